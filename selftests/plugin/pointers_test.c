// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The PCM plugin under clients that move their pointer, with files in place of a card */
#include "plugin_test.h"

#define NEAR	client(STEREO(44100), 1000, 4)
#define FAR	STEREO(48000)

static snd_pcm_t *open_player(const char *quality, struct params near, struct params far)
{
	define(PCM_PLUGIN, quality, TO_FILE, far);
	return open_stream(PLAYBACK, near);
}

static snd_pcm_t *open_recorder(const struct clip *source, struct params near)
{
	save(source, "in.raw");
	define(PCM_PLUGIN, "standard", READ_FILE, source->params);
	return open_stream(CAPTURE, near);
}

static struct clip finish_file(snd_pcm_t *pcm, struct params far)
{
	must(snd_pcm_drain(pcm));
	must(snd_pcm_close(pcm));
	return load(far, "out.raw");
}

static void require_heard(snd_pcm_t *pcm, const struct clip *clip)
{
	struct clip got = finish_file(pcm, FAR), expected = reference(clip, FAR, "standard", EXACT);

	require_same(&got, &expected);
}

/* A plan that starts again at another frame may round differently, far below its noise. */
PLUGIN_TEST(rewound_frames_are_replaced_at_any_ratio_and_quality)
{
	static const unsigned int rates[] = { 44100, 47993, 48000, 8000, 192000, 383999 };
	const char *quality;

	for (unsigned int i = 0; (quality = polyrate_quality_name(i / ARRAY_SIZE(rates))); i++) {
		unsigned int rate = rates[i % ARRAY_SIZE(rates)];
		unsigned int kept = rate / 31, lost = rate / 53;
		struct params near = client(STEREO(rate), rate / 40, 4);
		struct clip clip = tone(near, rate / 5, 997), wrong = noise(near, lost, 1);
		struct clip expected = reference(&clip, FAR, quality, EXACT), got;
		snd_pcm_t *pcm = open_player(quality, near, FAR);

		must(try_play(pcm, &clip, 0, kept));
		must(try_play(pcm, &wrong, 0, lost));
		require(snd_pcm_rewindable(pcm) == kept + lost);
		require(snd_pcm_rewind(pcm, lost) == lost);
		must(try_play(pcm, &clip, kept, clip.frames - kept));
		got = finish_file(pcm, FAR);
		require(got.frames == expected.frames);
		for (size_t frame = 0; frame < got.frames; frame++)
			require(llabs((s64)sample_at(&got, frame, 1) -
				      sample_at(&expected, frame, 1)) < 64,
				"%s, %u Hz, frame %zu", quality, rate, frame);
	}
}

/* The peaks grow smaller after the first, so a limiter that began anew would set a higher gain. */
PLUGIN_TEST(rewind_leaves_the_gain_of_a_limiter_at_work)
{
	struct clip clip = silence(NEAR, 5000);
	snd_pcm_t *pcm = open_player("standard", NEAR, FAR);

	for (size_t i = 0; i < 2 * clip.frames; i++)
		analyse_put_s32(clip.data + 4 * i, POLYRATE_S32_LE,
				(i / 4 % 2 ? -1 : 1) * (S32_MAX - 5000 * (s32)i));
	must(try_play(pcm, &clip, 0, 3900));
	require(snd_pcm_rewind(pcm, 500) == 500);
	must(try_play(pcm, &clip, 3400, clip.frames - 3400));
	require_heard(pcm, &clip);
}

PLUGIN_TEST(drain_after_a_rewind_plays_only_what_was_kept)
{
	struct clip clip = quiet_noise(NEAR, 3000, 1), kept = part(&clip, 0, 1234);
	snd_pcm_t *pcm = open_player("standard", NEAR, FAR);

	must(try_play(pcm, &clip, 0, clip.frames));
	must(snd_pcm_rewind(pcm, clip.frames - kept.frames));
	require_heard(pcm, &kept);
}

PLUGIN_TEST(rewind_over_played_frames_keeps_the_stream_in_step)
{
	struct clip clip = quiet_noise(NEAR, 12000, 1), wrong = quiet_noise(NEAR, 1500, 2);
	snd_pcm_t *pcm = open_player("standard", NEAR, FAR);

	must(try_play(pcm, &clip, 0, 6000));
	must(snd_pcm_rewind(pcm, wrong.frames));
	must(try_play(pcm, &wrong, 0, wrong.frames));
	must(try_play(pcm, &clip, 6000, 6000));
	require_heard(pcm, &clip);
}

PLUGIN_TEST(rewind_to_before_the_start_keeps_the_stream_in_step)
{
	struct clip clip = quiet_noise(NEAR, 6000, 1), rest = part(&clip, 500, 5500);
	snd_pcm_t *pcm = open_player("standard", NEAR, FAR);

	must(snd_pcm_rewind(pcm, 500));
	must(try_play(pcm, &clip, 0, clip.frames));
	require_heard(pcm, &rest);
}

PLUGIN_TEST(forward_plays_silence_or_what_was_rewound)
{
	struct clip clip = quiet_noise(NEAR, 12000, 1), gap = silence(NEAR, 700);
	snd_pcm_t *pcm = open_player("standard", NEAR, FAR);

	paste(&clip, 9000, &gap);
	must(try_play(pcm, &clip, 0, 3000));
	must(snd_pcm_rewind(pcm, 1000));
	require(snd_pcm_avail(pcm) == 2000);
	must(snd_pcm_forward(pcm, 1000));
	must(try_play(pcm, &clip, 3000, 6000));
	must(snd_pcm_forward(pcm, gap.frames));
	must(try_play(pcm, &clip, 9700, 2300));
	require_heard(pcm, &clip);
}

PLUGIN_TEST(forward_past_the_buffer_is_an_xrun)
{
	struct clip clip = quiet_noise(NEAR, 5000, 1), source = quiet_noise(FAR, 20000, 2);
	snd_pcm_t *pcm = open_player("standard", NEAR, FAR);

	must(snd_pcm_forward(pcm, 1 << 30));
	require(snd_pcm_avail(pcm) == -EPIPE);
	must(snd_pcm_close(pcm));

	pcm = open_recorder(&source, NEAR);
	must(try_read(pcm, &clip, 0, 100));
	must(snd_pcm_forward(pcm, 1 << 30));
	require(snd_pcm_avail(pcm) == -EPIPE);
	must(snd_pcm_prepare(pcm));
	must(try_read(pcm, &clip, 0, 100));
	must(snd_pcm_close(pcm));
}

PLUGIN_TEST(reset_drops_only_what_is_queued)
{
	struct clip clip = quiet_noise(NEAR, 12000, 1), wrong = quiet_noise(NEAR, 1500, 2);
	snd_pcm_t *pcm = open_player("standard", NEAR, FAR);

	must(try_play(pcm, &wrong, 0, wrong.frames));
	must(snd_pcm_reset(pcm));
	must(try_play(pcm, &clip, 0, 7000));
	require(snd_pcm_avail(pcm) == 4000);
	must(snd_pcm_reset(pcm));
	must(try_play(pcm, &clip, 7000, 5000));
	require_heard(pcm, &clip);
}

PLUGIN_TEST(capture_rewinds_forwards_and_commits_in_part)
{
	struct clip source = quiet_noise(FAR, 30000, 1), got = silence(NEAR, 9000), piece;
	struct clip expected = reference(&source, NEAR, "standard", EXACT);
	snd_pcm_uframes_t offset, frames = 500;
	const snd_pcm_channel_area_t *areas;
	snd_pcm_t *pcm;

	got.params.mmap = true;
	pcm = open_recorder(&source, got.params);
	must(try_read(pcm, &got, 0, 3000));
	require(snd_pcm_rewindable(pcm) >= 300 && snd_pcm_rewind(pcm, 300) == 300);
	must(try_read(pcm, &got, 2700, 2300));

	must(snd_pcm_avail(pcm));
	must(snd_pcm_mmap_begin(pcm, &areas, &offset, &frames));
	require(snd_pcm_mmap_commit(pcm, offset, 200) == 200);
	must(snd_pcm_forward(pcm, 800));
	piece = part(&expected, 5000, 1000);
	paste(&got, 5000, &piece);
	must(try_read(pcm, &got, 6000, 3000));
	must(snd_pcm_close(pcm));
	require_start_of(&got, &expected);
}

/* A 32-bit program reaches the real one within hours. The field has no setter. */
static void shrink_boundary(snd_pcm_t *pcm, snd_pcm_uframes_t wanted)
{
	snd_pcm_uframes_t boundary, *words;
	snd_pcm_sw_params_t *sw;

	snd_pcm_sw_params_alloca(&sw);
	must(snd_pcm_sw_params_current(pcm, sw));
	must(snd_pcm_sw_params_get_boundary(sw, &boundary));
	words = (snd_pcm_uframes_t *)sw;
	for (size_t i = 0; i < snd_pcm_sw_params_sizeof() / sizeof(*words); i++)
		if (words[i] == boundary)
			words[i] = wanted;
	must(snd_pcm_sw_params(pcm, sw));
	must(snd_pcm_sw_params_current(pcm, sw));
	must(snd_pcm_sw_params_get_boundary(sw, &boundary));
	require(boundary == wanted);
}

PLUGIN_TEST(pointers_cross_the_boundary)
{
	struct clip clip = quiet_noise(NEAR, 60000, 1), source = quiet_noise(FAR, 80000, 2), expected;
	snd_pcm_t *pcm = open_player("standard", NEAR, FAR);

	shrink_boundary(pcm, 16000);
	must(try_play(pcm, &clip, 0, 16100));
	must(snd_pcm_rewind(pcm, 300));
	must(try_play(pcm, &clip, 15800, clip.frames - 15800));
	require_heard(pcm, &clip);

	clip.params.mmap = true;
	pcm = open_recorder(&source, clip.params);
	shrink_boundary(pcm, 16000);
	must(try_read(pcm, &clip, 0, clip.frames));
	must(snd_pcm_close(pcm));
	expected = reference(&source, NEAR, "standard", EXACT);
	require_start_of(&clip, &expected);
}

PLUGIN_TEST(new_parameters_take_effect_on_an_open_pcm)
{
	struct clip first = quiet_noise(client(STEREO(96000), 256, 2), 3000, 1);
	struct clip second = quiet_noise(NEAR, 5000, 2);
	snd_pcm_t *pcm = open_player("standard", first.params, FAR);

	must(try_play(pcm, &first, 0, 100));
	must(snd_pcm_rewind(pcm, 100));
	must(snd_pcm_avail(pcm));
	must(snd_pcm_hw_free(pcm));
	require(snd_pcm_state(pcm) == SND_PCM_STATE_OPEN);
	set_up(pcm, first.params);
	set_up(pcm, NEAR);
	must(try_play(pcm, &second, 0, second.frames));
	require_heard(pcm, &second);
}

PLUGIN_TEST(wait_times_out_while_nothing_moves)
{
	struct clip clip = quiet_noise(NEAR, 4000, 1);
	snd_pcm_t *pcm = open_player("fast", NEAR, FAR);
	struct pollfd fds[2];

	must(try_play(pcm, &clip, 0, 3500));
	require(!poll(fds, must(snd_pcm_poll_descriptors(pcm, fds, 2)), 0));
	require(snd_pcm_wait(pcm, 10) == 0);
	must(snd_pcm_start(pcm));
	require(poll(fds, 1, 0) == 1);
	must(snd_pcm_close(pcm));
}

/* As a sound server's plugin would, this slave passes on whatever it is given. */
PLUGIN_TEST(slave_that_is_an_ioplug_is_not_rewound_even_behind_a_plug)
{
	static const char *const slaves[] = {
		"{ type polyrate; slave.pcm " TO_FILE " }",
		"{ type plug; slave.pcm { type polyrate; slave.pcm " TO_FILE " } }",
	};
	struct clip clip = quiet_noise(NEAR, 6000, 1), wrong = quiet_noise(NEAR, 1000, 2), got;

	for (int i = 0; i < ARRAY_SIZE(slaves); i++) {
		snd_pcm_t *pcm;

		define(PCM_PLUGIN, "standard", slaves[i], FAR);
		pcm = open_stream(PLAYBACK, NEAR);
		must(try_play(pcm, &clip, 0, 2000));
		must(snd_pcm_rewind(pcm, wrong.frames));
		must(try_play(pcm, &wrong, 0, wrong.frames));
		must(try_play(pcm, &clip, 2000, 4000));
		got = finish_file(pcm, FAR);
		require_whole(&got, &clip, "standard");
	}
}

PLUGIN_TEST(paused_stream_takes_frames_on_a_slave_without_a_clock)
{
	struct clip clip = quiet_noise(NEAR, 9000, 1);
	snd_pcm_t *pcm = open_player("standard", NEAR, FAR);

	must(try_play(pcm, &clip, 0, 5000));
	must(snd_pcm_pause(pcm, 1));
	must(try_play(pcm, &clip, 5000, 1000));
	must(snd_pcm_pause(pcm, 0));
	must(try_play(pcm, &clip, 6000, 3000));
	require_heard(pcm, &clip);
}

/* "rate" holds back part of a period, so the drain takes more than one call. */
PLUGIN_TEST(drain_that_does_not_block_wakes_a_client_on_a_slave_without_a_clock)
{
	struct clip clip = quiet_noise(NEAR, 4100, 1);
	unsigned int waits = 0;
	unsigned short events;
	struct pollfd fds[2];
	snd_pcm_t *pcm;

	define(PCM_PLUGIN, "fast",
	       "{ type rate; converter polyrate; slave { pcm null; rate 32000 } }", FAR);
	pcm = open_stream(PLAYBACK, NEAR);
	require(snd_pcm_poll_descriptors(pcm, fds, 2) == 1);
	must(try_play(pcm, &clip, 0, clip.frames));
	must(snd_pcm_nonblock(pcm, 1));
	require(snd_pcm_drain(pcm) == -EAGAIN);
	while (snd_pcm_state(pcm) == SND_PCM_STATE_DRAINING) {
		require(poll(fds, 1, 0) > 0 && waits++ < 10);
		must(snd_pcm_poll_descriptors_revents(pcm, fds, 1, &events));
	}
	require(snd_pcm_state(pcm) == SND_PCM_STATE_SETUP);
	must(snd_pcm_close(pcm));
}

static struct clip doomed_clip;

static void *play_with_a_cancellation_pending(void *pcm)
{
	pthread_cancel(pthread_self());
	snd_pcm_writei(pcm, doomed_clip.data, 3500);
	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
	return NULL;
}

/* A thread that ended there would leave the locks taken, and the close would hang. */
PLUGIN_TEST(thread_is_not_cancelled_inside_the_plugin)
{
	snd_pcm_t *pcm = open_player("standard", NEAR, FAR);
	pthread_t thread;
	void *result;

	doomed_clip = quiet_noise(NEAR, 6000, 1);
	require(!pthread_create(&thread, NULL, play_with_a_cancellation_pending, pcm));
	require(!pthread_join(thread, &result) && result != PTHREAD_CANCELED);
	must(try_play(pcm, &doomed_clip, 3500, 2500));
	require_heard(pcm, &doomed_clip);
}

PLUGIN_TEST(calls_in_any_order_leave_a_working_pcm)
{
	static const unsigned int rates[] = { 44100, 48000, 8000, 192000 };

	for (unsigned int seed = 0; seed < 8; seed++) {
		struct params near = client(STEREO(rates[seed % ARRAY_SIZE(rates)]), 200, 2 + seed);
		struct clip clip = quiet_noise(near, 3000, seed), got;
		snd_pcm_t *pcm = open_player("fast", near, FAR);
		size_t before;

		flail(pcm, near, seed, 400);
		before = load(FAR, "out.raw").frames;
		must(try_play(pcm, &clip, 0, clip.frames));
		got = finish_file(pcm, FAR);
		got = part(&got, before, got.frames - before);
		require_whole(&got, &clip, "fast");

		define(PCM_PLUGIN, "fast",
		       "{ type file; slave.pcm null; file \"/dev/null\"; infile \"/dev/zero\" }",
		       FAR);
		pcm = open_stream(CAPTURE, near);
		flail(pcm, near, seed, 400);
		must(try_read(pcm, &clip, 0, clip.frames));
		require(!trimmed(&clip).frames);
		must(snd_pcm_close(pcm));
	}
}

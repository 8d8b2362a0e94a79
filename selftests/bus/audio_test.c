// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What a recorder hears of players that come, go and are steered */
#include "../card/bursts.h"
#include "sim_test.h"

SIM_TEST(recorder_stays_through_tracks_of_different_rates)
{
	static const unsigned int rates[] = { 44100, 96000, 48000, 8000, 47993, 44100 };
	struct clip clips[ARRAY_SIZE(rates)], got, track;
	struct pcm *recorder;
	unsigned int i, width;

	for (width = 0; width <= 2; width += 2) {
		sim_begin((struct sim_machine){ .mix = width, .late = 0.003, .multiply_ns = 1 });
		recorder = sim_record(0, STEREO(48000));
		/* With no wait, so that each starts while the last one's tail is on its way */
		for (i = 0; i < ARRAY_SIZE(rates); i++) {
			clips[i] = tone(STEREO(rates[i]), rates[i] / 5 + 7, 997);
			sim_play(0, &clips[i]);
		}
		got = sim_finish(recorder, 0.05);

		for (i = 0; i < ARRAY_SIZE(rates); i++) {
			track = next_sound(&got, 8);
			require_tone(&track, 997, clips[i].frames, rates[i]);
		}
		require(!trimmed(&got).frames);
	}
}

/* A linear-phase filter's answer to the last frame is symmetric only if it is whole. */
SIM_TEST(tail_outlives_the_player_and_keeps_its_volume)
{
	struct clip clip = silence(MONO(4000), 400), next = silence(MONO(44100), 500), got;
	struct pcm *recorder = sim_record(0, MONO(16000)), *player = sim_pcm(PLAYBACK, 0);
	double *samples = get_channel(&clip, 0);
	size_t frame;

	samples[clip.frames - 1] = 0.5;
	put_channel(&clip, 0, samples);
	must(sim_try_open(player, clip.params, 0, false));
	sim_set(POLYRATE_VOLUME, 0, FULL_VOLUME - 20);
	sim_start(sim_feed(player, &clip, false));
	sim_run(0.1001);
	sim_close(player);
	require(sim_get(POLYRATE_VOLUME, 0) == FULL_VOLUME);
	sim_set(POLYRATE_NOTIFY, 0, false);
	sim_play(0, &next);
	got = sim_finish(recorder, 0.1);

	got = trimmed(&got);
	require(got.frames > 400, "%zu frames", got.frames);
	samples = get_channel(&got, 0);
	for (frame = 0; frame < got.frames; frame++)
		require(fabs(samples[frame] - samples[got.frames - 1 - frame]) < 1e-5,
			"frame %zu of %zu", frame, got.frames);
}

SIM_TEST(player_with_a_short_buffer_waits_out_the_longest_tail)
{
	struct clip first = noise(STEREO(4000), 100, 1), next = noise(STEREO(8000), 300, 2), got;
	struct pcm *recorder;

	next.params.period = 80;
	next.params.periods = 4;
	sim_set_quality("lowdelay");
	recorder = sim_record(0, STEREO(8000));
	sim_play(0, &first);
	sim_play(0, &next);
	got = sim_finish(recorder, 0.1);

	got = trimmed(&got);
	got = part(&got, got.frames - next.frames, next.frames);
	require_same(&got, &next);
}

static struct clip through(struct sim_machine machine, struct clip clip, struct params out)
{
	struct pcm *recorder;
	struct clip got;

	sim_begin(machine);
	recorder = sim_record(0, out);
	sim_play(0, &clip);
	got = sim_finish(recorder, 0.05);
	return trimmed(&got);
}

SIM_TEST(samples_depend_neither_on_the_periods_nor_on_the_ticks_nor_on_the_cpu)
{
	struct clip clip = noise(STEREO(44100), 10000, 1), got;
	struct clip expected = through((struct sim_machine){ }, clip, STEREO(48000));
	struct params out = STEREO(48000);

	for (unsigned int seed = 1; seed <= 20; seed++) {
		clip.params.period = 32 + seed * seed * 13;
		clip.params.planar = seed % 3 == 0;
		out.period = 6000 / seed;
		out.planar = seed % 4 == 0;
		got = through((struct sim_machine){
			.multiply_ns = seed % 7, .late = seed % 5 * 0.005, .seed = seed
		}, clip, out);
		require_same(&got, &expected);
	}
}

SIM_TEST(rate_shift_leaves_the_samples_alone)
{
	struct clip clip = noise(STEREO(48000), 20000, 1), got;
	struct pcm *recorder = sim_record(0, clip.params);

	sim_start(sim_feed(sim_open(PLAYBACK, 0, clip.params), &clip, false));
	for (int i = 0; i < 20; i++) {
		sim_set(POLYRATE_RATE_SHIFT, 0, i & 1 ? 80000 + i : 120000 - i);
		sim_run(0.02);
	}
	got = sim_finish(recorder, 0.2);
	got = trimmed(&got);
	require_same(&got, &clip);
}

/* What linked streams carry when another card's trigger, of @gap, comes between theirs */
static struct clip link_across(const struct clip *clip, double gap, unsigned int pauses)
{
	struct pcm *recorder, *player;

	sim_begin((struct sim_machine){ });
	recorder = sim_open(CAPTURE, 0, clip->params);
	recorder->serves = true;
	player = sim_feed(sim_open(PLAYBACK, 0, clip->params), clip, true);
	sim_link(player, recorder);
	for (unsigned int i = 0; i <= 2 * pauses; i++) {
		sim_trigger_gap = gap;
		if (i)
			sim_pause(player, i % 2);
		else
			sim_start(player);
		sim_trigger_gap = 0;
		sim_run(0.00213);
	}
	return sim_finish(recorder, 0.4);
}

SIM_TEST(linked_streams_start_and_pause_together_however_late_the_second_trigger)
{
	struct params params = { 8000, 1, POLYRATE_S32_LE, .period = 160, .periods = 25 };
	struct clip clip = noise(params, 2400, 1), expected = link_across(&clip, 0, 0), got;

	expected = part(&expected, 0, clip.frames);
	require(trimmed(&expected).frames > clip.frames - 100);
	for (int i = 0; i < 6; i++) {
		got = link_across(&clip, 0.0001 * pow(3, i), i % 2 * 12);
		got = part(&got, 0, clip.frames);
		require_same(&got, &expected);
	}
}

SIM_TEST(trim_that_comes_and_goes_makes_no_click_for_another_recorder)
{
	struct params params = { 16000, 1, POLYRATE_S32_LE, .period = 32, .periods = 500 };
	struct pcm *recorder;
	struct clip got;

	for (int sign = -1; sign <= 1; sign += 2) {
		sim_begin((struct sim_machine){ .mix = 2 });
		recorder = sim_record(1, params);
		sim_record(0, params)->discards = true;
		sim_repeat(0, tone(params, 1600, 1000));
		sim_repeat(1, silence(params, 1600));
		for (int i = 0; i < 48; i++) {
			sim_set(POLYRATE_CAPTURE_TRIM, 0, sign * (100 + 37 * i));
			sim_run(0.1);
			sim_set(POLYRATE_CAPTURE_TRIM, 0, 0);
			sim_run(1.7);
		}
		got = sim_finish(recorder, 0);
		for (size_t frame = 1000; frame < got.frames; frame++)
			require(((s32 *)got.data)[frame] ==
					((s32 *)got.data)[frame - 1600 * (frame > 2600)],
				"a click after %.1f s", frame / 16000.0);
	}
}

static struct clip bitstream(const struct bursts *shape, size_t music)
{
	struct params params = { 48000, 2, POLYRATE_S16_LE };
	struct clip clip = silence(params, music + 4 * shape->distance);

	put_bursts((u16 *)clip.data + 2 * music, shape, 8, 1);
	return clip;
}

enum change { RATE, CHANNELS, TRIM, LEVEL, SECOND_PLAYER, CHANGES };

static void make_change(enum change change, bool on)
{
	if (change == TRIM)
		sim_set(POLYRATE_CAPTURE_TRIM, 0, on ? 5 : 0);
	else if (change == LEVEL)
		sim_set(POLYRATE_PLAYER_VOLUME, 0, FULL_VOLUME - on);
	else if (change == SECOND_PLAYER && on)
		sim_repeat(1, silence(STEREO(48000), 1000));
	else if (change == SECOND_PLAYER)
		sim_close(sim_pcm(PLAYBACK, 1));
}

SIM_TEST(bitstream_is_silent_whatever_would_change_its_bits)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(all_bursts) * CHANGES; i++) {
		struct clip clip = bitstream(&all_bursts[i / CHANGES], 0), got;
		struct params out = clip.params;
		struct pcm *recorder;

		sim_begin((struct sim_machine){ .mix = 2 });
		out.rate -= i % CHANGES == RATE;
		out.channels += i % CHANGES == CHANNELS;
		make_change(i % CHANGES, true);
		recorder = sim_record(0, out);
		sim_play(0, &clip);
		got = sim_finish(recorder, 0.05);
		require(!trimmed(&got).frames && sim.logged == 1, "%s, change %u",
			all_bursts[i / CHANGES].name, i % CHANGES);
	}
}

/* After so much PCM that nothing is searched any more, too */
SIM_TEST(bitstream_that_passes_is_never_noise_when_the_path_changes_under_it)
{
	for (unsigned int i = 0; i < 2 * (CHANGES - TRIM); i++) {
		struct clip clip = bitstream(&all_bursts[4], i % 2 * 60000), got, sound, bursts;
		struct pcm *recorder;
		unsigned int sounds;

		sim_begin((struct sim_machine){ .mix = 2 });
		recorder = sim_record(0, clip.params);
		bursts = part(&clip, i % 2 * 60000, 4096);
		sim_repeat(0, clip);
		sim_run(i % 2 * 1.25 + 0.0213);
		make_change(TRIM + i / 2, true);
		sim_run(0.02);
		make_change(TRIM + i / 2, false);
		got = sim_finish(recorder, 2.5);

		for (sounds = 0; (sound = next_sound(&got, 1)).frames; sounds++)
			require(memmem(bursts.data, 4 * bursts.frames, sound.data,
				       4 * sound.frames),
				"case %u, sound %u", i, sounds);
		require(sounds > 8 && sim.logged == 1, "case %u: %u bursts", i, sounds);
	}
}

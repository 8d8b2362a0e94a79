// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Both plugins in front of a card: samples, delay, poll and drain */
#define NEEDS_CARD
#include "plugin_test.h"

/* Period and count: two short ones, uneven ones, and more than dmix holds */
static const unsigned int sizes[][2] = {
#if !SLOW_CPU
	/* An emulated CPU cannot serve 3 ms of buffer with sanitized code. */
	{ 64, 2 },
#endif
	{ 441, 2 }, { 940, 3 }, { 4000, 4 },
};

static snd_pcm_t *open_with_mode(snd_pcm_stream_t direction, struct params params, int mode)
{
	snd_pcm_t *pcm;

	must(snd_pcm_open(&pcm, params.device, direction, mode));
	set_up(pcm, params);
	return pcm;
}

/* The smallest buffer is shorter than a time slice, so its client needs what any such one does. */
static void hurry(pthread_t thread, bool real_time)
{
	const struct sched_param priority = { real_time };

	require(SIMULATED ||
		!pthread_setschedparam(thread, real_time ? SCHED_FIFO : SCHED_OTHER, &priority));
}

static struct params far_end(bool shared)
{
	return shared ? SHARED_END : STEREO(48000);
}

/* The rate converter plays up to the clip's last frame, and must follow that with nothing. */
static void require_heard(const struct clip *got, const struct clip *clip, struct ratio ratio)
{
	struct clip expected = reference(clip, got->params, "fast", ratio), sound = trimmed(got);

	if (ratio.in)
		expected.frames = lround((double)clip->frames * ratio.out / ratio.in);
	expected = trimmed(&expected);
	require_same(&sound, &expected);
}

PLUGIN_TEST(playback_arrives_whole_at_any_period_size_also_through_dmix)
{
	for (int i = 0; i < 4 * ARRAY_SIZE(sizes); i++) {
		struct params near = client(STEREO(44100), sizes[i / 4][0], sizes[i / 4][1]);
		bool shared = i & 2;
		struct recorder recorder;
		struct clip clip, got;
		struct ratio ratio;
		snd_pcm_t *pcm;

		near.mmap = i / 4 & 1;
		near.planar = i / 4 & 2;
		clip = noise_for(shared, near, near.period * near.periods + 6007, i);
		define(i % KINDS, "fast", shared ? TO_DMIX : TO_CARD, far_end(shared));
		pcm = open_stream(PLAYBACK, near);
		record(&recorder, NULL, far_end(shared), 1);
		ratio = ratio_of(pcm);
		hurry(pthread_self(), true);
		require(try_play(pcm, &clip, 0, clip.frames) > 0, "case %d", i);
		must(snd_pcm_drain(pcm));
		hurry(pthread_self(), false);
		/* With two periods, which "rate" hands on, dmix ends its drain a period early. */
		if (shared && ratio.in)
			sleep_for(0.03);
		must(snd_pcm_close(pcm));
		got = finish(&recorder, 0.03);
		require_heard(&got, &clip, ratio);
		require(!*messages, "%s", messages);
	}
}

/*
 * "rate" takes whole periods, and dsnoop wakes it as the card's end. So with two periods, a start
 * just after such an end leaves it no time, whatever the converter.
 */
static void start_within_a_period_of_dsnoop(snd_pcm_t *pcm)
{
	long position = 0;
	char line[80];

	/* There, no time has passed since the open started the card. */
	if (SIMULATED)
		sleep_for(600 / 48000.0);
	while (!SIMULATED && position % 1024 / 256 != 2) {
		FILE *status = fopen("/proc/asound/Polyrate/pcm1c/sub0/status", "r");

		require(status);
		sleep_for(0.001);
		while (fgets(line, sizeof(line), status))
			if (sscanf(line, "hw_ptr : %ld", &position) == 1)
				break;
		fclose(status);
	}
	must(snd_pcm_start(pcm));
}

PLUGIN_TEST(capture_arrives_whole_at_any_period_size_also_through_dsnoop)
{
	for (int i = 0; i < 4 * ARRAY_SIZE(sizes); i++) {
		struct params near = client(STEREO(44100), sizes[i / 4][0], sizes[i / 4][1]);
		bool shared = i & 2;
		struct clip clip = tone(far_end(shared), 9600, 997), got;
		struct recorder recorder;
		struct analyse_fit fit;
		struct ratio ratio;
		snd_pcm_t *pcm, *player;
		double speed;

		near.mmap = i / 4 & 1;
		near.planar = i / 4 & 2;
		define(i % KINDS, "standard", shared ? FROM_DSNOOP : FROM_CARD, far_end(shared));
		pcm = open_stream(CAPTURE, near);
		ratio = ratio_of(pcm);
		speed = ratio.in ? ratio.in * 44100.0 / (ratio.out * 48000.0) : 1;
		/* On one CPU, setting up the player would outlast the smallest buffer. */
		player = open_stream(PLAYBACK, clip.params);
		hurry(pthread_self(), true);
		if (shared)
			start_within_a_period_of_dsnoop(pcm);
		record(&recorder, pcm, near, 1);
		hurry(pthread_self(), false);
		must(try_play(player, &clip, 0, clip.frames));
		must(snd_pcm_drain(player));
		got = finish(&recorder, 0.03);
		must(snd_pcm_close(player));
		require(fabs(trimmed(&got).frames - 8820 / speed - 91) < 91,
			"case %d: %zu frames", i, trimmed(&got).frames);
		got = steady(&got, 48000);
		fit = analyse_fit(get_channel(&got, 1), got.frames, 997 * speed, 44100);
		require(fit.thdn_db < (shared ? -95 : -133), "case %d: %.1f dB", i, fit.thdn_db);
		require(!*messages, "%s", messages);
	}
}

static size_t loudest_frame(const struct clip *clip)
{
	size_t best = 0;

	for (size_t frame = 0; frame < clip->frames; frame++)
		if (sample_at(clip, frame, 0) > sample_at(clip, best, 0))
			best = frame;
	return best;
}

/* By how many ms a click arrives later than the delays of the two ends foretold */
static double delay_error(struct params in, struct params out)
{
	size_t click = in.rate / 4, written = in.rate / 5;
	struct clip clip = silence(in, in.rate * 3 / 10), got = silence(out, out.rate * 35 / 100);
	snd_pcm_t *recorder = open_stream(CAPTURE, out), *player = open_stream(PLAYBACK, in);
	snd_pcm_sframes_t ahead, behind;

	analyse_put_s32(clip.data + click * clip.frame_bytes, in.format, S32_MAX / 2);
	must(snd_pcm_start(recorder));
	must(try_play(player, &clip, 0, written));
	sleep_for(0.013);
	/* Convert the backlog first, so that the two delays are of one instant. */
	must(snd_pcm_avail(recorder));
	must(snd_pcm_avail(recorder));
	must(snd_pcm_delay(player, &ahead));
	must(snd_pcm_delay(recorder, &behind));
	must(try_play(player, &clip, written, clip.frames - written));
	must(snd_pcm_drain(player));
	must(try_read(recorder, &got, 0, got.frames));
	must(snd_pcm_close(player));
	must(snd_pcm_close(recorder));
	return 1e3 * (((double)loudest_frame(&got) - behind) / out.rate -
		      (double)(click - written + ahead) / in.rate);
}

/* At 8 kHz the filter alone is 8 ms. */
PLUGIN_TEST(delay_includes_the_filter_and_the_slave)
{
	struct params far = STEREO(48000);
	double error;

	define(PCM_PLUGIN, "standard", TO_CARD, far);
	error = delay_error(client(STEREO(8000), 170, 4), far);
	ksft_print_msg("playback: off by %.2f ms\n", error);
	require(fabs(error) < BOUND(0.2, 1));

	define(PCM_PLUGIN, "standard", FROM_CARD, far);
	far.period = 960;
	far.periods = 4;
	error = delay_error(far, client(STEREO(8000), 170, 24));
	ksft_print_msg("capture: off by %.2f ms\n", error);
	require(fabs(error) < BOUND(0.2, 1));

	/* dmix leaves out the card's own delay, so hold it against dmix alone. */
	configure("pcm.test " TO_DMIX);
	error = delay_error(client(SHARED_END, 1024, 4), SHARED_END);
	define(PCM_PLUGIN, "standard", TO_DMIX, SHARED_END);
	error -= delay_error(client(STEREO(8000), 170, 4), SHARED_END);
	require(fabs(error) < BOUND(0.2, 1), "%.2f ms", error);
}

/* Sleep as an event loop does, and count the wakeups. */
static unsigned short wait_for_event(snd_pcm_t *pcm, struct pollfd *fds, int *wakeups)
{
	int count = snd_pcm_poll_descriptors_count(pcm);
	unsigned short events;

	do {
		require(poll(fds, count, 2000) > 0, "no event");
		require(++*wakeups < 1000, "a busy loop");
		must(snd_pcm_poll_descriptors_revents(pcm, fds, count, &events));
	} while (!events);
	return events;
}

/* Move all of @clip without blocking, and return the wakeups. */
static int pump(snd_pcm_t *pcm, struct pollfd *fds, struct clip *clip, bool exact_events)
{
	bool playing = snd_pcm_stream(pcm) == PLAYBACK;
	snd_pcm_uframes_t buffer, period;
	int wakeups = 0;

	must(snd_pcm_get_params(pcm, &buffer, &period));
	for (size_t done = 0, frames; done < clip->frames; done += frames) {
		u8 *data = clip->data + done * clip->frame_bytes;
		long moved;

		require(wait_for_event(pcm, fds, &wakeups) == (playing ? POLLOUT : POLLIN));
		require(!exact_events || snd_pcm_avail_update(pcm) >= (long)period);
		frames = min_t(size_t, period, clip->frames - done);
		moved = playing ? snd_pcm_writei(pcm, data, frames) :
				  snd_pcm_readi(pcm, data, frames);
		frames = moved == -EAGAIN && !exact_events ? 0 : must(moved);
	}
	return wakeups;
}

PLUGIN_TEST(non_blocking_playback_and_drain_neither_hang_nor_spin)
{
	for (int i = 0; i < 8; i++) {
		struct params near = client(STEREO(44100), i & 4 ? 4000 : 940, 4);
		bool shared = i & 2;
		struct clip clip = noise_for(shared, near, 20001, i), got;
		enum kind kind = i % KINDS;
		struct recorder recorder;
		struct pollfd fds[4];
		struct ratio ratio;
		int wakeups, err;
		snd_pcm_t *pcm;
		double start;

		define(kind, "fast", shared ? TO_DMIX : TO_CARD, far_end(shared));
		pcm = open_with_mode(PLAYBACK, near, SND_PCM_NONBLOCK);
		record(&recorder, NULL, far_end(shared), 1);
		ratio = ratio_of(pcm);
		must(snd_pcm_poll_descriptors(pcm, fds, ARRAY_SIZE(fds)));
		wakeups = pump(pcm, fds, &clip, kind == PCM_PLUGIN);
		start = now();
		err = snd_pcm_drain(pcm);
		require(err == -EAGAIN, "case %d: %s", i, snd_strerror(err));
		if (kind == PCM_PLUGIN) {
			require(now() - start < BOUND(0.0001, SLOW_CPU ? 0.05 : 0.01), "case %d", i);
			require(snd_pcm_state(pcm) == SND_PCM_STATE_DRAINING);
			require(wait_for_event(pcm, fds, &wakeups) == (POLLOUT | POLLERR));
			require(snd_pcm_state(pcm) == SND_PCM_STATE_SETUP);
		}
		/* The rest of this drain is up to alsa-lib, and dmix's spins in poll(). */
		for (int tries = 0; snd_pcm_drain(pcm) == -EAGAIN; sleep_for(0.005))
			require(++tries < 200, "case %d: the drain never ends", i);
		must(snd_pcm_close(pcm));
		got = finish(&recorder, 0.03);
		require_heard(&got, &clip, ratio);
		/* There are 22 of the shorter periods. */
		require(wakeups < 50, "case %d: %d wakeups", i, wakeups);
	}
}

PLUGIN_TEST(non_blocking_capture_neither_hangs_nor_spins)
{
	for (int i = 0; i < 8; i++) {
		struct params near = client(STEREO(44100), i & 4 ? 8000 : 940, 4);
		struct clip got = silence(near, 20001);
		struct pollfd fds[4];
		bool shared = i & 2;
		snd_pcm_t *pcm;
		double start;
		int wakeups;
		long early;

		define(i % KINDS, "fast", shared ? FROM_DSNOOP : FROM_CARD, far_end(shared));
		pcm = open_with_mode(CAPTURE, near, SND_PCM_NONBLOCK);
		must(snd_pcm_poll_descriptors(pcm, fds, ARRAY_SIZE(fds)));
		require(!poll(fds, snd_pcm_poll_descriptors_count(pcm), 10));
		must(snd_pcm_start(pcm));
		/* The PCM plugin hands over the few frames that have come since the start. */
		early = snd_pcm_readi(pcm, got.data, 500);
		require(early == -EAGAIN ||
			(i % KINDS == PCM_PLUGIN && early > 0 && early < BOUND(2, 500)), "%ld", early);
		wakeups = pump(pcm, fds, &got, i % KINDS == PCM_PLUGIN);
		require(wakeups < 50, "case %d: %d wakeups", i, wakeups);
		start = now();
		snd_pcm_drain(pcm);
		require(i % KINDS != PCM_PLUGIN ||
			(now() - start < BOUND(0.0001, 0.01) &&
			 snd_pcm_state(pcm) == SND_PCM_STATE_SETUP));
		must(snd_pcm_close(pcm));
	}
}

PLUGIN_TEST(client_that_sleeps_through_most_of_its_buffer_has_no_xrun)
{
	struct params near = client(STEREO(44100), 1000, 12);
	struct clip clip = quiet_noise(near, 22000, 1), got;
	struct recorder recorder;
	long asleep, avail;
	snd_pcm_t *pcm;

	define(PCM_PLUGIN, "fast", TO_CARD, STEREO(48000));
	pcm = open_stream(PLAYBACK, near);
	record(&recorder, NULL, STEREO(48000), 1);
	must(try_play(pcm, &clip, 0, 12000));
	sleep_for(11000 / 44100.0);
	require(labs(snd_pcm_avail(pcm) - 11000) <= BOUND(2, 200), "%ld", snd_pcm_avail(pcm));
	must(try_play(pcm, &clip, 12000, 10000));
	must(snd_pcm_drain(pcm));
	must(snd_pcm_close(pcm));
	got = finish(&recorder, 0.03);
	require_whole(&got, &clip, "fast");

	define(PCM_PLUGIN, "fast", FROM_CARD, STEREO(48000));
	pcm = open_stream(CAPTURE, near);
	must(snd_pcm_start(pcm));
	/* Sanitized code needs the rest of the buffer to convert it all, while more arrives. */
	asleep = SLOW_CPU ? 9000 : 11000;
	sleep_for(asleep / 44100.0);
	avail = must(snd_pcm_avail(pcm));
	require(avail >= asleep - BOUND(2, 200) && avail <= asleep + BOUND(2, SLOW_CPU ? 2000 : 200),
		"%ld", avail);
	must(snd_pcm_close(pcm));
}

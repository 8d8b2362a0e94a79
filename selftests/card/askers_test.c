// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Two programs that convert in their own time, at once, on two CPUs */
#include "card_test.h"

/* Never sleep, and read whatever each look finds. */
static void *keep_asking(void *argument)
{
	struct recorder *recorder = argument;
	size_t frames;

	move_to_cpu(1);
	for (; recorder->frames < recorder->clip.frames; recorder->frames += frames) {
		frames = min_t(size_t, must(snd_pcm_avail(recorder->pcm)),
			       recorder->clip.frames - recorder->frames);
		must(try_read(recorder->pcm, &recorder->clip, recorder->frames, frames));
	}
	return NULL;
}

CARD_TEST(two_programs_that_keep_asking_get_the_samples_of_a_quiet_run)
{
	/* The buffers outlast the test, so that a busy host causes no xrun. */
	struct params in = { 11025, 1, POLYRATE_S32_LE, .period = 11025, .periods = 30 }, out = in;
	struct clip clip = noise(in, 2 * in.rate, 1), expected, got;
	struct recorder recorder = { };
	snd_pcm_sframes_t delay;
	snd_pcm_t *pcm;

	if (sysconf(_SC_NPROCESSORS_ONLN) < 2)
		SKIP(return, "it needs two CPUs");

	out.rate = 12000;
	expected = loop(&clip, out);
	expected = trimmed(&expected);

	recorder.pcm = open_stream(CAPTURE, out);
	recorder.clip = silence(out, 2.2 * out.rate);
	pcm = open_stream(PLAYBACK, in);
	must(try_play(pcm, &clip, 0, clip.frames));
	clip = silence(in, 27 * in.rate);
	must(try_play(pcm, &clip, 0, clip.frames));
	must(snd_pcm_link(pcm, recorder.pcm));
	must(snd_pcm_start(pcm));

	require(!pthread_create(&recorder.thread, NULL, keep_asking, &recorder));
	move_to_cpu(0);
	while (pthread_tryjoin_np(recorder.thread, NULL))
		must(snd_pcm_delay(pcm, &delay));

	got = trimmed(&recorder.clip);
	require_same(&got, &expected);
}

// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * All cables at once with periods of 32 frames. Every second one keeps stopping,
 * closing and coming back. Each sample says which cable it was played into and
 * where in its track it lies, so one that strays, repeats or is lost shows.
 */
#include "card_test.h"
#include "ends.h"

/* In real time an emulated debug kernel could not keep up with more. */
#define RATE		(clock_counts_instructions() ? 32000 : 8000)
#define CHUNK		512
#define COUNT_BITS	24
/* The sound that each cable must deliver, and the restarts of each restless end */
#define WANTED_FRAMES	(RATE / 2)
#define WANTED_RESTARTS	6

static struct end {
	unsigned int number;
	pthread_t thread;
	snd_pcm_t *pcm;
	unsigned short random[3];
	/* The count of the last sample; 0 at the start, and for a recorder that knows none */
	u32 count;
	bool after_silence;
	atomic_uint frames, restarts, xruns;
} ends[MAX_ENDS];

static atomic_bool over;

static bool restless(const struct end *end)
{
	return end->number / 2 % 2;
}

static u32 tag(const struct end *end)
{
	return (end->number / 2 + 1) << COUNT_BITS;
}

static void fill_chunk(struct end *end, u32 *samples)
{
	unsigned int i;

	for (i = 0; i < CHUNK; i++) {
		end->count = end->count % ((1 << COUNT_BITS) - 1) + 1;
		samples[i] = tag(end) | end->count;
	}
}

static void check_chunk(struct end *end, const u32 *samples)
{
	unsigned int i;

	for (i = 0; i < CHUNK; i++) {
		u32 count = samples[i] ^ tag(end);

		if (samples[i]) {
			require(!(count >> COUNT_BITS), "cable %u got %#x", end->number / 2,
				samples[i]);
			require(!end->count || count == 1 ||
				(count == end->count + 1 && !end->after_silence),
				"cable %u: sample %u follows %u%s", end->number / 2, count,
				end->count, end->after_silence ? " and silence" : "");
			end->count = count;
			end->frames++;
		}
		end->after_silence = !samples[i];
	}
}

static void open_anew(struct end *end)
{
	end->pcm = open_numbered(end->number, (struct params){ RATE, 1, POLYRATE_S32_LE, 32, 256 });
}

static void restart(struct end *end)
{
	if (restless(end) && nrand48(end->random) % 2) {
		must(snd_pcm_close(end->pcm));
		open_anew(end);
	} else {
		must(snd_pcm_drop(end->pcm));
		must(snd_pcm_prepare(end->pcm));
	}
	end->count = 0;
}

static bool move_chunk(struct end *end)
{
	u32 samples[CHUNK];
	long done;

	if (end_captures(end->number)) {
		done = snd_pcm_readi(end->pcm, samples, CHUNK);
		if (done == CHUNK)
			check_chunk(end, samples);
	} else {
		fill_chunk(end, samples);
		done = snd_pcm_writei(end->pcm, samples, CHUNK);
	}
	/* ALSA gives up with EIO on a cable that the host has held up for a whole buffer. */
	require(done >= 0 || done == -EPIPE || done == -EIO, "%s", snd_strerror(done));
	return done == CHUNK;
}

static void *run_end(void *argument)
{
	struct end *end = argument;

	while (!over) {
		if (!move_chunk(end)) {
			end->xruns++;
			restart(end);
		} else if (restless(end) && snd_pcm_state(end->pcm) == SND_PCM_STATE_RUNNING &&
			   !(nrand48(end->random) % 6)) {
			end->restarts++;
			restart(end);
		}
	}
	return NULL;
}

static bool satisfied(const struct end *end)
{
	return (!restless(end) || end->restarts >= WANTED_RESTARTS) &&
	       (!end_captures(end->number) || end->frames >= WANTED_FRAMES);
}

CARD_TEST(no_audio_crosses_between_16_cables_while_half_of_them_come_and_go)
{
	unsigned int i, xruns = 0, restarts = 0;
	double begin = now();

	for (i = 0; i < ENDS; i++) {
		ends[i] = (struct end){ .number = i, .random = { 1, i, i } };
		open_anew(&ends[i]);
	}
	for (i = 0; i < ENDS; i++)
		require(!pthread_create(&ends[i].thread, NULL, run_end, &ends[i]));
	for (i = 0; i < ENDS; i++)
		while (!satisfied(&ends[i]))
			sleep_for(0.02);
	over = true;

	for (i = 0; i < ENDS; i++) {
		require(!pthread_join(ends[i].thread, NULL));
		xruns += ends[i].xruns;
		restarts += ends[i].restarts;
	}
	ksft_print_msg("%.1f s, %u restarts, %u xruns\n", now() - begin, restarts, xruns);
	require(!xruns || !clock_counts_instructions());
}

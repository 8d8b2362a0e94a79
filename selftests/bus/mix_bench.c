// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* For "make bench": the bus's CPU time for a mix, beside one player and one recorder */
#include <time.h>

#include "sim.h"

#define ROUNDS	9

struct mix_case {
	const char *name;
	unsigned int players;
	unsigned int recorders;
	unsigned int in_rate;
	/* Each recorder's rate is this much lower than the last one's. */
	unsigned int spread;
	/* The most that it may take, as a multiple of the first case */
	double goal;
};

static const struct mix_case cases[] = {
	{ "1×1, 44.1→48 kHz", 1, 1, 44100 },
	{ "4×4, 44.1→48 kHz", 4, 4, 44100 },
	{ "8×8, 44.1→48 kHz", 8, 8, 44100, .goal = 10 },
	{ "1×1, 48→48 kHz", 1, 1, 48000 },
	{ "4×4, 48→48 kHz", 4, 4, 48000 },
	{ "8×8, 48→48 kHz", 8, 8, 48000 },
	{ "4×4, 44.1 kHz to four rates", 4, 4, 44100, 4000 },
	{ "8×8, 44.1 kHz to eight rates", 8, 8, 44100, 4000 },
};

static double cpu_seconds(void)
{
	struct timespec time;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
	return time.tv_sec + time.tv_nsec * 1e-9;
}

/* The seconds that one second of audio takes */
static double measure(const struct mix_case *mix_case)
{
	struct params params = { mix_case->in_rate, 2, POLYRATE_S16_LE };
	struct clip clip = noise(params, params.rate / 2, 1);
	struct pcm *player;
	unsigned int i;
	double begin;

	/* So quiet that the sum of eight does not wake the limiter */
	for (i = 0; i < 2 * clip.frames; i++)
		((s16 *)clip.data)[i] /= 32;
	sim_begin((struct sim_machine){ .mix = 8 });
	for (i = 0; i < mix_case->players; i++) {
		player = sim_open(PLAYBACK, i, params);
		sim_transfer(player, &clip, 0, player->ring.frames);
		player->never_stops = true;
		sim_start(player);
	}
	for (i = 0; i < mix_case->recorders; i++)
		sim_run_freely(CAPTURE, i, STEREO(48000 - i * mix_case->spread));
	sim_run(0.2);
	begin = cpu_seconds();
	sim_run(2);
	free(clip.data);
	return (cpu_seconds() - begin) / 2;
}

int main(void)
{
	double least[ARRAY_SIZE(cases)];
	unsigned int round, i;
	bool met = true;

	for (round = 0; round < ROUNDS; round++)
		for (i = 0; i < ARRAY_SIZE(cases); i++)
			least[i] = fmin(round ? least[i] : INFINITY, measure(&cases[i]));

	printf("\n## A mix\n\nPlayers × recorders, stereo S16 into S32, periods of 20 ms, %s.\n\n",
	       polyrate_isa_name(polyrate_isa_find("auto")));
	printf("| mix | µs a second | times the first |\n| --- | --: | --: |\n");
	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		double ratio = least[i] / least[0];

		printf("| %s | %.0f | %.2f", cases[i].name, least[i] * 1e6, ratio);
		if (cases[i].goal)
			printf(", at most %.0f", cases[i].goal);
		if (cases[i].goal && ratio > cases[i].goal) {
			printf(", missed");
			met = false;
		}
		printf(" |\n");
	}
	return !met;
}

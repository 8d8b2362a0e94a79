// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "witness.h"

#define IN_RATE		4000
#define OUT_RATE	6000
/*
 * The pairs of input frames after which all repeats, and the tone's cycles in them, which are
 * prime. Limbs round alike only a whole filter bank later, so the first has many factors.
 */
#define CYCLE_STEPS	2000
#define TONE_CYCLES	997
#define TONE_HZ		(TONE_CYCLES * IN_RATE / (2.0 * CYCLE_STEPS))
/* Output frames in which the filter sets in */
#define ONSET		600

struct params witness_params(snd_pcm_stream_t direction)
{
	return (struct params){
		direction == PLAYBACK ? IN_RATE : OUT_RATE, 1, POLYRATE_S32_LE, 512, 1024
	};
}

void witness_play(struct witness *witness)
{
	size_t room = must(snd_pcm_avail(witness->player)), frames;

	for (; room; room -= frames, witness->played += frames) {
		size_t first = witness->played % witness->cycle.frames;

		frames = min_t(size_t, room, witness->cycle.frames - first);
		must(try_play(witness->player, &witness->cycle, first, frames));
	}
}

void witness_start_player(struct witness *witness)
{
	*witness = (struct witness){
		.player = open_stream(PLAYBACK, witness_params(PLAYBACK)),
		.cycle = tone(witness_params(PLAYBACK), 2 * CYCLE_STEPS, TONE_HZ),
		.first = silence(witness_params(CAPTURE), 3 * CYCLE_STEPS),
		.latest = silence(witness_params(CAPTURE), 3 * CYCLE_STEPS),
	};
	witness_play(witness);
}

void witness_start_recorder(struct witness *witness)
{
	witness->recorder = open_stream(CAPTURE, witness_params(CAPTURE));
	must(try_read(witness->recorder, &witness->latest, 0, ONSET));
}

void witness_start(struct witness *witness)
{
	witness_start_player(witness);
	witness_start_recorder(witness);
}

/* The first cycle must be a clean tone, and each later one the same bit for bit. */
void witness_follow(struct witness *witness)
{
	size_t frames = witness->first.frames;
	struct analyse_fit fit;

	witness_play(witness);
	for (; must(snd_pcm_avail(witness->recorder)) >= frames; witness->recorded += frames) {
		if (witness->recorded) {
			must(try_read(witness->recorder, &witness->latest, 0, frames));
			require_same(&witness->latest, &witness->first);
			continue;
		}
		must(try_read(witness->recorder, &witness->first, 0, frames));
		fit = analyse_fit(get_channel(&witness->first, 0), frames, TONE_HZ, OUT_RATE);
		require(fit.thdn_db < analyse_row("standard")->thdn_db && fabs(fit.gain_db) < 0.01,
			"THD+N %.1f dB, gain %.3f dB", fit.thdn_db, fit.gain_db);
	}
}

bool witness_convinced(const struct witness *witness)
{
	return witness->recorded;
}

void witness_await(struct witness *witness)
{
	while (!witness_convinced(witness)) {
		sleep_for(0.1);
		witness_follow(witness);
	}
}

void witness_close(struct witness *witness)
{
	/* A card that has gone fails these, but lets go all the same. */
	snd_pcm_close(witness->player);
	snd_pcm_close(witness->recorder);
}

void require_working_card(void)
{
	struct witness witness;

	reset_controls();
	witness_start(&witness);
	witness_await(&witness);
	witness_close(&witness);
}

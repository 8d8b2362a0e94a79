/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The delay-locked loop: from samples of the latency's error to the speed of the card's stream */
#ifndef POLYRATE_DLL_H
#define POLYRATE_DLL_H

#include <stdbool.h>

/* The range of the card's speed controls */
#define DLL_MAX_PPM 10000

/* Samples of the error, in seconds */
struct samples {
	double least, most, sum;
	unsigned int count;
};

void samples_add(struct samples *samples, double error);

/*
 * Times and errors are in seconds, and the drift is a fraction. The error grows while the card's
 * stream is faster than the device, and a sample may overstate it but never understates it.
 */
struct dll {
	/* What to write to the card, in ppm */
	int speed;

	/* The estimates, as of @block_began: the samples' mean, and the device's speed */
	double mean, drift;
	double mean_variance, covariance, drift_variance;
	/* By how much that mean overstates the error, and of how many blocks this is known */
	double bias;
	unsigned int blocks;
	/* Whether an earlier stream has left an estimate of the drift */
	bool known;
	/* The device's delay is a guess of some program's, and not a position of hardware. */
	bool loose;
	double started;
	/* This link's place, from 0 to 1, in the round in which all links steer; and its next time */
	double turn, next_turn;

	/* The samples since the last update, less what the estimates predicted for them */
	struct samples block;
	double block_began;
	/* How far the last block's samples lay apart */
	double spread;

	/* Blocks in a row that were far from the prediction, and the first one's miss and time */
	unsigned int misses;
	double first_miss, first_miss_at;
};

enum dll_result {
	/* Nothing new */
	DLL_PENDING,
	/* The estimates are new. */
	DLL_UPDATED,
	/* The same, and the error has jumped. */
	DLL_JUMPED,
};

/* A stream begins. Its error has been brought to zero, going by the least of @samples. */
void dll_start(struct dll *dll, double now, bool loose, const struct samples *samples);
enum dll_result dll_sample(struct dll *dll, double now, double error);
double dll_error(const struct dll *dll);
/* While it is, more samples pay. */
bool dll_is_locking(const struct dll *dll, double now);
/* Call after each sample. Return: whether the speed has changed. */
bool dll_steer(struct dll *dll, double now);

#endif /* POLYRATE_DLL_H */

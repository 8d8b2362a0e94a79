// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A device's position moves in steps, of 1 ms on USB and of a whole period on some cards, and is
 * true only at the moment of a step. So the least error in a block of samples is the true one,
 * while their mean is the steadier. A Kalman filter finds the device's drift from the means,
 * quickly at first and then ever more calmly. The speed is that drift, and a little more or less
 * to bring the error back to zero.
 */
#include <math.h>
#include <stdlib.h>

#include "dll.h"

#define PPM		1e-6

/* A Fibonacci number, for which the points of a step are spread most evenly */
#define BLOCK_SAMPLES	34
#define BLOCK_TIME	0.25
/* How far a crystal's drift moves in a second, as a random walk */
#define WANDER		(0.5 * PPM)
/* How far the drift may be from the last stream's; 44.1 and 48 kHz often have a crystal each. */
#define RESTART_DOUBT	(50 * PPM)
/* A block misses if it is this many standard deviations from the prediction. */
#define MISS		4
#define MISSES_FOR_JUMP	3
/* The bias is a mean over so many blocks, without the first, which the unknown drift tilts. */
#define BIAS_BLOCKS	32
#define TILTED_BLOCKS	2

/* While it locks, the loop removes an error with this time constant, and for this long. */
#define PULL_IN		0.6
#define PULL_IN_TIME	2.5
#define LOCK_TIME	4.5
#define MAX_PULL_IN	(2000 * PPM)
/* Under a cent of pitch */
#define MAX_PULL	(500 * PPM)
/*
 * Where the speed becomes a trim, a step of 1 ppm each second leaves -117 dB more than 20 Hz
 * from a 1 kHz tone, and that power grows with the step's square. So steps are small and seldom.
 * A trim is the difference of two links' speeds, so links also take turns.
 */
#define STEP_TIME	0.8
#define STEP_SHARE	8

static const struct tuning {
	/* Standard deviations: of a block's mean, and of a new device's drift */
	double noise, drift;
	/* The time constant with which an error is removed once the loop has locked */
	double pull;
} hardware = { 15e-6, 3000 * PPM, 20 }, loose = { 2e-3, 300 * PPM, 60 };

static const struct tuning *tuning_of(const struct dll *dll)
{
	return dll->loose ? &loose : &hardware;
}

static double square(double x)
{
	return x * x;
}

static double within(double x, double limit)
{
	return fmax(-limit, fmin(x, limit));
}

void samples_add(struct samples *samples, double error)
{
	if (!samples->count || error < samples->least)
		samples->least = error;
	if (!samples->count || error > samples->most)
		samples->most = error;
	samples->sum += error;
	samples->count++;
}

static double mean_of(const struct samples *samples)
{
	return samples->sum / samples->count;
}

static void begin_block(struct dll *dll, double now)
{
	dll->block = (struct samples){ };
	dll->block_began = now;
}

void dll_start(struct dll *dll, double now, bool is_loose, const struct samples *samples)
{
	dll->loose = is_loose;
	if (dll->known) {
		dll->drift_variance += square(RESTART_DOUBT);
	} else {
		dll->drift = 0;
		dll->drift_variance = square(tuning_of(dll)->drift);
	}
	dll->known = true;
	dll->speed = lrint(dll->drift / PPM);
	dll->bias = mean_of(samples) - samples->least;
	dll->blocks = 0;
	dll->mean = dll->bias;
	dll->mean_variance = square(2 * tuning_of(dll)->noise + dll->bias / 8);
	dll->covariance = 0;
	dll->misses = 0;
	dll->started = now;
	begin_block(dll, now);
}

static double slope(const struct dll *dll)
{
	return dll->speed * PPM - dll->drift;
}

static void predict(struct dll *dll, double seconds)
{
	dll->mean += slope(dll) * seconds;
	dll->mean_variance += seconds * (seconds * dll->drift_variance - 2 * dll->covariance);
	dll->covariance -= seconds * dll->drift_variance;
	dll->drift_variance += seconds * square(WANDER);
}

/* Several blocks have missed. If each missed by more than the last, the drift has jumped too. */
static void lose_faith(struct dll *dll, double miss, double noise)
{
	double growth = miss - dll->first_miss;

	dll->mean_variance += square(miss);
	dll->drift_variance += square(RESTART_DOUBT);
	if (fabs(growth) > MISS * noise && !dll->loose)
		dll->drift_variance += square(growth / (dll->block_began - dll->first_miss_at));
}

static enum dll_result correct(struct dll *dll)
{
	double noise = tuning_of(dll)->noise + dll->spread / dll->block.count;
	double miss = mean_of(&dll->block), variance = dll->mean_variance + square(noise);
	enum dll_result result = DLL_UPDATED;

	if (square(miss) > square(MISS) * variance) {
		if (!dll->misses++) {
			dll->first_miss = miss;
			dll->first_miss_at = dll->block_began;
		}
		if (dll->misses < MISSES_FOR_JUMP)
			return DLL_PENDING;
		lose_faith(dll, miss, noise);
		variance = dll->mean_variance + square(noise);
		result = DLL_JUMPED;
	}
	dll->misses = 0;

	dll->mean += miss * dll->mean_variance / variance;
	dll->drift = within(dll->drift + miss * dll->covariance / variance, DLL_MAX_PPM * PPM);
	dll->drift_variance -= square(dll->covariance) / variance;
	dll->covariance *= square(noise) / variance;
	dll->mean_variance *= square(noise) / variance;

	if (++dll->blocks > TILTED_BLOCKS)
		dll->bias += (miss - dll->block.least - dll->bias) / fmin(dll->blocks, BIAS_BLOCKS);
	return result;
}

enum dll_result dll_sample(struct dll *dll, double now, double error)
{
	double age = now - dll->block_began;
	enum dll_result result;

	samples_add(&dll->block, error - dll->mean - slope(dll) * age);
	if (dll->block.count < BLOCK_SAMPLES || age < BLOCK_TIME)
		return DLL_PENDING;

	/* The block's mean belongs to its middle. */
	dll->spread = dll->block.most - dll->block.least;
	predict(dll, age / 2);
	result = correct(dll);
	predict(dll, age / 2);
	begin_block(dll, now);
	return result;
}

double dll_error(const struct dll *dll)
{
	return dll->mean - dll->bias;
}

bool dll_is_locking(const struct dll *dll, double now)
{
	return !dll->loose && now - dll->started < LOCK_TIME;
}

/* In ppm: how far the speed is from where it should be */
static double shortfall(const struct dll *dll, double now)
{
	double pull = dll_is_locking(dll, now) && now - dll->started < PULL_IN_TIME ?
		      within(dll_error(dll) / PULL_IN, MAX_PULL_IN) :
		      within(dll_error(dll) / tuning_of(dll)->pull, MAX_PULL);

	return within(dll->drift - pull, DLL_MAX_PPM * PPM) / PPM - dll->speed;
}

bool dll_steer(struct dll *dll, double now)
{
	int step = 0;

	if (dll_is_locking(dll, now)) {
		if (!dll->block.count)
			step = lrint(shortfall(dll, now));
	} else if (now >= dll->next_turn) {
		double gap = shortfall(dll, now);

		if (fabs(gap) >= 1)
			step = lrint(gap / STEP_SHARE) ?: copysign(1, gap);
		dll->next_turn = (floor(now / STEP_TIME - dll->turn) + 1 + dll->turn) * STEP_TIME;
	}
	dll->speed += step;
	return step;
}

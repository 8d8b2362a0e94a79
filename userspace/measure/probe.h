/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Measure a converter from outside, by playing tones through it */
#ifndef POLYRATE_PROBE_H
#define POLYRATE_PROBE_H

#include "analyse.h"
#include "converter.h"

/**
 * struct probe - a converter that plays one tone after another
 * @converter: the converter
 * @taken: input frames so far
 * @given: output frames so far
 * @held: the most input frames whose output was still owed after a call
 * @block: one block of one channel
 * @heard: the settled output for the last tone
 * @frames: its length
 * @first: the output frame at which it starts
 */
struct probe {
	struct converter converter;
	size_t taken, given;
	double held;
	double *block;
	double *heard;
	size_t frames, first;
};

/* A moving job is measured with its ratio held off the nominal one. */
void probe_open(struct probe *p, const char *name, const struct job *job);
void probe_close(struct probe *p);

/* Convert &probe.block as the first channel; returns the frames that came out. */
size_t probe_convert(struct probe *p);

/* Play a tone and fill &probe.heard. */
void probe_play(struct probe *p, double hz);

/* The same, returning the power that comes out; a second channel frees it from the phase. */
double probe_power_db(struct probe *p, double hz);

/* The same, returning the sine that fits it best */
struct analyse_fit probe_fit(struct probe *p, double hz);

/* How far the last tone's phase lags the input's, in radians from -pi to pi */
double probe_lag(const struct probe *p, double hz);

/* The worst figures over @tones in the passband and as many in @row's stopband */
struct analyse_worst probe_bands(struct probe *p, const struct analyse_row *row,
				 unsigned int tones);

/* For the analyser; @settle is in frames of the lower rate. Silence pads the start of a call. */
struct analyse_stream probe_stream(struct probe *p, size_t settle);

/* The group delay at @hz plus the most frames held back, in frames of the lower rate */
double probe_delay(struct probe *p, double hz);

#endif /* POLYRATE_PROBE_H */

/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Moves audio between a link's two streams, and holds the latency between them. */
#ifndef POLYRATE_PUMP_H
#define POLYRATE_PUMP_H

#include "dll.h"
#include "io.h"

enum pump_phase {
	/* For the first frame from a recording device */
	PUMP_AWAITS_SOURCE,
	/* For the sink to take its first frame */
	PUMP_AWAITS_SINK,
	/* The sink gets silence, while we learn how long it takes. */
	PUMP_MEASURES,
	/* Surplus silence plays out. */
	PUMP_ALIGNS,
	PUMP_FLOWS,
};

/* Times are in seconds. */
struct pump {
	struct io *io;
	/* The device plays; otherwise it records. */
	bool out;
	struct geometry device;

	/* The latency that is wanted, and the one that is held, which the device may raise */
	double wanted, target;
	/* When pump_tick() is due; the time between ticks, and the same while the loop locks */
	double deadline, interval, locking_interval;
	/* The last time that a tick came late */
	double late_at;

	enum pump_phase phase;
	double phase_began;
	/* Frames of silence to write before the source's next; if negative, frames to leave out */
	long silence;
	/* Frames of silence that the sink was started with */
	long prefill;
	/* The time up to which the clock has stood in for the card's recorder */
	double counted_to;

	struct samples measured;
	/* The most frames that the device has lately held outside its ring */
	long in_flight;
	/* The latency that the device needed in the last block */
	double needed;
	/* The delay that the card was last told */
	double told;
	struct dll dll;
};

/* For a device that has just been opened, or after an xrun */
enum io_status pump_start(struct pump *pump);
enum io_status pump_tick(struct pump *pump);
/* Whether all recent ticks, and the present one, came when they were due */
bool pump_was_punctual(struct pump *pump);

#endif /* POLYRATE_PUMP_H */

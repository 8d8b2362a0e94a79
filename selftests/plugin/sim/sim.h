/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A sound card and a clock for tests on the host. Linked into a program, they stand in for the C
 * library's calls, so that the real alsa-lib, with its hw, dmix and dsnoop, and the real plugins
 * run on virtual time. The host's own cards are out of reach.
 *
 * The card is number 0 and is named Polyrate. What is played into hw:0,0,N is recorded from
 * hw:0,1,N. It converts no rate or format. Threads take turns, and change only where one sleeps.
 */
#ifndef POLYRATE_SIM_H
#define POLYRATE_SIM_H

#include <stdbool.h>

enum sim_pointer {
	/* It moves with each frame. */
	SIM_EXACT,
	/* The hardware runs on evenly, but shows only whole periods. */
	SIM_PERIODS,
	/* It moves in packets of 1 ms, which in playback are fetched long before they are heard. */
	SIM_USB,
};

/* What a substream can do; a zero sets no limit. */
struct sim_hardware {
	enum sim_pointer pointer;
	unsigned int max_periods;
	unsigned int max_buffer_frames;
	/* The name of its only format */
	const char *format;
};

/* For the next opens of hw:0,@device,@subdevice */
void sim_set_hardware(int device, int subdevice, struct sim_hardware hardware);

/* The time that each poll() and each call to the card takes: 1 us, unless this makes the CPU slow */
void sim_set_call_time(double seconds);

#endif /* POLYRATE_SIM_H */

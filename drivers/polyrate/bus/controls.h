/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The values of a bus's controls, and how long they last. They are written under
 * the bus's lock; those that programs can write, under its step_lock as well.
 */
#ifndef POLYRATE_CONTROLS_H
#define POLYRATE_CONTROLS_H

#include "streams.h"

/* A volume control counts halves of a decibel up from silence; this is 0 dB. */
#define POLYRATE_FULL_VOLUME	(-POLYRATE_MIN_VOLUME)

/* In the order of their numids, which programs rely on: snd-aloop's come first. */
enum polyrate_control {
	POLYRATE_RATE_SHIFT,
	POLYRATE_NOTIFY,
	POLYRATE_SLAVE_ACTIVE,
	POLYRATE_SLAVE_FORMAT,
	POLYRATE_SLAVE_RATE,
	POLYRATE_SLAVE_CHANNELS,
	POLYRATE_SLAVE_ACCESS,
	POLYRATE_PLAYBACK_TRIM,
	POLYRATE_CAPTURE_TRIM,
	POLYRATE_QUALITY,
	/* The channel maps are numbered here. */
	POLYRATE_VOLUME,
	POLYRATE_DITHER,
	POLYRATE_MAPPING,
	POLYRATE_CONVERT,
	POLYRATE_PLAYER_VOLUME,
	/* A mix's further rate shifts and "PCM Slave" controls are numbered here. */
	POLYRATE_SWITCH,
	POLYRATE_PLAYER_SWITCH,
	POLYRATE_PLAYER_DUCK,
	POLYRATE_LIMITER,
	POLYRATE_PLAYBACK_SPEED,
	POLYRATE_CAPTURE_SPEED,
	POLYRATE_CAPTURE_DITHER,
	POLYRATE_CAPTURE_DELAY,
	POLYRATE_HOLD,
	POLYRATE_HOLD_ACTIVE,
	POLYRATE_CONTROLS
};

/**
 * struct polyrate_strip - the controls of the player and the recorder that have one number
 * @values: by &enum polyrate_control. A control that the bus has only once is in strip 0.
 * @transient: a bit for each that was written while its stream was open
 * @named: the player asked for this very substream
 */
struct polyrate_strip {
	s32 values[POLYRATE_CONTROLS];
	u32 transient;
	bool named;
};

/**
 * struct polyrate_controls - all controls of a bus
 * @streams: whom they belong to
 * @mix: whether the bus is a mix
 * @keeps_shift: the rate shift outlives the programs, as on snd-aloop
 * @initial: the values at load, to which transient ones return
 * @strips: one for each stream number
 */
struct polyrate_controls {
	const struct polyrate_streams *streams;
	bool mix;
	bool keeps_shift;
	s32 initial[POLYRATE_CONTROLS];
	struct polyrate_strip *strips;
};

static inline s32 polyrate_control(const struct polyrate_controls *controls,
				   enum polyrate_control control, unsigned int number)
{
	return controls->strips[number].values[control];
}

/* A volume together with its switch: 0 is silence. */
static inline s32 polyrate_control_volume(const struct polyrate_controls *controls,
					  enum polyrate_control volume, enum polyrate_control on,
					  unsigned int number)
{
	if (!polyrate_control(controls, on, number))
		return 0;
	return polyrate_control(controls, volume, number);
}

void polyrate_controls_default(s32 *values);
int polyrate_controls_init(struct polyrate_controls *controls,
			   const struct polyrate_streams *streams, const s32 *initial, bool mix,
			   bool keeps_shift);
void polyrate_controls_release(struct polyrate_controls *controls);
bool polyrate_controls_write(struct polyrate_controls *controls, enum polyrate_control control,
			     unsigned int number, s32 value);
void polyrate_controls_publish(struct polyrate_controls *controls, enum polyrate_control control,
			       s32 value);
void polyrate_controls_publish_one(struct polyrate_controls *controls,
				   enum polyrate_control control, unsigned int number, s32 value);
void polyrate_controls_open(struct polyrate_controls *controls,
			    const struct polyrate_stream *stream, bool named);
void polyrate_controls_close(struct polyrate_controls *controls, unsigned int number);

#endif /* POLYRATE_CONTROLS_H */

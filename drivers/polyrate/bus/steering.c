// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "steering.h"

static const struct polyrate_speed nominal = { POLYRATE_NO_SHIFT, POLYRATE_NO_SHIFT };

static bool is_open(const struct polyrate_controls *controls, unsigned int recorder)
{
	return polyrate_recorder(controls->streams, recorder)->state != POLYRATE_CLOSED;
}

static struct polyrate_speed shifted(const struct polyrate_controls *controls, unsigned int number)
{
	return (struct polyrate_speed){
		POLYRATE_NO_SHIFT, polyrate_control(controls, POLYRATE_RATE_SHIFT, number)
	};
}

/* The speed that @stream's own controls ask for. A cable's rate shift is the whole cable's. */
static struct polyrate_speed wanted_speed(const struct polyrate_controls *controls,
					  const struct polyrate_stream *stream)
{
	s32 ppm = polyrate_control(controls, stream->plays ? POLYRATE_PLAYBACK_SPEED :
				   POLYRATE_CAPTURE_SPEED, stream->number);

	if (ppm)
		return (struct polyrate_speed){ POLYRATE_PPM + ppm, POLYRATE_PPM };
	return controls->mix && !stream->plays ? shifted(controls, stream->number) : nominal;
}

/* A control loop passes through the nominal speed, and is steering all the same. */
static void note_who_steers(struct polyrate_steerers *steering,
			    const struct polyrate_controls *controls, unsigned int number)
{
	const struct polyrate_stream *recorder = polyrate_recorder(controls->streams, number);
	struct polyrate_speed speed = wanted_speed(controls, recorder);

	if (speed.num != speed.den)
		steering->order[number] = steering->order[number] ?: ++steering->count;
	else if (!controls->mix || !is_open(controls, number))
		steering->order[number] = 0;
}

/* Return: the recorder that is to move the clock, or NULL. */
static const struct polyrate_stream *choose_leader(struct polyrate_steerers *steering,
						   const struct polyrate_controls *controls)
{
	unsigned int number, width = controls->streams->width, first = width;
	const u64 *order = steering->order;

	for (number = 0; number < width; number++) {
		note_who_steers(steering, controls, number);
		if (order[number] && is_open(controls, number) &&
		    (first == width || order[number] < order[first]))
			first = number;
	}
	/* Recorder 0's shift also counts while that is closed, as a cable's does. */
	if (!order[steering->leader] || !is_open(controls, steering->leader))
		steering->leader = first % width;
	if (!order[steering->leader])
		return NULL;
	return polyrate_recorder(controls->streams, steering->leader);
}

/* By how many ppm @speed is faster than @clock */
static s32 difference_ppm(struct polyrate_speed speed, struct polyrate_speed clock)
{
	u64 divisor = (u64)speed.den * clock.num;

	return div64_u64((u64)speed.num * clock.den * POLYRATE_PPM + divisor / 2, divisor) -
	       POLYRATE_PPM;
}

/* Give the clock its speed and the streams their trims. A cable that is @copying has no trims. */
void polyrate_steering_update(struct polyrate_steerers *steering,
			      const struct polyrate_controls *controls,
			      struct polyrate_timeline *timeline, bool copying)
{
	const struct polyrate_stream *leader = choose_leader(steering, controls);
	const struct polyrate_streams *streams = controls->streams;
	struct polyrate_speed clock = controls->mix ? nominal : shifted(controls, 0), speed;
	struct polyrate_stream *stream;
	s32 ppm;

	if (leader)
		clock = wanted_speed(controls, leader);
	polyrate_timeline_set_speed(timeline, clock);
	/* Nobody moves the clock of a timer_source. */
	if (timeline->reading.named)
		clock = nominal;

	for (stream = streams->all; stream < streams->all + 2 * streams->width; stream++) {
		speed = wanted_speed(controls, stream);
		ppm = polyrate_control(controls, stream->plays ? POLYRATE_PLAYBACK_TRIM :
				       POLYRATE_CAPTURE_TRIM, stream->number);
		if (stream->plays ? speed.num != speed.den : steering->order[stream->number])
			ppm += difference_ppm(speed, clock);
		polyrate_stream_set_trim(stream, copying ? 0 :
					 clamp(ppm, -POLYRATE_MAX_TRIM_PPM, POLYRATE_MAX_TRIM_PPM));
	}
}

// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "controls.h"

/* Fill @values, one for each control, as for a card that was given no parameters. */
void polyrate_controls_default(s32 *values)
{
	memset(values, 0, POLYRATE_CONTROLS * sizeof(*values));
	values[POLYRATE_RATE_SHIFT] = POLYRATE_NO_SHIFT;
	values[POLYRATE_VOLUME] = POLYRATE_FULL_VOLUME;
	values[POLYRATE_PLAYER_VOLUME] = POLYRATE_FULL_VOLUME;
	values[POLYRATE_PLAYER_DUCK] = POLYRATE_FULL_VOLUME;
	values[POLYRATE_SWITCH] = true;
	values[POLYRATE_PLAYER_SWITCH] = true;
	values[POLYRATE_LIMITER] = true;
	values[POLYRATE_MAPPING] = POLYRATE_BY_POSITION;
	values[POLYRATE_CONVERT] = true;
	/* What snd-aloop shows before anything has played */
	values[POLYRATE_SLAVE_RATE] = 48000;
	values[POLYRATE_SLAVE_CHANNELS] = 2;
}

int polyrate_controls_init(struct polyrate_controls *controls,
			   const struct polyrate_streams *streams, const s32 *initial, bool mix,
			   bool keeps_shift)
{
	unsigned int number;

	*controls = (struct polyrate_controls){ streams, mix, keeps_shift };
	memcpy(controls->initial, initial, sizeof(controls->initial));
	controls->strips = polyrate_zalloc(streams->width * sizeof(*controls->strips));
	if (!controls->strips)
		return -ENOMEM;
	for (number = 0; number < streams->width; number++)
		memcpy(controls->strips[number].values, initial, sizeof(controls->initial));
	return 0;
}

void polyrate_controls_release(struct polyrate_controls *controls)
{
	polyrate_free(controls->strips);
}

/* Whether a program is there with which a value of this control is to end */
static bool has_owner(const struct polyrate_controls *controls, enum polyrate_control control,
		      unsigned int number)
{
	bool player = polyrate_player(controls->streams, number)->state != POLYRATE_CLOSED;
	bool recorder = polyrate_recorder(controls->streams, number)->state != POLYRATE_CLOSED;
	/* A program that named its substream comes back to it, and expects its volume. */
	bool passer_by = player && !controls->strips[number].named;

	switch (control) {
	case POLYRATE_RATE_SHIFT:
		return !controls->keeps_shift && (recorder || (player && !controls->mix));
	case POLYRATE_PLAYBACK_TRIM:
	case POLYRATE_PLAYBACK_SPEED:
		return player;
	case POLYRATE_CAPTURE_TRIM:
	case POLYRATE_CAPTURE_SPEED:
	case POLYRATE_CAPTURE_DITHER:
	case POLYRATE_CAPTURE_DELAY:
	case POLYRATE_HOLD:
		return recorder;
	case POLYRATE_VOLUME:
	case POLYRATE_SWITCH:
		return passer_by && !controls->mix;
	case POLYRATE_PLAYER_VOLUME:
	case POLYRATE_PLAYER_SWITCH:
	case POLYRATE_PLAYER_DUCK:
		return passer_by;
	default:
		return false;
	}
}

/* A program writes a control. Return: whether the value is new. */
bool polyrate_controls_write(struct polyrate_controls *controls, enum polyrate_control control,
			     unsigned int number, s32 value)
{
	struct polyrate_strip *strip = &controls->strips[number];
	bool changed = strip->values[control] != value;

	strip->values[control] = value;
	if (has_owner(controls, control, number))
		strip->transient |= BIT(control);
	return changed;
}

/* Set a control on the bus's own behalf, with an event if it changes. */
void polyrate_controls_publish_one(struct polyrate_controls *controls,
				   enum polyrate_control control, unsigned int number, s32 value)
{
	struct polyrate_host *host = controls->streams->host;

	if (polyrate_control(controls, control, number) == value)
		return;
	controls->strips[number].values[control] = value;
	host->ops->notify(host, control, number);
}

/* Set a "PCM Slave" control, which is the same for all recorders. */
void polyrate_controls_publish(struct polyrate_controls *controls, enum polyrate_control control,
			       s32 value)
{
	unsigned int number;

	if (polyrate_control(controls, control, 0) == value)
		return;
	for (number = 0; number < controls->streams->width; number++)
		polyrate_controls_publish_one(controls, control, number, value);
}

void polyrate_controls_open(struct polyrate_controls *controls,
			    const struct polyrate_stream *stream, bool named)
{
	if (stream->plays)
		controls->strips[stream->number].named = named;
}

/* A stream with this @number has closed. Undo what was written for its program. */
void polyrate_controls_close(struct polyrate_controls *controls, unsigned int number)
{
	struct polyrate_strip *strip = &controls->strips[number];
	enum polyrate_control control;

	for (control = 0; control < POLYRATE_CONTROLS; control++) {
		if (!(strip->transient & BIT(control)) || has_owner(controls, control, number))
			continue;
		strip->transient &= ~BIT(control);
		polyrate_controls_publish_one(controls, control, number,
					      controls->initial[control]);
	}
}

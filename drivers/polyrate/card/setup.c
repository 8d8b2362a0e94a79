// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The changes to a bus that no step may see half done: ends that come and go, and controls */
#include <linux/delay.h>
#include <linux/err.h>
#include <linux/sizes.h>

#include "alarm.h"
#include "setup.h"
#include "tick.h"
#include "trace.h"

/* For all converters of a bus. A cable's three never reach it. */
#define MAX_CONVERTER_BYTES	SZ_64M

/* Conversions that are not, or no longer, in a pair: at most three for each of an end's pairs */
struct spares {
	struct polyrate_conversion *list[3 * POLYRATE_SUBSTREAMS];
	unsigned int count;
};

static void take_out(struct spares *spares, struct polyrate_conversion **place)
{
	spares->list[spares->count++] = *place;
	*place = NULL;
}

static void free_spares(struct spares *spares)
{
	while (spares->count)
		polyrate_conversion_free(spares->list[--spares->count]);
}

static void lock_steps(struct polyrate_bus *bus)
	__acquires(&bus->step_lock) __acquires(&bus->lock)
{
	spin_lock_bh(&bus->step_lock);
	spin_lock_irq(&bus->lock);
}

/* Draw the consequences of whatever has changed, and let steps go on. */
static void unlock_steps(struct polyrate_bus *bus)
	__releases(&bus->lock) __releases(&bus->step_lock)
{
	polyrate_bus_refresh(bus);
	polyrate_bus_settle(bus);
	polyrate_alarm_aim(bus);
	spin_unlock_irq(&bus->lock);
	spin_unlock_bh(&bus->step_lock);
}

/* The channel maps follow from the counts. */
static bool same_config(const struct polyrate_config *a, const struct polyrate_config *b)
{
	return polyrate_same_stream(&a->in, &b->in) && polyrate_same_stream(&a->out, &b->out) &&
	       a->quality == b->quality && a->steering == b->steering && a->dither == b->dither &&
	       a->mapping == b->mapping;
}

/*
 * The conversion that @pair needs once @end has @ring; NULL if it needs none
 * yet, or has that one already. The caller holds the mutex.
 */
static struct polyrate_conversion *build(struct polyrate_bus *bus, struct polyrate_pair *pair,
					 const struct polyrate_bus_end *end,
					 const struct polyrate_ring *ring)
{
	const struct polyrate_bus_end *other = polyrate_plays(end) ? pair->recorder : pair->player;
	struct polyrate_config config = {
		.in = polyrate_plays(end) ? ring->stream : other->ring.stream,
		.out = polyrate_plays(end) ? other->ring.stream : ring->stream,
	};
	const struct polyrate_conversion *newest;
	bool wanted;

	lock_steps(bus);
	wanted = other->state >= POLYRATE_STOPPED && !bus->copying;
	config.quality = bus->values[POLYRATE_QUALITY];
	config.dither = bus->values[POLYRATE_DITHER];
	config.mapping = bus->values[POLYRATE_MAPPING];
	config.steering = end->trim != other->trim ? POLYRATE_STEERED : POLYRATE_STEERABLE;
	/* Only a holder of the mutex frees it. */
	newest = polyrate_newest(pair);
	unlock_steps(bus);

	if (!wanted || (newest && same_config(&newest->config, &config)))
		return NULL;

	polyrate_standard_map(config.in_map, config.in.channels);
	polyrate_standard_map(config.out_map, config.out.channels);
	return polyrate_conversion_new(&config);
}

static size_t bytes_of(const struct polyrate_conversion *conversion)
{
	return conversion ? polyrate_info(conversion->converter)->bytes : 0;
}

/*
 * Free the converters that have been replaced. The caller holds the mutex.
 * Return: the memory of the others.
 */
static size_t collect(struct polyrate_bus *bus)
{
	struct polyrate_conversion *retired;
	struct polyrate_pair *pair;
	size_t bytes = 0;

	polyrate_for_each_pair(bus, pair) {
		spin_lock_bh(&bus->step_lock);
		retired = pair->retired;
		pair->retired = NULL;
		bytes += bytes_of(pair->conversion) + bytes_of(pair->next);
		spin_unlock_bh(&bus->step_lock);
		polyrate_conversion_free(retired);
	}
	return bytes;
}

/* Put one conversion, or NULL, into @built for each of @end's pairs. The caller holds the mutex. */
static int build_all(struct polyrate_bus *bus, const struct polyrate_bus_end *end,
		     const struct polyrate_ring *ring, struct spares *built)
{
	const char *kind = polyrate_plays(end) ? "player" : "recorder";
	struct polyrate_conversion *conversion;
	size_t bytes = collect(bus);
	struct polyrate_pair *pair;

	polyrate_for_each_pair(bus, pair) {
		if (!polyrate_pair_has(pair, end))
			continue;
		conversion = build(bus, pair, end, ring);
		if (IS_ERR(conversion)) {
			dev_err_ratelimited(bus->snd->dev,
					    "%s: cannot build the converter for %s %d: %pe\n",
					    bus->name, kind, end->substream->number, conversion);
			return PTR_ERR(conversion);
		}

		built->list[built->count++] = conversion;
		bytes += bytes_of(conversion);
		if (bytes > MAX_CONVERTER_BYTES) {
			dev_err_ratelimited(bus->snd->dev,
					    "%s: with %s %d the converters would take over %d MiB\n",
					    bus->name, kind, end->substream->number,
					    MAX_CONVERTER_BYTES / SZ_1M);
			return -ENOMEM;
		}
	}
	return 0;
}

/* Give a converter the controls' values. The caller holds step_lock, which keeps them. */
static void apply_controls(struct polyrate_bus *bus, const struct polyrate_pair *pair,
			   struct polyrate_conversion *conversion)
{
	/* Nothing saturates before the sum is written, so its volume can act on each part. */
	s32 half_db = bus->values[POLYRATE_VOLUME] + pair->player->volume -
		      2 * POLYRATE_FULL_VOLUME;

	if (!conversion)
		return;
	polyrate_conversion_set_volume(conversion, max(half_db, POLYRATE_MIN_VOLUME));
	if (polyrate_conversion_steer(conversion, pair->player->trim, pair->recorder->trim) &&
	    conversion->tail)
		trace_polyrate_plan(bus, pair);
}

/* A copy has no trim. The caller holds both spinlocks. */
static void set_speeds(struct polyrate_bus *bus)
{
	struct polyrate_bus_end *end;

	polyrate_for_each_end(bus, end)
		if (end->state >= POLYRATE_STOPPED)
			polyrate_pace_set_speed(&end->pace, end->ring.stream.rate,
						bus->copying ? 0 : end->trim);
}

static struct polyrate_terms terms_of(const struct polyrate_ring *ring)
{
	return (struct polyrate_terms){ ring->stream.rate, ring->stream.channels, ring->format };
}

/* As on snd-aloop: the first end to prepare sets them, and so does a player under "PCM Notify". */
static bool sets_terms(const struct polyrate_bus *bus, const struct polyrate_bus_end *end)
{
	return bus->copying && (polyrate_other_end(bus, end)->state < POLYRATE_STOPPED ||
				(polyrate_plays(end) && bus->values[POLYRATE_NOTIFY]));
}

/* The caller holds both spinlocks. */
static void reset_end(struct polyrate_bus_end *end, enum polyrate_state state)
{
	end->state = state;
	end->position = 0;
	end->moved = 0;
	end->in_period = 0;
	end->pace.phase = 0;
	end->xrun = POLYRATE_NO_XRUN;
	end->must_stop = false;
	end->draining = false;
}

/* Give @end its ring and its pairs what was @built; what they give up is added to that. */
static void install(struct polyrate_bus *bus, struct polyrate_bus_end *end,
		    const struct polyrate_ring *ring, struct spares *built)
{
	struct polyrate_conversion **conversion = built->list;
	struct polyrate_pair *pair;

	spin_lock_bh(&bus->step_lock);
	polyrate_for_each_pair(bus, pair) {
		if (!polyrate_pair_has(pair, end))
			continue;
		pair->cursor = 0;
		/* A new recording must not start with what was meant for the last one. */
		if (!polyrate_plays(end) && pair->conversion)
			pair->conversion->tail = 0;
		if (*conversion) {
			apply_controls(bus, pair, *conversion);
			swap(pair->next, *conversion);
			take_out(built, &pair->retired);
		} else if (polyrate_plays(end)) {
			apply_controls(bus, pair, polyrate_newest(pair));
		}
		conversion++;
	}
	if (polyrate_plays(end) && polyrate_convertible(ring)) {
		polyrate_bitstream_init(end->bitstream, &ring->stream);
		end->silenced = POLYRATE_PCM;
		end->logged = false;
	}

	spin_lock_irq(&bus->lock);
	reset_end(end, POLYRATE_STOPPED);
	end->ring = *ring;
	end->to_period = ring->period;
	set_speeds(bus);
	if (sets_terms(bus, end))
		bus->terms = terms_of(ring);
	unlock_steps(bus);
}

/* Prepare an end. On failure nothing has changed, for any end. */
int polyrate_end_attach(struct polyrate_bus *bus, struct polyrate_bus_end *end,
			const struct polyrate_ring *ring)
{
	struct spares built = { };
	bool has_buffer;
	int err;

	mutex_lock(&bus->mutex);
	/* Another thread may have freed the buffer since ALSA looked. */
	spin_lock_irq(&bus->lock);
	has_buffer = end->state >= POLYRATE_SETUP;
	spin_unlock_irq(&bus->lock);

	err = has_buffer ? build_all(bus, end, ring, &built) : -EBADFD;
	if (!err)
		install(bus, end, ring, &built);
	free_spares(&built);
	mutex_unlock(&bus->mutex);
	return err;
}

/* The caller holds the lock. */
static bool in_use(struct polyrate_bus *bus)
{
	struct polyrate_bus_end *end;

	polyrate_for_each_end(bus, end)
		if (end->state != POLYRATE_CLOSED)
			return true;
	return false;
}

/* The trims are inactive while all ends are closed, so that "alsactl restore" leaves them. */
static void activate_trims(struct polyrate_bus *bus, bool active)
{
	struct polyrate_bus_end *end;
	struct snd_ctl_elem_id id;

	polyrate_for_each_end(bus, end) {
		id = end->trim_id;
		snd_ctl_activate_id(bus->snd, &id, active);
	}
}

/* The end whose program a control belongs to, or NULL. The caller holds the lock. */
static struct polyrate_bus_end *owner_of(struct polyrate_bus *bus, enum polyrate_control control,
					 unsigned int number)
{
	struct polyrate_bus_end *player = polyrate_bus_end(bus, SNDRV_PCM_STREAM_PLAYBACK, number);
	struct polyrate_bus_end *recorder = polyrate_bus_end(bus, SNDRV_PCM_STREAM_CAPTURE, number);

	switch (control) {
	case POLYRATE_RATE_SHIFT:
		if (bus->keeps_shift)
			return NULL;
		return bus->mix || recorder->state != POLYRATE_CLOSED ? recorder : player;
	case POLYRATE_PLAYBACK_TRIM:
		return player;
	case POLYRATE_CAPTURE_TRIM:
		return recorder;
	case POLYRATE_VOLUME:
		return bus->mix || player->named ? NULL : player;
	case POLYRATE_PLAYER_VOLUME:
		return player->named ? NULL : player;
	default:
		return NULL;
	}
}

static void restore(struct polyrate_bus *bus, s32 *value, s32 neutral, struct snd_ctl_elem_id *id)
{
	if (*value != neutral)
		snd_ctl_notify(bus->snd, SNDRV_CTL_EVENT_MASK_VALUE, id);
	*value = neutral;
}

/* Undo what was written for the program that has closed @end. The caller holds both spinlocks. */
static void forget_program(struct polyrate_bus *bus, struct polyrate_bus_end *end)
{
	struct polyrate_reading reading;

	if (end->transient & (BIT(POLYRATE_PLAYBACK_TRIM) | BIT(POLYRATE_CAPTURE_TRIM)))
		restore(bus, &end->trim, 0, &end->trim_id);
	if (end->transient & BIT(POLYRATE_PLAYER_VOLUME))
		restore(bus, &end->volume, POLYRATE_FULL_VOLUME, &end->volume_id);
	if (end->transient & BIT(POLYRATE_VOLUME))
		restore(bus, &bus->values[POLYRATE_VOLUME], bus->first_volume,
			&bus->ids[POLYRATE_VOLUME]);
	if (end->transient & BIT(POLYRATE_RATE_SHIFT)) {
		if (!bus->mix && in_use(bus))
			polyrate_other_end(bus, end)->transient |= BIT(POLYRATE_RATE_SHIFT);
		else
			polyrate_bus_publish(bus, POLYRATE_RATE_SHIFT, POLYRATE_NO_SHIFT);
		polyrate_bus_time(bus, &reading);
	}
	end->transient = 0;
}

/*
 * Put an end into a @state that has no ring. It may be running: ALSA lets a
 * second thread start a stream while the first changes its parameters. The
 * converters outlive a player, to deliver its tail.
 */
void polyrate_end_detach(struct polyrate_bus *bus, struct polyrate_bus_end *end,
			 enum polyrate_state state)
{
	struct spares spares = { };
	struct polyrate_pair *pair;
	bool was_used, used;

	mutex_lock(&bus->mutex);
	lock_steps(bus);
	was_used = in_use(bus);
	reset_end(end, state);
	if (state == POLYRATE_CLOSED)
		forget_program(bus, end);
	used = in_use(bus);
	if (!used)
		bus->terms.rate = 0;
	polyrate_for_each_pair(bus, pair) {
		if (!polyrate_pair_has(pair, end))
			continue;
		take_out(&spares, &pair->next);
		take_out(&spares, &pair->retired);
		if (!polyrate_plays(end))
			take_out(&spares, &pair->conversion);
	}
	unlock_steps(bus);

	/* Wait for a tick that saw the end running. */
	spin_lock_bh(&bus->deliver_lock);
	spin_unlock_bh(&bus->deliver_lock);

	free_spares(&spares);
	if (used != was_used) {
		activate_trims(bus, used);
		polyrate_source_use(bus->source, used);
	}
	mutex_unlock(&bus->mutex);
}

/* Give a cable the time to deliver what its converter still holds. */
static void await_tail(struct polyrate_bus *cable)
{
	const struct polyrate_pair *pair = cable->pairs;
	u32 ms = 0;

	spin_lock_irq(&cable->lock);
	if (pair->recorder->state == POLYRATE_RUNNING)
		ms = DIV_ROUND_UP(pair->tail * 1000, pair->recorder->ring.stream.rate);
	spin_unlock_irq(&cable->lock);
	/* Twice that, since bus time can run slow. */
	if (ms)
		msleep(2 * ms);
}

/* Whether a cable is to copy once @end is open, and not to convert */
static bool wants_copy(struct polyrate_bus *cable, const struct polyrate_bus_end *end)
{
	const struct polyrate_bus_end *other = polyrate_other_end(cable, end);
	bool wanted;

	spin_lock_irq(&cable->lock);
	wanted = !cable->values[POLYRATE_CONVERT] ||
		 (other->state >= POLYRATE_STOPPED && !polyrate_convertible(&other->ring));
	spin_unlock_irq(&cable->lock);
	return wanted;
}

/* Make a converting cable copy, or the reverse, as @end opens. The caller holds the mutex. */
static void toggle_copying(struct polyrate_bus *cable, const struct polyrate_bus_end *end)
{
	const struct polyrate_bus_end *other = polyrate_other_end(cable, end);
	struct spares spares = { };

	await_tail(cable);
	polyrate_tick_catch_up(cable);
	lock_steps(cable);
	cable->copying = !cable->copying;
	if (cable->copying && other->state >= POLYRATE_STOPPED)
		cable->terms = terms_of(&other->ring);
	else
		cable->terms = (struct polyrate_terms){ };
	take_out(&spares, &cable->pairs->conversion);
	set_speeds(cable);
	unlock_steps(cable);
	free_spares(&spares);
}

/* Return: whether the end is to copy bits, and not to convert them. */
bool polyrate_end_open(struct polyrate_bus *bus, struct polyrate_bus_end *end, bool named)
{
	bool copying;

	spin_lock_irq(&bus->lock);
	end->named = named;
	spin_unlock_irq(&bus->lock);
	polyrate_end_detach(bus, end, POLYRATE_OPEN);
	if (bus->width > 1)
		return false;

	mutex_lock(&bus->mutex);
	copying = wants_copy(bus, end);
	if (copying != bus->copying)
		toggle_copying(bus, end);
	mutex_unlock(&bus->mutex);
	return copying;
}

/*
 * Change a control from this moment on. ALSA holds its controls' lock, which
 * rules out the mutex. Return: whether the value is new.
 */
bool polyrate_bus_set(struct polyrate_bus *bus, enum polyrate_control control, unsigned int number,
		      s32 value)
{
	s32 *kept = polyrate_bus_value(bus, control, number);
	struct polyrate_reading reading;
	struct polyrate_bus_end *owner;
	struct polyrate_pair *pair;
	bool changed;

	polyrate_tick_catch_up(bus);

	lock_steps(bus);
	changed = *kept != value;
	*kept = value;
	owner = owner_of(bus, control, number);
	if (owner && owner->state != POLYRATE_CLOSED)
		__set_bit(control, &owner->transient);
	polyrate_bus_time(bus, &reading);
	set_speeds(bus);

	/* This can take long, so let interrupts in. */
	spin_unlock_irq(&bus->lock);
	polyrate_for_each_pair(bus, pair) {
		/* The tail of a player that has gone keeps that player's volume. */
		if (data_race(pair->player->state) < POLYRATE_STOPPED)
			continue;
		apply_controls(bus, pair, pair->conversion);
		apply_controls(bus, pair, pair->next);
	}
	spin_lock_irq(&bus->lock);
	unlock_steps(bus);
	return changed;
}

/* Stop the bus's clock, with nothing left to do, or let it run again. */
void polyrate_bus_hold(struct polyrate_bus *bus, bool hold)
{
	struct polyrate_reading reading;

	spin_lock_irq(&bus->lock);
	bus->held = hold;
	polyrate_bus_time(bus, &reading);
	spin_unlock_irq(&bus->lock);
	polyrate_tick_catch_up(bus);
}

// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The changes to a bus that no step may see half done: streams that come and go, and controls */
#include "build.h"
#include "sharing.h"
#include "step.h"

/* After a failure too, polyrate_bus_release() frees what there is. @bus must be zero. */
int polyrate_bus_init(struct polyrate_bus *bus, const struct polyrate_bus_config *config)
{
	bus->host = config->host;
	mutex_init(&bus->mutex);
	spin_lock_init(&bus->deliver_lock);
	spin_lock_init(&bus->step_lock);
	spin_lock_init(&bus->lock);
	polyrate_timeline_init(&bus->timeline, config->host);
	polyrate_budget_init(&bus->budget, config->pointer_slowdown);

	return polyrate_streams_init(&bus->streams, config->host, config->width) ?:
	       polyrate_controls_init(&bus->controls, &bus->streams, config->values, config->mix,
				      config->keeps_shift) ?:
	       polyrate_matrix_init(&bus->matrix, &bus->streams, &bus->controls) ?:
	       polyrate_transfer_init(&bus->transfer, &bus->matrix);
}

/* All streams are closed, and no tick is running. */
void polyrate_bus_release(struct polyrate_bus *bus)
{
	polyrate_transfer_release(&bus->transfer);
	polyrate_matrix_release(&bus->matrix);
	polyrate_controls_release(&bus->controls);
	polyrate_streams_release(&bus->streams);
	mutex_destroy(&bus->mutex);
}

/* Take step_lock between two pieces. */
static void lock_matrix(struct polyrate_bus *bus)
	__acquires(&bus->step_lock)
{
	for (;;) {
		spin_lock_bh(&bus->step_lock);
		if (polyrate_transfer_unfinished(&bus->transfer))
			polyrate_step(bus, bus->timeline.planned);
		if (!polyrate_transfer_unfinished(&bus->transfer))
			return;
		spin_unlock_bh(&bus->step_lock);
		cond_resched();
	}
}

static void lock_steps(struct polyrate_bus *bus)
	__acquires(&bus->step_lock) __acquires(&bus->lock)
{
	lock_matrix(bus);
	spin_lock_irq(&bus->lock);
}

/* Draw the consequences of whatever has changed, and let steps go on. */
static void unlock_steps(struct polyrate_bus *bus)
	__releases(&bus->lock) __releases(&bus->step_lock)
{
	polyrate_matrix_refresh(&bus->matrix);
	polyrate_settle(bus);
	polyrate_aim(bus);
	spin_unlock_irq(&bus->lock);
	spin_unlock_bh(&bus->step_lock);
}

/* Pass the controls' values on. The caller holds both spinlocks, and this drops the inner one. */
static void apply_controls(struct polyrate_bus *bus)
{
	polyrate_steering_update(&bus->steering, &bus->controls, &bus->timeline,
				 bus->matrix.copying);

	/* This can take long, so let interrupts in. */
	spin_unlock_irq(&bus->lock);
	polyrate_sharing_follow_trims(&bus->matrix);
	polyrate_matrix_apply_controls(&bus->matrix);
	spin_lock_irq(&bus->lock);
}

static struct polyrate_constraint constraint_of(const struct polyrate_ring *ring)
{
	return (struct polyrate_constraint){ ring->pcm.rate, ring->pcm.channels, ring->format_id };
}

/* As on snd-aloop: under "PCM Notify" the player always chooses. The caller holds the lock. */
static bool chooses_freely(const struct polyrate_bus *bus, const struct polyrate_stream *stream)
{
	return stream->plays && polyrate_control(&bus->controls, POLYRATE_NOTIFY, 0);
}

/* What @stream's parameters are held to; the rate is 0 if they are free. */
struct polyrate_constraint polyrate_bus_constraint(struct polyrate_bus *bus,
						   const struct polyrate_stream *stream)
{
	struct polyrate_constraint constraint = { };

	spin_lock_irq(&bus->lock);
	if (!chooses_freely(bus, stream))
		constraint = bus->constraint;
	spin_unlock_irq(&bus->lock);
	return constraint;
}

static void install(struct polyrate_bus *bus, struct polyrate_stream *stream,
		    const struct polyrate_ring *ring, struct polyrate_spares *built)
{
	lock_matrix(bus);
	if (!stream->plays)
		polyrate_sharing_leave(&bus->matrix, stream);
	polyrate_matrix_install(&bus->matrix, stream, built);
	polyrate_transfer_reset(&bus->transfer, stream, ring);

	spin_lock_irq(&bus->lock);
	polyrate_streams_prepare(&bus->streams, stream, ring);
	if (bus->matrix.copying &&
	    (chooses_freely(bus, stream) ||
	     !polyrate_prepared(polyrate_opposite(&bus->streams, stream, 0))))
		bus->constraint = constraint_of(ring);
	unlock_steps(bus);
}

/*
 * Give @stream its @ring. On failure nothing has changed, for any stream.
 * Return: 0, -ENOSPC beyond polyrate_bus_converter_mib(), or another error.
 */
int polyrate_bus_prepare(struct polyrate_bus *bus, struct polyrate_stream *stream,
			 const struct polyrate_ring *ring)
{
	struct polyrate_spares built = { };
	bool has_buffer;
	int err;

	mutex_lock(&bus->mutex);
	/* Another thread may have freed the buffer since ALSA looked. */
	spin_lock_irq(&bus->lock);
	has_buffer = stream->state >= POLYRATE_SETUP;
	spin_unlock_irq(&bus->lock);

	err = has_buffer ? polyrate_build(bus, stream, ring, &built) : -EBADFD;
	if (!err)
		install(bus, stream, ring, &built);
	polyrate_spares_free(&built);
	mutex_unlock(&bus->mutex);
	return err;
}

/*
 * Put @stream into a @state that has no ring. It may be running: ALSA lets a
 * second thread start a stream while the first changes its parameters.
 */
void polyrate_bus_detach(struct polyrate_bus *bus, struct polyrate_stream *stream,
			 enum polyrate_state state)
{
	struct polyrate_spares spares = { };
	bool was_used, used, opens_or_closes;

	mutex_lock(&bus->mutex);
	lock_steps(bus);
	was_used = bus->streams.open;
	opens_or_closes = state == POLYRATE_CLOSED || stream->state == POLYRATE_CLOSED;
	if (!stream->plays)
		polyrate_sharing_leave(&bus->matrix, stream);
	polyrate_streams_reset(&bus->streams, stream, state);
	used = bus->streams.open;
	if (!used)
		bus->constraint.rate = 0;
	polyrate_matrix_detach(&bus->matrix, stream, &spares);
	polyrate_transfer_reset(&bus->transfer, stream, NULL);
	if (state == POLYRATE_CLOSED)
		polyrate_controls_close(&bus->controls, stream->number);
	if (opens_or_closes)
		apply_controls(bus);
	unlock_steps(bus);

	/* Wait for a tick that saw the stream running. */
	spin_lock_bh(&bus->deliver_lock);
	spin_unlock_bh(&bus->deliver_lock);

	polyrate_spares_free(&spares);
	if (used != was_used)
		bus->host->ops->use(bus->host, used);
	mutex_unlock(&bus->mutex);
}

/* Give a cable the time to deliver what its converter still holds. */
static void await_tail(struct polyrate_bus *cable)
{
	const struct polyrate_pair *pair = cable->matrix.pairs;
	u32 ms = 0;

	spin_lock_irq(&cable->lock);
	if (polyrate_running(pair->recorder))
		ms = DIV_ROUND_UP(pair->tail * 1000, pair->recorder->ring.pcm.rate);
	spin_unlock_irq(&cable->lock);
	/* Twice that, since bus time can run slow. */
	if (ms)
		msleep(2 * ms);
}

/* Make a converting cable copy, or the reverse. The caller holds the mutex. */
static void set_copying(struct polyrate_bus *cable, const struct polyrate_stream *other,
			bool copying)
{
	struct polyrate_spares spares = { };

	await_tail(cable);
	polyrate_bus_catch_up(cable);
	lock_steps(cable);
	polyrate_matrix_set_copying(&cable->matrix, copying, &spares);
	if (copying && polyrate_prepared(other))
		cable->constraint = constraint_of(&other->ring);
	else
		cable->constraint.rate = 0;
	apply_controls(cable);
	unlock_steps(cable);
	polyrate_spares_free(&spares);
}

/*
 * A program opens @stream, which it has @named or has taken because it was free.
 * Return: whether the stream is to copy bits, and not to convert them.
 */
bool polyrate_bus_open(struct polyrate_bus *bus, struct polyrate_stream *stream, bool named)
{
	const struct polyrate_stream *other = polyrate_opposite(&bus->streams, stream, 0);
	bool copying;

	spin_lock_irq(&bus->lock);
	polyrate_controls_open(&bus->controls, stream, named);
	spin_unlock_irq(&bus->lock);
	polyrate_bus_detach(bus, stream, POLYRATE_OPEN);

	mutex_lock(&bus->mutex);
	spin_lock_irq(&bus->lock);
	copying = !polyrate_control(&bus->controls, POLYRATE_CONVERT, 0) ||
		  (polyrate_prepared(other) && !polyrate_convertible(&other->ring));
	spin_unlock_irq(&bus->lock);
	if (copying != bus->matrix.copying)
		set_copying(bus, other, copying);
	mutex_unlock(&bus->mutex);
	return copying;
}

/*
 * Change a control from this moment on. ALSA holds its controls' lock, which
 * rules out the mutex. Return: whether the value is new.
 */
bool polyrate_bus_write(struct polyrate_bus *bus, enum polyrate_control control,
			unsigned int number, s32 value)
{
	bool changed;

	polyrate_bus_catch_up(bus);

	lock_steps(bus);
	changed = polyrate_controls_write(&bus->controls, control, number, value);
	apply_controls(bus);
	unlock_steps(bus);
	return changed;
}

/* timer_source has been set or cleared, which decides whether a recorder can move the clock. */
void polyrate_bus_source_changed(struct polyrate_bus *bus)
{
	polyrate_bus_catch_up(bus);
	lock_steps(bus);
	apply_controls(bus);
	unlock_steps(bus);
}

/* Stop the bus's clock, with nothing left to do, or let it run again. */
void polyrate_bus_suspend(struct polyrate_bus *bus, bool suspended)
{
	spin_lock_irq(&bus->lock);
	polyrate_timeline_suspend(&bus->timeline, suspended);
	spin_unlock_irq(&bus->lock);
	polyrate_bus_catch_up(bus);
}

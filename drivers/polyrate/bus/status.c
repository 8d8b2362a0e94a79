// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "status.h"

s32 polyrate_bus_read(struct polyrate_bus *bus, enum polyrate_control control, unsigned int number)
{
	s32 value;

	spin_lock_irq(&bus->lock);
	value = polyrate_control(&bus->controls, control, number);
	spin_unlock_irq(&bus->lock);
	return value;
}

/* Return: 0 unless @stream is prepared. */
u32 polyrate_bus_channels(struct polyrate_bus *bus, const struct polyrate_stream *stream)
{
	u32 channels;

	spin_lock_irq(&bus->lock);
	channels = polyrate_prepared(stream) ? stream->ring.pcm.channels : 0;
	spin_unlock_irq(&bus->lock);
	return channels;
}

void polyrate_bus_status(struct polyrate_bus *bus, struct polyrate_bus_status *status)
{
	spin_lock_bh(&bus->step_lock);
	status->tally = bus->transfer.tally;
	spin_lock_irq(&bus->lock);
	polyrate_timeline_read(&bus->timeline);
	status->reading = bus->timeline.reading;
	status->shift = bus->timeline.shift;
	spin_unlock_irq(&bus->lock);
	spin_unlock_bh(&bus->step_lock);
}

void polyrate_stream_status(struct polyrate_bus *bus, const struct polyrate_stream *stream,
			    struct polyrate_stream *copy)
{
	spin_lock_irq(&bus->lock);
	*copy = *stream;
	spin_unlock_irq(&bus->lock);
}

/* Return: whether the pair is at work, and @status is set. */
bool polyrate_pair_status(struct polyrate_bus *bus, unsigned int player, unsigned int recorder,
			  struct polyrate_pair_status *status)
{
	const struct polyrate_pair *pair =
		polyrate_pair_of(&bus->matrix, polyrate_player(&bus->streams, player), recorder);
	const struct polyrate_conversion *conversion;
	bool prepared;

	spin_lock_bh(&bus->step_lock);
	spin_lock_irq(&bus->lock);
	prepared = polyrate_prepared(pair->player) && polyrate_prepared(pair->recorder);
	spin_unlock_irq(&bus->lock);
	status->copies = bus->matrix.copying;
	conversion = polyrate_newest(pair);
	if (prepared && conversion) {
		status->config = conversion->config;
		polyrate_describe(conversion->converter, status->plan, sizeof(status->plan));
		status->delay = pair->delay;
		status->step_ns = polyrate_budget_time(&bus->budget, 0,
						       polyrate_conversion_load(conversion));
		status->bytes = polyrate_info(conversion->converter)->bytes;
	}
	spin_unlock_bh(&bus->step_lock);
	return prepared && (conversion || status->copies);
}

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
	status->tally = bus->transfer.fill.tally;
	spin_lock_irq(&bus->lock);
	polyrate_timeline_read(&bus->timeline);
	status->reading = bus->timeline.reading;
	status->speed = bus->timeline.speed;
	spin_unlock_irq(&bus->lock);
	spin_unlock_bh(&bus->step_lock);
}

/* Whether @pair's recorder has every bit of what its player plays now */
static bool is_untouched(const struct polyrate_bus *bus, const struct polyrate_pair *pair)
{
	const struct polyrate_conversion *conversion =
		polyrate_working_pair(&bus->matrix, pair)->conversion;
	const struct polyrate_ring *in = &pair->player->ring, *out = &pair->recorder->ring;

	if (!polyrate_running(pair->player) || !polyrate_running(pair->recorder))
		return false;
	if (bus->matrix.copying)
		return polyrate_rings_match(in, out);
	return conversion && conversion->tail && conversion->exact &&
	       polyrate_ring_holds(out, in);
}

static void get_limiter(const struct polyrate_bus *bus, const struct polyrate_stream *recorder,
			struct polyrate_stream_status *status)
{
	const struct polyrate_row *row = polyrate_row(&bus->matrix, recorder);
	const struct polyrate_conversion *conversion = row->pairs->conversion;

	status->limits = polyrate_control(&bus->controls, POLYRATE_LIMITER, 0) &&
			 !polyrate_takes_float(&recorder->ring) && !bus->matrix.copying;
	status->gain_q30 = 1 << 30;
	if (row->stage)
		status->gain_q30 = polyrate_output_stage_counts(row->stage).gain_q30;
	else if (conversion && conversion->tail)
		status->gain_q30 = polyrate_counts(conversion->converter).gain_q30;
}

void polyrate_stream_status(struct polyrate_bus *bus, const struct polyrate_stream *stream,
			    struct polyrate_stream_status *status)
{
	unsigned int number;

	spin_lock_bh(&bus->step_lock);
	spin_lock_irq(&bus->lock);
	status->stream = *stream;
	status->untouched = false;
	if (polyrate_prepared(stream)) {
		polyrate_streams_poll(&bus->streams);
		status->delay = polyrate_stream_fill(stream);
		if (stream->plays)
			status->delay += polyrate_matrix_delay(&bus->matrix, stream);
		else
			get_limiter(bus, stream, status);
		for (number = 0; number < bus->streams.width; number++)
			status->untouched |=
				is_untouched(bus, polyrate_pair_of(&bus->matrix, stream, number));
	}
	spin_unlock_irq(&bus->lock);
	spin_unlock_bh(&bus->step_lock);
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
	status->leader = polyrate_row(&bus->matrix, pair->recorder)->leader->number;
	conversion = polyrate_newest(polyrate_working_pair(&bus->matrix, pair));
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

// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "build.h"

static bool dithers(const struct polyrate_controls *controls, unsigned int recorder)
{
	return polyrate_control(controls, POLYRATE_DITHER, 0) ||
	       polyrate_control(controls, POLYRATE_CAPTURE_DITHER, recorder);
}

/* The converter for pair @number of @stream, once that has @ring. The caller holds step_lock. */
static void describe(const struct polyrate_bus *bus, const struct polyrate_stream *stream,
		     const struct polyrate_ring *ring, unsigned int number,
		     struct polyrate_config *config)
{
	const struct polyrate_pair *pair = polyrate_pair_of(&bus->matrix, stream, number);
	const struct polyrate_ring *in = stream->plays ? ring : &pair->player->ring;
	const struct polyrate_ring *out = stream->plays ? &pair->recorder->ring : ring;
	const struct polyrate_controls *controls = &bus->controls;
	bool steered = pair->player->trim != pair->recorder->trim;

	*config = (struct polyrate_config){
		.in = in->pcm,
		.out = out->pcm,
		.quality = polyrate_control(controls, POLYRATE_QUALITY, 0),
		.steering = steered ? POLYRATE_STEERED : POLYRATE_STEERABLE,
		.dither = !controls->mix && dithers(controls, 0),
		.mapping = polyrate_control(controls, POLYRATE_MAPPING, 0),
	};
	/* It only adds to a sum, so recorders of all integer formats can share it. */
	if (controls->mix && !polyrate_takes_float(out))
		config->out.format = POLYRATE_S32_LE;
	polyrate_standard_map(config->in_map, config->in.channels);
	polyrate_standard_map(config->out_map, config->out.channels);
}

/* Free the converters that have been replaced. Return: the memory of the others. */
static size_t collect(struct polyrate_bus *bus, struct polyrate_spares *spares)
{
	unsigned int recorder;
	size_t bytes = 0;

	for (recorder = 0; recorder < bus->streams.width; recorder++) {
		spin_lock_bh(&bus->step_lock);
		bytes += polyrate_matrix_collect(&bus->matrix, recorder, spares);
		spin_unlock_bh(&bus->step_lock);
		polyrate_spares_free(spares);
	}
	return bytes;
}

/* Return: a bit for each of @stream's pairs that is to get a new converter. */
static u32 choose_pairs(struct polyrate_bus *bus, const struct polyrate_stream *stream,
			const struct polyrate_ring *ring)
{
	const struct polyrate_conversion *newest;
	const struct polyrate_stream *other;
	struct polyrate_config config;
	u32 all = 0, unfit = 0;

	spin_lock_bh(&bus->step_lock);
	polyrate_for_each_stream(&bus->streams, other) {
		if (other->plays == stream->plays || bus->matrix.copying)
			continue;
		describe(bus, stream, ring, other->number, &config);
		newest = polyrate_newest(polyrate_pair_of(&bus->matrix, stream, other->number));
		all |= BIT(other->number);
		if (!newest || !polyrate_same_config(&newest->config, &config))
			unfit |= BIT(other->number);
	}
	spin_unlock_bh(&bus->step_lock);
	/* Recorders can swap their converters at any step, and so pass an unfit one on. */
	return stream->plays && unfit ? all : unfit;
}

/* Build the conversion for pair @number of @stream, in its place in @built. */
static int build_pair(struct polyrate_bus *bus, const struct polyrate_stream *stream,
		      const struct polyrate_ring *ring, unsigned int number,
		      struct polyrate_spares *built)
{
	const struct polyrate_conversion *twin;
	struct polyrate_config config;
	unsigned int i;

	/* Only a holder of the mutex frees a conversion. */
	spin_lock_bh(&bus->step_lock);
	describe(bus, stream, ring, number, &config);
	twin = polyrate_matrix_twin(&bus->matrix, &config);
	spin_unlock_bh(&bus->step_lock);

	for (i = 0; i < number && !twin; i++)
		if (built->list[i] && polyrate_same_filters(&built->list[i]->config, &config))
			twin = built->list[i];
	return polyrate_conversion_new(&built->list[number], &config, twin,
				       bus->controls.mix && config.out.format == POLYRATE_S32_LE);
}

/* FLOAT cannot clip, so it needs no look-ahead. */
static int build_stage(struct polyrate_bus *bus, const struct polyrate_stream *recorder,
		       const struct polyrate_ring *ring, struct polyrate_spares *built)
{
	struct polyrate_output_stage_config config = {
		.out = ring->pcm,
		.look_ahead = !polyrate_takes_float(ring),
	};

	spin_lock_irq(&bus->lock);
	config.dither = dithers(&bus->controls, recorder->number);
	spin_unlock_irq(&bus->lock);
	return polyrate_output_stage_create(&built->stage, &config);
}

/*
 * Fill @built with what @stream needs once it has @ring, also after a failure. The caller
 * holds the mutex. Return: 0, -ENOSPC beyond the bus's memory, or another error.
 */
int polyrate_build(struct polyrate_bus *bus, const struct polyrate_stream *stream,
		   const struct polyrate_ring *ring, struct polyrate_spares *built)
{
	size_t bytes = collect(bus, built);
	u32 pairs = choose_pairs(bus, stream, ring);
	unsigned int number;
	int err;

	for (number = 0; number < bus->streams.width; number++) {
		built->list[built->count++] = NULL;
		if (!(pairs & BIT(number)))
			continue;
		err = build_pair(bus, stream, ring, number, built);
		if (err)
			return err;
		bytes += polyrate_conversion_added_bytes(built->list[number]);
		if (bytes > polyrate_bus_converter_mib(bus) << 20)
			return -ENOSPC;
	}
	return bus->controls.mix && !stream->plays ? build_stage(bus, stream, ring, built) : 0;
}

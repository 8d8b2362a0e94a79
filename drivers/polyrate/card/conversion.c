// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/err.h>

#include "conversion.h"

/* What loading or storing a sample counts as */
#define SAMPLE_MULTIPLIES	8
/* Frames of the lower rate that can wait inside the converter, and a margin */
#define WAITING_FRAMES		10

/* Return: the conversion, or an ERR_PTR(). May sleep. */
struct polyrate_conversion *polyrate_conversion_new(const struct polyrate_config *config)
{
	struct polyrate_conversion *conversion = kzalloc(sizeof(*conversion), GFP_KERNEL);
	int err;

	if (!conversion)
		return ERR_PTR(-ENOMEM);

	err = polyrate_create(&conversion->converter, config);
	if (err) {
		kfree(conversion);
		return ERR_PTR(err);
	}

	conversion->config = *config;
	conversion->full_tail = polyrate_info(conversion->converter)->tail +
				WAITING_FRAMES * DIV_ROUND_UP(config->in.rate, config->out.rate);
	return conversion;
}

void polyrate_conversion_free(struct polyrate_conversion *conversion)
{
	if (conversion)
		polyrate_destroy(conversion->converter);
	kfree(conversion);
}

/*
 * The first trim can cost a million multiplies, so this is not part of a step.
 * Return: whether the converter changes between its fixed and its steered plan.
 */
bool polyrate_conversion_steer(struct polyrate_conversion *conversion, s32 playback_ppm,
			       s32 capture_ppm)
{
	s32 *trim = conversion->trim;
	bool was_steered = trim[0] != trim[1];

	if (trim[SNDRV_PCM_STREAM_PLAYBACK] == playback_ppm &&
	    trim[SNDRV_PCM_STREAM_CAPTURE] == capture_ppm)
		return false;

	trim[SNDRV_PCM_STREAM_PLAYBACK] = playback_ppm;
	trim[SNDRV_PCM_STREAM_CAPTURE] = capture_ppm;
	/* The controls take no value that this would refuse. */
	polyrate_set_trim(conversion->converter, playback_ppm, capture_ppm);
	return was_steered != (playback_ppm != capture_ppm);
}

void polyrate_conversion_set_volume(struct polyrate_conversion *conversion, s32 half_db)
{
	conversion->half_db = half_db;
	polyrate_set_volume(conversion->converter, half_db);
}

/* Whether 16-bit words in the top of the samples come out as they went in */
bool polyrate_conversion_exact(const struct polyrate_conversion *conversion)
{
	const struct polyrate_config *config = &conversion->config;
	bool dithers = config->dither && polyrate_format_bytes(config->out.format) == 2 &&
		       polyrate_format_bytes(config->in.format) > 2;

	return config->in.rate == config->out.rate && config->in.channels == config->out.channels &&
	       !polyrate_multiplies(conversion->converter) && !conversion->half_db && !dithers;
}

/* The multiplies that a second of audio takes */
u64 polyrate_conversion_load(const struct polyrate_conversion *conversion)
{
	const struct polyrate_end *in = &conversion->config.in, *out = &conversion->config.out;
	u64 filtered = (u64)out->rate * min(in->channels, out->channels);

	return filtered * polyrate_multiplies(conversion->converter) +
	       (in->rate * in->channels + out->rate * out->channels) * SAMPLE_MULTIPLIES;
}

/* The capture frames after which the converter is empty, if nothing more is played */
u32 polyrate_conversion_tail(const struct polyrate_conversion *conversion)
{
	const struct polyrate_config *config = &conversion->config;

	if (!conversion->tail)
		return 0;
	return conversion->lead +
	       DIV_ROUND_UP_ULL((u64)conversion->tail * config->out.rate, config->in.rate);
}

static struct polyrate_span ring_span(const struct polyrate_ring *ring, u32 position, u32 frames)
{
	return (struct polyrate_span){ ring->areas, ring->frames, position, frames };
}

static struct polyrate_span silent_span(u32 frames)
{
	return (struct polyrate_span){ NULL, U32_MAX, 0, frames };
}

/* The part of @span before its ring wraps */
static struct polyrate_buffer span_head(const struct polyrate_span *span)
{
	return (struct polyrate_buffer){
		.areas = span->areas,
		.offset = span->position,
		.frames = min(span->left, span->size - span->position),
	};
}

static void span_skip(struct polyrate_span *span, u32 frames)
{
	span->position = (span->position + frames) % span->size;
	span->left -= frames;
}

static unsigned int count_planes(const struct polyrate_ring *ring)
{
	return ring->interleaved ? 1 : ring->stream.channels;
}

static void write_silence(const struct polyrate_ring *ring, struct polyrate_span *out)
{
	/* In each of the card's formats all bytes of it are alike: 0, or 0x69 for DSD. */
	u8 silence = *snd_pcm_format_silence_64(ring->format);
	unsigned int plane;

	while (out->left) {
		struct polyrate_buffer head = span_head(out);

		for (plane = 0; plane < count_planes(ring); plane++) {
			const struct polyrate_area *area = &ring->areas[plane];

			memset(area->addr + head.offset * area->step, silence,
			       head.frames * area->step);
		}
		span_skip(out, head.frames);
	}
}

/* With no converter: what the player has written, and then silence. The rings must match. */
void polyrate_copy_bits(const struct polyrate_move *capture, const struct polyrate_move *playback)
{
	struct polyrate_span out = ring_span(capture->ring, capture->position, capture->frames);
	struct polyrate_span in = ring_span(playback->ring, playback->position,
					    min(playback->queued, capture->frames));
	unsigned int plane;

	while (in.left) {
		u32 frames = min(span_head(&in).frames, span_head(&out).frames);

		for (plane = 0; plane < count_planes(capture->ring); plane++) {
			size_t step = in.areas[plane].step;

			memcpy(out.areas[plane].addr + out.position * step,
			       in.areas[plane].addr + in.position * step, frames * step);
		}
		span_skip(&in, frames);
		span_skip(&out, frames);
	}
	write_silence(capture->ring, &out);
}

/* Convert until the converter takes and gives no more; with @add, into a sum. */
static void convert(struct polyrate_conversion *conversion, const struct polyrate_isa *isa,
		    struct polyrate_span *in, struct polyrate_span *out, bool add)
{
	u32 taken, given;

	do {
		struct polyrate_buffer from = span_head(in), to = span_head(out);

		if (add)
			polyrate_process_add(conversion->converter, isa, &from, &to);
		else
			polyrate_process(conversion->converter, isa, &from, &to);
		taken = from.offset - in->position;
		given = to.offset - out->position;
		span_skip(in, taken);
		span_skip(out, given);
	} while ((taken || given) && (in->left || out->left));
}

/*
 * A capture frame can fall due just before the playback frame that it needs.
 * Silence ahead of the output gives the input a frame's lead. Silence ahead of
 * the input would do so too, but would change the filter's phase, and so the
 * samples would not be those that the plugins give.
 */
static void restart(struct polyrate_conversion *conversion)
{
	polyrate_reset(conversion->converter);
	conversion->lead = DIV_ROUND_UP(conversion->config.out.rate, conversion->config.in.rate);
	conversion->flushing = false;
}

/* A flush leaves no output queued; feed silence to restore the margin. */
static void stop_flushing(struct polyrate_conversion *conversion, const struct polyrate_isa *isa)
{
	struct polyrate_span margin = silent_span(polyrate_input_needed(conversion->converter, 1));
	struct polyrate_span nowhere = silent_span(0);

	convert(conversion, isa, &margin, &nowhere, false);
}

/*
 * Choose the input for @capture_frames: the player's, of which @cursor frames
 * have been taken already; or, if it stands still, silence that draws out the tail.
 */
void polyrate_conversion_begin(struct polyrate_conversion *conversion,
			       const struct polyrate_isa *isa, const struct polyrate_move *playback,
			       u32 cursor, u32 capture_frames)
{
	const struct polyrate_ring *ring = playback->ring;
	u32 frames, reach, written = 0;

	if (!conversion->tail)
		restart(conversion);
	if (ring && conversion->flushing)
		stop_flushing(conversion, isa);
	conversion->flushing = !ring;
	capture_frames -= min(capture_frames, conversion->lead);
	frames = polyrate_input_needed(conversion->converter, capture_frames);

	conversion->written = silent_span(0);
	conversion->audible = 0;
	conversion->muted = 0;
	if (ring) {
		/*
		 * The converter changes its trim on a frame and the clock between two,
		 * so over years the two could part by a frame. The converter has the last
		 * word: the player gives a frame more or less, and the audio stays whole.
		 */
		reach = clamp(cursor + frames, playback->frames,
			      playback->frames + ring->period / 4);
		frames = max(min(reach, playback->room), cursor) - cursor;
		written = min(frames, max(playback->queued, cursor) - cursor);
		conversion->written = ring_span(ring, (playback->position + cursor) % ring->frames,
						written);
		conversion->tail = conversion->full_tail;
	}
	conversion->padding = silent_span(frames - written);
	conversion->offered = frames;
	conversion->clipped = polyrate_clipped(conversion->converter);
}

static void scan(struct polyrate_bitstream *bitstream, const struct polyrate_move *playback,
		 u32 frames)
{
	const struct polyrate_queue queue = {
		playback->ring->areas, playback->ring->frames, playback->position, playback->moved,
		playback->queued
	};

	polyrate_bitstream_scan(bitstream, &queue, frames);
}

/*
 * Call before a step begins. Bursts in the filter's history would be noise once
 * the path is no longer @exact, and so would a ramp back to exactness.
 */
void polyrate_conversion_drop_bursts(struct polyrate_conversion *conversion,
				     struct polyrate_bitstream *bitstream,
				     const struct polyrate_move *playback, u32 cursor, bool exact)
{
	if (exact == conversion->passes_bursts)
		return;
	conversion->passes_bursts = exact;
	scan(bitstream, playback, cursor);
	if (polyrate_bitstream_covers(bitstream, playback->moved + cursor))
		conversion->tail = 0;
}

/* Mute the bursts in this step's input, unless it passes @exact. Return: whether there are any. */
bool polyrate_conversion_guard(struct polyrate_conversion *conversion,
			       struct polyrate_bitstream *bitstream,
			       const struct polyrate_move *playback, u32 cursor, bool exact)
{
	u64 first = playback->moved + cursor, end = first + conversion->written.left;

	/* An exact path can cease to be so at any moment, but a second of PCM is proof enough. */
	if (!exact || first < bitstream->end + conversion->config.in.rate)
		scan(bitstream, playback, cursor + conversion->written.left);
	if (exact)
		return false;
	conversion->audible = clamp(bitstream->first, first, end) - first;
	conversion->muted = clamp(bitstream->end, first, end) - first - conversion->audible;
	return conversion->muted;
}

/* Take the lead's share of @out, and return it. */
static struct polyrate_span take_lead(struct polyrate_conversion *conversion,
				      struct polyrate_span *out)
{
	struct polyrate_span lead = *out;

	lead.left = min(conversion->lead, out->left);
	conversion->lead -= lead.left;
	span_skip(out, lead.left);
	return lead;
}

/* Feed the next @frames of the player's, or silence in their place, and count @frames down. */
static void feed_part(struct polyrate_conversion *conversion, const struct polyrate_isa *isa,
		      u32 *frames, bool mute, struct polyrate_span *out, bool add)
{
	struct polyrate_span part = mute ? silent_span(0) : conversion->written;

	part.left = *frames;
	convert(conversion, isa, &part, out, add);
	span_skip(&conversion->written, *frames - part.left);
	*frames = part.left;
}

static void feed(struct polyrate_conversion *conversion, const struct polyrate_isa *isa,
		 struct polyrate_span *out, bool add)
{
	if (conversion->muted) {
		feed_part(conversion, isa, &conversion->audible, false, out, add);
		if (!conversion->audible)
			feed_part(conversion, isa, &conversion->muted, true, out, add);
		if (conversion->muted)
			return;
	}
	convert(conversion, isa, &conversion->written, out, add);
	if (!conversion->written.left && conversion->padding.left)
		convert(conversion, isa, &conversion->padding, out, add);
}

static void fill_with_sum(const struct polyrate_ring *ring, struct polyrate_span *out,
			  struct polyrate_conversion **conversions, unsigned int count,
			  const struct polyrate_isa *isa, struct polyrate_sum *sum)
{
	u32 channels = ring->stream.channels, most = ARRAY_SIZE(sum->samples) / channels, i;

	for (i = 0; i < channels; i++)
		sum->areas[i] = (struct polyrate_area){ &sum->samples[i], channels * sizeof(s64) };

	/* At least once, since input can fall due without any output. */
	do {
		struct polyrate_buffer to = span_head(out);
		struct polyrate_buffer total = { sum->areas, 0, min_t(u32, to.frames, most) };

		memset(sum->samples, 0, total.frames * channels * sizeof(s64));
		for (i = 0; i < count; i++) {
			struct polyrate_span part = { sum->areas, U32_MAX, 0, total.frames };

			take_lead(conversions[i], &part);
			feed(conversions[i], isa, &part, true);
		}
		polyrate_write_sum(conversions[0]->converter, &total, &to);
		span_skip(out, total.frames);
	} while (out->left);
}

/* Write what @count conversions give, and set @capture->frames to how much that is. */
void polyrate_fill(struct polyrate_move *capture, struct polyrate_conversion **conversions,
		   unsigned int count, const struct polyrate_isa *isa, struct polyrate_sum *sum)
{
	struct polyrate_span out = ring_span(capture->ring, capture->position, capture->frames);
	struct polyrate_span lead;

	if (!count) {
		write_silence(capture->ring, &out);
	} else if (count == 1) {
		/* Straight into the ring, which is faster, and keeps every bit of a FLOAT. */
		lead = take_lead(*conversions, &out);
		write_silence(capture->ring, &lead);
		feed(*conversions, isa, &out, false);
	} else {
		fill_with_sum(capture->ring, &out, conversions, count, isa, sum);
	}
	capture->frames -= out.left;
}

/* Add the step's saturated samples to @clipped. Return: the player's frames that it took. */
u32 polyrate_conversion_finish(struct polyrate_conversion *conversion, u64 *clipped)
{
	u32 taken = conversion->offered - conversion->written.left - conversion->padding.left;

	*clipped += polyrate_clipped(conversion->converter) - conversion->clipped;
	if (!conversion->flushing)
		return taken;
	conversion->tail -= min(conversion->tail, taken);
	return 0;
}

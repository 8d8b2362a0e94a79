// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The audio's way from the playback ring, through the converter, into the capture ring */
#include <linux/err.h>

#include "card.h"
#include "compat.h"
#include "trace.h"

/* The bound on one tick's work, in multiplies */
#define TICK_MULTIPLIES		BIT(19)
/* What loading or storing a sample counts as */
#define SAMPLE_MULTIPLIES	4
/* Frames of the lower rate that can wait inside the converter, and a margin */
#define WAITING_FRAMES		10

/* Some frames of a ring; without @areas, of silence */
struct span {
	const struct polyrate_area *areas;
	u32 size;
	u32 position;
	u32 left;
};

static u32 longest_step(const struct polyrate_config *config, const struct polyrate_info *info)
{
	const struct polyrate_end *in = &config->in, *out = &config->out;
	u64 filtered = (u64)out->rate * min(in->channels, out->channels);
	u64 per_second = filtered * max(info->multiplies, info->steered_multiplies) +
			 (in->rate * in->channels + out->rate * out->channels) * SAMPLE_MULTIPLIES;

	return min_t(u64, div64_u64((u64)TICK_MULTIPLIES * NSEC_PER_SEC, per_second),
		     POLYRATE_MAX_STEP);
}

/* Return: the path, or an ERR_PTR(). May sleep. */
struct polyrate_path *polyrate_path_new(const struct polyrate_config *config)
{
	struct polyrate_path *path = kzalloc(sizeof(*path), GFP_KERNEL);
	const struct polyrate_info *info;
	int err;

	if (!path)
		return ERR_PTR(-ENOMEM);

	err = polyrate_create(&path->converter, config);
	if (err) {
		kfree(path);
		return ERR_PTR(err);
	}

	info = polyrate_info(path->converter);
	path->config = *config;
	path->max_step = longest_step(config, info);
	path->full_tail = info->tail +
			  WAITING_FRAMES * DIV_ROUND_UP(config->in.rate, config->out.rate);
	return path;
}

void polyrate_path_free(struct polyrate_path *path)
{
	if (path)
		polyrate_destroy(path->converter);
	kfree(path);
}

static struct span ring_span(const struct polyrate_ring *ring, u32 position, u32 frames)
{
	return (struct span){ ring->areas, ring->frames, position, frames };
}

static struct span silent_span(u32 frames)
{
	return (struct span){ NULL, U32_MAX, 0, frames };
}

/* The part of @span before its ring wraps */
static struct polyrate_buffer span_head(const struct span *span)
{
	return (struct polyrate_buffer){
		.areas = span->areas,
		.offset = span->position,
		.frames = min(span->left, span->size - span->position),
	};
}

static void span_skip(struct span *span, u32 frames)
{
	span->position = (span->position + frames) % span->size;
	span->left -= frames;
}

/* Zero bytes are silence in every format that the card has. */
static void write_silence(const struct polyrate_ring *ring, struct span *out)
{
	unsigned int channel, planes = ring->interleaved ? 1 : ring->stream.channels;

	while (out->left) {
		struct polyrate_buffer head = span_head(out);

		for (channel = 0; channel < planes; channel++) {
			const struct polyrate_area *area = &ring->areas[channel];

			memset(area->addr + head.offset * area->step, 0, head.frames * area->step);
		}
		span_skip(out, head.frames);
	}
}

/* Convert until the converter takes and gives no more. Return: the input frames taken. */
static u32 convert(struct polyrate_path *path, const struct polyrate_isa *isa, struct span in,
		   struct span *out)
{
	u32 offered = in.left, taken, given;

	do {
		struct polyrate_buffer from = span_head(&in), to = span_head(out);

		polyrate_process(path->converter, isa, &from, &to);
		taken = from.offset - in.position;
		given = to.offset - out->position;
		span_skip(&in, taken);
		span_skip(out, given);
	} while ((taken || given) && (in.left || out->left));

	return offered - in.left;
}

/* Return: the playback frames taken. */
static u32 play(struct polyrate_path *path, const struct polyrate_isa *isa,
		const struct polyrate_ring *ring, const struct polyrate_tick_step *step,
		struct span *out)
{
	u32 position = step->position[SNDRV_PCM_STREAM_PLAYBACK];
	u32 due = step->frames[SNDRV_PCM_STREAM_PLAYBACK];
	struct polyrate *converter = path->converter;
	struct span nowhere = silent_span(0);
	u32 frames, written, taken;

	/* A flush feeds no more than it must, and so has used up the lead. */
	if (path->flushing)
		convert(path, isa, silent_span(polyrate_input_needed(converter, 1)), &nowhere);
	path->flushing = false;
	path->tail = path->full_tail;

	/*
	 * The converter changes its trim on a frame and the clock between two,
	 * so over years the two could part by a frame. The converter has the last
	 * word: the player gives a frame more or less, and the audio stays whole.
	 */
	frames = clamp(polyrate_input_needed(converter, out->left), due, due + ring->period / 4);

	written = min(frames, step->queued);
	taken = convert(path, isa, ring_span(ring, position, written), out);
	if (taken == written && taken < frames)
		taken += convert(path, isa, silent_span(frames - written), out);
	return taken;
}

/* Draw out what the player left in the converter. */
static void flush(struct polyrate_path *path, const struct polyrate_isa *isa, struct span *out)
{
	u32 frames = polyrate_input_needed(path->converter, out->left);

	frames = convert(path, isa, silent_span(frames), out);
	path->tail -= min(path->tail, frames);
	path->flushing = true;
}

/*
 * A capture frame can fall due just before the playback frame that it needs.
 * Silence ahead of the output gives the input a frame's lead. Silence ahead of
 * the input would do so too, but would change the filter's phase, and so the
 * samples would not be those that the plugins give.
 */
static void restart(struct polyrate_path *path)
{
	polyrate_reset(path->converter);
	path->lead = DIV_ROUND_UP(path->config.out.rate, path->config.in.rate);
	path->flushing = false;
}

static void write_lead(struct polyrate_path *path, const struct polyrate_ring *ring,
		       struct span *out)
{
	struct span lead = ring_span(ring, out->position, min(path->lead, out->left));

	path->lead -= lead.left;
	span_skip(out, lead.left);
	write_silence(ring, &lead);
}

/* Return: whether the converter changes between its fixed and its steered form. */
static bool steer(struct polyrate_path *path, const s32 *trim)
{
	bool was_steered = path->trim[0] != path->trim[1];

	if (memcmp(path->trim, trim, sizeof(path->trim))) {
		memcpy(path->trim, trim, sizeof(path->trim));
		/* The controls take no value that this would refuse. */
		polyrate_set_trim(path->converter, trim[SNDRV_PCM_STREAM_PLAYBACK],
				  trim[SNDRV_PCM_STREAM_CAPTURE]);
	}
	return was_steered != (trim[0] != trim[1]);
}

/* Do @step, and set its counts to what was done. The caller holds tick_lock, and no other. */
void polyrate_path_transfer(struct polyrate_cable *cable, struct polyrate_tick_step *step)
{
	const struct polyrate_ring *capture = &polyrate_capture(cable)->ring;
	bool playing = step->moves[SNDRV_PCM_STREAM_PLAYBACK];
	struct polyrate_path *path = cable->path;
	struct polyrate_simd simd;
	struct span out;
	bool new_plan;
	u64 clipped;

	if (!step->moves[SNDRV_PCM_STREAM_CAPTURE]) {
		/* Nobody is listening. If neither end moves, as in a pause, the audio is kept. */
		if (path && playing)
			path->tail = 0;
		return;
	}

	out = ring_span(capture, step->position[SNDRV_PCM_STREAM_CAPTURE],
			step->frames[SNDRV_PCM_STREAM_CAPTURE]);
	if (!path || (!playing && !path->tail)) {
		write_silence(capture, &out);
		return;
	}

	new_plan = steer(path, step->trim) || !path->tail;
	if (!path->tail)
		restart(path);
	write_lead(path, capture, &out);

	polyrate_simd_begin(&simd, cable->card->options->isa);
	if (playing)
		step->frames[SNDRV_PCM_STREAM_PLAYBACK] =
			play(path, simd.isa, &polyrate_playback(cable)->ring, step, &out);
	else
		flush(path, simd.isa, &out);
	polyrate_simd_end(&simd);
	step->frames[SNDRV_PCM_STREAM_CAPTURE] -= out.left;

	clipped = polyrate_clipped(path->converter);
	cable->clipped += clipped - path->clipped;
	path->clipped = clipped;
	cable->isa = simd.isa;
	if (new_plan)
		trace_polyrate_plan(cable, path);
}

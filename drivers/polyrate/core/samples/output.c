// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The output stage. One scan of each block shows whether the limiter or the dither
 * has anything to do, and each runs only then. As both leave other frames exactly
 * as they are, it does not matter where a block begins.
 */

#include "output.h"

/* Enough to spread a block's overhead, few enough to stay cached */
#define BLOCK_SAMPLES	512
#define MIN_BLOCK	16
#define LOOK_AHEADS_PER_SECOND 1000

static u32 line_frames(const struct polyrate_output_stage *stage)
{
	/* Twice the delay, so that small blocks seldom have to move it */
	return 2 * stage->limiter.delay + stage->block;
}

static s64 *line_at(const struct polyrate_output_stage *stage, u32 frame)
{
	return stage->line + frame * stage->out.channels;
}

static size_t line_bytes(const struct polyrate_output_stage *stage, u32 frames)
{
	return frames * stage->out.channels * sizeof(*stage->line);
}

int polyrate_output_init(struct polyrate_output_stage *stage, struct polyrate_pool *pool,
			 const struct polyrate_output_stage_config *config)
{
	const struct polyrate_end *out = &config->out;
	u32 delay = (out->rate + LOOK_AHEADS_PER_SECOND / 2) / LOOK_AHEADS_PER_SECOND;
	u32 bytes = polyrate_sample_bytes(out->format), i;

	stage->out = *out;
	stage->block = max_t(u32, BLOCK_SAMPLES / out->channels, MIN_BLOCK);
	polyrate_volume_init(&stage->volume, out->rate);
	if (polyrate_limiter_init(&stage->limiter, pool, out, config->look_ahead ? delay : 0))
		return -ENOMEM;
	polyrate_output_stage_set_limiter(stage, config->limiter);

	stage->line = polyrate_pool_alloc(pool, line_bytes(stage, line_frames(stage)));
	stage->narrow = polyrate_pool_alloc(pool, stage->block * out->channels * sizeof(s32));
	stage->narrow_areas = polyrate_pool_alloc(pool, out->channels * sizeof(*stage->narrow_areas));
	if (!stage->line || !stage->narrow || !stage->narrow_areas)
		return -ENOMEM;
	for (i = 0; i < out->channels; i++)
		stage->narrow_areas[i] = (struct polyrate_area){ (u8 *)stage->narrow + i * bytes,
								 out->channels * bytes };
	if (!config->dither || polyrate_sample_bits(out->format) != 16)
		return 0;
	stage->dither = polyrate_pool_alloc(pool, out->channels * sizeof(*stage->dither));
	return stage->dither ? 0 : -ENOMEM;
}

int polyrate_output_stage_create(struct polyrate_output_stage **result,
				 const struct polyrate_output_stage_config *config)
{
	struct polyrate_output_stage *stage;

	if (!polyrate_end_valid(&config->out) ||
	    !polyrate_reserved_valid(config->reserved, ARRAY_SIZE(config->reserved)))
		return -EINVAL;
	stage = polyrate_zalloc(sizeof(*stage));
	if (!stage || polyrate_output_init(stage, &stage->pool, config)) {
		polyrate_output_stage_destroy(stage);
		return -ENOMEM;
	}
	polyrate_output_stage_reset(stage);
	*result = stage;
	return 0;
}

void polyrate_output_stage_destroy(struct polyrate_output_stage *stage)
{
	if (stage)
		polyrate_pool_free(&stage->pool);
	polyrate_free(stage);
}

static void restart_dither(struct polyrate_output_stage *stage)
{
	u32 channel;

	for (channel = 0; stage->dither && channel < stage->out.channels; channel++)
		polyrate_dither_restart(&stage->dither[channel], channel);
}

void polyrate_output_stage_reset(struct polyrate_output_stage *stage)
{
	polyrate_volume_settle(&stage->volume);
	polyrate_limiter_restart(&stage->limiter);
	restart_dither(stage);
	stage->fill = stage->limiter.delay;
	memset(stage->line, 0, line_bytes(stage, stage->fill));
	stage->overs = 0;
	stage->dithering = 0;
	stage->tail = 0;
	stage->started = false;
}

void polyrate_output_copy(struct polyrate_output_stage *to, const struct polyrate_output_stage *from)
{
	u64 limited = to->limiter.limited;

	to->volume = from->volume;
	to->limiter = from->limiter;
	to->limiter.limited = limited;
	if (from->dither)
		memcpy(to->dither, from->dither, from->out.channels * sizeof(*from->dither));
	to->dithering = from->dithering;
	to->started = from->started;
}

int polyrate_output_stage_set_volume(struct polyrate_output_stage *stage, int half_db)
{
	int err = polyrate_volume_set(&stage->volume, half_db);

	if (!stage->started)
		polyrate_volume_settle(&stage->volume);
	return err;
}

void polyrate_output_stage_set_mute(struct polyrate_output_stage *stage, bool muted)
{
	stage->volume.muted = muted;
	if (!stage->started)
		polyrate_volume_settle(&stage->volume);
}

void polyrate_output_stage_set_limiter(struct polyrate_output_stage *stage, bool on)
{
	stage->limiter.on = on && !polyrate_sample_is_float(stage->out.format);
}

u32 polyrate_output_stage_delay(const struct polyrate_output_stage *stage)
{
	return stage->limiter.delay;
}

u32 polyrate_output_stage_tail(const struct polyrate_output_stage *stage)
{
	return stage->tail;
}

bool polyrate_output_stage_passes(const struct polyrate_output_stage *stage)
{
	const struct polyrate_volume *volume = &stage->volume;

	return polyrate_volume_is_unity(volume) && volume->level == POLYRATE_UNITY &&
	       !volume->muted && polyrate_limiter_at_rest(&stage->limiter);
}

struct polyrate_counts polyrate_output_stage_counts(const struct polyrate_output_stage *stage)
{
	return (struct polyrate_counts){ stage->clipped, stage->limiter.limited, stage->limiter.gain };
}

s64 *polyrate_output_room(struct polyrate_output_stage *stage, u32 frames)
{
	u32 delay = stage->limiter.delay;

	if (stage->fill + frames > line_frames(stage)) {
		memmove(stage->line, line_at(stage, stage->fill - delay), line_bytes(stage, delay));
		stage->fill = delay;
	}
	return line_at(stage, stage->fill);
}

/* Writes samples that are within full scale, in a native format. */
static void write_direct(struct polyrate_output_stage *stage, const struct polyrate_isa *isa,
			 const struct polyrate_buffer *out, const s64 *samples, u32 frames)
{
	u32 channels = stage->out.channels, bytes = polyrate_sample_bytes(stage->out.format);
	const struct polyrate_buffer narrow = { .areas = stage->narrow_areas };
	bool packed = polyrate_packed(out->areas, channels, bytes);
	void *to = packed ? polyrate_sample_at(out, 0) : stage->narrow;

	if (stage->out.format == POLYRATE_NATIVE_S32) {
		isa->narrow(to, samples, frames * channels, 0);
	} else {
		/* Q31 to Q28; cutting off bits first does not change how the rest round. */
		isa->narrow(stage->narrow, samples, frames * channels, 31 - POLYRATE_SAMPLE_BITS);
		stage->clipped += isa->export_s16(to, stage->narrow, frames * channels, 0);
	}
	if (!packed)
		polyrate_copy(out, &narrow, frames, channels, bytes);
}

/* Returns how many samples were saturated. */
static u32 write_general(const struct polyrate_output_stage *stage,
			 const struct polyrate_buffer *out, s64 *samples, u32 frames)
{
	u32 channels = stage->out.channels, clipped = 0, i;

	for (i = 0; i < channels; i++)
		clipped += polyrate_write_samples(stage->out.format,
						  polyrate_channel(out, i, samples + i, channels,
								   frames));
	return clipped;
}

static void count_tail(struct polyrate_output_stage *stage, const s64 *newest, u32 frames)
{
	u32 longest = stage->limiter.delay + (stage->dither ? POLYRATE_DITHER_HOLD : 0);
	u32 channels = stage->out.channels, sounding = frames * channels;

	if (!longest)
		return;
	while (sounding && !newest[sounding - 1])
		sounding--;
	if (sounding) {
		stage->tail = longest;
		frames -= DIV_ROUND_UP(sounding, channels);
	}
	stage->tail -= min_t(u32, stage->tail, frames);
}

void polyrate_output_put(struct polyrate_output_stage *stage, const struct polyrate_isa *isa,
			 const struct polyrate_buffer *out, u32 frames, enum polyrate_known known)
{
	struct polyrate_limiter *limiter = &stage->limiter;
	u32 channels = stage->out.channels, count = frames * channels, i;
	s64 *newest = line_at(stage, stage->fill), *oldest = newest - limiter->delay * channels;
	bool direct = polyrate_is_native(stage->out.format), changed = false;
	u64 bits = 0;

	/* The general path needs no scan until it finds a sample that the limiter should see. */
	if (out->areas && !direct && !limiter->delay && !stage->dither &&
	    polyrate_limiter_at_rest(limiter)) {
		u32 clipped = write_general(stage, out, newest, frames);

		if (!clipped || !limiter->on) {
			stage->clipped += clipped;
			return;
		}
	}

	if (stage->dither || known != POLYRATE_KNOWN_IN_RANGE)
		bits = isa->scan(newest, count);
	if (bits >> 32)
		stage->overs = frames + limiter->delay;
	if (bits & POLYRATE_BELOW_16_BITS && known != POLYRATE_KNOWN_16_BITS)
		stage->dithering = frames + limiter->delay + POLYRATE_DITHER_HOLD;
	count_tail(stage, newest, frames);

	if ((bits >> 32 && limiter->on) || !polyrate_limiter_at_rest(limiter)) {
		polyrate_limiter_run(limiter, newest, frames, channels);
		stage->dithering = frames + limiter->delay + POLYRATE_DITHER_HOLD;
	}
	if (stage->dither && stage->dithering) {
		for (i = 0; i < channels; i++)
			polyrate_dither_add(&stage->dither[i], oldest + i, channels, frames);
		changed = true;
	}

	if (out->areas && direct && !((changed || stage->overs) && isa->scan(oldest, count) >> 32))
		write_direct(stage, isa, out, oldest, frames);
	else if (out->areas)
		stage->clipped += write_general(stage, out, oldest, frames);
	stage->overs -= min_t(u32, stage->overs, frames);
	stage->dithering -= min_t(u32, stage->dithering, frames);
	stage->fill += frames;
}

void polyrate_output_add(struct polyrate_output_stage *stage, const struct polyrate_buffer *sum,
			 u32 frames)
{
	u32 channels = stage->out.channels, i;

	for (i = 0; i < channels; i++) {
		struct polyrate_samples s = polyrate_channel(sum, i, line_at(stage, stage->fill) + i,
							     channels, frames);

		for (; s.count; s.count--, s.at += s.step, s.wide += s.stride)
			*(s64 *)s.at += *s.wide;
	}
}

/* Copies the start of @sum, or silence, to the stage's room. */
static s64 *take(struct polyrate_output_stage *stage, const struct polyrate_buffer *sum, u32 frames)
{
	s64 *room = polyrate_output_room(stage, frames);
	u32 channels = stage->out.channels, i;

	if (!sum->areas)
		return memset(room, 0, line_bytes(stage, frames));
	if (polyrate_packed(sum->areas, channels, sizeof(s64)))
		return memcpy(room, polyrate_sample_at(sum, 0), line_bytes(stage, frames));
	for (i = 0; i < channels; i++)
		polyrate_copy_items(room + i, line_bytes(stage, 1), polyrate_sample_at(sum, i),
				    sum->areas[i].step, frames, sizeof(s64));
	return room;
}

static void move_on(struct polyrate_buffer *sum, struct polyrate_buffer *out, u32 frames)
{
	sum->offset += frames;
	sum->frames -= frames;
	out->offset += frames;
}

void polyrate_output_put_sum(struct polyrate_output_stage *stage, const struct polyrate_buffer *sum,
			     const struct polyrate_buffer *out)
{
	struct polyrate_buffer from = *sum, to = *out;

	while (from.frames) {
		u32 frames = min_t(size_t, from.frames, stage->block);

		take(stage, &from, frames);
		polyrate_output_put(stage, &polyrate_isa_scalar, &to, frames, POLYRATE_KNOWN_NOTHING);
		move_on(&from, &to, frames);
	}
}

void polyrate_output_discard(struct polyrate_output_stage *stage, u32 frames)
{
	const struct polyrate_buffer nothing = { .frames = frames };

	polyrate_volume_skip(&stage->volume, frames);
	restart_dither(stage);
	if (!polyrate_limiter_at_rest(&stage->limiter))
		polyrate_output_put_sum(stage, &nothing, &nothing);
}

void polyrate_output_stage_write(struct polyrate_output_stage *stage,
				 const struct polyrate_isa *isa, const struct polyrate_buffer *sum,
				 const struct polyrate_buffer *out, bool exact)
{
	struct polyrate_buffer from = *sum, to = *out;
	struct polyrate_volume *volume = &stage->volume;

	stage->started |= !!from.frames;
	while (from.frames) {
		u32 frames = min_t(size_t, from.frames, POLYRATE_MAX_FRAMES);

		frames = polyrate_volume_begin(volume, frames);
		if (!from.areas && !stage->tail && polyrate_limiter_at_rest(&stage->limiter)) {
			polyrate_volume_skip(volume, frames);
			if (to.areas)
				polyrate_copy(&to, &from, frames, stage->out.channels,
					      polyrate_sample_bytes(stage->out.format));
		} else {
			bool stays_exact = exact && polyrate_volume_is_unity(volume);

			frames = min_t(u32, frames, stage->block);
			polyrate_volume_apply(volume, take(stage, &from, frames), frames,
					      stage->out.channels);
			polyrate_output_put(stage, isa, &to, frames, stays_exact ?
					    POLYRATE_KNOWN_16_BITS : POLYRATE_KNOWN_NOTHING);
		}
		move_on(&from, &to, frames);
	}
}

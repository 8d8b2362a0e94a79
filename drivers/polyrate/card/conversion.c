// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/err.h>
#include <linux/sched.h>

#include "clock.h"
#include "compat.h"
#include "conversion.h"

/*
 * A step can run with interrupts off, so it is sized to take this long. That
 * leaves a fifth of the promised 500 us for a step that is slower than the last.
 */
#define STEP_COST_NS		(400 * NSEC_PER_USEC)
/* A step's budget, in multiplies. The first is safe on the slowest CPU. */
#define MIN_BUDGET		BIT(14)
#define FIRST_BUDGET		BIT(15)
#define MAX_BUDGET		BIT(19)
/* What loading or storing a sample counts as */
#define SAMPLE_MULTIPLIES	8
/* The most that a step of silence clears */
#define SILENCE_BYTES		(256 * 1024)
/* Frames of the lower rate that can wait inside the converter, and a margin */
#define WAITING_FRAMES		10

/* Some frames of a ring; without @areas, of silence */
struct span {
	const struct polyrate_area *areas;
	u32 size;
	u32 position;
	u32 left;
};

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
	conversion->budget = FIRST_BUDGET;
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

static u64 multiplies_a_second(const struct polyrate_conversion *conversion)
{
	const struct polyrate_end *in = &conversion->config.in, *out = &conversion->config.out;
	u64 filtered = (u64)out->rate * min(in->channels, out->channels);

	return filtered * polyrate_multiplies(conversion->converter) +
	       (in->rate * in->channels + out->rate * out->channels) * SAMPLE_MULTIPLIES;
}

/* The ns of audio that fit into one step */
u32 polyrate_conversion_max_step(const struct polyrate_conversion *conversion)
{
	u64 ns = div64_u64((u64)conversion->budget * NSEC_PER_SEC, multiplies_a_second(conversion));

	return min_t(u64, ns, POLYRATE_MAX_STEP);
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
static u32 convert(struct polyrate_conversion *conversion, const struct polyrate_isa *isa,
		   struct span in, struct span *out)
{
	u32 offered = in.left, taken, given;

	do {
		struct polyrate_buffer from = span_head(&in), to = span_head(out);

		polyrate_process(conversion->converter, isa, &from, &to);
		taken = from.offset - in.position;
		given = to.offset - out->position;
		span_skip(&in, taken);
		span_skip(out, given);
	} while ((taken || given) && (in.left || out->left));

	return offered - in.left;
}

/* The frames of silence that fit into one step */
u32 polyrate_silence_frames(const struct polyrate_ring *ring)
{
	return SILENCE_BYTES / (ring->stream.channels * polyrate_format_bytes(ring->stream.format));
}

void polyrate_write_silence(const struct polyrate_move *capture)
{
	struct span out = ring_span(capture->ring, capture->position, capture->frames);

	write_silence(capture->ring, &out);
}

/* Return: the playback frames taken. */
static u32 play(struct polyrate_conversion *conversion, const struct polyrate_isa *isa,
		const struct polyrate_move *playback, struct span *out)
{
	const struct polyrate_ring *ring = playback->ring;
	struct polyrate *converter = conversion->converter;
	struct span nowhere = silent_span(0);
	u32 frames, written, taken;

	/* A flush leaves no output queued; feed silence to restore the margin. */
	if (conversion->flushing)
		convert(conversion, isa, silent_span(polyrate_input_needed(converter, 1)),
			&nowhere);
	conversion->flushing = false;
	conversion->tail = conversion->full_tail;

	/*
	 * The converter changes its trim on a frame and the clock between two,
	 * so over years the two could part by a frame. The converter has the last
	 * word: the player gives a frame more or less, and the audio stays whole.
	 */
	frames = clamp(polyrate_input_needed(converter, out->left), playback->frames,
		       playback->frames + ring->period / 4);
	frames = min(frames, playback->room);

	written = min(frames, playback->queued);
	taken = convert(conversion, isa, ring_span(ring, playback->position, written), out);
	if (taken == written && taken < frames)
		taken += convert(conversion, isa, silent_span(frames - written), out);
	return taken;
}

/* Draw out what the player left in the converter. */
static void flush(struct polyrate_conversion *conversion, const struct polyrate_isa *isa,
		  struct span *out)
{
	u32 frames = polyrate_input_needed(conversion->converter, out->left);

	frames = convert(conversion, isa, silent_span(frames), out);
	conversion->tail -= min(conversion->tail, frames);
	conversion->flushing = true;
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

static void write_lead(struct polyrate_conversion *conversion, const struct polyrate_ring *ring,
		       struct span *out)
{
	struct span lead = ring_span(ring, out->position, min(conversion->lead, out->left));

	conversion->lead -= lead.left;
	span_skip(out, lead.left);
	write_silence(ring, &lead);
}

/* Fit the budget to the speed of a step of @multiplies that took @cost ns. */
static void learn(struct polyrate_conversion *conversion, u64 multiplies, u64 cost)
{
	u64 fitting = div64_u64(multiplies * STEP_COST_NS, cost ?: 1);
	u32 budget = conversion->budget;

	/* A short step is mostly overhead, and proves only that the CPU is at least so fast. */
	if (cost <= STEP_COST_NS && fitting <= budget)
		return;
	budget = clamp_t(u64, fitting, budget / 2, budget * 2);
	conversion->budget = clamp_t(u32, budget, MIN_BUDGET, MAX_BUDGET);
}

/* Fill @capture from @playback, or with the tail if that stands still. Does not sleep. */
struct polyrate_outcome polyrate_conversion_run(struct polyrate_conversion *conversion,
						const struct polyrate_engine *engine,
						struct polyrate_move *playback,
						struct polyrate_move *capture)
{
	struct span out = ring_span(capture->ring, capture->position, capture->frames);
	u64 multiplies = div_u64(multiplies_a_second(conversion) * capture->frames,
				 conversion->config.out.rate);
	u64 clipped = polyrate_clipped(conversion->converter);
	unsigned long preemptions = current->nivcsw;
	u64 begin = ktime_get_ns(), cost;
	struct polyrate_simd simd;

	if (!conversion->tail)
		restart(conversion);
	write_lead(conversion, capture->ring, &out);

	polyrate_simd_begin(&simd, engine->isa);
	if (playback->ring)
		playback->frames = play(conversion, simd.isa, playback, &out);
	else
		flush(conversion, simd.isa, &out);
	polyrate_simd_end(&simd);
	capture->frames -= out.left;

	cost = ktime_get_ns() - begin;
	/* On PREEMPT_RT another task may have run meanwhile; then go by the earlier steps. */
	if (current->nivcsw != preemptions)
		cost = div_u64(multiplies * STEP_COST_NS, conversion->budget);
	else
		learn(conversion, multiplies,
		      simd.isa == engine->isa ? cost * engine->pointer_slowdown : cost);

	return (struct polyrate_outcome){
		.isa = simd.isa,
		.cost = min_t(u64, cost, U32_MAX),
		.clipped = polyrate_clipped(conversion->converter) - clipped,
	};
}

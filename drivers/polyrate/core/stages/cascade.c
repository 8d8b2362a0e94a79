// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The sharp filter across an octave, as a short half-band and a corrector; filters.h has the
 * structure. It works in ticks of four frames of the lower rate. All outputs of a tick are
 * computed when the first is due, and the others are held back, so any block size will do.
 */

#include "stage.h"

#define TICK POLYRATE_TICK
/* The outputs of the last tick, which follow each pair of channels' planes */
#define HELD_SAMPLES (2 * 2 * TICK)

static bool goes_down(const struct polyrate_stage_spec *spec)
{
	return spec->down == 2;
}

static bool cascade_estimate(const struct polyrate_stage_spec *spec, struct polyrate_work *work)
{
	const struct polyrate_cascade_taps *taps = spec->cascade;
	u32 per_tick;

	if (!taps)
		return false;
	/* Both ways, the three outer filters take 13 multiplies for two of their ticks. */
	per_tick = 13 * taps->outer_ticks / 2 + 2 * taps->corrector_pairs + 1;
	work->multiplies = taps->halfband_pairs + DIV_ROUND_UP(per_tick, TICK);
	/* Six operations for a term of eight frames, and about forty to deal and collect them */
	work->cost = 12 * work->multiplies + 80;
	return true;
}

/**
 * struct builder - derives one filter after another
 * @next: room for the next one's taps
 * @largest: the largest magnitude of any tap so far, Q31
 */
struct builder {
	s32 *next;
	u64 largest;
};

/* Appends a Q46 tap, and returns its magnitude in Q16, rounded up. */
static u32 add_tap(struct builder *builder, s64 tap)
{
	s64 rounded = polyrate_coef_round(tap, POLYRATE_CASCADE_BITS);

	*builder->next++ = rounded;
	builder->largest = max_t(u64, builder->largest, polyrate_magnitude(rounded));
	return (polyrate_magnitude(rounded) >> (POLYRATE_CASCADE_BITS - 16)) + 1;
}

/* The product of two gains in Q16, rounded up */
static u64 in_series(u64 first, u64 second)
{
	return (first * second >> 16) + 1;
}

/* These return the most by which their filter can raise a sample, Q16. */
static u32 add_inward(struct builder *builder, const s64 *half, u32 count, bool centred)
{
	u32 gain = 0;

	/* A centre tap meets its sample twice. */
	while (count--)
		gain += 2 * add_tap(builder, centred && !count ? *half / 2 : half[count]);
	return gain;
}

/* The tap between the corrector's tick of some @age and frame @n of the output's tick */
static s64 outward_tap(const s64 *half, int count, bool centred, bool down, int age, int n)
{
	int time = TICK * age + n - count + down, index = time < 0 ? -time - !centred : time;
	/* Three frames in four are missing, and going down the corrector's output was halved. */
	s64 tap = index < count ? -half[index] * (TICK << down) : 0;

	/* The odd branch's filter starts between two frames, and is mirrored with its sign. */
	return time < 0 && !centred ? -tap : tap;
}

static u32 add_outward(struct builder *builder, const s64 *half, int count, bool centred, bool down)
{
	u32 gains[TICK] = { 0 }, gain = 0;
	int newer, older, n;

	for (newer = 0, older = count / 2 - 1; newer <= older; newer++, older--) {
		for (n = 0; n < TICK; n++) {
			s64 first = outward_tap(half, count, centred, down, newer, n);
			s64 second = newer < older ? outward_tap(half, count, centred, down, older, n) : 0;
			u32 sum = add_tap(builder, (first + second) / 2);
			u32 difference = add_tap(builder, (first - second) / 2);

			gains[n] += 2 * max_t(u32, sum, difference);
			gain = max_t(u32, gain, gains[n]);
		}
	}
	return gain;
}

static void add_corrector(struct builder *builder, const struct polyrate_cascade_taps *taps,
			  bool down, u64 gains[2])
{
	u32 k;

	gains[0] = add_tap(builder, *taps->even_corrector);
	gains[1] = add_tap(builder, 0);
	for (k = 1; k <= taps->corrector_pairs; k++) {
		gains[0] += 2 * add_tap(builder, taps->even_corrector[k]);
		/* Going down is the transpose, which reverses each filter in time. */
		gains[1] += 2 * add_tap(builder, taps->odd_corrector[k - 1] * (down ? -1 : 1));
	}
}

/* The old ticks that the loops read, rounded up so that the first new one is aligned */
static u32 history_ticks(const struct polyrate_cascade *cascade)
{
	u32 branch = cascade->outer_ticks + cascade->corrector_pairs + cascade->halfband_pairs / TICK;

	return roundup(max_t(u32, branch, 2 * cascade->corrector_pairs), POLYRATE_OVERRUN);
}

static int cascade_init(struct polyrate_stage *stage, struct polyrate_pool *pool)
{
	const struct polyrate_cascade_taps *taps = stage->spec.cascade;
	struct polyrate_cascade *cascade = &stage->cascade;
	const u32 half = 2 * taps->outer_ticks;
	const bool down = goes_down(&stage->spec);
	/* The peak gains from the input to each plane and each output, Q16 */
	u64 lowered[2], corrected[2], outputs[2] = { 1 << 16 };
	struct builder builder = { };
	u32 k;

	cascade->halfband_pairs = taps->halfband_pairs;
	cascade->outer_ticks = taps->outer_ticks;
	cascade->corrector_pairs = taps->corrector_pairs;
	cascade->limit = stage->out_limit;
	if (2 * history_ticks(cascade) > POLYRATE_PLANE_TICKS)
		return -ERANGE;
	builder.next = polyrate_pool_alloc(pool, (taps->halfband_pairs + 6 * half + 2 * TICK +
						  2 * (taps->corrector_pairs + 1)) * sizeof(s32));
	if (!builder.next)
		return -ENOMEM;

	cascade->halfband = builder.next;
	for (k = 0; k < taps->halfband_pairs; k++)
		outputs[!down] += 2 * add_tap(&builder, taps->halfband[k]);
	cascade->corrector = builder.next;
	add_corrector(&builder, taps, down, corrected);

	cascade->inward[0] = builder.next;
	lowered[0] = add_inward(&builder, down ? taps->even : taps->lower, half, true);
	cascade->inward[1] = builder.next;
	lowered[1] = down ? add_inward(&builder, taps->odd, half, false) : lowered[0];
	corrected[1] = in_series(lowered[1], corrected[1]);
	corrected[0] = in_series(lowered[0], corrected[0]);
	if (down)
		corrected[0] = corrected[1] = (corrected[0] + corrected[1]) / 2 + 1;

	cascade->outward[0] = builder.next;
	outputs[0] += in_series(corrected[0], add_outward(&builder, down ? taps->lower : taps->even,
							  half, true, down));
	cascade->outward[1] = builder.next;
	if (down)
		outputs[0] = outputs[0] / 2 + 1;
	else
		outputs[1] += in_series(corrected[1],
					add_outward(&builder, taps->odd, half, false, false));

	/* Two samples of a plane are added before they are multiplied. */
	for (k = 0; k < 2; k++)
		if (polyrate_coef_bound(stage, 16, builder.largest, outputs[k]) ||
		    polyrate_coef_bound(stage, 16, 0, 2 * max_t(u64, lowered[k], corrected[k])))
			return -ERANGE;
	return 0;
}

static size_t pair_samples(const struct polyrate_stage_spec *spec)
{
	return polyrate_cascade_planes(goes_down(spec)) * POLYRATE_PLANE_SAMPLES + HELD_SAMPLES;
}

static int cascade_attach(struct polyrate_stage *stage, struct polyrate_pool *pool)
{
	return polyrate_stage_add_state(stage, pool, pair_samples(&stage->spec));
}

static s32 *planes_of(const struct polyrate_stage *stage, u32 channel)
{
	return stage->state + channel / 2 * pair_samples(&stage->spec);
}

static s32 *held_of(const struct polyrate_stage *stage, u32 channel)
{
	return planes_of(stage, channel + 2) - HELD_SAMPLES;
}

/* Makes room by moving each plane's history back by @ticks, of @width samples each. */
static void move_back(const struct polyrate_stage *stage, s32 *planes, u32 ticks, u32 width)
{
	u32 count = polyrate_cascade_planes(goes_down(&stage->spec));

	for (; count; count--, planes += POLYRATE_PLANE_SAMPLES)
		memmove(planes, planes + width * ticks,
			history_ticks(&stage->cascade) * width * sizeof(*planes));
}

/*
 * Computes the ticks for some of @frames outputs, which follow the first @done of a run, and
 * returns for how many. @stage->index counts the outputs since the planes were last moved back.
 */
static u32 run_ticks(struct polyrate_stage *stage, const struct polyrate_isa *isa,
		     struct polyrate_fifo *out, u32 done, u32 frames)
{
	const bool down = goes_down(&stage->spec);
	/* log2 of a tick's outputs */
	const u32 bits = 3 - down, history = history_ticks(&stage->cascade);
	/* Mono overruns twice as far, but fills only half of each plane. */
	const u32 room = POLYRATE_PLANE_TICKS - POLYRATE_OVERRUN - history;
	const u32 ticks = min_t(u32, ((frames - 1) >> bits) + 1, room), used = stage->index >> bits;
	const u32 first = used + ticks > room ? 0 : used;
	u32 channel;

	frames = min_t(u32, frames, ticks << bits);
	for (channel = 0; channel < out->channels; channel += 2) {
		const s32 *from = polyrate_stage_input(stage, channel) + (down ? 4 * done : done);
		s32 *to = polyrate_fifo_at(out, channel, out->fill + done);
		const u32 width = polyrate_plane_channels(out, channel);
		s32 *planes = planes_of(stage, channel);

		if (first != used)
			move_back(stage, planes, used, width);
		(down ? isa->cascade_down : isa->cascade_up)(&stage->cascade,
			planes + width * (history + first), ticks, from, to, width);
		if (frames < ticks << bits)
			memcpy(held_of(stage, channel), to + (2 * (ticks - 1) << bits),
			       HELD_SAMPLES * sizeof(*to));
	}
	stage->index = (first << bits) + frames;
	return frames;
}

static void cascade_run(struct polyrate_stage *stage, const struct polyrate_isa *isa,
			struct polyrate_fifo *out, u32 frames)
{
	const u32 mask = TICK * stage->spec.up - 1;
	u32 done = min_t(u32, frames, -stage->index & mask), channel;

	for (channel = 0; done && channel < out->channels; channel += 2)
		memcpy(polyrate_fifo_at(out, channel, out->fill),
		       held_of(stage, channel) + 2 * (stage->index & mask),
		       done * POLYRATE_FRAME_BYTES);
	stage->index += done;
	while (done < frames)
		done += run_ticks(stage, isa, out, done, frames - done);
}

const struct polyrate_stage_ops polyrate_cascade_ops = {
	.name = "cascade",
	.estimate = cascade_estimate,
	.init = cascade_init,
	.attach = cascade_attach,
	.run = cascade_run,
};

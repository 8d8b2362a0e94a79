// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The planner. A plan has any number of half-bands next to the higher rate, and
 * one or two stages, its topology, next to the lower. All such plans are tried,
 * and the cheapest within the quality's limits is kept.
 */

#include "plan.h"

/* A trim stretches the delay of the stages at the higher rate by less than 3/8 of a frame. */
#define TRIM_DELAY_Q16 (3 << 13)
/* More than a sum of delays loses by rounding */
#define ROUNDING_Q16 64

enum topology {
	/* The sharp filter at the whole ratio */
	TOPOLOGY_DIRECT,
	/* The sharp filter doubles the rate, and the anti-imaging one goes on from there. */
	TOPOLOGY_SHARP_FIRST,
	/* The anti-imaging filter goes to twice the output rate; the sharp one halves that. */
	TOPOLOGY_SHARP_LAST,
	TOPOLOGIES
};

/* Turns an amount for each output frame of a stage into one for each input frame. */
static u64 per_input(const struct polyrate_stage_spec *spec, u64 amount)
{
	u64 whole = div64_u64(amount, spec->down);

	return whole * spec->up + div64_u64((amount - whole * spec->down) * spec->up, spec->down);
}

void polyrate_plan_work(const struct polyrate_plan *plan, bool moving, struct polyrate_work *sum)
{
	struct polyrate_work work;
	u32 i;

	sum->cost = 0;
	sum->multiplies = 0;
	for (i = plan->count; i--;) {
		const struct polyrate_stage_spec *spec = &plan->specs[i];

		if (moving && i == plan->steered)
			polyrate_farrow_ops.estimate(spec, &work);
		else
			spec->ops->estimate(spec, &work);
		sum->cost = per_input(spec, sum->cost) + div64_u64(work.cost << 16, spec->down);
		sum->multiplies = per_input(spec, sum->multiplies) +
				  div64_u64(work.multiplies << 16, spec->down);
	}
}

static u64 delay_q16(const struct polyrate_plan *plan, bool worst)
{
	u64 delay = 0;
	u32 i;

	for (i = plan->count; i--;) {
		const struct polyrate_stage_spec *spec = &plan->specs[i];

		delay = div64_u64(delay * spec->down, spec->up);
		delay += worst ? spec->worst_delay_q16 : spec->delay_q16;
	}
	return delay;
}

u64 polyrate_plan_delay_q16(const struct polyrate_plan *plan)
{
	return delay_q16(plan, false);
}

static struct polyrate_stage_spec *append(struct polyrate_plan *plan)
{
	struct polyrate_stage_spec *spec = &plan->specs[plan->count++];

	memset(spec, 0, sizeof(*spec));
	return spec;
}

/*
 * Adds a stage between two rates, with a prototype whose frame is one of the rate
 * @native. All three are in any one unit. Returns its ripple.
 */
static u32 add_prototype(struct polyrate_plan *plan, const struct polyrate_prototype *prototype,
			 u64 from, u64 to, u64 native)
{
	struct polyrate_stage_spec *spec = append(plan);

	spec->prototype = prototype;
	/* Rounded up, so that a whole factor gives a whole window */
	spec->stretch_q30 = min_t(u64, div64_u64((native << 30) + from - 1, from), S32_MAX);
	polyrate_stage_shape(spec, to, from);
	return prototype->ripple_udb;
}

static u32 add_fir(struct polyrate_plan *plan, const struct polyrate_halfband *halfband,
		   u64 from, u64 to)
{
	struct polyrate_stage_spec *spec = append(plan);

	spec->fir = &halfband->fir;
	polyrate_stage_shape(spec, to, from);
	return halfband->ripple_udb;
}

/* Adds the stage that makes the band edge across an octave */
static u32 add_sharp_octave(struct polyrate_plan *plan, const struct polyrate_quality *quality,
			    u64 from, u64 to, u64 low)
{
	struct polyrate_stage_spec *spec;

	if (quality->sharp_halfbands && low == min_t(u64, from, to))
		return add_fir(plan, &quality->sharp_halfbands[from > to], from, to);
	if (quality->sharp)
		return add_prototype(plan, quality->sharp, from, to, low);
	spec = append(plan);
	spec->cascade = quality->cascade;
	spec->allpass = quality->allpass;
	polyrate_stage_shape(spec, to, from);
	return quality->cascade ? quality->cascade->ripple_udb : 0;
}

/* Adds the shortest half-band that leaves a signal of the rate @low alone */
static u32 add_halfband(struct polyrate_plan *plan, const struct polyrate_quality *quality,
			u64 from, u64 to, u64 low)
{
	const struct polyrate_halfband *halfband = quality->halfbands;

	while (halfband[1].oversampling && halfband[1].oversampling * low <= min_t(u64, from, to))
		halfband++;
	return add_fir(plan, halfband, from, to);
}

/*
 * Adds the anti-imaging filter, which is the stage that a trim moves. Between equal rates only
 * a trim needs it, but it runs all the time, since to switch it in would click.
 */
static u32 add_easy(struct polyrate_plan *plan, const struct polyrate_request *request,
		    u64 from, u64 to, u64 native)
{
	if (from == to && request->steering == POLYRATE_FIXED)
		return 0;
	plan->steered = plan->count;
	return add_prototype(plan, request->quality->easy, from, to, native);
}

static u32 add_topology(struct polyrate_plan *plan, const struct polyrate_request *request,
			enum topology topology, u64 from, u64 to)
{
	const struct polyrate_quality *quality = request->quality;
	u64 low = min_t(u64, from, to);
	u32 ripple;

	plan->steered = plan->count;
	if (topology == TOPOLOGY_DIRECT)
		return add_prototype(plan, quality->sharp, from, to, low);
	if (topology == TOPOLOGY_SHARP_FIRST) {
		ripple = add_sharp_octave(plan, quality, from, 2 * from, low);
		return ripple + add_easy(plan, request, 2 * from, to, 2 * from);
	}
	ripple = add_easy(plan, request, from, 2 * to, 2 * to);
	return ripple + add_sharp_octave(plan, quality, 2 * to, to, low);
}

static bool topology_applies(const struct polyrate_request *request, enum topology topology)
{
	bool stretches = request->quality->sharp;

	if (topology == TOPOLOGY_DIRECT)
		return stretches;
	/* At equal rates the bridge leads to the phase of one plan alone. */
	if (stretches && request->quality->bridge && request->in == request->out)
		return false;
	/* A half-band has too little margin for a tone and an image that the stage before left. */
	if (topology == TOPOLOGY_SHARP_LAST && request->quality->sharp_halfbands)
		return request->in >= 2 * request->out;
	if (topology == TOPOLOGY_SHARP_LAST)
		return request->in > request->out;
	return request->in <= request->out || (stretches && request->in < 2 * request->out);
}

static bool keeps_limits(const struct polyrate_plan *plan, const struct polyrate_request *request,
			 u32 ripple)
{
	const struct polyrate_quality *quality = request->quality;
	u64 low_frames_q16 = ((u64)quality->max_delay << 16) -
			     (request->steering == POLYRATE_FIXED ? ROUNDING_Q16 : TRIM_DELAY_Q16);
	u64 max_delay_q16 = div64_u64(low_frames_q16 * request->in,
				      min_t(u64, request->in, request->out));

	return ripple <= quality->max_ripple_udb && delay_q16(plan, true) <= max_delay_q16;
}

/* Builds one candidate, and returns whether it keeps the quality's limits. */
static bool build(struct polyrate_plan *plan, const struct polyrate_request *request,
		  enum topology topology, u32 octaves)
{
	const struct polyrate_quality *quality = request->quality;
	/* In these units every rate along the chain is whole. */
	u64 in = request->in << octaves, out = request->out << octaves;
	u64 low = min_t(u64, in, out), rate = in;
	u32 ripple = 0;

	plan->count = 0;
	for (; in > out && rate > request->in; rate /= 2)
		ripple += add_halfband(plan, quality, rate, rate / 2, low);
	ripple += add_topology(plan, request, topology, rate, in > out ? out : request->out);
	for (rate = request->out; in <= out && rate < out; rate *= 2)
		ripple += add_halfband(plan, quality, rate, 2 * rate, low);

	/* Only the first stage's input is sure to stay within full scale. */
	plan->specs->limb_input_bits = request->limb_input_bits;
	polyrate_stage_choose_ops(plan->specs);
	return keeps_limits(plan, request, ripple);
}

/*
 * The impulse response of a minimum-phase filter or an allpass adds up to over 4, which is more
 * than samples hold. Where the anti-imaging filter raises the rate ahead of the allpass, it
 * lets images through that double the input of one branch.
 */
static u32 headroom(const struct polyrate_request *request)
{
	const struct polyrate_quality *quality = request->quality;

	if (quality->allpass)
		return request->in > request->out && request->in < 2 * request->out ? 2 : 1;
	return quality->sharp && quality->sharp->minimum_phase;
}

/* A plan that may be trimmed is judged by both its costs. */
static u64 cost_of(const struct polyrate_plan *plan, const struct polyrate_request *request)
{
	const struct polyrate_prototype *sharp = request->quality->sharp;
	struct polyrate_work fixed, moving;

	polyrate_plan_work(plan, false, &fixed);
	/* A cheaper trim would double a minimum-phase filter's delay, also while there is none. */
	if (request->steering == POLYRATE_FIXED ||
	    (request->steering == POLYRATE_STEERABLE && sharp && sharp->minimum_phase))
		return fixed.cost;
	polyrate_plan_work(plan, true, &moving);
	return request->steering == POLYRATE_STEERED ? moving.cost : fixed.cost + moving.cost;
}

int polyrate_plan_choose(struct polyrate_plan *plan, const struct polyrate_request *request)
{
	const struct polyrate_quality *quality = request->quality;
	u64 in = request->in, out = request->out;
	u64 low = min_t(u64, in, out), high = max_t(u64, in, out), cheapest = ~0ULL, cost;
	u32 octaves, best_octaves = 0;
	enum topology topology, best_topology = TOPOLOGIES;

	plan->bridge = quality->bridge;
	plan->headroom = headroom(request);
	if (quality->bare) {
		plan->count = 0;
		plan->steered = 0;
		add_prototype(plan, quality->bare, in, out, in);
		return 0;
	}

	/* Half-bands only work where the signal is oversampled by two or more. */
	for (octaves = 0; !octaves || 2 * low << octaves <= high; octaves++) {
		for (topology = 0; topology < TOPOLOGIES; topology++) {
			if (!topology_applies(request, topology) ||
			    !build(plan, request, topology, octaves))
				continue;
			cost = cost_of(plan, request);
			if (cost < cheapest) {
				cheapest = cost;
				best_topology = topology;
				best_octaves = octaves;
			}
		}
	}
	if (best_topology == TOPOLOGIES)
		return -ERANGE;
	build(plan, request, best_topology, best_octaves);
	return 0;
}

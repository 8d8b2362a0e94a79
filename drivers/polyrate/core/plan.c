// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The planner. A plan changes the rate in a core of one or two steps next to
 * the lower rate, and in any number of half-bands next to the higher. All such
 * plans are tried, and the cheapest within the quality's limits is kept.
 */

#include "plan.h"

enum core {
	/* The sharp filter at the whole ratio */
	CORE_DIRECT,
	/* The sharp filter doubles the rate, and the easy one goes on from there. */
	CORE_SHARP_FIRST,
	/* The easy filter goes to twice the output rate, and the sharp one halves that. */
	CORE_SHARP_LAST,
	CORES
};

struct request {
	const struct polyrate_quality *quality;
	u64 in, out;
};

void polyrate_step_shape(struct polyrate_step *step, u64 up, u64 down)
{
	static const struct polyrate_form *const forms[] = {
		&polyrate_allpass_form, &polyrate_decimator_form, &polyrate_interpolator_form,
		&polyrate_bank_form, &polyrate_farrow_form,
	};
	u64 factor = polyrate_gcd(up, down), cheapest = ~0ULL;
	struct polyrate_work work;
	u32 i;

	step->up = div64_u64(up, factor);
	step->down = div64_u64(down, factor);
	if (step->prototype) {
		const struct polyrate_prototype *prototype = step->prototype;
		u64 half_q30 = (u64)prototype->segments << (30 - prototype->segment_bits);
		u32 half = div64_u64(half_q30 + step->stretch_q30 - 1, step->stretch_q30);

		step->window = 2 * half;
		step->delay_q16 = half << 16;
	} else if (step->fir) {
		step->window = DIV_ROUND_UP(step->fir->length, step->up);
		step->delay_q16 = ((step->fir->length - 1) << 15) / step->up;
	} else {
		step->window = step->down;
		step->delay_q16 = step->allpass->delay_q16 / step->up;
	}

	for (i = 0; i < ARRAY_SIZE(forms); i++) {
		if (forms[i]->estimate(step, &work) && work.cost < cheapest) {
			cheapest = work.cost;
			step->form = forms[i];
		}
	}
}

/* Turns an amount for each output frame of a step into one for each input frame. */
static u64 per_input(const struct polyrate_step *step, u64 amount)
{
	u64 whole = div64_u64(amount, step->down);

	return whole * step->up + div64_u64((amount - whole * step->down) * step->up, step->down);
}

void polyrate_plan_work(const struct polyrate_plan *plan, bool moving, struct polyrate_work *sum)
{
	struct polyrate_work work;
	u32 i;

	sum->cost = 0;
	sum->multiplies = 0;
	for (i = plan->count; i--;) {
		const struct polyrate_step *step = &plan->steps[i];

		if (moving && i == plan->steered)
			polyrate_farrow_form.estimate(step, &work);
		else
			step->form->estimate(step, &work);
		sum->cost = per_input(step, sum->cost) + div64_u64(work.cost << 16, step->down);
		sum->multiplies = per_input(step, sum->multiplies) +
				  div64_u64(work.multiplies << 16, step->down);
	}
}

/* With @worst, an IIR step counts with the most that it delays the lower half of the band. */
static u64 delay_q16(const struct polyrate_plan *plan, bool worst)
{
	u64 delay = 0;
	u32 i;

	for (i = plan->count; i--;) {
		const struct polyrate_step *step = &plan->steps[i];

		delay = div64_u64(delay * step->down, step->up);
		if (worst && step->allpass)
			delay += step->allpass->worst_delay_q16 / step->up;
		else
			delay += step->delay_q16;
	}
	return delay;
}

u64 polyrate_plan_delay_q16(const struct polyrate_plan *plan)
{
	return delay_q16(plan, false);
}

static struct polyrate_step *append(struct polyrate_plan *plan)
{
	struct polyrate_step *step = &plan->steps[plan->count++];

	memset(step, 0, sizeof(*step));
	return step;
}

/*
 * A step between two rates, with a prototype whose frame is one of the rate
 * @native. All three are in any one unit. Returns its ripple.
 */
static u32 add_prototype(struct polyrate_plan *plan, const struct polyrate_prototype *prototype,
			 u64 from, u64 to, u64 native)
{
	struct polyrate_step *step = append(plan);

	step->prototype = prototype;
	/* Rounded up, so that a whole factor gives a whole window */
	step->stretch_q30 = min_t(u64, div64_u64((native << 30) + from - 1, from), S32_MAX);
	polyrate_step_shape(step, to, from);
	return prototype->ripple_udb;
}

/* The step that makes the band edge, across an octave if it is an IIR half-band */
static u32 add_sharp(struct polyrate_plan *plan, const struct polyrate_quality *quality,
		     u64 from, u64 to, u64 low)
{
	struct polyrate_step *step;

	if (quality->sharp)
		return add_prototype(plan, quality->sharp, from, to, low);
	step = append(plan);
	step->allpass = quality->allpass;
	polyrate_step_shape(step, to, from);
	return 0;
}

/* The shortest half-band that leaves a signal of the rate @low alone */
static u32 add_halfband(struct polyrate_plan *plan, const struct polyrate_quality *quality,
			u64 from, u64 to, u64 low)
{
	const struct polyrate_halfband *halfband = quality->halfbands;
	struct polyrate_step *step = append(plan);

	while (halfband[1].oversampling && halfband[1].oversampling * low <= min_t(u64, from, to))
		halfband++;
	step->fir = &halfband->fir;
	polyrate_step_shape(step, to, from);
	return halfband->ripple_udb;
}

/*
 * A trim must not come between the input and the sharp filter, or the band edge
 * would move with it. Only the IIR half-band, which cannot be steered, is
 * designed with room for that.
 */
static u32 add_core(struct polyrate_plan *plan, const struct polyrate_quality *quality,
		    enum core core, u64 from, u64 to)
{
	u64 low = min_t(u64, from, to);
	u32 ripple;

	if (core == CORE_DIRECT) {
		plan->steered = plan->count;
		return add_sharp(plan, quality, from, to, low);
	}
	if (core == CORE_SHARP_FIRST) {
		plan->steered = plan->count + 1;
		ripple = add_sharp(plan, quality, from, 2 * from, low);
		return ripple + add_prototype(plan, quality->easy, 2 * from, to, 2 * from);
	}
	plan->steered = plan->count + (quality->sharp ? 1 : 0);
	ripple = add_prototype(plan, quality->easy, from, 2 * to, 2 * to);
	return ripple + add_sharp(plan, quality, 2 * to, to, low);
}

static bool core_applies(const struct request *request, enum core core)
{
	bool stretches = request->quality->sharp;

	if (core == CORE_DIRECT)
		return stretches;
	/* Only one step lines up with the unfiltered samples to a whole frame. */
	if (stretches && request->in == request->out)
		return false;
	if (core == CORE_SHARP_LAST)
		return request->in > request->out;
	return request->in <= request->out || (stretches && request->in < 2 * request->out);
}

/* Builds one candidate, and returns whether it keeps the quality's limits. */
static bool build(struct polyrate_plan *plan, const struct request *request, enum core core,
		  u32 octaves)
{
	const struct polyrate_quality *quality = request->quality;
	/* In these units every rate along the chain is whole. */
	u64 in = request->in << octaves, out = request->out << octaves;
	u64 low = min_t(u64, in, out), rate = in;
	u32 ripple = 0;

	plan->count = 0;
	for (; in > out && rate > request->in; rate /= 2)
		ripple += add_halfband(plan, quality, rate, rate / 2, low);
	ripple += add_core(plan, quality, core, rate, in > out ? out : request->out);
	for (rate = request->out; in <= out && rate < out; rate *= 2)
		ripple += add_halfband(plan, quality, rate, 2 * rate, low);

	return ripple <= quality->max_ripple_udb &&
	       delay_q16(plan, true) <= div64_u64(((u64)quality->max_delay << 16) * in, low);
}

int polyrate_plan_choose(struct polyrate_plan *plan, const struct polyrate_quality *quality,
			 u32 in, u32 out, bool moving)
{
	const struct request request = { quality, in, out };
	u64 low = min_t(u32, in, out), high = max_t(u32, in, out), cheapest = ~0ULL;
	u32 octaves, best_octaves = 0;
	enum core core, best_core = CORES;
	struct polyrate_work work;

	if (quality->bare) {
		plan->count = 0;
		plan->steered = 0;
		add_prototype(plan, quality->bare, in, out, in);
		return 0;
	}

	/* Half-bands only work where the signal is oversampled by two or more. */
	for (octaves = 0; !octaves || 2 * low << octaves <= high; octaves++) {
		for (core = 0; core < CORES; core++) {
			if (!core_applies(&request, core) || !build(plan, &request, core, octaves))
				continue;
			polyrate_plan_work(plan, moving, &work);
			if (work.cost < cheapest) {
				cheapest = work.cost;
				best_core = core;
				best_octaves = octaves;
			}
		}
	}
	if (best_core == CORES)
		return -ERANGE;
	build(plan, &request, best_core, best_octaves);
	return 0;
}

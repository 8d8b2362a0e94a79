// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The core against upsample, filter, downsample in double precision, with the same filters */

#include "kselftest_harness.h"
#include "rig.h"
#include "worst_case.h"

#define TABLE_ONE 0x1p46

static double prototype_at(const struct polyrate_prototype *prototype, double time)
{
	double place = fabs(time) * (1 << prototype->segment_bits), sum = 0;
	u32 segment = place;

	for (int power = 0; segment < prototype->segments && power <= prototype->order; power++)
		sum += prototype->coefs[segment * (prototype->order + 1) + power] / TABLE_ONE *
		       pow(2 * (place - segment) - 1, power);
	return sum;
}

/* A tap of the filter that runs at spec->up times the input rate */
static double tap(const struct polyrate_stage_spec *spec, size_t index)
{
	double stretch = spec->stretch_q30 / 0x1p30;
	double time = (double)index / spec->up - spec->window / 2;

	if (spec->prototype && spec->prototype->minimum_phase)
		time += spec->window / 2;
	if (spec->prototype)
		return stretch * prototype_at(spec->prototype, stretch * time);
	if (index >= spec->fir->length)
		return 0;
	return spec->fir->half[min_t(size_t, index, spec->fir->length - 1 - index)] / TABLE_ONE *
	       spec->up;
}

/* (A0(z²) + A1(z²)/z) / 2 at the higher rate, in place */
static void allpass(const struct polyrate_stage_spec *spec, double *x, size_t frames)
{
	double *branches[2];

	for (int b = 0; b < 2; b++) {
		double *y = branches[b] = allocate(frames + 1, sizeof(*y));

		memcpy(y + b, x, frames * sizeof(*y));
		for (u32 i = b; i < spec->allpass->sections; i += 2) {
			double a = spec->allpass->coefs[i] / 0x1p31, held[2] = { 0 };

			for (size_t n = 0; n < frames; n++) {
				double out = a * y[n] + held[n % 2];

				held[n % 2] = y[n] - a * out;
				y[n] = out;
			}
		}
	}
	for (size_t n = 0; n < frames; n++)
		x[n] = (branches[0][n] + branches[1][n]) / 2 * spec->up;
	free(branches[0]);
	free(branches[1]);
}

/* A filter given from its centre outwards, at a time in halves of a frame; odd ones are mirrored. */
static double half_at(const s64 *half, int count, int halves, int mirror)
{
	return abs(halves) / 2 < count ? half[abs(halves) / 2] / TABLE_ONE * (halves < 0 ? mirror : 1) : 0;
}

/*
 * What a cascade that goes up makes of an impulse on frame @in, at a frame of the higher rate
 * and with no delay. The corrector samples the frames that leave @tick when divided by four.
 */
static double cascade_tap(const struct polyrate_cascade_taps *taps, int in, int out, int tick)
{
	const int half = 2 * taps->outer_ticks, pairs = taps->corrector_pairs, odd = out & 1;
	double sum = odd ? half_at(taps->halfband, taps->halfband_pairs, out - 2 * in, 1) :
			   out == 2 * in;

	for (int from = in - half + ((tick - in + half) & 3); from < in + half; from += 4) {
		for (int k = -pairs; k <= pairs; k++) {
			int halves = out - 2 * (from + 4 * k);
			double higher = half_at(odd ? taps->odd : taps->even, half, halves, 1 - 2 * odd);

			if (higher && (k || !odd))
				sum -= 4 * half_at(taps->lower, half, 2 * (from - in), 1) * higher *
				       (odd ? half_at(taps->odd_corrector, pairs, 2 * k - (k > 0) + (k < 0), -1) :
					      half_at(taps->even_corrector, pairs + 1, 2 * k, 1));
		}
	}
	return sum;
}

/* Going down it is the transpose, halved. The first input ends a tick, or going down follows one. */
static void cascade(const struct polyrate_stage_spec *spec, struct signal in, struct signal out)
{
	const int delay = (spec->delay_q16 >> 16) / spec->down, period = 4 * spec->up;
	const int reach = (2 * delay + 1) * spec->down, half = 2 * spec->cascade->outer_ticks;

	for (int phase = 0; phase < period; phase++) {
		for (int age = 0; age < reach; age++) {
			int newest = phase * spec->down / spec->up;
			double tap = spec->up == 2 ?
				     cascade_tap(spec->cascade, newest - age, phase - 2 * delay, 1 - half) :
				     cascade_tap(spec->cascade, phase - delay, newest - age, -half) / 2;

			for (int k = phase, n = newest - age; k < (int)out.frames;
			     k += period, n += 4 * spec->down)
				out.samples[k] += n < 0 ? 0 : tap * in.samples[n];
		}
	}
}

static struct signal reference_stage(const struct polyrate_stage_spec *spec, struct signal in)
{
	size_t fast_frames = in.frames * spec->up;
	struct signal out = { .frames = DIV_ROUND_UP(fast_frames, spec->down) };

	out.samples = allocate(fast_frames > 2 * in.frames ? out.frames : fast_frames,
			       sizeof(double));
	if (spec->allpass) {
		for (size_t n = 0; n < in.frames; n++)
			out.samples[n * spec->up] = in.samples[n];
		allpass(spec, out.samples, fast_frames);
		for (size_t k = 0; k < out.frames; k++)
			out.samples[k] = out.samples[k * spec->down];
		return out;
	}
	if (spec->cascade) {
		cascade(spec, in, out);
		return out;
	}
	/* Only every up-th sample of the upsampled signal is not zero. */
	for (size_t k = 0, m = 0; k < out.frames; k++, m += spec->down)
		for (size_t i = m % spec->up; i <= m && i <= spec->window * spec->up; i += spec->up)
			out.samples[k] += tap(spec, i) * in.samples[(m - i) / spec->up];
	return out;
}

static struct signal reference(const struct polyrate_plan *plan, struct signal in)
{
	for (u32 i = 0; i < plan->count; i++) {
		struct signal out = reference_stage(&plan->specs[i], in);

		if (i)
			free(in.samples);
		in = out;
	}
	return in;
}

struct comparison {
	double error, peak;
	u64 clipped, overs;
	bool approximate;
};

/* The reference saturates only at its very end. */
static struct comparison compare(unsigned int quality, const u32 pair[2], struct signal in)
{
	struct polyrate_plan plan = rig_plan(polyrate_qualities[quality], pair[0], pair[1]);
	struct polyrate_config config = rig_config(quality, pair[0], pair[1]);
	struct signal wanted = reference(&plan, in), got;
	struct comparison result = { 0 };
	struct rig rig;

	rig_open(&rig, &config, NULL);
	got = rig_filter(&rig, in.samples, in.frames);
	for (size_t n = 0; n < wanted.frames; n++) {
		result.peak = fmax(result.peak, fabs(wanted.samples[n]));
		result.overs += fabs(wanted.samples[n]) > 1.001;
		wanted.samples[n] = fmax(fmin(wanted.samples[n], 1), -1);
	}
	result.error = got.frames == wanted.frames ?
		       distance(got.samples, wanted.samples, got.frames) : INFINITY;
	result.clipped = polyrate_clipped(rig.converter);
	result.approximate = rig_plan_has(&rig, "farrow") || rig_plan_has(&rig, "limbs");
	rig_close(&rig);
	free(wanted.samples);
	free(got.samples);
	return result;
}

static const u32 pairs[][2] = {
	{ 44100, 48000 }, { 48000, 44100 }, { 96000, 48000 }, { 48000, 96000 }, { 48000, 16000 },
	{ 16000, 48000 }, { 8000, 48000 }, { 192000, 44100 }, { 22050, 384000 }, { 47993, 48000 },
	{ 48000, 44101 }, { 96001, 11025 }, { 48000, 32000 },
};

static struct signal room_for(const u32 pair[2], size_t low_frames)
{
	size_t frames = low_frames * fmax((double)pair[0] / pair[1], 1);

	return (struct signal){ allocate(frames, sizeof(double)), frames };
}

TEST(noise_comes_out_as_from_the_reference_to_within_rounding)
{
	unsigned int quality;

	for_each_quality(quality) {
		const struct analyse_row *row = analyse_row(polyrate_quality_name(quality));

		for (size_t i = 0; i < 2 * ARRAY_SIZE(pairs); i++) {
			size_t p = i / 2;
			struct signal in = room_for(pairs[p], 400);
			struct comparison result;
			/* Eight steps of Q28; the IIR half-band rounds many times, in Q26. */
			double allowed = polyrate_qualities[quality]->allpass ? 0x1p-21 : 0x1p-25;

			for (size_t n = 0; n < in.frames; n++)
				in.samples[n] = (s32)pick(0, ~0U) / FULL_SCALE / 2;
			rig_limbs = i % 2;
			result = compare(quality, pairs[p], in);
			/* A Farrow filter and limbs only approximate their prototype. */
			if (result.approximate && isfinite(row->thdn_db))
				allowed = fmax(allowed, pow(10, row->thdn_db / 20));
			EXPECT_LT(result.error, allowed)
				TH_LOG("%s, %u to %u Hz: off by %g", row->name, pairs[p][0],
				       pairs[p][1], result.error);
			free(in.samples);
		}
	}
}

/* The signs of the taps of whichever of the last outputs has the largest ones */
static void worst_signs(unsigned int quality, const u32 pair[2], struct signal in)
{
	struct polyrate_config config = rig_config(quality, pair[0], pair[1]);
	enum { CANDIDATES = 16 };
	double (*taps)[CANDIDATES] = allocate(in.frames, sizeof(*taps)), sums[CANDIDATES] = { 0 };
	struct rig rig;
	int worst = 0;

	rig_open(&rig, &config, NULL);
	memset(in.samples, 0, in.frames * sizeof(*in.samples));
	for (size_t n = 0; n < in.frames; n++) {
		struct signal out;

		polyrate_reset(rig.converter);
		in.samples[n] = 0.5;
		out = rig_filter(&rig, in.samples, in.frames);
		in.samples[n] = 0;
		for (int c = 0; c < CANDIDATES; c++) {
			taps[n][c] = out.samples[out.frames - 1 - c];
			sums[c] += fabs(taps[n][c]);
		}
		free(out.samples);
	}
	for (int c = 0; c < CANDIDATES; c++)
		if (sums[c] > sums[worst])
			worst = c;
	for (size_t n = 0; n < in.frames; n++)
		in.samples[n] = taps[n][worst] < 0 ? -1 : 1;
	rig_close(&rig);
	free(taps);
}

/*
 * The highest tone, with its phase turned over now and then, peaks far above its samples.
 * A later stage removes it, so a peak that was cut between stages is all that comes out.
 */
TEST(peaks_between_the_samples_pass_from_stage_to_stage_whole)
{
	static const u32 falling[][2] = {
		{ 44100, 35255 }, { 48000, 44101 }, { 75000, 4000 }, { 192000, 4001 },
		{ 96000, 44100 }, { 192000, 48000 },
	};
	unsigned int quality;

	for_each_quality(quality) {
		for (size_t i = 0; i < ARRAY_SIZE(falling); i++) {
			const u32 *pair = falling[i];
			struct signal in = room_for(pair, 400);
			double error;

			for (size_t n = 0; n < in.frames; n++)
				in.samples[n] = (n + n / 41) % 2 ? -1 : 1;
			error = compare(quality, pair, in).error;
			EXPECT_LT(error, 1e-4)
				TH_LOG("%s, %u to %u Hz: off by %g", polyrate_quality_name(quality),
				       pair[0], pair[1], error);
			free(in.samples);
		}
	}
}

/* FLOAT output keeps its peaks, so a quarter of the input must give a quarter of the output. */
static double saturation_inside(struct polyrate_config config, s32 ppm)
{
	enum { LOW_FRAMES = THOROUGH ? 100000 : 4000 };
	size_t frames = LOW_FRAMES * fmin(fmax((double)config.in.rate / config.out.rate, 1), 8);
	size_t room = (frames + 8) * 1.02 * config.out.rate / config.in.rate, given;
	s32 *in = allocate(frames, sizeof(*in));
	float *out = allocate(2 * room, sizeof(*out));
	double worst = 0;
	struct rig rig;

	config.out.format = POLYRATE_FLOAT_LE;
	config.steering = ppm ? POLYRATE_STEERABLE : POLYRATE_FIXED;
	rig_open(&rig, &config, NULL);
	polyrate_set_trim(rig.converter, ppm, 0);
	for (size_t n = 0; n < frames; n++)
		in[n] = pick(0, 1) ? S32_MAX : S32_MIN;
	given = rig_convert(&rig, in, frames, out, room);
	for (size_t n = 0; n < frames; n++)
		in[n] /= 4;
	polyrate_reset(rig.converter);
	rig_convert(&rig, in, frames, out + room, room);
	for (size_t n = 0; n < given; n++)
		worst = fmax(worst, fabs(out[n] - 4 * out[room + n]));
	rig_close(&rig);
	free(in);
	free(out);
	return worst;
}

TEST(random_signs_at_full_scale_saturate_no_stage)
{
	unsigned int quality;

	for_each_quality(quality) {
		for (size_t i = 0; i < ARRAY_SIZE(pairs) + (THOROUGH ? 300 : 12); i++) {
			u32 in = i < ARRAY_SIZE(pairs) ? pairs[i][0] : pick(8000, 192000);
			/* Where the rate falls a little, the most of the noise meets two stages. */
			u32 out = i < ARRAY_SIZE(pairs) ? pairs[i][1] :
				  i % 2 ? in - pick(1, 3) : pick(8000, 192000);
			double error = saturation_inside(rig_config(quality, in, out),
							 i % 3 ? 0 : 100);

			EXPECT_LT(error, WORST_CASE_TOLERANCE * 4)
				TH_LOG("%s, %u to %u Hz: off by %g", polyrate_quality_name(quality),
				       in, out, error);
		}
	}
}

TEST(the_loudest_inputs_saturate_and_never_wrap)
{
	static const u32 half_periods[] = { 1, 2, 37 };
	unsigned int quality;

	for_each_quality(quality) {
		double peak = 0;

		for (size_t i = 0; i < 4 * ARRAY_SIZE(pairs); i++) {
			const u32 *pair = pairs[i / 4];
			bool signs = i % 4 == ARRAY_SIZE(half_periods);
			struct comparison result;
			struct signal in;

			/* The search for the worst signs takes the square of the length. */
			if (signs && !THOROUGH && pair[0] > 4 * pair[1])
				continue;
			in = room_for(pair, 220);
			if (signs)
				worst_signs(quality, pair, in);
			else
				for (size_t n = 0; n < in.frames; n++)
					in.samples[n] = n / half_periods[i % 4] % 2 ? -1 : 1;
			result = compare(quality, pair, in);
			/* A wrap is off by 1. */
			EXPECT_LT(result.error, 1e-4)
				TH_LOG("%s, %u to %u Hz, signal %zu: off by %g, peak %g",
				       polyrate_quality_name(quality), pair[0], pair[1], i % 4,
				       result.error, result.peak);
			EXPECT_GE(result.clipped, result.overs);
			peak = fmax(peak, result.peak);
			free(in.samples);
		}
		ksft_print_msg("%s peaks at %.2f\n", polyrate_quality_name(quality), peak);
		EXPECT_GT(peak, polyrate_qualities[quality]->bare ? 0.99 : 2.2);
	}
}

/* Whatever comes before a cascade saturates to the limit that set-up has worked out for it. */
TEST(a_cascade_at_its_limit_does_not_wrap_for_the_signs_of_its_taps)
{
	static const char *const names[] = { "standard", "best" };

	for (int i = 0; i < 4 * 8; i++) {
		const u32 pair[] = { 48000 << i % 2, 96000 >> i % 2 };
		const unsigned int quality = rig_quality(names[i / 2 % 2]);
		struct polyrate_plan plan = rig_plan(polyrate_qualities[quality], pair[0], pair[1]);
		struct polyrate_config config = rig_config(quality, pair[0], pair[1]);
		const int delay = (plan.specs->delay_q16 >> 16) / plan.specs->down;
		const int half = 2 * plan.specs->cascade->outer_ticks, aim = 256 * plan.specs->up + i / 4;
		struct signal in = room_for(pair, 264), wanted;
		struct polyrate_chain *chain;
		double worst = 0;
		struct rig rig;

		rig_open(&rig, &config, NULL);
		chain = &rig.converter->chain;
		for (int n = 0; n < (int)in.frames; n++) {
			double tap = i % 2 ? cascade_tap(plan.specs->cascade, aim - delay, n, -half) :
					     cascade_tap(plan.specs->cascade, n, aim - 2 * delay, 1 - half);
			s32 sample = tap < 0 ? -chain->stages->in_limit : chain->stages->in_limit;

			*polyrate_fifo_at(&chain->stages->fifo, 0, chain->stages->fifo.fill++) = sample;
			in.samples[n] = sample / 0x1p28;
		}
		polyrate_chain_run(chain, pick_isa());
		wanted = reference(&plan, in);
		ASSERT_EQ(wanted.frames, chain->output.fill);
		for (size_t n = 0; n < wanted.frames; n++)
			worst = fmax(worst, fabs(*polyrate_fifo_at(&chain->output, 0, n) / 0x1p28 -
						 fmax(fmin(wanted.samples[n], 4), -4)));
		EXPECT_GT(wanted.samples[aim], 1.5);
		EXPECT_LT(worst, 1e-7)
			TH_LOG("case %d: off by %g", i, worst);
		rig_close(&rig);
		free(in.samples);
		free(wanted.samples);
	}
}

TEST(no_phase_wraps_for_the_signs_of_its_taps_or_their_limbs)
{
	const size_t usual = ARRAY_SIZE(usual_rates);

	for (size_t i = 0; i < usual * usual + (THOROUGH ? 2000 : 60); i++) {
		u32 in = i < usual * usual ? usual_rates[i / usual] : 100 * pick(40, 1920);
		u32 out = i < usual * usual ? usual_rates[i % usual] : 100 * pick(40, 1920);
		unsigned int quality;

		for_each_quality(quality) {
			struct polyrate_plan plan = rig_plan(polyrate_qualities[quality], in, out);
			double error = worst_case_error(&plan, pick_isa(), THOROUGH ? 4096 :
							plan.specs->ops == &polyrate_limbs_ops ?
							160 : 4);

			EXPECT_LT(error, WORST_CASE_TOLERANCE)
				TH_LOG("%s, %u to %u Hz: off by %g", polyrate_quality_name(quality),
				       in, out, error);
		}
	}
}

TEST_HARNESS_MAIN

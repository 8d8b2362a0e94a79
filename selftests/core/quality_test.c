// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Each quality keeps its promises, measured on the samples that come out. */

#include "kselftest_harness.h"
#include "rig.h"

/* In frames of the lower rate */
#define HEARD 1200
#define SETTLE 400

/* How many tones a band gets, and how far on in their sequence those after the first three lie */
static unsigned int tones = THOROUGH ? 40 : 6, skipped_tones;

struct trial {
	struct rig rig;
	double per_low;		/* input frames in one of the lower rate */
	double heard_rate;	/* of the output, by the input's clock */
};

static struct signal play(struct trial *trial, double hz)
{
	return rig_tone(&trial->rig, hz, SETTLE * trial->per_low, HEARD * trial->per_low);
}

/* Of the tone that was just played. At the input's Nyquist frequency it may be 3 dB above its mean. */
static double played_db(struct trial *trial, double hz)
{
	size_t frames = HEARD * trial->per_low;
	double *tone = allocate(frames, sizeof(*tone)), db;

	analyse_tone(tone, frames, hz, trial->rig.config.in.rate, trial->rig.taken - frames);
	db = analyse_power_db(tone, frames);
	free(tone);
	return db;
}

/* How far the output's phase lags the input's, in cycles */
static double lag(struct trial *trial, double hz)
{
	struct signal out = play(trial, hz);
	struct analyse_fit fit = analyse_fit(out.samples, out.frames, hz, trial->heard_rate);

	free(out.samples);
	return hz * (trial->rig.given - out.frames) / trial->heard_rate - fit.phase / (2 * M_PI);
}

/* In frames of the lower rate, as they come under a trim */
static double group_delay(struct trial *trial, double hz)
{
	double span = trial->rig.config.in.rate / trial->per_low / 500;

	return remainder(lag(trial, hz + span / 2) - lag(trial, hz - span / 2), 1) * 500 *
	       (trial->per_low > 1 ? trial->heard_rate / trial->rig.config.out.rate : 1);
}

static struct analyse_worst sweep(struct trial *trial, const struct analyse_row *row)
{
	u32 in = trial->rig.config.in.rate, out = trial->rig.config.out.rate;
	/* Where the rate falls, the band edges follow a trimmed output. */
	double low_edge = fmin(out, trial->heard_rate), high_edge = fmax(out, trial->heard_rate);
	struct analyse_worst worst = { 0 };

	for (unsigned int n = 0; n < tones; n++) {
		unsigned int i = n < 3 ? n : n + skipped_tones;
		double hz = analyse_pass_hz(in, in > out ? low_edge : out, i);
		struct signal heard = play(trial, hz);
		struct analyse_fit fit = analyse_fit(heard.samples, heard.frames, hz,
						     trial->heard_rate);

		analyse_note_pass(&worst, &fit);
		free(heard.samples);
		hz = analyse_stop_hz(row, in, in > out ? high_edge : out, i);
		if (!hz)
			continue;
		heard = play(trial, hz);
		analyse_note_stop(&worst, hz, analyse_power_db(heard.samples, heard.frames) -
					      fmax(played_db(trial, hz), 0));
		free(heard.samples);
	}
	return worst;
}

static double *convert(void *rig, const double *in, size_t frames, size_t *given)
{
	struct signal out = rig_filter(rig, in, frames);

	*given = out.frames;
	return out.samples;
}

static bool is_flat(struct trial *trial, const struct analyse_row *row,
		    const struct analyse_worst *worst, char *verdict)
{
	const struct analyse_stream stream = {
		convert, &trial->rig, trial->rig.config.in.rate, trial->heard_rate, SETTLE / 2,
	};
	struct analyse_flatness flatness;

	if (!isfinite(row->pre_echo_db))
		return true;
	flatness = analyse_flatness(&stream, row);
	return analyse_is_flat(row, worst, &flatness, verdict);
}

/* The fit is at the exact frequency, so that an error of pitch counts as noise. */
static bool meets_row(unsigned int quality, u32 in, u32 out, enum polyrate_steering steering,
		      s32 in_ppm, s32 out_ppm)
{
	const struct analyse_row *row = analyse_row(polyrate_quality_name(quality));
	struct polyrate_config config = rig_config(quality, in, out);
	struct trial trial = {
		.per_low = fmax((double)in / out, 1),
		.heard_rate = out * (1e6 + out_ppm) / (1e6 + in_ppm),
	};
	char verdict[ANALYSE_VERDICT_SIZE];
	double delay, edge_delay;
	struct analyse_worst worst;
	bool ok;

	config.steering = steering;
	rig_open(&trial.rig, &config, NULL);
	ok = !steering || !polyrate_set_trim(trial.rig.converter, in_ppm, out_ppm);
	worst = sweep(&trial, row);
	ok &= analyse_meets(row, &worst, verdict);
	ok &= is_flat(&trial, row, &worst, verdict);
	/* A bare cubic's images would spoil the fit at any but a low tone. */
	delay = group_delay(&trial, isfinite(row->thdn_db) ? 1000 : 0.02 * fmin(in, out));
	ok &= delay > -0.01 && delay <= row->delay;
	edge_delay = row->linear_phase ? group_delay(&trial, 0.45 * fmin(in, out)) : delay;
	ok &= fabs(edge_delay - delay) < 0.001;
	if (!ok)
		ksft_print_msg("%s, %u to %u Hz, %+d %+d ppm, %s: %s; delay %.3f and %.3f\n",
			       row->name, in, out, in_ppm, out_ppm, rig_describe(&trial.rig),
			       verdict, delay, edge_delay);
	/* Other CPUs get the same in 32 bits. */
	if (rig_plan_has(&trial.rig, "limbs")) {
		rig_limbs = false;
		ok &= meets_row(quality, in, out, steering, in_ppm, out_ppm);
		rig_limbs = true;
	}
	rig_close(&trial.rig);
	return ok;
}

/* The widest trims as often as any other */
static s32 pick_trim(void)
{
	s32 size = pick(0, 1) ? POLYRATE_MAX_TRIM_PPM : pick(0, 300);

	return pick(0, 1) ? size : -size;
}

static bool meets_row_moving(unsigned int quality, u32 in, u32 out)
{
	enum polyrate_steering steering = pick(POLYRATE_STEERABLE, POLYRATE_STEERED);
	s32 in_ppm = pick_trim(), out_ppm = pick_trim();

	return meets_row(quality, in, out, steering, in_ppm, in_ppm == out_ppm ? 77 : out_ppm);
}

static bool all_meet_rows(u32 in, u32 out, bool also_moving)
{
	unsigned int quality;
	bool ok = true;

	for_each_quality(quality) {
		ok &= meets_row(quality, in, out, POLYRATE_FIXED, 0, 0);
		if (also_moving || !pick(0, 3))
			ok &= meets_row_moving(quality, in, out);
	}
	return ok;
}

TEST(each_quality_holds_for_all_usual_pairs)
{
	for (size_t i = 0; i < ARRAY_SIZE(usual_rates); i++) {
		for (size_t o = 0; o < ARRAY_SIZE(usual_rates); o++)
			EXPECT_TRUE(all_meet_rows(usual_rates[i], usual_rates[o],
						  THOROUGH || i == o));
	}
}

TEST(each_quality_holds_for_odd_and_extreme_pairs)
{
	static const u32 pairs[][2] = {
#if THOROUGH
		{ 4000, 767999 },
#endif
		{ 4000, 768000 }, { 4001, 768000 }, { 4000, 4001 },
		{ 767999, 768000 }, { 47993, 48000 }, { 48000, 96001 }, { 48000, 95999 },
		/* Here a tone and its image both lie just inside the stopband. */
		{ 66680, 75408 }, { 99000, 104800 }, { 16000, 19435 }, { 157950, 192000 },
		{ 88200, 92043 },
		/* A plan of `fast` comes to its very limit of delay. */
		{ 56000, 4000 },
		/* Few phases, so the rounding errors of taps in limbs gather in few spurs */
		{ 40000, 48000 }, { 36000, 48000 }, { 28000, 48000 }, { 51000, 48000 },
	};

	for (size_t i = 0; i < 2 * ARRAY_SIZE(pairs) + (THOROUGH ? 300 : 10); i++) {
		bool listed = i < 2 * ARRAY_SIZE(pairs);
		u32 in = listed ? pairs[i / 2][i % 2] : pick_rate();
		u32 out = listed ? pairs[i / 2][1 - i % 2] : pick_rate();

		EXPECT_TRUE(all_meet_rows(in, out, true));
	}
}

/* A cascade varies with time, so its spurs lie anywhere. A sharp half-band has little margin. */
static const char *const thin_margins[] = { "standard", "best", "fast" };

TEST(thin_margins_hold_for_a_dense_sweep)
{
	static const u32 pairs[][2] = {
		{ 48000, 44100 }, { 44100, 48000 }, { 96000, 48000 }, { 48000, 96000 },
		{ 48000, 48000 }, { 48000, 47993 }, { 48000, 32000 }, { 32000, 48000 },
		{ 48000, 16000 }, { 192000, 44100 }, { 8000, 48000 },
	};

	tones = THOROUGH ? 2000 : 150;
	for (size_t i = 0; i < (THOROUGH ? ARRAY_SIZE(pairs) : 2); i++) {
		for (size_t q = 0; q < (THOROUGH ? ARRAY_SIZE(thin_margins) : 1); q++) {
			unsigned int quality = rig_quality(thin_margins[q]);

			EXPECT_TRUE(meets_row(quality, pairs[i][0], pairs[i][1], POLYRATE_FIXED, 0, 0));
			EXPECT_TRUE(meets_row_moving(quality, pairs[i][0], pairs[i][1]));
		}
	}
}

#if THOROUGH
TEST(thin_margins_hold_for_thousands_of_pairs)
{
	tones = 10;
	for (int round = 0; round < 3000; round++) {
		u32 in = pick_rate(), out = pick_rate();

		skipped_tones = pick(0, 10000);
		for (size_t q = 0; q < ARRAY_SIZE(thin_margins); q++) {
			unsigned int quality = rig_quality(thin_margins[q]);

			EXPECT_TRUE(meets_row(quality, in, out, POLYRATE_FIXED, 0, 0));
			EXPECT_TRUE(meets_row_moving(quality, in, out));
		}
	}
}
#endif

/* At the input's Nyquist frequency a tone and its image fall together, and add up. */
TEST(the_stopband_holds_at_its_very_edge_when_the_rate_barely_falls)
{
	const struct analyse_row *row = analyse_row("standard");
	double tone[SETTLE + HEARD];

	for (u32 i = 0; i < (THOROUGH ? 20000 : 300); i++) {
		/* Odd rates get a Farrow stage, and round ones a bank. */
		u32 step = i % 2 ? 1000 : 1, out = step * pick(8000 / step, 760000 / step);
		u32 in = out + step * pick(1, 8);
		/* The power of the usual sine */
		double level = ANALYSE_AMPLITUDE * M_SQRT1_2;
		struct polyrate_config config = rig_config(rig_quality(row->name), in, out);
		struct signal heard;
		struct rig rig;
		double db;

		for (size_t n = 0; n < ARRAY_SIZE(tone); n++)
			tone[n] = n % 2 ? level : -level;
		rig_open(&rig, &config, NULL);
		heard = rig_filter(&rig, tone, ARRAY_SIZE(tone));
		db = analyse_power_db(heard.samples + SETTLE, heard.frames - SETTLE);
		EXPECT_LT(db, -row->rejection_db)
			TH_LOG("%u to %u Hz, %s: %.1f dB", in, out, rig_describe(&rig), db);
		free(heard.samples);
		rig_close(&rig);
	}
}

/* Their Fourier transforms, at f cycles a frame */
TEST(the_bare_cubics_have_their_textbook_responses)
{
	for (int i = 0; i < 18; i++) {
		double f = 0.05 * (1 + i / 2), spline = pow(sin(M_PI * f) / (M_PI * f), 4);
		double wanted = i % 2 ? spline : spline * (1 + pow(2 * M_PI * f, 2) / 6);
		unsigned int quality = rig_quality(i % 2 ? "spline" : "lagrange");
		struct polyrate_config config = rig_config(quality, 10000, 171717);
		struct signal out;
		struct rig rig;

		rig_open(&rig, &config, NULL);
		out = rig_tone(&rig, f * 10000, 10, 2000);
		EXPECT_LT(fabs(analyse_fit(out.samples, out.frames, f * 10000, 171717).gain_db -
			       20 * log10(wanted)), 0.001);
		free(out.samples);
		rig_close(&rig);
	}
}

TEST_HARNESS_MAIN

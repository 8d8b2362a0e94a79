// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The audio analyser: test tones, sine fits, the qualities' promises and sample formats */
#include <math.h>

#include "analyse.h"

/* Rounding errors grow as a phasor is turned, so it is worked out afresh this often. */
#define EXACT_EVERY	256
#define GOLDEN_RATIO	0.6180339887498949

/* A phasor costs four multiplies a frame, where sin() and cos() are slow under emulation. */
struct phasor {
	double hz, rate;
	double turn_sin, turn_cos;
	double sin, cos;
	size_t frame;
};

static void phasor_place(struct phasor *p)
{
	double product = p->hz * p->frame;
	/* What the product lost to rounding; without it long tones gain phase noise. */
	double lost = fma(p->hz, p->frame, -product);
	double angle = 2 * M_PI * (fmod(product, p->rate) + lost) / p->rate;

	p->sin = sin(angle);
	p->cos = cos(angle);
}

static struct phasor phasor_start(double hz, double rate, size_t frame)
{
	double turn = 2 * M_PI * hz / rate;
	struct phasor p = {
		.hz = hz, .rate = rate, .frame = frame,
		.turn_sin = sin(turn), .turn_cos = cos(turn),
	};

	phasor_place(&p);
	return p;
}

static inline void phasor_next(struct phasor *p)
{
	double next_sin = p->sin * p->turn_cos + p->cos * p->turn_sin;

	p->cos = p->cos * p->turn_cos - p->sin * p->turn_sin;
	p->sin = next_sin;
	if (++p->frame % EXACT_EVERY == 0)
		phasor_place(p);
}

void analyse_tone(double *samples, size_t frames, double hz, double rate, size_t first)
{
	struct phasor p = phasor_start(hz, rate, first);

	for (size_t n = 0; n < frames; n++, phasor_next(&p))
		samples[n] = ANALYSE_AMPLITUDE * p.sin;
}

void analyse_cosine(double *samples, size_t frames, double hz, double rate, size_t first)
{
	struct phasor p = phasor_start(hz, rate, first);

	for (size_t n = 0; n < frames; n++, phasor_next(&p))
		samples[n] = ANALYSE_AMPLITUDE * p.cos;
}

/* The weights of a sine and a cosine, or a signal's products with the two */
struct pair {
	double sin, cos;
};

/* The products of the sine and the cosine with themselves and with each other */
struct gram {
	double sin_sin, sin_cos, cos_cos;
};

static struct pair solve(const struct gram *g, struct pair products)
{
	double determinant = g->sin_sin * g->cos_cos - g->sin_cos * g->sin_cos;

	return (struct pair) {
		(products.sin * g->cos_cos - products.cos * g->sin_cos) / determinant,
		(products.cos * g->sin_sin - products.sin * g->sin_cos) / determinant,
	};
}

static struct pair least_squares(const double *samples, size_t frames, double hz, double rate,
				 struct gram *g)
{
	struct phasor p = phasor_start(hz, rate, 0);
	struct pair products = { 0 };

	*g = (struct gram) { 0 };
	for (size_t n = 0; n < frames; n++, phasor_next(&p)) {
		g->sin_sin += p.sin * p.sin;
		g->sin_cos += p.sin * p.cos;
		g->cos_cos += p.cos * p.cos;
		products.sin += p.sin * samples[n];
		products.cos += p.cos * samples[n];
	}
	return solve(g, products);
}

struct analyse_fit analyse_fit(const double *samples, size_t frames, double hz, double rate)
{
	struct analyse_fit fit = { .hz = hz, .gain_db = -INFINITY, .thdn_db = INFINITY };
	struct phasor p = phasor_start(hz, rate, 0);
	struct gram g;
	struct pair weight = least_squares(samples, frames, hz, rate, &g);
	double peak = hypot(weight.sin, weight.cos);
	double left = 0;

	/* A sine has three unknowns, so it explains any three frames. */
	if (frames <= 3 || !isfinite(peak) || peak == 0) {
		fit.worst = INFINITY;
		return fit;
	}

	/* Total power less the sine's would cancel to noise near -150 dB: sum each residual. */
	for (size_t n = 0; n < frames; n++, phasor_next(&p)) {
		double residual = fabs(samples[n] - weight.sin * p.sin - weight.cos * p.cos);

		left += residual * residual;
		if (residual > fit.worst) {
			fit.worst = residual;
			fit.worst_frame = n;
		}
	}
	fit.gain_db = 20 * log10(peak / ANALYSE_AMPLITUDE);
	fit.phase = atan2(weight.cos, weight.sin);
	fit.thdn_db = 10 * log10(left / frames / (peak * peak / 2));
	return fit;
}

/* One Gauss-Newton step: the change in frequency that best explains the residual */
static double frequency_step(const double *samples, size_t frames, double hz, double rate)
{
	struct phasor p = phasor_start(hz, rate, 0);
	struct gram g;
	struct pair weight = least_squares(samples, frames, hz, rate, &g);
	struct pair products = { 0 }, shared;
	double slope_slope = 0, slope_residual = 0;

	for (size_t n = 0; n < frames; n++, phasor_next(&p)) {
		double residual = samples[n] - weight.sin * p.sin - weight.cos * p.cos;
		double slope = (n - frames / 2.0) * (weight.sin * p.cos - weight.cos * p.sin);

		slope_slope += slope * slope;
		slope_residual += slope * residual;
		products.sin += slope * p.sin;
		products.cos += slope * p.cos;
	}
	/* Leave out the part of the slope that a new gain and phase would absorb. */
	shared = solve(&g, products);
	slope_slope -= shared.sin * products.sin + shared.cos * products.cos;
	return slope_slope > 0 ? slope_residual / slope_slope * rate / (2 * M_PI) : 0;
}

struct analyse_fit analyse_fit_free(const double *samples, size_t frames, double near_hz,
				    double rate)
{
	/* A step only converges within half a cycle of drift, so widen the view gradually. */
	double view = fmax(4 * rate / near_hz, 8);
	double hz = near_hz;

	for (bool whole = false; !whole; view *= 8) {
		whole = !(view < frames);
		for (int tries = 0; tries < 8; tries++) {
			size_t seen = whole ? frames : view;
			double step = frequency_step(samples, seen, hz, rate);

			hz += step;
			/* Convergence is quadratic: the next step would drift 1e-12 cycles. */
			if (fabs(step) * seen / rate < (whole ? 1e-6 : 1e-3))
				break;
		}
	}
	return analyse_fit(samples, frames, hz, rate);
}

double analyse_ppm(double hz, double expected_hz)
{
	return (hz - expected_hz) / expected_hz * 1e6;
}

double analyse_power_db(const double *samples, size_t frames)
{
	double sum = 0;

	for (size_t n = 0; n < frames; n++)
		sum += samples[n] * samples[n];
	return 10 * log10(sum / frames / (ANALYSE_AMPLITUDE * ANALYSE_AMPLITUDE / 2));
}

static const struct analyse_row rows[] = {
	/* name        THD+N     ripple    rejection  from   delay slack linear */
	{ "fast",      -96,      0.02,     96,        1.093, 36,   0,    false },
	{ "standard",  -133,     0.01,     135,       1,     96,   0,    true },
	{ "best",      -160,     0.001,    160,       1,     128,  5,    true },
	{ "lowdelay",  -100,     0.02,     100,       1.093, 12,   0,    false },
	{ "lagrange",  INFINITY, INFINITY, -INFINITY, 1,     3,    0,    false },
	{ "spline",    INFINITY, INFINITY, -INFINITY, 1,     3,    0,    false },
};

const struct analyse_row *analyse_row(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
		if (!strcasecmp(name, rows[i].name))
			return &rows[i];
	return NULL;
}

/* Points in (0, 1) that each fall into one of the widest gaps left by those before */
static double spread(unsigned int index)
{
	return fmod(index * GOLDEN_RATIO, 1);
}

double analyse_pass_hz(double in_rate, double out_rate, unsigned int index)
{
	double edge = ANALYSE_PASSBAND * fmin(in_rate, out_rate) / 2;

	if (index == 0)
		return edge;
	/* Low, yet with several cycles in a thousand frames of the lower rate */
	if (index == 1)
		return edge * 0.0113;
	return edge * (0.0113 + 0.9887 * spread(index - 1));
}

double analyse_stop_hz(const struct analyse_row *row, double in_rate, double out_rate,
		       unsigned int index)
{
	double edge = row->stopband * fmin(in_rate, out_rate) / 2;
	double top = in_rate / 2;

	if (edge >= top)
		return 0;
	if (index == 0)
		return edge;
	/* About the first sidelobe, where a stopband that falls is at its highest */
	if (index == 1)
		return fmin(edge * 1.003, (edge + top) / 2);
	if (index == 2)
		return top - (top - edge) * 0.0013;
	/* Evenly by octaves, since each stage of a chain guards about one */
	return edge * pow(top / edge, spread(index - 2));
}

/* A figure that is not a number is worse than any other, and stays. */
static bool worse(double figure, double so_far)
{
	return isnan(figure) || figure > so_far;
}

void analyse_note_pass(struct analyse_worst *worst, const struct analyse_fit *fit)
{
	bool first = !worst->pass_tones++;

	if (first || worse(fit->thdn_db, worst->thdn_db)) {
		worst->thdn_db = fit->thdn_db;
		worst->thdn_hz = fit->hz;
	}
	if (first || worse(fabs(fit->gain_db), worst->ripple_db)) {
		worst->ripple_db = fabs(fit->gain_db);
		worst->ripple_hz = fit->hz;
	}
}

void analyse_note_stop(struct analyse_worst *worst, double hz, double power_db)
{
	if (!worst->stop_tones++ || worse(power_db, -worst->rejection_db)) {
		worst->rejection_db = -power_db;
		worst->rejection_hz = hz;
	}
}

/* Add one figure to the verdict, and pass @holds on. */
static bool state(char *verdict, const char *what, double db, double hz, double limit, bool holds)
{
	size_t used = strlen(verdict);
	char miss[32] = "";

	if (!holds)
		snprintf(miss, sizeof(miss), " MISSES %.4g", limit);
	snprintf(verdict + used, ANALYSE_VERDICT_SIZE - used, "%s%s %.4g dB at %.1f Hz%s",
		 used ? ", " : "", what, db, hz, miss);
	return holds;
}

bool analyse_meets(const struct analyse_row *row, const struct analyse_worst *worst, bool farrow,
		   char verdict[ANALYSE_VERDICT_SIZE])
{
	double slack = farrow ? row->farrow_slack_db : 0;
	double thdn = row->thdn_db + slack, rejection = row->rejection_db - slack;
	bool holds = worst->pass_tones || worst->stop_tones;

	snprintf(verdict, ANALYSE_VERDICT_SIZE, "%s", holds ? "" : "no tone was measured");
	if (worst->pass_tones) {
		holds &= state(verdict, "THD+N", worst->thdn_db, worst->thdn_hz, thdn,
			       worst->thdn_db <= thdn && worst->thdn_db < INFINITY);
		holds &= state(verdict, "gain error", worst->ripple_db, worst->ripple_hz,
			       row->ripple_db, worst->ripple_db <= row->ripple_db);
	}
	if (worst->stop_tones)
		holds &= state(verdict, "rejection", worst->rejection_db, worst->rejection_hz,
			       rejection, worst->rejection_db >= rejection);
	return holds;
}

static const struct layout {
	const char *name;
	unsigned int bytes;
	unsigned int bits;	/* 0 for FLOAT */
	bool big_endian;
} layouts[POLYRATE_FORMATS] = {
	[POLYRATE_S16_LE]	= { "S16_LE",	2, 16, false },
	[POLYRATE_S16_BE]	= { "S16_BE",	2, 16, true },
	[POLYRATE_S24_LE]	= { "S24_LE",	4, 24, false },
	[POLYRATE_S24_BE]	= { "S24_BE",	4, 24, true },
	[POLYRATE_S24_3LE]	= { "S24_3LE",	3, 24, false },
	[POLYRATE_S24_3BE]	= { "S24_3BE",	3, 24, true },
	[POLYRATE_S32_LE]	= { "S32_LE",	4, 32, false },
	[POLYRATE_S32_BE]	= { "S32_BE",	4, 32, true },
	[POLYRATE_FLOAT_LE]	= { "FLOAT_LE",	4, 0,  false },
	[POLYRATE_FLOAT_BE]	= { "FLOAT_BE",	4, 0,  true },
};

union word {
	u32 bits;
	float value;
};

size_t analyse_format_bytes(enum polyrate_format format)
{
	return layouts[format].bytes;
}

const char *analyse_format_name(enum polyrate_format format)
{
	return layouts[format].name;
}

/* Halves round up, as they do in fixed point. */
static s32 quantise(double sample, unsigned int bits)
{
	double full_scale = 1U << (bits - 1);
	double rounded = floor(sample * full_scale + 0.5);

	if (rounded >= full_scale)
		return full_scale - 1;
	if (rounded < -full_scale)
		return -full_scale;
	return isnan(rounded) ? 0 : rounded;
}

static void put(u8 *where, const struct layout *layout, double sample)
{
	union word word;

	if (layout->bits)
		word.bits = quantise(sample, layout->bits);
	else
		word.value = sample;
	for (unsigned int i = 0; i < layout->bytes; i++)
		where[layout->big_endian ? layout->bytes - 1 - i : i] = word.bits >> 8 * i;
}

static double get(const u8 *where, const struct layout *layout)
{
	union word word = { 0 };

	for (unsigned int i = 0; i < layout->bytes; i++)
		word.bits = word.bits << 8 | where[layout->big_endian ? i : layout->bytes - 1 - i];
	return layout->bits ? (s32)(word.bits << (32 - layout->bits)) * 0x1p-31 : word.value;
}

void analyse_encode(void *first, size_t step, enum polyrate_format format,
		    const double *samples, size_t frames)
{
	for (size_t n = 0; n < frames; n++)
		put((u8 *)first + n * step, &layouts[format], samples[n]);
}

void analyse_decode(double *samples, size_t frames, const void *first, size_t step,
		    enum polyrate_format format)
{
	for (size_t n = 0; n < frames; n++)
		samples[n] = get((const u8 *)first + n * step, &layouts[format]);
}

void analyse_put_s32(void *where, enum polyrate_format format, s32 sample)
{
	put(where, &layouts[format], sample * 0x1p-31);
}

s32 analyse_get_s32(const void *where, enum polyrate_format format)
{
	return quantise(get(where, &layouts[format]), 32);
}

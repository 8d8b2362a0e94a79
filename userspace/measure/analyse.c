// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The analyser's test tones and sine fits */
#include <math.h>

#include "analyse.h"

/* Rounding errors grow as a phasor is turned, so it is worked out afresh this often. */
#define EXACT_EVERY	256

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

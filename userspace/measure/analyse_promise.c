// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What each quality promises, the tones that try it, and the verdict */
#include <math.h>

#include "analyse.h"

#define GOLDEN_RATIO	0.6180339887498949

#define NONE INFINITY

static const struct analyse_row rows[] = {
	/* name       THD+N ripple rejection from delay linear pre-echo   excess noise */
	{ "fast",     -96,  0.02,  96,    1.093,  36,   false, -95,  21,  1e-3,  -110 },
	{ "standard", -133, 0.01,  135,   1,      96,   true,  -130, 26,  1e-5,  -143 },
	{ "best",     -160, 0.001, 160,   1,      128,  true,  -150, 26,  1e-6,  -165 },
	{ "lowdelay", -100, 0.02,  100,   1.093,  12,   false, -95,  26,  1e-3,  -110 },
	{ "minphase", -133, 0.01,  135,   1,      12,   false, -130, 26,  1e-5,  -143 },
	{ "lagrange", NONE, NONE,  -NONE, 1,      3,    false, NONE, 26,  NONE,  NONE },
	{ "spline",   NONE, NONE,  -NONE, 1,      3,    false, NONE, 26,  NONE,  NONE },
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
	if (first || worse(fit->gain_db, worst->highest_gain_db))
		worst->highest_gain_db = fit->gain_db;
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

bool analyse_meets(const struct analyse_row *row, const struct analyse_worst *worst,
		   char verdict[ANALYSE_VERDICT_SIZE])
{
	double thdn = row->thdn_db, rejection = row->rejection_db;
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

static bool at_most(char *verdict, const char *what, double db, double limit)
{
	size_t used = strlen(verdict);

	snprintf(verdict + used, ANALYSE_VERDICT_SIZE - used, "%s%s %.4g dB%s", used ? ", " : "",
		 what, db, db <= limit ? "" : " MISSES");
	return db <= limit;
}

bool analyse_is_flat(const struct analyse_row *row, const struct analyse_worst *worst,
		     const struct analyse_flatness *flatness, char verdict[ANALYSE_VERDICT_SIZE])
{
	bool holds = at_most(verdict, "pre-echo", flatness->pre_echo_db, row->pre_echo_db);

	holds &= at_most(verdict, "error at 0 Hz", fabs(flatness->dc_gain_db), row->excess_db);
	holds &= at_most(verdict, "highest gain", worst->highest_gain_db, row->excess_db);
	return at_most(verdict, "noise", flatness->noise_dbfs, row->noise_dbfs) && holds;
}

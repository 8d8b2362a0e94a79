// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What single loud tones hide: pre-echo, the gain at 0 Hz, and the noise floor */
#include <math.h>

#include "analyse.h"

/* In frames of the lower rate */
#define CLICK_SIGMA	4
#define HEARD_FRAMES	600
#define QUIET_DBFS	(-60)
/* In cycles a frame of the lower rate: 997 Hz at 44.1 kHz */
#define QUIET_TONE	0.022608

void analyse_click(double *samples, size_t frames, double per_low)
{
	for (size_t n = 0; n < frames; n++) {
		double x = ((double)n - frames / 2) / (CLICK_SIGMA * per_low);

		samples[n] = fabs(x) < 10 ? exp(-x * x / 2) / 2 : 0;
	}
}

double analyse_pre_echo_db(const double *samples, size_t frames, double ahead)
{
	double echo = 0;
	size_t peak = 0;

	for (size_t n = 0; n < frames; n++)
		if (fabs(samples[n]) > fabs(samples[peak]))
			peak = n;
	if (peak <= ahead)
		return INFINITY;
	for (size_t n = 0; n < peak - ahead; n++)
		echo = fmax(echo, fabs(samples[n]));
	return 20 * log10(echo / fabs(samples[peak]));
}

struct analyse_flatness analyse_flatness(const struct analyse_stream *stream,
					 const struct analyse_row *row)
{
	double low = fmin(stream->in_rate, stream->heard_rate), *out, sum = 0;
	double in_per_low = stream->in_rate / low, out_per_low = stream->heard_rate / low;
	size_t frames = (2 * stream->settle + HEARD_FRAMES) * in_per_low;
	size_t heard = HEARD_FRAMES * out_per_low, given;
	double *in = calloc(frames, sizeof(*in));
	struct analyse_flatness result;
	struct analyse_fit fit;

	if (!in)
		abort();
	free(stream->convert(stream->context, in, frames, &given));
	analyse_click(in, frames, in_per_low);
	out = stream->convert(stream->context, in, frames, &given);
	result.pre_echo_db = analyse_pre_echo_db(out, given, row->pre_echo_frames * out_per_low);
	free(out);

	for (size_t n = 0; n < frames; n++)
		in[n] = 0.5;
	out = stream->convert(stream->context, in, frames, &given);
	for (size_t n = given - heard; n < given; n++)
		sum += out[n];
	result.dc_gain_db = 20 * log10(sum / heard / 0.5);
	free(out);

	analyse_tone(in, frames, QUIET_TONE * low, stream->in_rate, 0);
	for (size_t n = 0; n < frames; n++)
		in[n] *= pow(10, QUIET_DBFS / 20.0) / ANALYSE_AMPLITUDE;
	out = stream->convert(stream->context, in, frames, &given);
	fit = analyse_fit(out + given - heard, heard, QUIET_TONE * low, stream->heard_rate);
	result.noise_dbfs = QUIET_DBFS + fit.thdn_db;
	free(out);
	free(in);
	return result;
}

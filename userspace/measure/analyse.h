/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The audio analyser behind the tests, the report and the benchmark. It judges
 * a converter by its samples alone and shares no code with it.
 *
 * Samples are doubles, one channel at a time, with full scale at 1.0. Every
 * level in dB is against the test tone.
 */
#ifndef POLYRATE_ANALYSE_H
#define POLYRATE_ANALYSE_H

#include <polyrate/platform.h>
#include <polyrate/polyrate.h>

/* The test tone's peak: -1 dBFS */
#define ANALYSE_AMPLITUDE	0.8912509381337456
/* The passband's end, as a share of half the lower rate */
#define ANALYSE_PASSBAND	0.907

/**
 * struct analyse_fit - the sine that best explains some samples
 * @hz: its frequency
 * @gain_db: its level
 * @phase: in radians; the sine is sin(2 pi hz n / rate + phase), n from 0
 * @thdn_db: the power of all that is left, DC included, against the sine's
 * @worst: the largest single difference from the sine; finds a click
 * @worst_frame: where that is
 */
struct analyse_fit {
	double hz;
	double gain_db;
	double phase;
	double thdn_db;
	double worst;
	size_t worst_frame;
};

/**
 * struct analyse_row - what a quality promises; infinite where it promises nothing
 * @name: the quality
 * @thdn_db: the highest THD+N
 * @ripple_db: the largest gain error in the passband, either way
 * @rejection_db: the least rejection in the stopband
 * @stopband: where that starts, as a multiple of half the lower rate
 * @delay: the longest delay at 1 kHz, in frames of the lower rate
 * @linear_phase: whether the delay is the same at all frequencies
 * @pre_echo_db: the most that comes ahead of a click
 * @pre_echo_frames: "ahead" starts this many frames of the lower rate before its peak
 * @excess_db: the most that the gain exceeds one anywhere, or is off at 0 Hz
 * @noise_dbfs: the most noise under a tone at -60 dBFS
 */
struct analyse_row {
	const char *name;
	double thdn_db;
	double ripple_db;
	double rejection_db;
	double stopband;
	double delay;
	bool linear_phase;
	double pre_echo_db;
	double pre_echo_frames;
	double excess_db;
	double noise_dbfs;
};

/* The worst of each figure so far, and the tone that gave it. Start from all zeros. */
struct analyse_worst {
	unsigned int pass_tones, stop_tones;
	double thdn_db, thdn_hz;
	double ripple_db, ripple_hz;
	double rejection_db, rejection_hz;
	double highest_gain_db;
};

/* Write frames @first onwards of the test tone, which has phase 0 at frame 0. */
void analyse_tone(double *samples, size_t frames, double hz, double rate, size_t first);

/*
 * The same a quarter cycle ahead. What comes out within a few cycles of 0 Hz or of
 * half the rate reads up to 3 dB high, by its phase; the mean power for the two does not.
 */
void analyse_cosine(double *samples, size_t frames, double hz, double rate, size_t first);

/* Fit a sine of exactly @hz. Silence, or too few frames, gives a THD+N of +infinity. */
struct analyse_fit analyse_fit(const double *samples, size_t frames, double hz, double rate);

/* The same with the frequency free; @near_hz must be within 5 % of it. */
struct analyse_fit analyse_fit_free(const double *samples, size_t frames, double near_hz,
				    double rate);

/* How far @hz lies above @expected_hz, in parts per million */
double analyse_ppm(double hz, double expected_hz);

/* The total power; its negative is the rejection. */
double analyse_power_db(const double *samples, size_t frames);

/* A quality's row by its name in any letter case, or NULL */
const struct analyse_row *analyse_row(const char *name);

/*
 * The test tones for a pair of rates, in Hz, from @index 0 up without end. The
 * band's edges come first and the rest fill it evenly, so any count is a fair
 * sample. analyse_stop_hz() gives 0 where the input cannot carry such a tone.
 */
double analyse_pass_hz(double in_rate, double out_rate, unsigned int index);
double analyse_stop_hz(const struct analyse_row *row, double in_rate, double out_rate,
		       unsigned int index);

/* Add what came out for one passband or stopband tone to @worst. */
void analyse_note_pass(struct analyse_worst *worst, const struct analyse_fit *fit);
void analyse_note_stop(struct analyse_worst *worst, double hz, double power_db);

/* Room for the longest verdict */
#define ANALYSE_VERDICT_SIZE 384

/*
 * Whether @worst meets @row; it does not if it holds no tone. @verdict receives
 * the figures in one line, with each miss marked.
 */
bool analyse_meets(const struct analyse_row *row, const struct analyse_worst *worst,
		   char verdict[ANALYSE_VERDICT_SIZE]);

/* Write a Gaussian click of half full scale amid @frames; a lower-rate frame is @per_low long. */
void analyse_click(double *samples, size_t frames, double per_low);

/* The largest sample more than @ahead frames before the largest of all, against that one */
double analyse_pre_echo_db(const double *samples, size_t frames, double ahead);

/**
 * struct analyse_stream - a running converter of one channel
 * @convert: takes @frames samples and returns those that came out, for free()
 * @context: for @convert
 * @in_rate: the input's rate
 * @heard_rate: the output's rate by the input's clock
 * @settle: frames of the lower rate that cover its delay and all that it holds back
 */
struct analyse_stream {
	double *(*convert)(void *context, const double *in, size_t frames, size_t *given);
	void *context;
	double in_rate, heard_rate;
	size_t settle;
};

/* What single loud tones hide; see &struct analyse_row */
struct analyse_flatness {
	double pre_echo_db;
	double dc_gain_db;
	double noise_dbfs;
};

struct analyse_flatness analyse_flatness(const struct analyse_stream *stream,
					 const struct analyse_row *row);

/* Whether @flatness and the gains in @worst meet @row. It adds to the end of @verdict. */
bool analyse_is_flat(const struct analyse_row *row, const struct analyse_worst *worst,
		     const struct analyse_flatness *flatness, char verdict[ANALYSE_VERDICT_SIZE]);

/* A format's size in bytes, and its ALSA name such as "S24_3LE" */
size_t analyse_format_bytes(enum polyrate_format format);
const char *analyse_format_name(enum polyrate_format format);

/*
 * Store or load one channel, whose samples lie @step bytes apart. Storing rounds
 * to nearest and saturates, except that FLOAT takes any value as it is.
 */
void analyse_encode(void *first, size_t step, enum polyrate_format format,
		    const double *samples, size_t frames);
void analyse_decode(double *samples, size_t frames, const void *first, size_t step,
		    enum polyrate_format format);

/* The same for one sample, with full scale at 2^31; loading rounds and saturates a FLOAT. */
void analyse_put_s32(void *where, enum polyrate_format format, s32 sample);
s32 analyse_get_s32(const void *where, enum polyrate_format format);

#endif /* POLYRATE_ANALYSE_H */

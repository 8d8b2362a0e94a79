/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* One way to drive every converter that is measured, ours and the peers */
#ifndef POLYRATE_MEASURE_CONVERTER_H
#define POLYRATE_MEASURE_CONVERTER_H

#include <polyrate/platform.h>
#include <polyrate/polyrate.h>

/**
 * struct job - what to convert; both sides are interleaved and alike but for the rate
 * @in_rate: the input's rate
 * @out_rate: the output's rate
 * @channels: samples a frame
 * @bits: 16 or 32, signed, in the CPU's byte order
 * @block: input frames a call
 * @moving: whether the ratio is steered, from the second block on
 * @cold: whether the thread sleeps before each block
 * @limiter: whether the core's limiter is on
 * @probed: whether test tones play, whose abrupt starts would wake the plugin's limiter
 */
struct job {
	unsigned int in_rate, out_rate;
	unsigned int channels;
	unsigned int bits;
	unsigned int block;
	bool moving;
	bool cold;
	bool limiter;
	bool probed;
};

struct converter;

/**
 * struct engine - a library
 * @open: set up &converter.state, or exit with the reason
 * @convert: take one whole block; returns the frames written
 * @steer: make the input run this much faster; NULL if the ratio cannot move
 * @describe: put the plan into words; optional
 * @close: undo @open
 */
struct engine {
	void (*open)(struct converter *c);
	size_t (*convert)(struct converter *c);
	void (*steer)(struct converter *c, int ppm);
	void (*describe)(const struct converter *c, char *text, size_t size);
	void (*close)(struct converter *c);
};

#define CONVERTER_NAME_SIZE	32
/* Ends the name of a quality as the release before the cascade computed it */
#define RELEASE_SUFFIX		"@release"
/* An engine that works in periods makes the block at most this many times longer. */
#define MAX_STRETCH		3

/**
 * struct converter - a library at one setting, at work on one job
 * @name: such as "soxr-hq", "best", "best/avx2" or "best/plugin"
 * @engine: the library
 * @setting: its quality, in its own terms
 * @isa_name: the core's instruction set
 * @isa: the same, as the core that runs knows it
 * @job: what it converts; an engine that works in periods moves the block to the nearest
 * @ratio: output frames for an input frame, as things stand
 * @in: the block that the next call takes; the caller provides it
 * @out: what the last call gave
 * @room: the frames that fit into @out
 * @float_in: room for @in as floats
 * @float_out: room for @out as floats
 * @state: the engine's own
 */
struct converter {
	char name[CONVERTER_NAME_SIZE];
	const struct engine *engine;
	int setting;
	const char *isa_name;
	const struct polyrate_isa *isa;
	struct job job;
	double ratio;
	void *in;
	void *out;
	size_t room;
	float *float_in, *float_out;
	void *state;
};

extern const struct engine core_engine, plugin_engine;
extern const struct engine soxr_fixed_engine, soxr_long_engine, soxr_short_engine;
extern const struct engine soxr_variable_engine, pipewire_engine;
extern const struct engine samplerate_engine, speex_engine, swresample_engine;

/* The peers' names, from @index 0 up; NULL past the last */
const char *converter_peer(unsigned int index);

/* Whether this CPU and this library can do @job. Exits if @name means nothing. */
bool converter_can(const char *name, const struct job *job);

/* Make all ready but the engine, so that its set-up can be measured alone. */
void converter_prepare(struct converter *c, const char *name, const struct job *job);
void converter_open(struct converter *c, const char *name, const struct job *job);
void converter_close(struct converter *c);
void converter_steer(struct converter *c, int ppm);

static inline enum polyrate_format job_format(const struct job *job)
{
	if (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)
		return job->bits == 16 ? POLYRATE_S16_BE : POLYRATE_S32_BE;
	return job->bits == 16 ? POLYRATE_S16_LE : POLYRATE_S32_LE;
}

size_t job_frame_bytes(const struct job *job);
void job_parse_rates(struct job *job, const char *in, const char *out);

/* Move a block to and from floats, for the libraries that take nothing else. */
void block_to_float(struct converter *c);
void block_from_float(struct converter *c, size_t frames);

/* Zeroed memory on a cache line's edge, to be given to free(); exits if there is none */
void *allocate(size_t count, size_t size);

/* A whole number from the command line; exits naming @what if it is out of range */
unsigned int parse_number(const char *text, const char *what, unsigned int low, unsigned int high);

#endif /* POLYRATE_MEASURE_CONVERTER_H */

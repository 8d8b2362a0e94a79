/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the core's tests share: a converter on interleaved buffers, and seeded chance */
#ifndef RIG_H
#define RIG_H

#include <math.h>

#include "analyse.h"
#include "core/converter.h"

#define FULL_SCALE 2147483648.0

/* kselftest_harness.h, included first, allows too little for a slow machine under ASan. */
#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT 900

#define for_each_quality(quality) for (quality = 0; polyrate_quality_name(quality); quality++)

struct rig {
	struct polyrate_config config;
	struct polyrate *converter;
	size_t taken, given;
};

/* A signal of one channel, with full scale at 1.0 */
struct signal {
	double *samples;
	size_t frames;
};

extern const u32 usual_rates[13];
#ifdef __x86_64__
/* The compiler's record of the CPU, which __builtin_cpu_supports() reads */
extern struct cpu_model {
	unsigned int vendor, type, subtype, features;
} __cpu_model;
#endif
/* Whether rig_open() lets plans use limbs. It does unless told otherwise, on any CPU. */
extern bool rig_limbs;

/* One channel of S32 at a fixed ratio */
struct polyrate_config rig_config(unsigned int quality, u32 in_rate, u32 out_rate);
unsigned int rig_quality(const char *name);
/* Lists the qualities that have an anti-alias filter, from @index 0 up; -1 past the last */
int rig_filtered_quality(unsigned int index);

/* These end the test if the core refuses. @plan may be NULL. */
void rig_open(struct rig *rig, const struct polyrate_config *config,
	      const struct polyrate_plan *plan);
struct polyrate_plan rig_plan(const struct polyrate_quality *quality, u32 in_rate, u32 out_rate);
void rig_close(struct rig *rig);

/* Converts all of @in, which may be NULL for silence. Returns the frames written. */
size_t rig_convert(struct rig *rig, const void *in, size_t frames, void *out, size_t room);
/* The same for a converter of one channel; free the result's samples. */
struct signal rig_filter(struct rig *rig, const double *in, size_t frames);
/* A tone that goes on from the last, in phase. Returns what comes out after @skip inputs. */
struct signal rig_tone(struct rig *rig, double hz, size_t skip, size_t frames);

/* Valid until the next call */
const char *rig_describe(const struct rig *rig);
bool rig_plan_has(const struct rig *rig, const char *words);

size_t frame_bytes(const struct polyrate_end *end);
void *allocate(size_t count, size_t size);
/* The largest difference; NaN counts as infinite. */
double distance(const double *a, const double *b, size_t frames);

/* From @low to @high inclusive. POLYRATE_SEED in the environment picks another sequence. */
u32 pick(u32 low, u32 high);
/* A usual rate, an extreme, or any other */
u32 pick_rate(void);
/* Any of the core's qualities, and any of its instruction sets that this CPU has */
unsigned int pick_quality(void);
const struct polyrate_isa *pick_isa(void);

/* Whether this is the build for "make stress" */
#ifndef THOROUGH
#define THOROUGH 0
#endif

#endif /* RIG_H */

// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Time converters against each other on a machine that may be busy */
#include <err.h>
#include <malloc.h>
#include <math.h>
#include <time.h>

#include "analyse.h"
#include "timing.h"

/* Long enough for many of soxr's FFT blocks, short enough that most slices run undisturbed */
#define SLICE_NS	2e6
/* The input stays in cache, as audio does that a program has just written. */
#define NOISE_BYTES	16384
/* About ten changes of ratio a second, as a clock-matching loop makes */
#define STEER_FRAMES	4096
/* Before a cold call; long enough for the CPU to go idle */
#define SLEEP_NS	1000000
/* The input of a slice of cold calls: a few of soxr's FFT blocks */
#define COLD_FRAMES	4096

static double clock_ns(clockid_t clock)
{
	struct timespec now;

	if (clock_gettime(clock, &now))
		err(EXIT_FAILURE, "cannot read the clock");
	return now.tv_sec * 1e9 + now.tv_nsec;
}

static double thread_ns(void)
{
	return clock_ns(CLOCK_THREAD_CPUTIME_ID);
}

static int compare(const void *left, const void *right)
{
	double a = *(const double *)left, b = *(const double *)right;

	return (a > b) - (a < b);
}

/* Sorts @values. */
static struct figure summarise(double *values, unsigned int count)
{
	struct figure figure;

	qsort(values, count, sizeof(*values), compare);
	figure.median = (values[(count - 1) / 2] + values[count / 2]) / 2;
	figure.spread = (values[count - 1 - count / 4] - values[count / 4]) / 2 / figure.median;
	figure.least = values[0];
	return figure;
}

/* White noise, low enough that no converter clips it */
static void make_noise(struct runner *r)
{
	const struct job *job = &r->converter.job;
	size_t block_bytes = job->block * job_frame_bytes(job);
	unsigned short seed[3] = { 1, 2, 3 };

	r->noise_blocks = DIV_ROUND_UP(NOISE_BYTES, block_bytes);
	r->noise = allocate(r->noise_blocks, block_bytes);
	for (size_t at = 0; at < r->noise_blocks * block_bytes; at += job->bits / 8)
		analyse_put_s32(r->noise + at, job_format(job), jrand48(seed) / 4);
}

/* Returns the frames that came out. */
static size_t run_blocks(struct runner *r, size_t count)
{
	struct converter *c = &r->converter;
	size_t block_bytes = c->job.block * job_frame_bytes(&c->job);
	size_t steer_blocks = DIV_ROUND_UP(STEER_FRAMES, c->job.block);
	size_t next = r->blocks % r->noise_blocks, frames = 0;

	for (; count; count--, r->blocks++) {
		/* From 50 to 250 ppm, never the same twice running */
		if (c->job.moving && r->blocks && (r->blocks - 1) % steer_blocks == 0)
			converter_steer(c, 50 + r->blocks / steer_blocks * 37 % 201);
		c->in = r->noise + next * block_bytes;
		if (++next == r->noise_blocks)
			next = 0;
		frames += c->engine->convert(c);
	}
	return frames;
}

/* Find the blocks that fill a slice; this also gets the converter past its start. */
static void calibrate(struct runner *r)
{
	for (size_t blocks = 1; ; blocks *= 2) {
		double start = thread_ns();
		size_t frames = run_blocks(r, blocks);
		double ns = thread_ns() - start;

		if (blocks > 1 && frames && ns > SLICE_NS / 2) {
			r->slice_blocks = ceil(blocks * SLICE_NS / ns);
			return;
		}
	}
}

/* The thread's own clock is a system call, which takes as long as a small block. */
static double time_cold_slice(struct runner *r)
{
	const struct timespec nap = { .tv_nsec = SLEEP_NS };
	size_t frames = 0;
	double ns = 0;

	for (size_t taken = 0; taken < COLD_FRAMES || !frames; taken += r->converter.job.block) {
		double start;

		nanosleep(&nap, NULL);
		/* Once to warm the clock's own code */
		clock_ns(CLOCK_MONOTONIC);
		start = clock_ns(CLOCK_MONOTONIC);
		frames += run_blocks(r, 1);
		ns += clock_ns(CLOCK_MONOTONIC) - start;
	}
	return ns / frames;
}

static double time_slice(struct runner *r)
{
	size_t frames = 0;
	double start;

	if (r->job.cold)
		return time_cold_slice(r);
	/* The runner before has taken the caches. */
	run_blocks(r, DIV_ROUND_UP(r->slice_blocks, 8));
	start = thread_ns();
	while (!frames)
		frames = run_blocks(r, r->slice_blocks);
	return (thread_ns() - start) / frames;
}

static bool same_job(const struct job *a, const struct job *b)
{
	return a->in_rate == b->in_rate && a->out_rate == b->out_rate &&
	       a->channels == b->channels && a->bits == b->bits && a->block == b->block &&
	       a->moving == b->moving && a->cold == b->cold && a->limiter == b->limiter;
}

struct runner *race_enter(struct race *race, const char *name, const struct job *job)
{
	struct runner *r;

	for (size_t i = 0; i < race->count; i++) {
		r = race->runners[i];
		if (!strcmp(r->converter.name, name) && same_job(&r->job, job))
			return r;
	}
	if (!converter_can(name, job))
		return NULL;
	if (race->count == MAX_RUNNERS)
		errx(EXIT_FAILURE, "at most %d converters can be timed together", MAX_RUNNERS);

	r = allocate(1, sizeof(*r));
	r->job = *job;
	converter_open(&r->converter, name, job);
	make_noise(r);
	race->runners[race->count++] = r;
	return r;
}

void race_run(struct race *race, unsigned int rounds)
{
	for (size_t i = 0; i < race->count; i++)
		calibrate(race->runners[i]);
	for (unsigned int round = 0; round < rounds; round++)
		for (size_t i = 0; i < race->count; i++)
			race->runners[i]->slices[round] = time_slice(race->runners[i]);
	race->rounds = rounds;
}

struct figure race_time(const struct race *race, const struct runner *r)
{
	double times[MAX_ROUNDS];

	memcpy(times, r->slices, sizeof(times));
	return summarise(times, race->rounds);
}

struct figure race_speed(const struct race *race, const struct runner *r,
			 const struct runner *peer)
{
	double ratios[MAX_ROUNDS];

	/* Slices of one round lie close in time, so a slow spell cancels in their ratio. */
	for (unsigned int round = 0; round < race->rounds; round++)
		ratios[round] = peer->slices[round] / r->slices[round];
	return summarise(ratios, race->rounds);
}

void race_clear(struct race *race)
{
	while (race->count) {
		struct runner *r = race->runners[--race->count];

		converter_close(&r->converter);
		free(r->noise);
		free(r);
	}
}

static double heap_kib(void)
{
	struct mallinfo2 heap = mallinfo2();

	return (heap.uordblks + heap.hblkhd) / 1024.0;
}

struct setup_cost time_setup(const char *name, const struct job *job, unsigned int rounds)
{
	struct setup_cost cost = { 0 };
	double times[MAX_ROUNDS];

	for (unsigned int round = 0; round < rounds; round++) {
		struct converter c;
		void *silence = allocate(MAX_STRETCH * job->block, job_frame_bytes(job));
		double start, before;

		converter_prepare(&c, name, job);
		c.in = silence;
		/* Fresh pages for everybody, whatever the runs before have freed */
		malloc_trim(0);
		before = heap_kib();
		start = thread_ns();
		c.engine->open(&c);
		times[round] = (thread_ns() - start) / 1e6;

		/* Some peers allocate as the audio arrives. */
		if (round == rounds - 1) {
			for (size_t frames = 0; frames < 8192; frames += c.job.block)
				c.engine->convert(&c);
			cost.kib = heap_kib() - before;
		}
		converter_close(&c);
		free(silence);
	}
	cost.ms = summarise(times, rounds).median;
	return cost;
}

// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Each loop of each instruction set against the scalar one, on random filters,
 * sizes and samples within what isa.h allows. It needs only the core and
 * kselftest.h, so that it can be cross-compiled and run under emulation.
 */

#include "kselftest.h"
#include "core/stages/stage.h"

#define ROUNDS		300
#define MAX_GROUPS	5
#define MAX_RUNS	3
/* Samples in a plane */
#define PLANE		1024
#define SAMPLES		(6 * PLANE)
#define COEFS		4096

/**
 * struct trial - one call of a loop
 * @isa: whose loop
 * @random: the state of the generator, from which the whole call follows
 * @sizes: the call in words
 * @in: its input
 * @wide_in: the same memory, for 64-bit samples
 * @coefs: its filter
 * @out: its output, which holds noise before the call
 * @wide_out: likewise
 * @loose: the samples of @out that a loop may leave in any state
 * @result: what it returned
 */
struct trial {
	const struct polyrate_isa *isa;
	unsigned short random[3];
	char sizes[128];
	union {
		s32 in[SAMPLES];
		s64 wide_in[SAMPLES / 2];
	};
	s32 coefs[COEFS];
	union {
		s32 out[SAMPLES];
		s64 wide_out[SAMPLES / 2];
	};
	bool loose[SAMPLES];
	u32 result;
};

static u32 between(struct trial *t, u32 low, u32 high)
{
	return low + (u32)jrand48(t->random) % (high - low + 1ULL);
}

/* Values within ±@peak, one in four of them at its very edge */
static void noise(struct trial *t, s32 *values, size_t count, u32 peak)
{
	for (size_t i = 0; i < count; i++) {
		u32 kind = between(t, 0, 7);

		values[i] = (kind > 1 ? between(t, 0, 2 * peak) : kind * 2 * peak) - peak;
	}
}

static void silence_second_channel(s32 *plane, size_t samples)
{
	for (size_t i = 1; i < samples; i += 2)
		plane[i] = 0;
}

/* Lets the loop write some frames past the @frames that it was asked for. */
static void allow_overrun(struct trial *t, const s32 *start, u32 frames, u32 overrun)
{
	memset(t->loose + (start - t->out) + 2 * frames, true, 2 * overrun);
}

/* Makes @count coefficients, of which any @terms sum to under 2.0, and their scale. */
static struct polyrate_scale random_filter(struct trial *t, u32 count, u32 terms)
{
	struct polyrate_scale scale = { .shift = between(t, 28, 32) };

	scale.limit = POLYRATE_SAMPLE_LIMIT >> between(t, 0, 3);
	noise(t, t->coefs, count, min_t(u64, ((2ULL << scale.shift) - 16) / terms, S32_MAX));
	return scale;
}

static void call_bank(struct trial *t)
{
	enum { ROWS = 4, MOST = 64 };
	u32 count = between(t, 1, MOST), channels = between(t, 1, 2), length;
	struct polyrate_bank bank = { .coefs = t->coefs, .kind = between(t, 0, 2) };
	struct polyrate_point points[MOST];
	s32 shifts[96];

	bank.taps = 4 * between(t, 1, between(t, 0, 1) ? 5 : ARRAY_SIZE(shifts) / 4);
	length = polyrate_row_taps(bank.taps);
	/* A tap is at most c0 and half each of c1 to c3, or c0 and 2^31 shifted. */
	bank.scale = random_filter(t, ROWS * 4 * length, 3 * bank.taps);
	for (u32 tap = 0; tap < length; tap++) {
		u32 place = polyrate_tap_place(tap);

		shifts[place] = between(t, 11, 31);
		for (s32 *row = t->coefs; row < t->coefs + ROWS * 4 * length; row += 4 * length) {
			union polyrate_pair rest = {
				.halves = { between(t, 0, 65534) - 32767, between(t, 0, 65534) - 32767 }
			};

			if (bank.kind == POLYRATE_LEAN_ROWS)
				row[length + place] = rest.word;
			if (tap >= bank.taps && bank.kind != POLYRATE_CUBIC_ROWS)
				row[place] = row[length + place] = 0;
			for (int i = 0; tap >= bank.taps && bank.kind == POLYRATE_CUBIC_ROWS && i < 4; i++)
				row[2 * tap + i % 2 + i / 2 * 2 * length] = 0;
		}
	}
	bank.shifts = shifts;
	for (u32 i = 0; i < MOST; i++) {
		points[i].frame = between(t, 0, 300);
		points[i].row = between(t, 0, ROWS - 1) * 4 * length;
		noise(t, points[i].powers, 3, S32_MAX);
	}
	snprintf(t->sizes, sizeof(t->sizes), "%u channels, %u frames, %u taps, kind %d", channels,
		 count, bank.taps, bank.kind);

	noise(t, t->in, PLANE, POLYRATE_SAMPLE_LIMIT);
	if (channels == 1)
		silence_second_channel(t->in, PLANE);
	t->isa->bank(&bank, points, count, t->in, t->out, channels);
	allow_overrun(t, t->out, count, POLYRATE_OVERRUN);
}

static void call_limbs(struct trial *t)
{
	enum { STRIDE = 400, QUADS = 12, GROUP_COEFS = QUADS * POLYRATE_LIMB_QUAD * 16 };
	u32 starts[MAX_GROUPS + 1] = { 0 }, channels = between(t, 1, 2), count = between(t, 1, 12);
	static s16 coefs[MAX_GROUPS * GROUP_COEFS], in[4 * STRIDE];
	struct polyrate_limb_run runs[MAX_RUNS];
	struct polyrate_limbs limbs = {
		.coefs = coefs, .group_coefs = GROUP_COEFS, .starts = starts, .runs = runs,
		.stride = STRIDE,
	};
	u32 frames = 0, group;

	limbs.groups = between(t, 1, MAX_GROUPS);
	limbs.period = limbs.groups * POLYRATE_LIMB_GROUP - between(t, 0, POLYRATE_LIMB_GROUP - 1);
	limbs.limit = POLYRATE_SAMPLE_LIMIT >> between(t, 0, 4);
	limbs.run_count = between(t, 1, MAX_RUNS);
	for (u32 i = 0; i < limbs.run_count; i++) {
		runs[i].quads = between(t, 1, QUADS);
		runs[i].coefs = between(t, 0, QUADS - runs[i].quads) * GROUP_COEFS / QUADS;
		runs[i].samples = between(t, 0, 1) * STRIDE + between(t, 0, 40);
		runs[i].shift = i ? between(t, 6, 14) : 0;
	}
	for (u32 i = 1; i <= limbs.groups; i++)
		starts[i] = starts[i - 1] + between(t, 0, 24);
	group = between(t, 0, limbs.groups - 1);
	snprintf(t->sizes, sizeof(t->sizes), "%u channels, %u runs, period %u, %u groups from %u",
		 channels, limbs.run_count, limbs.period, count, group);

	noise(t, t->coefs, ARRAY_SIZE(coefs), 60000 / (QUADS * POLYRATE_LIMB_QUAD));
	for (u32 i = 0; i < ARRAY_SIZE(coefs); i++)
		coefs[i] = t->coefs[i];
	noise(t, t->in, ARRAY_SIZE(in), 32768);
	for (u32 i = 0; i < ARRAY_SIZE(in); i++)
		in[i] = i < 2 * channels * STRIDE ? min_t(s32, t->in[i], S16_MAX) : 0;
	t->isa->limbs(&limbs, group, count, in, t->out, channels);

	for (const s16 *at = in; count--;)
		frames += polyrate_limbs_next(&limbs, &group, &at);
	allow_overrun(t, t->out, frames, POLYRATE_LIMB_GROUP);
}

/* Each row of limbs is a plane of the output. */
static void call_split_limbs(struct trial *t)
{
	u32 frames = 2 * between(t, 1, 50);

	snprintf(t->sizes, sizeof(t->sizes), "%u frames", frames);
	noise(t, t->in, PLANE, 1 << POLYRATE_SAMPLE_BITS);
	t->isa->split_limbs((s16 *)t->out, 2 * PLANE, t->in, frames);
	for (u32 row = 0; row < 4; row++)
		memset(t->loose + row * PLANE + frames / 2, true, POLYRATE_LIMB_GROUP / 2);
}

static void call_fold(struct trial *t)
{
	u32 frames = between(t, 1, 100), channels = between(t, 1, 2), terms = 0;
	struct polyrate_run runs[MAX_RUNS];
	struct polyrate_fold fold = { .runs = runs };

	fold.run_count = between(t, 1, MAX_RUNS);
	fold.mirror = between(t, 0, 1) * PLANE;
	for (u32 i = 0; i < fold.run_count; i++) {
		runs[i].coefs = t->coefs + terms;
		runs[i].terms = between(t, 0, between(t, 0, 1) ? 100 : 4);
		runs[i].rising = between(t, 0, 100);
		runs[i].falling = runs[i].terms + between(t, 0, 100);
		terms += runs[i].terms;
	}
	fold.scale = random_filter(t, terms, 2 * terms + 1);
	snprintf(t->sizes, sizeof(t->sizes), "%u channels, %u frames, %u terms in %u runs, %s",
		 channels, frames, terms, fold.run_count, fold.mirror ? "differences" : "sums");

	noise(t, t->in, PLANE, POLYRATE_SAMPLE_LIMIT);
	noise(t, t->out, PLANE, fold.scale.limit);
	if (channels == 1) {
		silence_second_channel(t->in, PLANE);
		silence_second_channel(t->out, PLANE);
	}
	t->isa->fold(&fold, frames, t->in, t->out + PLANE, channels);
	allow_overrun(t, t->out + PLANE, frames, POLYRATE_OVERRUN);
	if (fold.mirror)
		allow_overrun(t, t->out, frames, POLYRATE_OVERRUN);
}

/* The cascade's planes follow the first plane of the output. */
static void call_cascade(struct trial *t, bool down)
{
	enum { HISTORY = 48, ROOM = 128 };
	const u32 planes = polyrate_cascade_planes(down), outputs = 2 * POLYRATE_TICK >> down;
	u32 ticks = between(t, 1, 40), first = HISTORY + between(t, 0, 9);
	u32 channels = between(t, 1, 2);
	struct polyrate_cascade cascade = {
		.halfband = t->coefs,
		.corrector = t->coefs + ROOM,
		.inward = { t->coefs + 2 * ROOM, t->coefs + 3 * ROOM },
		.outward = { t->coefs + 4 * ROOM, t->coefs + 5 * ROOM },
	};

	cascade.outer_ticks = between(t, 1, 10);
	cascade.corrector_pairs = between(t, 8, 24);
	cascade.halfband_pairs = POLYRATE_TICK * between(t, 1, 8);
	cascade.limit = POLYRATE_SAMPLE_LIMIT >> between(t, 0, 4);
	/* No filter has a gain of more than one. */
	noise(t, t->coefs, 6 * ROOM, S32_MAX / 64);
	snprintf(t->sizes, sizeof(t->sizes), "%u channels, %u ticks; %u, %u and %u taps", channels,
		 ticks, cascade.halfband_pairs, cascade.outer_ticks, cascade.corrector_pairs);

	noise(t, t->in, PLANE, POLYRATE_SAMPLE_LIMIT / 2);
	noise(t, t->out + PLANE, planes * POLYRATE_PLANE_SAMPLES, POLYRATE_SAMPLE_LIMIT / 2);
	if (channels == 1)
		silence_second_channel(t->in, PLANE);
	(down ? t->isa->cascade_down : t->isa->cascade_up)(&cascade,
		t->out + PLANE + channels * first, ticks, t->in, t->out, channels);
	allow_overrun(t, t->out, ticks * outputs, 2 * POLYRATE_OVERRUN / channels * outputs);
	for (u32 plane = 0; plane < planes; plane++)
		allow_overrun(t, t->out + PLANE + plane * POLYRATE_PLANE_SAMPLES +
			      channels * (first + ticks), 0, POLYRATE_OVERRUN);
}

static void call_cascade_up(struct trial *t)
{
	call_cascade(t, false);
}

static void call_cascade_down(struct trial *t)
{
	call_cascade(t, true);
}

/* The states are the second plane of the output. */
static void call_allpass(struct trial *t)
{
	struct polyrate_sections sections = { .coefs = t->coefs };
	u32 count = between(t, 1, 60), peak;

	sections.count = between(t, 1, 6);
	sections.shift = between(t, 0, 1);
	/* With what its state adds, a section's peak gain is under 4. */
	peak = S32_MAX >> 2 * sections.count;
	sections.limit = between(t, peak / 2, 2 * peak);
	for (u32 i = 0; i < sections.count * POLYRATE_LANES; i++)
		t->coefs[i] = between(t, 0, S32_MAX);
	snprintf(t->sizes, sizeof(t->sizes), "%u pairs of frames, %u sections, shift %u", count,
		 sections.count, sections.shift);

	noise(t, t->out, 2 * PLANE, peak);
	t->isa->allpass(&sections, t->out + PLANE, t->out, count);
}

static u32 random_frames(struct trial *t)
{
	u32 frames = between(t, 1, 100);

	snprintf(t->sizes, sizeof(t->sizes), "%u frames", frames);
	noise(t, t->in, 2 * PLANE, S32_MAX);
	return frames;
}

static void call_split(struct trial *t)
{
	u32 frames = random_frames(t);

	t->isa->split(t->out, t->out + PLANE, t->in, frames);
	allow_overrun(t, t->out, frames, POLYRATE_OVERRUN);
	allow_overrun(t, t->out + PLANE, frames, POLYRATE_OVERRUN);
}

static void call_merge(struct trial *t)
{
	u32 frames = random_frames(t);

	t->isa->merge(t->out, t->in, t->in + PLANE, frames);
	allow_overrun(t, t->out, 2 * frames, 2 * POLYRATE_OVERRUN);
}

static void call_spread(struct trial *t)
{
	u32 frames = random_frames(t);

	t->isa->spread(t->out, t->in, frames);
	allow_overrun(t, t->out, frames, 2 * POLYRATE_OVERRUN);
}

static void call_gather(struct trial *t)
{
	u32 frames = random_frames(t);

	t->isa->gather(t->out, t->in, frames);
	allow_overrun(t, t->out + frames, 0, POLYRATE_OVERRUN);
}

/* Up to what a downmix of 64 channels, FLOAT and lowdelay take together */
#define MAX_HEADROOM 9

static void call_import(struct trial *t,
			void (*import)(s32 *out, const void *in, u32 samples, int headroom))
{
	u32 samples = between(t, 0, 100), skew = between(t, 0, 3);
	int headroom = between(t, 0, MAX_HEADROOM);

	snprintf(t->sizes, sizeof(t->sizes), "%u samples, %u bytes off alignment, %d headroom bits",
		 samples, skew, headroom);
	noise(t, t->in, PLANE, S32_MAX);
	t->in[between(t, 0, samples)] = S32_MIN;
	import(t->out, (u8 *)t->in + skew, samples, headroom);
}

static void call_export(struct trial *t,
			u32 (*export)(void *out, const s32 *in, u32 samples, int headroom))
{
	const int headroom = between(t, 0, MAX_HEADROOM);
	const s32 one = 1 << (POLYRATE_SAMPLE_BITS - headroom), half_s16 = one >> 16;
	/* Where rounding or saturation sets in, at either end of the range */
	const s32 edges[] = { one, one - half_s16, -one, -one - half_s16, half_s16, -half_s16 };
	u32 samples = between(t, 0, 100), skew = between(t, 0, 3);

	snprintf(t->sizes, sizeof(t->sizes), "%u samples, %u bytes off alignment, %d headroom bits",
		 samples, skew, headroom);
	noise(t, t->in, samples, POLYRATE_SAMPLE_LIMIT >> between(t, 0, 2 + headroom));
	for (u32 i = between(t, 0, 4); i < samples; i += 5) {
		t->in[i] = edges[between(t, 0, ARRAY_SIZE(edges) - 1)];
		t->in[i] -= between(t, 0, 1);
	}
	t->result = export((u8 *)t->out + skew, t->in, samples, headroom);
}

static void call_import_s16(struct trial *t)
{
	call_import(t, t->isa->import_s16);
}

static void call_import_s32(struct trial *t)
{
	call_import(t, t->isa->import_s32);
}

static void call_export_s16(struct trial *t)
{
	call_export(t, t->isa->export_s16);
}

static void call_export_s32(struct trial *t)
{
	call_export(t, t->isa->export_s32);
}

static void call_add(struct trial *t)
{
	u32 samples = between(t, 0, 100), skew = between(t, 0, 3);
	int shift = between(t, 0, 3 + MAX_HEADROOM);

	snprintf(t->sizes, sizeof(t->sizes), "%u samples, %u bytes off alignment, shift %d",
		 samples, skew, shift);
	noise(t, t->in, samples + 1, S32_MAX);
	t->in[between(t, 0, samples)] = S32_MIN;
	noise(t, t->out, 2 * samples, 1 << 29);
	t->isa->add(t->wide_out, (u8 *)t->in + skew, samples, shift);
}

/* One sample at a time has a bit that no other has, which may lie past the end. */
static void call_scan(struct trial *t)
{
	u32 samples = between(t, 0, 100);
	s64 *in = t->wide_in;
	u64 bits;

	snprintf(t->sizes, sizeof(t->sizes), "%u samples", samples);
	memset(in, 0, (samples + 1) * sizeof(*in));
	in[between(t, 0, samples)] = (between(t, 0, 1) ? 1 : -1) * (1LL << between(t, 0, 40));
	bits = t->isa->scan(in, samples);
	memcpy(t->out, &bits, sizeof(bits));
}

static void call_narrow(struct trial *t)
{
	u32 samples = between(t, 0, 100), skew = between(t, 0, 3);
	int shift = between(t, 0, 3);
	s64 *in = t->wide_in;

	snprintf(t->sizes, sizeof(t->sizes), "%u samples, %u bytes off alignment, shift %d",
		 samples, skew, shift);
	noise(t, t->coefs, samples, S32_MAX);
	for (u32 i = 0; i < samples; i++)
		in[i] = t->coefs[i];
	t->isa->narrow((u8 *)t->out + skew, in, samples, shift);
}

static const struct loop {
	const char *name;
	void (*call)(struct trial *t);
} loops[] = {
	{ "bank", call_bank },
	{ "limbs", call_limbs },
	{ "split_limbs", call_split_limbs },
	{ "fold", call_fold },
	{ "cascade_up", call_cascade_up },
	{ "cascade_down", call_cascade_down },
	{ "allpass", call_allpass },
	{ "split", call_split },
	{ "merge", call_merge },
	{ "spread", call_spread },
	{ "gather", call_gather },
	{ "import_s16", call_import_s16 },
	{ "import_s32", call_import_s32 },
	{ "export_s16", call_export_s16 },
	{ "export_s32", call_export_s32 },
	{ "add", call_add },
	{ "scan", call_scan },
	{ "narrow", call_narrow },
};

_Static_assert(offsetof(struct polyrate_isa, spare) ==
	       offsetof(struct polyrate_isa, bank) + ARRAY_SIZE(loops) * sizeof(loops->call),
	       "each loop of struct polyrate_isa needs an entry in loops[]");

static void run(struct trial *t, const struct polyrate_isa *isa, const struct loop *loop, int round)
{
	const char *seed = getenv("POLYRATE_SEED");

	t->isa = isa;
	t->random[0] = t->random[2] = round;
	t->random[1] = seed ? atoi(seed) : 1;
	t->result = 0;
	memset(t->out, 0x5a, sizeof(t->out));
	memset(t->loose, false, sizeof(t->loose));
	loop->call(t);
}

static bool matches_scalar(const struct polyrate_isa *isa, const struct loop *loop, int round)
{
	static struct trial wanted, got;

	run(&wanted, &polyrate_isa_scalar, loop, round);
	run(&got, isa, loop, round);
	for (u32 i = 0; i < SAMPLES; i++) {
		if (got.out[i] == wanted.out[i] || wanted.loose[i])
			continue;
		ksft_print_msg("%s %s (%s): plane %u, word %u is %d, and scalar has %d\n",
			       isa->name, loop->name, got.sizes, i / PLANE, i % PLANE, got.out[i],
			       wanted.out[i]);
		return false;
	}
	if (got.result != wanted.result)
		ksft_print_msg("%s %s (%s): returns %u, and scalar %u\n", isa->name, loop->name,
			       got.sizes, got.result, wanted.result);
	return got.result == wanted.result;
}

static void check(const struct polyrate_isa *isa, const struct loop *loop)
{
	int round = 0;

	if (!polyrate_isa_find(isa->name)) {
		ksft_test_result_skip("%s %s: not on this CPU\n", isa->name, loop->name);
		return;
	}
	while (round < ROUNDS && matches_scalar(isa, loop, round))
		round++;
	ksft_test_result(round == ROUNDS, "%s %s\n", isa->name, loop->name);
}

int main(void)
{
	unsigned int sets = 0;

	while (polyrate_isa_built(sets) != &polyrate_isa_scalar)
		sets++;
	ksft_print_header();
	/* With no other set, this still shows that the scalar loops depend on their input alone. */
	sets += !sets;
	ksft_set_plan(sets * ARRAY_SIZE(loops));
	for (unsigned int i = 0; i < sets * ARRAY_SIZE(loops); i++)
		check(polyrate_isa_built(i / ARRAY_SIZE(loops)), &loops[i % ARRAY_SIZE(loops)]);
	ksft_exit(!ksft_get_fail_cnt());
}

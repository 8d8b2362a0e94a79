// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What the core's tests share */

#include <err.h>

#include "rig.h"

const u32 usual_rates[13] = {
	8000, 11025, 16000, 22050, 32000, 44100, 48000, 88200, 96000, 176400, 192000, 352800,
	384000,
};

bool rig_limbs = true;

struct polyrate_config rig_config(unsigned int quality, u32 in_rate, u32 out_rate)
{
	return (struct polyrate_config){
		.in = { in_rate, 1, POLYRATE_S32_LE },
		.out = { out_rate, 1, POLYRATE_S32_LE },
		.quality = quality,
	};
}

/* abort(), because the harness takes some exit codes for a skip or an expected failure */
static void require(bool condition, const char *what)
{
	if (!condition) {
		warnx("%s", what);
		abort();
	}
}

unsigned int rig_quality(const char *name)
{
	require(polyrate_quality_find(name) >= 0, name);
	return polyrate_quality_find(name);
}

int rig_filtered_quality(unsigned int index)
{
	unsigned int quality;

	for_each_quality(quality) {
		if (!polyrate_qualities[quality]->bare && !index--)
			return quality;
	}
	return -1;
}

void rig_open(struct rig *rig, const struct polyrate_config *config,
	      const struct polyrate_plan *plan)
{
	int error;

	*rig = (struct rig){ .config = *config };
	error = polyrate_create_with(&rig->converter, config, plan, rig_limbs);
	if (error)
		warnx("quality %u, %u to %u Hz", config->quality, config->in.rate,
		      config->out.rate);
	require(!error, strerror(-error));
}

struct polyrate_plan rig_plan(const struct polyrate_quality *quality, u32 in_rate, u32 out_rate)
{
	struct polyrate_request request = {
		.quality = quality, .in = in_rate, .out = out_rate,
		.limb_input_bits = rig_limbs ? 32 : 0,
	};
	struct polyrate_plan plan;

	require(!polyrate_plan_choose(&plan, &request), "no plan");
	return plan;
}

void rig_close(struct rig *rig)
{
	polyrate_destroy(rig->converter);
}

size_t frame_bytes(const struct polyrate_end *end)
{
	return end->channels * analyse_format_bytes(end->format);
}

void *allocate(size_t count, size_t size)
{
	void *memory = calloc(count ? count : 1, size);

	require(memory, "out of memory");
	return memory;
}

static void interleave(struct polyrate_area *areas, const struct polyrate_end *end, const void *at)
{
	for (u32 i = 0; i < end->channels; i++) {
		areas[i].addr = (u8 *)at + i * analyse_format_bytes(end->format);
		areas[i].step = frame_bytes(end);
	}
}

size_t rig_convert(struct rig *rig, const void *in, size_t frames, void *out, size_t room)
{
	struct polyrate_area from[POLYRATE_MAX_CHANNELS], to[POLYRATE_MAX_CHANNELS];
	struct polyrate_buffer source = { in ? from : NULL, 0, frames };
	struct polyrate_buffer sink = { out ? to : NULL, 0, room };

	if (in)
		interleave(from, &rig->config.in, in);
	if (out)
		interleave(to, &rig->config.out, out);
	polyrate_process(rig->converter, polyrate_isa_find("auto"), &source, &sink);
	require(!source.frames, "input was left untaken");
	rig->taken += frames;
	rig->given += sink.offset;
	return sink.offset;
}

struct signal rig_filter(struct rig *rig, const double *in, size_t frames)
{
	size_t room = polyrate_output_ready(rig->converter, frames);
	s32 *from = allocate(frames, sizeof(s32)), *to = allocate(room, sizeof(s32));
	struct signal out = { allocate(room, sizeof(double)), room };

	analyse_encode(from, sizeof(s32), POLYRATE_S32_LE, in, frames);
	require(rig_convert(rig, from, frames, to, room) == room, "output was missing");
	analyse_decode(out.samples, room, to, sizeof(s32), POLYRATE_S32_LE);
	free(from);
	free(to);
	return out;
}

struct signal rig_tone(struct rig *rig, double hz, size_t skip, size_t frames)
{
	double *tone = allocate(skip + frames, sizeof(*tone));
	struct signal out;

	analyse_tone(tone, skip + frames, hz, rig->config.in.rate, rig->taken);
	free(rig_filter(rig, tone, skip).samples);
	out = rig_filter(rig, tone + skip, frames);
	free(tone);
	return out;
}

const char *rig_describe(const struct rig *rig)
{
	static char text[POLYRATE_DESCRIPTION_SIZE];

	polyrate_describe(rig->converter, text, sizeof(text));
	return text;
}

bool rig_plan_has(const struct rig *rig, const char *words)
{
	return strstr(rig_describe(rig), words);
}

double distance(const double *a, const double *b, size_t frames)
{
	double worst = 0;

	for (size_t i = 0; i < frames; i++)
		worst = isnan(a[i] - b[i]) ? INFINITY : fmax(worst, fabs(a[i] - b[i]));
	return worst;
}

u32 pick(u32 low, u32 high)
{
	static unsigned short state[3];
	static bool seeded;

	if (!seeded) {
		const char *seed = getenv("POLYRATE_SEED");

		state[1] = seed ? atoi(seed) : 1;
		seeded = true;
	}
	return low + erand48(state) * (high - low + 1.0);
}

u32 pick_rate(void)
{
	switch (pick(0, 7)) {
	case 0:
		return pick(0, 1) ? POLYRATE_MIN_RATE + pick(0, 1) : POLYRATE_MAX_RATE - pick(0, 1);
	case 1 ... 3:
		return usual_rates[pick(0, ARRAY_SIZE(usual_rates) - 1)];
	case 4:
		return 1000 * pick(4, 100);
	default:
		/* Each octave is as likely as any other. */
		return POLYRATE_MIN_RATE * pow(192, pick(0, 1000000) / 1e6);
	}
}

unsigned int pick_quality(void)
{
	unsigned int count = 0;

	while (polyrate_quality_name(count))
		count++;
	return pick(0, count - 1);
}

/* The list is kept, since asking the CPU takes long in a virtual machine. */
const struct polyrate_isa *pick_isa(void)
{
	static const struct polyrate_isa *isas[8];
	static unsigned int count;

	if (!count)
		for (; count < ARRAY_SIZE(isas) && polyrate_isa_get(count); count++)
			isas[count] = polyrate_isa_get(count);
	return isas[pick(0, count - 1)];
}

// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What holds for any configuration, tried on seeded random ones */

#include <sound/asound.h>

#include "kselftest_harness.h"
#include "rig.h"

#define ROUNDS (THOROUGH ? 4000 : 250)
#define PIECES 4

/* A buffer in a random layout, with no byte to spare, for ASan's sake */
struct layout {
	struct polyrate_area areas[POLYRATE_MAX_CHANNELS];
	struct polyrate_end end;
	size_t frames;
	u8 *memory;
};

static void lay_out(struct layout *layout, const struct polyrate_end *end, size_t frames)
{
	size_t bytes = analyse_format_bytes(end->format), skew = pick(0, 3);
	u32 kind = pick(0, 3);

	layout->end = *end;
	layout->frames = frames;
	layout->memory = allocate(frames * frame_bytes(end) + skew, 1);
	for (u32 i = 0; i < end->channels; i++) {
		size_t place = kind == 0 ? i * frames : kind == 1 ? end->channels - 1 - i : i;

		layout->areas[i].addr = layout->memory + skew + place * bytes;
		layout->areas[i].step = kind == 0 ? bytes : frame_bytes(end);
	}
}

static void copy_frames(struct layout *layout, u8 *interleaved, bool into_layout)
{
	size_t bytes = analyse_format_bytes(layout->end.format);

	for (size_t n = 0; n < layout->frames; n++) {
		for (u32 i = 0; i < layout->end.channels; i++, interleaved += bytes) {
			u8 *at = layout->areas[i].addr + n * layout->areas[i].step;

			memcpy(into_layout ? at : interleaved,
			       into_layout ? interleaved : at, bytes);
		}
	}
}

static void pick_end(struct polyrate_end *end)
{
	end->rate = pick_rate();
	end->channels = pick(0, 9) ? pick(1, 5) : pick(1, POLYRATE_MAX_CHANNELS);
	end->format = pick(0, POLYRATE_FORMATS - 1);
	if (pick(0, 1))
		end->format = pick(0, 1) ? POLYRATE_S16_LE : POLYRATE_S32_LE;
}

static struct polyrate_config pick_config(void)
{
	struct polyrate_config config = {
		.quality = pick_quality(),
		.steering = pick(POLYRATE_FIXED, POLYRATE_STEERED),
	};
	u32 last = pick(SNDRV_CHMAP_SR, SNDRV_CHMAP_LAST);

	rig_limbs = pick(0, 3);
	pick_end(&config.in);
	pick_end(&config.out);
	if (!pick(0, 7))
		config.out.rate = config.in.rate;
	if (pick(0, 1))
		config.out.channels = config.in.channels;
	config.dither = !pick(0, 2);
	config.limiter = pick(0, 1);
	config.mapping = pick(POLYRATE_BY_INDEX, POLYRATE_BY_POSITION);
	for (int i = 0; i < POLYRATE_MAX_CHANNELS; i++) {
		config.in_map[i] = pick(SNDRV_CHMAP_FL, last);
		config.out_map[i] = pick(SNDRV_CHMAP_FL, last);
	}
	return config;
}

static size_t pick_frames(const struct polyrate_config *config)
{
	double in_per_out = (double)config->in.rate / config->out.rate;

	return 20 + pick(0, 8000 / config->in.channels) * fmin(in_per_out, 1);
}

static u8 *noise(size_t bytes)
{
	u8 *memory = allocate(bytes, 1);

	for (size_t i = 0; i < bytes; i++)
		memory[i] = pick(0, 255);
	return memory;
}

/* Converts in random blocks into random room. Returns whether each count was as foretold. */
static bool convert_in_scraps(struct polyrate *converter, struct polyrate_buffer *in,
			      struct polyrate_buffer *out, size_t in_end, size_t out_end)
{
	u32 longest = 1 << pick(0, 11);

	while (in->offset < in_end || out->offset < out_end) {
		size_t offered = min_t(size_t, pick(0, longest), in_end - in->offset);
		size_t room = min_t(size_t, pick(0, longest), out_end - out->offset);
		size_t ready = polyrate_output_ready(converter, offered);
		size_t needed = polyrate_input_needed(converter, room);

		if (polyrate_output_ready(converter, needed) < room ||
		    (needed && polyrate_output_ready(converter, needed - 1) >= room))
			return false;
		in->frames = offered;
		out->frames = room;
		polyrate_process(converter, pick_isa(), in, out);
		if (room - out->frames != min_t(size_t, room, ready) || (in->frames && out->frames))
			return false;
	}
	return true;
}

struct settings {
	s32 trims[2], half_db;
	bool muted, limiter;
};

static struct settings pick_settings(const struct polyrate_config *config)
{
	struct settings settings;

	for (int end = 0; end < 2; end++)
		settings.trims[end] = pick(0, 2) ? 0 : (s32)pick(0, 20000) - 10000;
	settings.half_db = pick(0, 2) ? 0 : -pick(0, -POLYRATE_MIN_VOLUME);
	settings.muted = !pick(0, 9);
	settings.limiter = config->limiter ^ !pick(0, 9);
	return settings;
}

static void apply(struct polyrate *converter, const struct settings *settings)
{
	polyrate_set_trim(converter, settings->trims[0], settings->trims[1]);
	polyrate_set_volume(converter, settings->half_db);
	polyrate_set_mute(converter, settings->muted);
	polyrate_set_limiter(converter, settings->limiter);
}

/* Configurations in which the limiter had work */
static unsigned int limiting;

static bool same_however_cut(const struct polyrate_config *config)
{
	size_t piece = pick_frames(config), ends[PIECES], total = 0;
	size_t room = PIECES * (piece + 3.0 * DIV_ROUND_UP(config->in.rate, config->out.rate)) *
		      config->out.rate / config->in.rate * 1.03;
	u8 *input = noise(PIECES * piece * frame_bytes(&config->in));
	u8 *wanted = allocate(room, frame_bytes(&config->out));
	u8 *got = allocate(room, frame_bytes(&config->out));
	struct polyrate_buffer in = { 0 }, out = { 0 };
	struct layout from, to;
	struct settings settings[PIECES];
	struct polyrate_counts counts;
	struct rig rig;
	bool ok = true;

	rig_open(&rig, config, NULL);
	for (int i = 0; i < PIECES; i++) {
		settings[i] = pick_settings(config);
		apply(rig.converter, &settings[i]);
		total += rig_convert(&rig, input + i * piece * frame_bytes(&config->in), piece,
				     wanted + total * frame_bytes(&config->out), room - total);
		ends[i] = total;
	}
	counts = polyrate_counts(rig.converter);
	limiting += !!counts.limited;

	/* The same converter again, which also shows that a reset leaves nothing behind */
	polyrate_reset(rig.converter);
	lay_out(&from, &config->in, PIECES * piece);
	lay_out(&to, &config->out, total);
	copy_frames(&from, input, true);
	in.areas = from.areas;
	out.areas = to.areas;
	for (int i = 0; i < PIECES && ok; i++) {
		apply(rig.converter, &settings[i]);
		ok = convert_in_scraps(rig.converter, &in, &out, (i + 1) * piece, ends[i]);
	}
	copy_frames(&to, got, false);
	ok &= !memcmp(got, wanted, total * frame_bytes(&config->out));
	ok &= polyrate_clipped(rig.converter) == 2 * counts.clipped;
	ok &= polyrate_counts(rig.converter).limited == 2 * counts.limited;

	rig_close(&rig);
	free(from.memory);
	free(to.memory);
	free(input);
	free(wanted);
	free(got);
	return ok;
}

static bool counts_are_exact(const struct polyrate_config *config)
{
	u64 in = config->in.rate, out = config->out.rate;
	struct rig rig;
	bool ok = true;

	rig_open(&rig, config, NULL);
	for (int i = 0; i < 20; i++) {
		u32 ahead = i % 2 ? POLYRATE_MAX_FRAMES : pick(0, 500);
		u64 due = DIV_ROUND_UP((rig.taken + ahead) * out, in);
		u64 ready = rig.given + polyrate_output_ready(rig.converter, ahead);
		u32 needed = polyrate_input_needed(rig.converter, ahead);

		ok &= ready >= due && (ready - due) * min_t(u64, in, out) < 2 * out;
		ok &= fabs((double)(rig.taken + needed) / in - (double)(rig.given + ahead) / out) <=
		      3.0 / min_t(u64, in, out);
		/* A caller whose counts follow the ratio has both used in full. */
		ahead = pick(0, 2000) * fmin((double)in / out, 1);
		due = (rig.taken + ahead) * out / in - rig.given;
		ok &= rig_convert(&rig, NULL, ahead, NULL, due) == due;
	}
	rig_close(&rig);
	return ok;
}

static bool tail_ends_in_exact_zeros(const struct polyrate_config *config)
{
	size_t frames = pick_frames(config), room = 500, tail, most, after;
	u8 *input = noise(frames * frame_bytes(&config->in));
	u8 *output = noise(room * frame_bytes(&config->out)), *before;
	struct rig rig;
	bool ok = true;

	rig_open(&rig, config, NULL);
	polyrate_set_trim(rig.converter, 0, (s32)pick(0, 2) * 10000 - 10000);
	/* Output that is discarded would stop the dither. */
	tail = polyrate_info(rig.converter)->tail;
	most = polyrate_output_ready(rig.converter, frames + tail);
	before = allocate(most, frame_bytes(&config->out));
	rig_convert(&rig, input, frames, before, most);
	rig_convert(&rig, NULL, tail, before, most);
	free(before);
	after = polyrate_input_needed(rig.converter, room);
	ok = rig_convert(&rig, NULL, after, output, room) == room;
	for (size_t i = 0; i < room * frame_bytes(&config->out); i++)
		ok &= !output[i];
	rig_close(&rig);
	free(input);
	free(output);
	return ok;
}

/* The two may have other stages, but where those are the same, so are the samples. */
static bool readiness_for_a_trim_only_adds_delay(const struct polyrate_config *config)
{
	struct polyrate_config twin = *config;
	size_t frames = pick_frames(config), given[2];
	u8 *input = noise(frames * frame_bytes(&config->in)), *outputs[2];
	size_t room = (frames + 2) * (u64)config->out.rate / config->in.rate + 400;
	char plans[2][POLYRATE_DESCRIPTION_SIZE];
	struct rig rigs[2];
	double lag;
	bool ok;

	for (int i = 0; i < 2; i++) {
		twin.steering = i ? POLYRATE_STEERABLE : POLYRATE_FIXED;
		rig_open(&rigs[i], &twin, NULL);
		polyrate_describe(rigs[i].converter, plans[i], sizeof(*plans));
		outputs[i] = allocate(room, frame_bytes(&config->out));
	}
	lag = (s64)(polyrate_info(rigs[1].converter)->delay_q16 -
		    polyrate_info(rigs[0].converter)->delay_q16) / 65536.0;
	ok = config->in.rate == config->out.rate ||
	     lag <= 8 * fmax((double)config->in.rate / config->out.rate, 1);
	/* At equal rates the steerable one is a delay line, so the fixed one gets silence first. */
	if (!strcmp(plans[0], plans[1])) {
		given[0] = rig_convert(&rigs[0], NULL, lag, outputs[0], room);
		rig_convert(&rigs[0], input, frames, outputs[0] + *given * frame_bytes(&config->out),
			    room - *given);
		given[1] = rig_convert(&rigs[1], input, frames, outputs[1], room);
		ok &= !memcmp(outputs[0], outputs[1], given[1] * frame_bytes(&config->out));
	}
	for (int i = 0; i < 2; i++) {
		rig_close(&rigs[i]);
		free(outputs[i]);
	}
	free(input);
	return ok;
}

/* The first converter goes before the others have run, and one of those differs in its filters. */
static bool sharing_changes_no_sample(const struct polyrate_config *config)
{
	size_t frames = pick_frames(config), bytes = frame_bytes(&config->out);
	size_t room = (frames + 2) * 1.02 * config->out.rate / config->in.rate + 400;
	u8 *input = noise(frames * frame_bytes(&config->in)), *outputs = allocate(3 * room, bytes);
	struct polyrate *others[3] = { };
	struct polyrate_config unlike = *config;
	bool filters = config->steering || config->in.rate != config->out.rate, ok = true;
	struct rig rigs[3];

	unlike.quality = config->quality ? 0 : 1;
	ok &= !polyrate_create(&others[1], &unlike) && !polyrate_create(&others[2], config);
	for (int i = 0; i < 3; i++) {
		rigs[i] = (struct rig){ .config = *config };
		ok &= !polyrate_create_shared(&rigs[i].converter, config, others, i ? 3 : 2);
		ok &= polyrate_sharers(rigs[i].converter) == (filters ? i + 1 : 1);
		ok &= !memcmp(polyrate_info(rigs[i].converter), polyrate_info(others[2]),
			      sizeof(struct polyrate_info));
	}
	ok &= !!polyrate_info(others[2])->shared_bytes == filters;
	polyrate_destroy(others[1]);
	polyrate_destroy(others[2]);

	/* They take turns, so that any state that they shared would show. */
	for (int turn = 0; turn < 6; turn++) {
		struct rig *rig = &rigs[turn % 3];

		polyrate_set_trim(rig->converter, turn / 3 * 300, 0);
		rig_convert(rig, input + rig->taken * frame_bytes(&config->in), frames / 2,
			    outputs + (turn % 3 * room + rig->given) * bytes, room - rig->given);
	}
	ok &= !memcmp(outputs, outputs + room * bytes, 2 * room * bytes);
	for (int i = 0; i < 3; i++)
		rig_close(&rigs[i]);
	free(input);
	free(outputs);
	return ok;
}

/* Each has a past of its own, which may end in a glide or a fade, and with output waiting. */
static bool a_copy_goes_on_as_its_original(const struct polyrate_config *config)
{
	size_t frames = pick_frames(config), bytes = frame_bytes(&config->out);
	size_t room = (frames + 2) * 1.03 * config->out.rate / config->in.rate + 3000;
	u8 *input = noise(2 * frames * frame_bytes(&config->in)), *outputs = allocate(2 * room, bytes);
	const struct settings later = pick_settings(config), home = { .limiter = config->limiter };
	struct rig rigs[2];
	bool ok = true;

	for (int i = 0; i < 2; i++) {
		struct settings settings = pick_settings(config);
		size_t last = pick(1, frames), ready;

		rig_open(&rigs[i], config, NULL);
		rigs[i].converter->chain.steer.dwell = 10;
		for (int part = 0; part < 2; part++) {
			rig_convert(&rigs[i], input, pick(0, frames), outputs, room);
			apply(rigs[i].converter, part && pick(0, 1) ? &home : &settings);
		}
		if (config->in.rate == config->out.rate)
			rig_convert(&rigs[i], NULL, pick(0, 10000), NULL, ~0U);
		ready = polyrate_output_ready(rigs[i].converter, last);
		rig_convert(&rigs[i], input, last, outputs, ready - min_t(size_t, ready, pick(0, 3)));
	}
	polyrate_copy_state(rigs[1].converter, rigs[0].converter);
	for (int part = 0; part < 2; part++) {
		size_t given[2];

		for (int i = 0; i < 2; i++) {
			given[i] = rig_convert(&rigs[i], input + frames * frame_bytes(&config->in),
					       frames, outputs + i * room * bytes, room);
			apply(rigs[i].converter, &later);
		}
		ok &= given[0] == given[1] && !memcmp(outputs, outputs + room * bytes, *given * bytes);
	}
	for (int i = 0; i < 2; i++)
		rig_close(&rigs[i]);
	free(input);
	free(outputs);
	return ok;
}

static bool always(bool (*property)(const struct polyrate_config *config))
{
	for (int round = 0; round < ROUNDS; round++) {
		struct polyrate_config c = pick_config();

		if (property(&c))
			continue;
		ksft_print_msg("round %d: %s, steering %d, %u Hz %u x %s to %u Hz %u x %s\n", round,
			       polyrate_quality_name(c.quality), c.steering,
			       c.in.rate, c.in.channels, analyse_format_name(c.in.format),
			       c.out.rate, c.out.channels, analyse_format_name(c.out.format));
		return false;
	}
	return true;
}

TEST(output_does_not_depend_on_blocks_layout_or_instruction_set)
{
	EXPECT_TRUE(always(same_however_cut));
	EXPECT_GT(limiting, ROUNDS / 5);
}

TEST(frame_counts_follow_the_exact_ratio)
{
	EXPECT_TRUE(always(counts_are_exact));
}

TEST(silence_after_the_tail_is_exact)
{
	EXPECT_TRUE(always(tail_ends_in_exact_zeros));
}

TEST(a_steerable_converter_gives_the_samples_of_a_fixed_one)
{
	EXPECT_TRUE(always(readiness_for_a_trim_only_adds_delay));
}

TEST(converters_that_share_their_coefficients_give_the_same_samples)
{
	EXPECT_TRUE(always(sharing_changes_no_sample));
}

TEST(a_converter_takes_over_the_whole_state_of_another)
{
	EXPECT_TRUE(always(a_copy_goes_on_as_its_original));
}

TEST(whole_periods_are_converted_at_the_ratio_of_their_sizes)
{
	for (int round = 0; round < ROUNDS / 5; round++) {
		struct polyrate_config config = rig_config(pick_quality(), 44100, 48000);
		struct rig rig;

		config.quality = round || THOROUGH ? config.quality : rig_quality("lagrange");
		config.ratio_in = round ? pick(16, 4096) : POLYRATE_MAX_RATIO_TERM;
		config.ratio_out = round ? pick(16, 4096) : POLYRATE_MAX_RATIO_TERM / 5;
		rig_open(&rig, &config, NULL);
		for (int period = 0; period < (round ? 9 : 1); period++)
			ASSERT_EQ(config.ratio_out, rig_convert(&rig, NULL, config.ratio_in, NULL,
								config.ratio_out));
		rig_close(&rig);
	}
}

#if THOROUGH
TEST(no_frame_drifts_in_more_than_2_to_the_32)
{
	struct polyrate_config config = rig_config(rig_quality("lagrange"), 767999, 44101);
	struct rig rig;

	config.steering = POLYRATE_STEERABLE;
	rig_open(&rig, &config, NULL);
	ASSERT_EQ(0, polyrate_set_trim(rig.converter, 9973, -17));
	while (rig.taken < 5ULL << 30)
		rig_convert(&rig, NULL, 1000003, NULL, ~0U);
	EXPECT_EQ((u64)ceill(rig.taken * 44101.0L * 999983 / 767999 / 1009973), rig.given);
	rig_close(&rig);
}
#endif

TEST_HARNESS_MAIN

// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* An output stage of its own, as a mix has: its limiter, delay, mute, dither and silence */

#include <complex.h>

#include "kselftest_harness.h"
#include "rig.h"

#define RATE	48000
#define UNITY	(1U << 30)

struct stage {
	struct polyrate_output_stage *stage;
	struct polyrate_end out;
	u32 delay;
};

static struct stage open_stage(struct polyrate_output_stage_config config)
{
	struct stage stage = { .out = config.out };

	if (polyrate_output_stage_create(&stage.stage, &config))
		abort();
	stage.delay = polyrate_output_stage_delay(stage.stage);
	return stage;
}

static struct stage open_mono(u32 rate, bool look_ahead)
{
	return open_stage((struct polyrate_output_stage_config){
		{ rate, 1, POLYRATE_S32_LE }, .limiter = true, .look_ahead = look_ahead });
}

static struct polyrate_output_stage_config pick_config(void)
{
	return (struct polyrate_output_stage_config){
		.out = { pick_rate(), pick(0, 9) ? pick(1, 3) : pick(1, POLYRATE_MAX_CHANNELS),
			 pick(0, 1) ? pick(0, POLYRATE_FORMATS - 1) :
			 pick(0, 1) ? POLYRATE_S16_LE : POLYRATE_S32_LE },
		.dither = pick(0, 1),
		.limiter = pick(0, 3),
		.look_ahead = pick(0, 2),
	};
}

/* Both are interleaved, and may be NULL. With @reversed, the stage sees the last channel first. */
static void write_sum(const struct stage *stage, const s64 *sum, void *out, size_t frames,
		      bool exact, bool reversed)
{
	struct polyrate_area from[POLYRATE_MAX_CHANNELS], to[POLYRATE_MAX_CHANNELS];
	size_t channels = stage->out.channels, bytes = analyse_format_bytes(stage->out.format);

	for (size_t i = 0; i < channels; i++) {
		size_t place = reversed ? channels - 1 - i : i;

		if (sum)
			from[i] = (struct polyrate_area){ (s64 *)sum + place, channels * sizeof(*sum) };
		if (out)
			to[i] = (struct polyrate_area){ out + place * bytes, channels * bytes };
	}
	polyrate_output_stage_write(stage->stage, pick_isa(),
				    &(struct polyrate_buffer){ sum ? from : NULL, 0, frames },
				    &(struct polyrate_buffer){ out ? to : NULL, 0, frames }, exact);
}

/* Takes interleaved samples through the stage, in place. */
static void pass(const struct stage *stage, double *samples, size_t frames)
{
	size_t count = frames * stage->out.channels;
	s64 *sum = allocate(count, sizeof(*sum));
	s32 *out = allocate(count, sizeof(*out));

	for (size_t n = 0; n < count; n++)
		sum[n] = llround(samples[n] * FULL_SCALE);
	write_sum(stage, sum, out, frames, false, false);
	analyse_decode(samples, count, out, analyse_format_bytes(stage->out.format),
		       stage->out.format);
	free(sum);
	free(out);
}

static struct polyrate_counts counts(const struct stage *stage)
{
	return polyrate_output_stage_counts(stage->stage);
}

/* Stretches of silence, of 16-bit noise, of finer noise, and of noise at up to +60 dBFS */
static s64 *bursts(size_t frames, u32 channels, u32 longest)
{
	s64 *sum = allocate(frames * channels, sizeof(*sum));

	for (size_t n = 0; n < frames * channels;) {
		size_t end = min_t(size_t, n + pick(1, longest) * channels, frames * channels);
		u32 kind = pick(0, 3), gain = pick(16, 16 << pick(1, 10));

		for (; n < end; n++) {
			s64 sample = (s32)pick(0, ~0U);

			sum[n] = !kind ? 0 : kind == 1 ? sample & ~0xffff :
				 kind == 2 ? sample / 2 : sample * gain / 16;
		}
	}
	return sum;
}

TEST(one_stream_at_full_scale_comes_out_bit_for_bit_a_millisecond_later)
{
	for (int round = 0; round < 100; round++) {
		struct polyrate_output_stage_config config = pick_config();
		const struct polyrate_config alone = { .in = config.out, .out = config.out };
		struct stage stage = open_stage(config);
		size_t frames = stage.delay + 100, count = frames * config.out.channels;
		size_t bytes = analyse_format_bytes(config.out.format);
		u8 *in = allocate(count, bytes), *out = allocate(count, bytes);
		struct polyrate_area from[POLYRATE_MAX_CHANNELS], to[POLYRATE_MAX_CHANNELS];
		s64 *sum = allocate(count, sizeof(*sum));
		size_t lag = stage.delay * frame_bytes(&config.out);
		struct rig rig;

		ASSERT_EQ(config.look_ahead ? lround(config.out.rate / 1000.0) : 0, stage.delay);
		for (size_t n = 0; n < count; n++)
			analyse_put_s32(in + n * bytes, config.out.format,
					n % 5 ? pick(0, ~0U) : n % 2 ? S32_MIN : S32_MAX);
		for (u32 i = 0; i < config.out.channels; i++) {
			from[i] = (struct polyrate_area){ in + i * bytes, frame_bytes(&config.out) };
			to[i] = (struct polyrate_area){ sum + i, config.out.channels * sizeof(*sum) };
		}
		rig_open(&rig, &alone, NULL);
		polyrate_process_add(rig.converter, pick_isa(),
				     &(struct polyrate_buffer){ from, 0, frames },
				     &(struct polyrate_buffer){ to, 0, frames });
		memset(out, 0x55, count * bytes);
		write_sum(&stage, sum, out, frames, false, false);
		for (size_t i = 0; i < lag; i++)
			ASSERT_EQ(0, out[i]);
		ASSERT_EQ(0, memcmp(in, out + lag, count * bytes - lag))
			TH_LOG("%s", analyse_format_name(config.out.format));
		ASSERT_EQ(0, counts(&stage).clipped + counts(&stage).limited);
		rig_close(&rig);
		polyrate_output_stage_destroy(stage.stage);
		free(in);
		free(out);
		free(sum);
	}
}

/* Long enough for the gain to be caught in its release */
TEST(nothing_clips_and_all_channels_share_one_gain)
{
	for (int round = 0; round < (THOROUGH ? 3000 : 60); round++) {
		u32 rate = round % 8 ? pick(4000, 16000) : pick_rate();
		struct stage stage = open_stage((struct polyrate_output_stage_config){
			{ rate, 2, POLYRATE_S32_LE }, .limiter = true, .look_ahead = round % 3 });
		enum { FRAMES = 20000 };
		s64 *sum = bursts(FRAMES, 2, 1 << pick(0, 10));
		static s32 out[FRAMES][2];

		write_sum(&stage, sum, out, FRAMES, false, false);
		ASSERT_EQ(0, counts(&stage).clipped);
		ASSERT_GT(counts(&stage).limited, 0);
		for (size_t n = stage.delay; n < FRAMES; n++) {
			const s64 *in = sum + 2 * (n - stage.delay);
			int loud = llabs(in[1]) > llabs(in[0]);
			double gain = in[loud] ? (double)out[n][loud] / in[loud] : 1;

			ASSERT_TRUE(gain >= 0 && gain <= 1);
			ASSERT_LT(fabs(out[n][!loud] - gain * in[!loud]), 1.001);
		}
		polyrate_output_stage_destroy(stage.stage);
		free(sum);
	}
}

/* What is left of @out beside the best multiple of @in, in dB below that */
static double distortion_db(const double *in, const double *out, size_t frames)
{
	double power = 0, product = 0, rest = 0;

	for (size_t n = 0; n < frames; n++) {
		power += in[n] * in[n];
		product += in[n] * out[n];
	}
	for (size_t n = 0; n < frames; n++)
		rest += pow(out[n] - product / power * in[n], 2);
	return 10 * log10(rest * power / (product * product));
}

TEST(steady_tones_that_would_clip_come_out_clean_and_near_full_scale)
{
	enum { FRAMES = 2 * RATE };
	static double in[FRAMES], out[FRAMES];
	double worst = -INFINITY;

	for (int round = 0; round < (THOROUGH ? 3000 : 60); round++) {
		struct stage stage = open_mono(RATE, round % 2);
		double level = pow(10, (round % 5 ? pick(50, 1200) : pick(20, 50)) / 2000.0);
		double hz = 30 * pow(500, pick(0, 9999) / 1e4), peak = 0, db;
		double other = hz + 2 * pow(1500, pick(0, 9999) / 1e4), share = round / 2 % 3 / 4.0;
		/* Two tones may beat as slowly as twice a second, which takes time to find out. */
		size_t skip = share ? 3 * RATE / 2 : RATE / 10;

		if (share) {
			hz = 2 * floor(hz / 2);
			other = 2 * floor(other / 2);
		}
		for (size_t n = 0; n < FRAMES; n++) {
			in[n] = (1 - share) * sin(2 * M_PI * hz * n / RATE) +
				share * sin(2 * M_PI * other * n / RATE);
			peak = fmax(peak, fabs(in[n]));
		}
		for (size_t n = 0; n < FRAMES; n++)
			out[n] = in[n] * level / peak;
		pass(&stage, out, FRAMES);
		db = distortion_db(in + skip - stage.delay, out + skip, FRAMES - skip);
		EXPECT_LT(db, -100)
			TH_LOG("%.1f and %.1f Hz, share %g, level %g: %.1f dB", hz, other, share,
			       level, db);
		peak = 0;
		for (size_t n = skip; n < FRAMES; n++)
			peak = fmax(peak, fabs(out[n]));
		EXPECT_GT(peak, 0.93);
		worst = fmax(worst, db);
		polyrate_output_stage_destroy(stage.stage);
	}
	ksft_print_msg("at worst %.1f dB\n", worst);
}

/* The share of the power that lies above 6 kHz, under a window of 85 ms */
static double splatter_db(const double *samples)
{
	enum { SIZE = 4096, FIRST = SIZE * 6000 / RATE };
	static double windowed[SIZE];
	double total = 0, above = 0;

	for (int n = 0; n < SIZE; n++) {
		windowed[n] = samples[n] * pow(sin(M_PI * n / SIZE), 4);
		total += windowed[n] * windowed[n];
	}
	for (int bin = FIRST; bin < SIZE / 2; bin++) {
		double feedback = 2 * cos(2 * M_PI * bin / SIZE), last = 0, before = 0;

		for (int n = 0; n < SIZE; n++) {
			double next = windowed[n] + feedback * last - before;

			before = last;
			last = next;
		}
		above += pow(cabs(last - before * cexp(-2 * M_PI * I * bin / SIZE)), 2) * 2 / SIZE;
	}
	return 10 * log10(above / total);
}

TEST(with_look_ahead_a_chime_over_a_loud_tone_leaves_no_splatter)
{
	enum { FRAMES = 4096, RISE = RATE / 200 };
	static const double chimes[] = { 660, 880, 1319, 2093 };
	static double samples[FRAMES];
	double worst[2] = { -INFINITY, -INFINITY };

	for (int i = 0; i < 2 * ARRAY_SIZE(chimes); i++) {
		struct stage stage = open_mono(RATE, i % 2);

		for (int n = 0; n < FRAMES; n++) {
			double time = fmax(n - FRAMES / 2, 0);
			double envelope = pow(sin(M_PI / 2 * fmin(time / RISE, 1)), 4) *
					  exp(-time / (0.3 * RATE));

			samples[n] = 0.9 * sin(2 * M_PI * 220 * n / RATE) +
				     0.9 * envelope * sin(2 * M_PI * chimes[i / 2] * time / RATE);
		}
		pass(&stage, samples, FRAMES);
		EXPECT_GT(counts(&stage).limited, 1000);
		worst[i % 2] = fmax(worst[i % 2], splatter_db(samples));
		polyrate_output_stage_destroy(stage.stage);
	}
	ksft_print_msg("%.1f dB, and %.1f with no look-ahead\n", worst[1], worst[0]);
	EXPECT_LT(worst[1], -100);
	EXPECT_GT(worst[0], -100);
}

TEST(the_gain_is_exactly_one_within_two_seconds_also_under_full_scale_audio)
{
	static const u32 rates[] = { 4000, 44100, THOROUGH ? 768000 : 96000 };
	static const s64 peaks[] = { S32_MAX + 1LL, -5LL * S32_MAX, 1LL << 50 };

	for (int i = 0; i < 18; i++) {
		u32 rate = rates[i % 3], tenth = rate / 10;
		struct stage stage = open_mono(rate, i / 9);
		s64 *sum = allocate(tenth, sizeof(*sum));
		s32 *out = allocate(tenth, sizeof(*out));
		u64 limited;

		for (u32 n = 0; n < tenth; n++)
			sum[n] = n % 2 ? S32_MAX : S32_MIN;
		/* Peaks for most of a second, which make the hold its longest */
		for (int part = 0; part < 8; part++) {
			write_sum(&stage, NULL, out, part ? tenth : 0, false, false);
			write_sum(&stage, &peaks[i / 3 % 3], out, 1, false, false);
		}
		for (int part = 0; part < 20; part++) {
			write_sum(&stage, sum, out, tenth, false, false);
			ASSERT_TRUE(part || counts(&stage).gain_q30 < UNITY);
		}
		EXPECT_EQ(UNITY, counts(&stage).gain_q30);
		limited = counts(&stage).limited;
		write_sum(&stage, sum, out, tenth, false, false);
		EXPECT_EQ(limited, counts(&stage).limited);
		EXPECT_EQ(sum[0], out[stage.delay]);
		EXPECT_EQ(0, counts(&stage).clipped);
		polyrate_output_stage_destroy(stage.stage);
		free(sum);
		free(out);
	}
}

/* The second channel is a slow ramp, on which a lost frame or a jump of the gain would show. */
TEST(the_switch_acts_on_a_running_stream_with_no_gap_and_no_jump)
{
	enum { FRAMES = RATE / 10, RELEASE = RATE / 40 };
	struct stage stage = open_stage((struct polyrate_output_stage_config){
		{ RATE, 2, POLYRATE_S32_LE }, .look_ahead = true });
	static double samples[FRAMES][2];
	double last = 1;

	for (int part = 0; part < 4; part++) {
		u64 clipped = counts(&stage).clipped;
		bool on = part % 2;

		for (int n = 0; n < FRAMES; n++) {
			samples[n][0] = 2;
			samples[n][1] = (part * FRAMES + n + FRAMES) * 0x1p-16;
		}
		polyrate_output_stage_set_limiter(stage.stage, on);
		pass(&stage, *samples, FRAMES);
		for (int n = part ? 0 : stage.delay; n < FRAMES; n++) {
			double gain = samples[n][1] / (part * FRAMES + n + FRAMES - stage.delay) *
				      0x1p16;

			ASSERT_LT(fabs(gain - last), 0.03);
			ASSERT_TRUE(n < RELEASE || (on ? gain < 0.5 && gain > 0.49 : gain == 1));
			last = gain;
		}
		clipped = counts(&stage).clipped - clipped;
		EXPECT_TRUE(on ? clipped <= stage.delay : clipped > FRAMES - RELEASE);
	}
	polyrate_output_stage_destroy(stage.stage);
}

static bool has_none_of(const s64 *sum, size_t count, s64 mask)
{
	while (count && !(sum[count - 1] & mask))
		count--;
	return !count;
}

TEST(output_does_not_depend_on_blocks_layout_instruction_set_or_hints)
{
	enum { PIECES = 4 };

	for (int round = 0; round < (THOROUGH ? 10000 : 200); round++) {
		struct polyrate_output_stage_config config = pick_config();
		struct stage whole = open_stage(config), cut = open_stage(config);
		size_t channels = config.out.channels, bytes = frame_bytes(&config.out);
		size_t piece = pick(1, 4000 / channels), longest = 1 << pick(0, 10);
		u8 *wanted = allocate(piece, bytes), *got = allocate(piece, bytes);
		/* Each channel has a dither of its own. */
		bool reversed = !config.dither && pick(0, 1);

		/* A reset must leave nothing of this. */
		for (int used = 0; used < 2; used++) {
			s64 *sum = bursts(piece, channels, 50);

			write_sum(&whole, sum, NULL, piece, false, false);
			free(sum);
		}
		polyrate_output_stage_reset(whole.stage);
		for (int i = 0; i < PIECES; i++) {
			s64 *sum = bursts(piece, channels, 1 << pick(0, 11));
			int half_db = pick(0, 2) ? 0 : -pick(0, 40);
			bool muted = !pick(0, 7), on = config.limiter ^ !pick(0, 7);

			for (struct stage *stage = &whole; stage; stage = stage == &cut ? NULL : &cut) {
				polyrate_output_stage_set_volume(stage->stage, half_db);
				polyrate_output_stage_set_mute(stage->stage, muted);
				polyrate_output_stage_set_limiter(stage->stage, on);
			}
			write_sum(&whole, sum, wanted, piece, false, false);
			memset(got, 0x55, piece * bytes);
			for (size_t n = 0, frames; n < piece; n += frames) {
				const s64 *from = sum + n * channels;

				frames = min_t(size_t, pick(0, longest), piece - n);
				write_sum(&cut, has_none_of(from, frames * channels, ~0LL) ? NULL : from,
					  got + n * bytes, frames,
					  has_none_of(from, frames * channels, 0xffff), reversed);
			}
			ASSERT_EQ(0, memcmp(wanted, got, piece * bytes))
				TH_LOG("round %d, piece %d", round, i);
			ASSERT_EQ(counts(&whole).gain_q30, counts(&cut).gain_q30);
			free(sum);
		}
		polyrate_output_stage_destroy(whole.stage);
		polyrate_output_stage_destroy(cut.stage);
		free(wanted);
		free(got);
	}
}

TEST(the_tail_ends_where_the_zeros_begin)
{
	for (int i = 0; i < 4; i++) {
		struct stage stage = open_stage((struct polyrate_output_stage_config){
			{ RATE, 2, POLYRATE_S16_LE }, .dither = i % 2, .look_ahead = i / 2 });
		const s64 sum[5][2] = { { 0, 0 }, { 0x1234567, 0 } };
		s32 out[5 + 200];
		u32 tail, last = 0;

		EXPECT_EQ(0, polyrate_output_stage_tail(stage.stage));
		write_sum(&stage, *sum, out, 5, false, false);
		tail = polyrate_output_stage_tail(stage.stage);
		EXPECT_EQ(i ? stage.delay + i % 2 * 64 - 3 : 0, tail);
		write_sum(&stage, NULL, out + 5, tail, false, false);
		EXPECT_EQ(0, polyrate_output_stage_tail(stage.stage));
		/* Zeros that the stage is not told of */
		for (u32 n = 5 + tail; n < ARRAY_SIZE(out); n++)
			write_sum(&stage, sum[0], out + n, 1, false, false);
		for (u32 n = 0; n < ARRAY_SIZE(out); n++)
			last = out[n] ? n : last;
		EXPECT_TRUE(last < 5 + tail && last >= 1 + stage.delay + i % 2 * 32);
		polyrate_output_stage_destroy(stage.stage);
	}
}

TEST(dither_is_added_where_the_sum_the_volume_or_the_limiter_loses_bits)
{
	static const struct {
		s64 sample;
		int half_db;
		bool exact, dithered;
	} cases[] = {
		{ 0x12340000, 0, false, false }, { 0x12340000, 0, true, false },
		{ 0x12340001, 0, false, true }, { 0x12340001, 0, true, false },
		{ 0x12340000, -1, true, true }, { 0x112340000, 0, true, true }, { 0, -1, false, false },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct stage stage = open_stage((struct polyrate_output_stage_config){
			{ RATE, 1, POLYRATE_S16_LE }, .dither = true, .limiter = true });
		s64 sum[100];
		s16 out[100];

		for (size_t n = 0; n < ARRAY_SIZE(sum); n++)
			sum[n] = cases[i].sample;
		polyrate_output_stage_set_volume(stage.stage, cases[i].half_db);
		write_sum(&stage, sum, out, ARRAY_SIZE(sum), cases[i].exact, false);
		EXPECT_EQ(cases[i].dithered, !!memcmp(out, out + 1, sizeof(out) - sizeof(*out)))
			TH_LOG("case %zu", i);
		EXPECT_EQ(0, counts(&stage).clipped);
		polyrate_output_stage_destroy(stage.stage);
	}
}

TEST(the_volume_comes_before_the_limiter_and_mute_is_exact_zeros)
{
	enum { FRAMES = 2000, RAMP = RATE / 50 };
	struct stage stage = open_mono(RATE, true);
	double samples[FRAMES];

	ASSERT_EQ(0, polyrate_output_stage_set_volume(stage.stage, -12));
	EXPECT_EQ(-EINVAL, polyrate_output_stage_set_volume(stage.stage, 1));
	EXPECT_EQ(-EINVAL, polyrate_output_stage_set_volume(stage.stage, POLYRATE_MIN_VOLUME - 1));
	for (int part = 0; part < 3; part++) {
		for (int n = 0; n < FRAMES; n++)
			samples[n] = 1.9;
		polyrate_output_stage_set_mute(stage.stage, part == 1);
		pass(&stage, samples, FRAMES);
		EXPECT_LT(fabs(samples[RAMP / 2 + stage.delay] - (part ? 0.476 : 0.952)), 0.001);
		for (int n = RAMP + stage.delay; n < FRAMES; n++)
			ASSERT_TRUE(part == 1 ? !samples[n] : fabs(samples[n] - 0.952) < 0.001);
		EXPECT_EQ(part == 1 ? 0 : stage.delay, polyrate_output_stage_tail(stage.stage));
	}
	EXPECT_EQ(0, counts(&stage).limited);
	polyrate_output_stage_destroy(stage.stage);
}

TEST(an_output_out_of_range_is_refused)
{
	static const struct polyrate_end bad[] = {
		{ POLYRATE_MIN_RATE - 1, 1, 0 }, { POLYRATE_MAX_RATE + 1, 1, 0 }, { RATE, 0, 0 },
		{ RATE, POLYRATE_MAX_CHANNELS + 1, 0 }, { RATE, 1, POLYRATE_FORMATS },
	};
	struct polyrate_output_stage *stage = NULL;

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		const struct polyrate_output_stage_config config = { .out = bad[i] };

		EXPECT_EQ(-EINVAL, polyrate_output_stage_create(&stage, &config));
	}
	polyrate_output_stage_destroy(stage);
}

TEST_HARNESS_MAIN

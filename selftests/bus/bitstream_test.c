// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The search for AC3 and DTS: it finds every burst, and no music */
#include <kselftest_harness.h>
#include <math.h>

#include "../card/bursts.h"
#include "analyse.h"
#include "bitstream.h"

#define RATE	44100
#define RING	4099
#define WORDS	(1 << 17)

/* A player whose ring is full whenever it is searched */
struct player {
	struct polyrate_end pcm;
	struct polyrate_bitstream bitstream;
	struct polyrate_area areas[2];
	u8 ring[RING * 2 * sizeof(s32)];
	u64 played;
	u64 written;
};

static void begin(struct player *player, u32 channels, enum polyrate_format format, bool planar)
{
	size_t bytes = polyrate_format_bytes(format), channel;

	*player = (struct player){ .pcm = { RATE, channels, format } };
	for (channel = 0; channel < channels; channel++)
		player->areas[channel] = (struct polyrate_area){
			player->ring + channel * bytes * (planar ? RING : 1),
			bytes * (planar ? 1 : channels)
		};
	polyrate_bitstream_init(&player->bitstream, &player->pcm);
}

/* Play @count words in steps, with @queued frames written ahead. Mark the muted frames. */
static size_t play(struct player *player, const u16 *words, size_t count, u32 queued, bool *muted,
		   unsigned int seed)
{
	u32 channels = player->pcm.channels, channel, step;
	u64 first = player->played, end = first + count / channels;
	struct polyrate_queue queue = { player->areas, RING };
	size_t total = 0;

	while (player->played < end) {
		for (; player->written < fmin(player->played + queued, end); player->written++) {
			for (channel = 0; channel < channels; channel++) {
				const struct polyrate_area *area = &player->areas[channel];

				analyse_put_s32(area->addr + player->written % RING * area->step,
						player->pcm.format,
						(u32)words[(player->written - first) * channels +
							   channel] << 16);
			}
		}
		queue.first = player->played;
		queue.position = player->played % RING;
		queue.frames = player->written - player->played;
		step = fmin(1 + rand_r(&seed) % (queued / 2), queue.frames);
		polyrate_bitstream_scan(&player->bitstream, &queue, step);
		for (; step--; player->played++) {
			bool covered =
				polyrate_bitstream_covers(&player->bitstream, player->played);

			total += covered;
			if (muted)
				muted[player->played - first] = covered;
		}
	}
	return total;
}

static void put_tone(u16 *words, size_t count)
{
	size_t i;

	for (i = 0; i < count; i++)
		words[i] = (s16)(9000 + 8000 * sin(i * 0.01));
}

static struct player player;
static u16 words[WORDS];
static bool muted[WORDS];

TEST(bursts_are_muted_from_the_first_in_every_format_and_music_returns)
{
	unsigned int shape, format, channels;
	size_t first, end, frame;

	for (shape = 0; shape < ARRAY_SIZE(all_bursts); shape++) {
		for (format = 0; format < POLYRATE_FORMATS; format++) {
			/* Music, a short gap, and bursts; bare DTS also starts on the right. */
			channels = format == POLYRATE_S24_LE ? 1 : 2;
			first = 6000 + (all_bursts[shape].wrapping == DTS_14 && format % 2);
			put_tone(words, WORDS / 2);
			memset(&words[first - 4], 0, 4 * sizeof(*words));
			end = first + put_bursts(&words[first], &all_bursts[shape], 3, format);

			begin(&player, channels, format, format % 3 == 0);
			play(&player, words, end + 10000, RING, muted, shape);
			for (frame = 0; frame < (end + 10000) / channels; frame++) {
				size_t word = frame * channels + channels - 1;
				bool music = word < first || word >= end + 4096 + channels;

				ASSERT_TRUE(music ? !muted[frame] :
					    muted[frame] || word >= end || !words[word])
					TH_LOG("%s as %s, frame %zu", all_bursts[shape].name,
					       analyse_format_name(format), frame);
			}
		}
	}
}

TEST(stream_that_starts_inside_a_burst_is_muted_from_its_start)
{
	unsigned int shape;
	size_t count, cut, frame;

	for (shape = 0; shape < ARRAY_SIZE(all_bursts); shape++) {
		cut = all_bursts[shape].distance - fmin(all_bursts[shape].distance - 100, 3000);
		cut += (all_bursts[shape].distance - cut) % 2;
		count = put_bursts(words, &all_bursts[shape], 5, 1) - cut;
		begin(&player, 2, POLYRATE_S16_LE, false);
		play(&player, &words[cut], count, RING, muted, 1);
		for (frame = 0; frame < count / 2; frame++)
			ASSERT_TRUE(muted[frame] || !words[cut + 2 * frame])
				TH_LOG("%s, frame %zu", all_bursts[shape].name, frame);
	}
}

/* With no silence before it and no second burst in the ring, nothing proves the first. */
TEST(dts_in_a_short_buffer_is_muted_from_its_second_burst)
{
	const struct bursts *shape = &all_bursts[6];
	size_t count;

	put_tone(words, 1000);
	count = 1000 + put_bursts(&words[1000], shape, 5, 1);
	begin(&player, 2, POLYRATE_S16_LE, false);
	ASSERT_EQ(play(&player, words, count, 128, muted, 1), 4 * shape->distance / 2);
}

static void put_noise(u16 *to, size_t count, unsigned int *seed)
{
	/* From full scale down to where the swapped sync words are common */
	int shift = rand_r(seed) % 8;
	bool antiphase = rand_r(seed) % 2;
	size_t i;

	for (i = 0; i < count; i++)
		to[i] = antiphase && i % 2 ? ~to[i - 1] : (s16)(rand_r(seed) >> 7) >> shift;
}

/* Notes that start after digital silence and repeat exactly: sines, squares, saws, and clipped */
static void put_note(u16 *to, size_t count, unsigned int *seed)
{
	static const double peaks[] = { 0x7ffe, 0x1fff, 0x0b77, 0x770b, 385, 225, 1934, 50000 };
	size_t period = 8 << rand_r(seed) % 6, rest = rand_r(seed) % 64, i;
	double peak = peaks[rand_r(seed) % ARRAY_SIZE(peaks)], x;
	int wave = rand_r(seed) % 3, right = rand_r(seed) % 3;

	if (rand_r(seed) % 2)
		period = period * 3 / 2;
	if (rand_r(seed) % 2)
		peak *= 1 + rand_r(seed) % 1000 * 1e-3;
	for (i = 0; i < count / 2; i++) {
		if (i >= rest + period) {
			memcpy(&to[2 * i], &to[2 * (i - period)], 2 * sizeof(*to));
			continue;
		}
		x = (double)(i - rest) / period;
		x = i < rest ? 0 : wave == 0 ? cos(2 * M_PI * x) : wave == 1 ? 1 - 2 * x :
		    x < 0.5 ? 1 : -1;
		to[2 * i] = (s16)fmax(fmin(x * peak, 32766), -32767);
		to[2 * i + 1] = right == 0 ? to[2 * i] : right == 1 ? -to[2 * i] : ~to[2 * i];
	}
}

TEST(ten_minutes_each_of_noise_and_of_music_are_never_muted)
{
	void (*const kinds[])(u16 *, size_t, unsigned int *) = { put_noise, put_note };
	struct polyrate_area areas[] = { { words, 4 }, { words + 1, 4 } };
	struct polyrate_queue queue = { areas, 4410, .frames = 4410 };
	unsigned int kind, seed = 1;

	for (kind = 0; kind < ARRAY_SIZE(kinds); kind++) {
		begin(&player, 2, POLYRATE_S16_LE, false);
		for (queue.first = 0; queue.first < 600 * RATE; queue.first += queue.frames) {
			kinds[kind](words, 2 * queue.frames, &seed);
			polyrate_bitstream_scan(&player.bitstream, &queue, queue.frames);
			ASSERT_EQ(player.bitstream.end, 0);
		}
	}
}

TEST(steady_tone_that_holds_an_ac3_header_is_not_muted)
{
	size_t i;

	/* 1 kHz at 48 kHz repeats with each frame of 384 kbit/s. */
	for (i = 0; i < 20000; i++)
		words[i] = i % 96 == 0 ? 0x0b77 : i % 96 == 2 ? 0x1c40 : 100 * (i % 96);
	begin(&player, 2, POLYRATE_S16_LE, false);
	ASSERT_EQ(play(&player, words, 20000, RING, NULL, 1), 0);
}

/* A step counts this work, and can stop for it only between two players. */
TEST(ring_full_of_headers_takes_little_more_work_than_a_conversion)
{
	static const u16 patterns[][4] = {
		{ 0x0b77, 0x0001, 0xa440, 0x0002 }, { 0x7ffe, 0x8001, 0x7ffe, 0x8001 },
		{ 0xf872, 0x4e1f, 0x0001, 0x0001 },
	};
	struct polyrate_area areas[] = { { words, 4 }, { words + 1, 4 } };
	struct polyrate_queue queue = { areas, WORDS / 2, .frames = WORDS / 2 };

	for (unsigned int i = 0; i < ARRAY_SIZE(patterns); i++) {
		for (size_t word = 0; word < WORDS; word++)
			words[word] = patterns[i][word % 4];
		begin(&player, 2, POLYRATE_S16_LE, false);
		polyrate_bitstream_scan(&player.bitstream, &queue, 1);
		EXPECT_GT(player.bitstream.work, 0);
		EXPECT_LT(player.bitstream.work, 100000);
		polyrate_bitstream_scan(&player.bitstream, &queue, queue.frames);
		EXPECT_LT(player.bitstream.work, 100000 + 8 * queue.frames);
	}
}

TEST_HARNESS_MAIN

// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Channels by position, judged by the gain from each input to each output */

#include <sound/asound.h>

#include "kselftest_harness.h"
#include "rig.h"

#define MOST	9
#define FRAMES	400
#define H	M_SQRT1_2

enum {
	NA = SNDRV_CHMAP_NA, FL = SNDRV_CHMAP_FL, FR = SNDRV_CHMAP_FR, RL = SNDRV_CHMAP_RL,
	RR = SNDRV_CHMAP_RR, FC = SNDRV_CHMAP_FC, LFE = SNDRV_CHMAP_LFE, SL = SNDRV_CHMAP_SL,
	SR = SNDRV_CHMAP_SR, RC = SNDRV_CHMAP_RC,
};

static struct polyrate_config mapped(u32 ins, const u8 *in_map, u32 outs, const u8 *out_map,
				     u32 out_rate)
{
	struct polyrate_config config = {
		.in = { 48000, ins, POLYRATE_S32_LE },
		.out = { out_rate, outs, POLYRATE_S32_LE },
		.mapping = POLYRATE_BY_POSITION,
	};

	memcpy(config.in_map, in_map, ins);
	memcpy(config.out_map, out_map, outs);
	return config;
}

/* Holds the inputs in the mask @sounding at @level, and returns the count of clipped samples. */
static u64 hold(const struct polyrate_config *config, int half_db, u32 sounding, double level,
		double *heard)
{
	static s32 in[FRAMES * MOST], out[FRAMES * MOST];
	struct rig rig;
	size_t last;
	u64 clipped;

	for (u32 i = 0; i < FRAMES * config->in.channels; i++)
		in[i] = (sounding >> i % config->in.channels & 1) * level * FULL_SCALE;
	memset(out, 0x55, sizeof(out));
	rig_open(&rig, config, NULL);
	polyrate_set_volume(rig.converter, half_db);
	last = rig_convert(&rig, in, FRAMES, out, FRAMES) - 1;
	for (u32 i = 0; i < config->out.channels; i++)
		heard[i] = out[last * config->out.channels + i] / FULL_SCALE / level;
	clipped = polyrate_clipped(rig.converter);
	rig_close(&rig);
	return clipped;
}

static const struct {
	const char *name;
	u32 ins, outs;
	u8 in_map[MOST], out_map[MOST];
	/* [input][output] */
	double gains[MOST][MOST];
} cases[] = {
	{ "5.1 in WAV order to stereo", 6, 2, { FL, FR, FC, LFE, RL, RR }, { 0 },
	  { { 1, 0 }, { 0, 1 }, { H, H }, { 0, 0 }, { H, 0 }, { 0, H } } },
	{ "a change of order", 4, 4, { FC, FL, LFE, FR }, { FL, FR, FC, LFE },
	  { { 0, 0, 1 }, { 1 }, { 0, 0, 0, 1 }, { 0, 1 } } },
	{ "sides and centre to quad", 5, 4, { FL, FR, FC, SL, SR }, { FL, FR, RL, RR },
	  { { 1 }, { 0, 1 }, { H, H }, { 0, 0, 1 }, { 0, 0, 0, 1 } } },
	{ "a rear centre to quad", 3, 4, { FL, FR, RC }, { FL, FR, RL, RR },
	  { { 1 }, { 0, 1 }, { 0, 0, H, H } } },
	{ "a rear centre to stereo", 3, 2, { FL, FR, RC }, { 0 },
	  { { 1 }, { 0, 1 }, { 0.5, 0.5 } } },
	{ "quad to a rear centre", 4, 3, { FL, FR, RL, RR }, { FL, FR, RC },
	  { { 1 }, { 0, 1 }, { 0, 0, H }, { 0, 0, H } } },
	{ "stereo finds the fronts", 2, 4, { 0 }, { FC, NA, FR, FL },
	  { { 0, 0, 0, 1 }, { 0, 0, 1 } } },
	{ "two channels are left and right", 2, 2, { FR, FL }, { FC, LFE }, { { 1 }, { 0, 1 } } },
	{ "equal maps", 3, 3, { NA, FL, FL }, { NA, FL, FL }, { { 1 }, { 0, 1 }, { 0, 0, 1 } } },
	{ "an unknown input", 3, 2, { FC, FL, 0 }, { 0 }, { { H, H }, { 1 }, { H, H } } },
	{ "a position beyond the last", 3, 2, { FC, FL, 200 }, { 0 },
	  { { H, H }, { 1 }, { H, H } } },
	{ "an unknown map starts with the fronts", 3, 4, { 0 }, { RL, RR, FL, FR },
	  { { 0, 0, 1 }, { 0, 0, 0, 1 }, { 0, 0, H, H } } },
	{ "an unknown map and as many channels", 3, 3, { 0 }, { FL, FC, FR },
	  { { 1 }, { 0, 1 }, { 0, 0, 1 } } },
	{ "a wider unknown output", 3, 4, { FC, FL, FR }, { 0 }, { { 1 }, { 0, 1 }, { 0, 0, 1 } } },
	{ "a narrower unknown output", 5, 4, { FL, FR, FC, RL, RR }, { 0 },
	  { { 1 }, { 0, 1 }, { H, H }, { 0, 0, 1 }, { 0, 0, 0, 1 } } },
	{ "one unknown output", 4, 3, { FL, FR, FC, 0 }, { 0, FL, FR },
	  { { 0, 1 }, { 0, 0, 1 }, { 0, H, H }, { 0, H, H } } },
	{ "nine tracks", 9, 2, { 0 }, { 0 }, { { 1 }, { 0, 1 } } },
	{ "nothing in common", 2, 3, { 0 }, { RL, RR, LFE }, { { 1 }, { 0, 1 } } },
	{ "from mono", 1, 3, { FC }, { FL, FR, FC }, { { 1, 1, 1 } } },
	{ "to mono", 4, 1, { FL, FR, FC, LFE }, { FC }, { { .5 }, { .5 }, { H }, { 0 } } },
	{ "one front to mono", 3, 1, { FL, NA, LFE }, { 0 }, { { .5 } } },
};

TEST(each_channel_reaches_its_position_or_the_nearest)
{
	for (size_t i = 0; i < 2 * ARRAY_SIZE(cases); i++) {
		const typeof(*cases) *c = &cases[i / 2];
		struct polyrate_config config = mapped(c->ins, c->in_map, c->outs, c->out_map,
						       i % 2 ? 48000 : 44100);
		double heard[MOST];

		for (u32 in = 0; in < c->ins; in++) {
			hold(&config, 0, 1 << in, 0.5, heard);
			EXPECT_LT(distance(heard, c->gains[in], c->outs), 1e-6)
				TH_LOG("%s, %u Hz, input %u", c->name, config.out.rate, in);
		}
	}
}

static void standard_gains(u32 ins, u32 outs, u32 in, u32 rate, double *heard)
{
	u8 in_map[MOST], out_map[MOST];
	struct polyrate_config config;

	polyrate_standard_map(in_map, ins);
	polyrate_standard_map(out_map, outs);
	config = mapped(ins, in_map, outs, out_map, rate);
	hold(&config, 0, 1 << in, 0.25, heard);
}

TEST(no_count_of_channels_loses_any_but_lfe_into_any_other)
{
	for (u32 i = 0; i < 2 * 64; i++) {
		u32 ins = i % 8 + 1, outs = i / 8 % 8 + 1, rate = i / 64 ? 44100 : 48000;

		for (u32 in = 0; in < ins; in++) {
			bool lfe = in == 5 && ins != 7;
			/* Of three or seven, any but the first two may be the centre. */
			bool dialogue = ins == 3 || ins == 7 ? in >= 2 : in == 4;
			double heard[MOST], stereo[2], power = 0;

			standard_gains(ins, outs, in, rate, heard);
			for (u32 out = 0; out < outs; out++)
				if (out != 5 || outs == 7)
					power += heard[out] * heard[out];
			EXPECT_TRUE(lfe || power > (dialogue ? 0.999 : 0.249) / (outs > 1 ? 1 : 2))
				TH_LOG("%u into %u, input %u: power %g", ins, outs, in, power);
			if (outs > 1)
				continue;
			standard_gains(ins, 2, in, rate, stereo);
			EXPECT_LT(fabs(heard[0] - (stereo[0] + stereo[1]) / 2), 1e-6);
			EXPECT_TRUE(!dialogue || distance(stereo, (double[]){ H, H }, 2) < 1e-6);
			EXPECT_TRUE(!lfe || !heard[0]);
		}
	}
}

TEST(by_index_the_maps_do_not_count)
{
	struct polyrate_config config = mapped(3, (u8[]){ FC, FL, FR }, 2, (u8[]){ FL, FR }, 48000);
	double heard[2];

	config.mapping = POLYRATE_BY_INDEX;
	hold(&config, 0, 5, 0.5, heard);
	EXPECT_TRUE(heard[0] == 1 && heard[1] == 0);
}

TEST(every_position_but_lfe_is_heard_in_stereo_on_its_own_side)
{
	static const char sides[] = "...LRLRC-LRCLRLRLRLCRCLRCLRCLRLR--CLR";

	ASSERT_EQ(SNDRV_CHMAP_LAST + 1, strlen(sides));
	for (u8 position = FL; position <= SNDRV_CHMAP_LAST; position++) {
		struct polyrate_config config = mapped(3, (u8[]){ position, FL, FR }, 2,
						       (u8[]){ FL, FR }, 48000);
		char side = sides[position];
		double heard[2];

		hold(&config, 0, 1, 0.5, heard);
		for (int i = 0; i < 2; i++) {
			EXPECT_TRUE(side == 'C' || side == "LR"[i] ?
				    heard[i] > 0.35 && heard[i] <= 1 : !heard[i])
				TH_LOG("position %u: %g", position, heard[i]);
		}
	}
}

TEST(the_volume_makes_room_for_a_full_scale_downmix)
{
	u8 map[MOST];

	polyrate_standard_map(map, 8);
	for (u32 rate = 44100; rate <= 48000; rate += 3900) {
		struct polyrate_config config = mapped(8, map, 2, map, rate);
		double heard[2];

		EXPECT_EQ(0, hold(&config, -24, 0xff, -1, heard));
		EXPECT_LT(fabs(heard[0] - (1 + 3 * H) * pow(10, -12 / 20.0)), 1e-6);
		EXPECT_GT(hold(&config, 0, 0xff, -1, heard), 0);
		EXPECT_TRUE(heard[0] == 1);
	}
}

TEST(the_standard_maps_and_the_names)
{
	static const u8 order[] = { FL, FR, RL, RR, FC, LFE, SL, SR }, unknown[10];
	u8 map[10];

	for (u32 channels = 2; channels <= 10; channels++) {
		polyrate_standard_map(map, channels);
		EXPECT_EQ(0, memcmp(map, "..y.yyy.y.."[channels] == 'y' ? order : unknown, channels));
	}
	polyrate_standard_map(map, 1);
	EXPECT_EQ(SNDRV_CHMAP_MONO, map[0]);
	EXPECT_EQ(POLYRATE_BY_POSITION, polyrate_mapping_find("Position"));
	EXPECT_STREQ("index", polyrate_mapping_name(POLYRATE_BY_INDEX));
	EXPECT_EQ(-EINVAL, polyrate_mapping_find("pos"));
	EXPECT_TRUE(!polyrate_mapping_name(2));
}

TEST_HARNESS_MAIN

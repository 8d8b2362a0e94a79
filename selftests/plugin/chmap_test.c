// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Channel maps in the PCM plugin, with a file in place of a card */
#include "plugin_test.h"

#define HDMI_51		"FL,FR,FC,LFE,RL,RR"
#define HDMI_71		HDMI_51 ",SL,SR"
#define STANDARD_50	"FL,FR,RL,RR,FC"
#define STANDARD_51	STANDARD_50 ",LFE"
#define FRAMES		2000

#ifdef __SANITIZE_ADDRESS__
/* Only the slow unwinder sees through alsa-lib, to the leak of its null PCM that kit.c excuses. */
const char *__asan_default_options(void)
{
	return "fast_unwind_on_malloc=0";
}
#endif

static struct params with_channels(unsigned int rate, unsigned int channels)
{
	struct params params = STEREO(rate);

	params.channels = channels;
	return params;
}

static snd_pcm_t *open_mapped(snd_pcm_stream_t direction, const char *keys, unsigned int channels,
			      const char *slave_map, unsigned int slave_channels)
{
	configure("pcm.test { type polyrate; %s slave { rate 48000; channels %u; pcm { type file; %s; slave.pcm { type null; %s%s%s } } } }",
		  keys, slave_channels,
		  direction == PLAYBACK ? "file out.raw" : "file \"/dev/null\"; infile in.raw",
		  *slave_map ? "chmap [ \"" : "", slave_map, *slave_map ? "\" ]" : "");
	return open_stream(direction, client(with_channels(44100, channels), 441, 4));
}

/* Channel n holds the constant (n + 1) / 32. */
static struct clip numbered(unsigned int rate, unsigned int channels)
{
	struct clip clip = silence(with_channels(rate, channels), 3 * FRAMES);

	for (size_t i = 0; i < clip.frames * channels; i++)
		analyse_put_s32(clip.data + 4 * i, POLYRATE_S32_LE, (i % channels + 1) << 26);
	return clip;
}

/* @expected has those numbers, or their mix, for each channel of @got, to a quarter. */
static void require_numbers(const struct clip *got, const char *expected)
{
	char numbers[256] = "";

	for (unsigned int i = 0; i < got->params.channels; i++)
		sprintf(strchr(numbers, 0), "%s%g", i ? " " : "",
			round(4.0 * sample_at(got, FRAMES / 2, i) / (1 << 26)) / 4);
	require(!strcmp(numbers, expected), "%s, not %s", numbers, expected);
}

static void require_played(snd_pcm_t *pcm, unsigned int channels, unsigned int slave_channels,
			   const char *expected)
{
	struct clip clip = numbered(44100, channels), got;

	must(try_play(pcm, &clip, 0, FRAMES));
	must(snd_pcm_drain(pcm));
	must(snd_pcm_close(pcm));
	got = load(with_channels(48000, slave_channels), "out.raw");
	require_numbers(&got, expected);
}

static const char *map_text(const snd_pcm_chmap_t *map)
{
	static char text[256];

	*text = 0;
	for (unsigned int i = 0; map && i < map->channels; i++)
		sprintf(strchr(text, 0), "%s%s", i ? "," : "", snd_pcm_chmap_name(map->pos[i]));
	return text;
}

static void require_map(snd_pcm_t *pcm, const char *expected)
{
	snd_pcm_chmap_t *map = snd_pcm_get_chmap(pcm);

	require(!strcmp(map_text(map), expected), "%s, not %s", map_text(map), expected);
	free(map);
}

static int set_map(snd_pcm_t *pcm, const char *text)
{
	snd_pcm_chmap_t *map = snd_pcm_chmap_parse_string(text);
	int err = snd_pcm_set_chmap(pcm, map);

	free(map);
	return err;
}

PLUGIN_TEST(each_channel_reaches_its_own_speaker)
{
	static const struct {
		const char *keys;
		unsigned int channels, slave_channels;
		const char *slave_map, *client_map, *heard;
	} cases[] = {
		{ "", 6, 8, HDMI_71, STANDARD_51, "1 2 5 6 3 4 0 0" },
		{ "", 6, 6, HDMI_51, STANDARD_51, "1 2 5 6 3 4" },
		{ "", 4, 6, HDMI_51, "FL,FR,RL,RR", "1 2 0 0 3 4" },
		{ "", 2, 4, "RL,RR,FL,FR", "FL,FR", "0 0 1 2" },
		/* 1 + (3 + 5) / sqrt(2) and 2 + (4 + 5) / sqrt(2) */
		{ "", 6, 2, "", STANDARD_51, "6.75 8.25" },
		{ "", 6, 1, "", STANDARD_51, "7.5" },
		{ "", 5, 2, "", STANDARD_50, "6.75 8.25" },
		{ "", 5, 6, HDMI_51, STANDARD_50, "1 2 5 0 3 4" },
		{ "", 6, 4, "", STANDARD_51, "4.5 5.5 3 4" },
		/* A channel of unknown position goes to both fronts. */
		{ "", 3, 6, HDMI_51, "", "3 4 0 0 0 0" },
		{ "", 7, 2, "", "", "18.75 19.75" },
		/* Where a map is unknown and all have room, and on request, they go by index. */
		{ "", 6, 8, "", "", "1 2 3 4 5 6 0 0" },
		{ "", 3, 3, "FL,FC,FR", "FL,FC,FR", "1 2 3" },
		{ "mapping index", 6, 8, HDMI_71, "", "1 2 3 4 5 6 0 0" },
		{ "mapping index", 6, 6, HDMI_51, HDMI_51, "1 2 3 4 5 6" },
		{ "mapping index", 6, 2, "", "", "1 2" },
	};

	for (int i = 0; i < ARRAY_SIZE(cases); i++) {
		snd_pcm_t *pcm = open_mapped(PLAYBACK, cases[i].keys, cases[i].channels,
					     cases[i].slave_map, cases[i].slave_channels);

		require_map(pcm, cases[i].client_map);
		require_played(pcm, cases[i].channels, cases[i].slave_channels, cases[i].heard);
	}
}

PLUGIN_TEST(map_that_the_client_sets_is_obeyed_until_new_parameters)
{
	snd_pcm_t *pcm = open_mapped(PLAYBACK, "", 6, HDMI_71, 8);

	must(set_map(pcm, "FC,FL,FR,SL,SR,LFE"));
	must(snd_pcm_prepare(pcm));
	require_map(pcm, "FC,FL,FR,SL,SR,LFE");
	require_played(pcm, 6, 8, "2 3 1 6 0 0 4 5");

	pcm = open_mapped(PLAYBACK, "", 6, HDMI_51, 6);
	must(set_map(pcm, HDMI_51));
	require_played(pcm, 6, 6, "1 2 3 4 5 6");

	pcm = open_mapped(PLAYBACK, "", 6, HDMI_51, 6);
	must(set_map(pcm, HDMI_51));
	set_up(pcm, client(with_channels(44100, 6), 441, 4));
	require_map(pcm, STANDARD_51);
	must(snd_pcm_close(pcm));
}

PLUGIN_TEST(map_that_cannot_be_obeyed_is_refused)
{
	snd_pcm_t *pcm = open_mapped(PLAYBACK, "", 6, HDMI_71, 8);
	struct clip clip = numbered(44100, 6);

	require(set_map(pcm, "FL,FR,FC") == -EINVAL);
	require(set_map(pcm, "FL,FR,UNKNOWN,LFE,RL,RR") == -ENXIO);
	must(try_play(pcm, &clip, 0, 100));
	require(set_map(pcm, HDMI_51) == -EBADFD);
	require_map(pcm, STANDARD_51);
	require_played(pcm, 6, 8, "1 2 5 6 3 4 0 0");

	pcm = open_mapped(PLAYBACK, "", 6, "", 8);
	require(set_map(pcm, HDMI_51) == -ENXIO);
	must(snd_pcm_close(pcm));
}

PLUGIN_TEST(slaves_maps_are_offered_and_a_standard_one_for_each_other_count)
{
	snd_pcm_t *pcm = open_mapped(PLAYBACK, "", 6, HDMI_71, 8);
	snd_pcm_chmap_query_t **maps = snd_pcm_query_chmaps(pcm);
	char all[256] = "";

	require(maps);
	for (int i = 0; maps[i]; i++)
		sprintf(strchr(all, 0), "%s ", map_text(&maps[i]->map));
	require(!strcmp(all, HDMI_71 " MONO FL,FR FL,FR,RL,RR " STANDARD_50 " " STANDARD_51 " "),
		"%s", all);
	snd_pcm_free_chmaps(maps);
	must(snd_pcm_close(pcm));
}

PLUGIN_TEST(recorder_gets_the_channels_as_they_come_or_else_by_position)
{
	static const struct {
		unsigned int channels;
		const char *slave_map, *map, *heard;
	} cases[] = {
		{ 6, HDMI_51, HDMI_51, "1 2 3 4 5 6" },
		{ 8, HDMI_51, STANDARD_51 ",SL,SR", "1 2 5 6 3 4 0 0" },
		{ 2, HDMI_51, "FL,FR", "6.75 8.25" },
		{ 1, HDMI_51, "MONO", "7.5" },
		{ 8, "", "", "1 2 3 4 5 6 0 0" },
		{ 2, "", "FL,FR", "13.75 14.75" },
	};
	struct clip source = numbered(48000, 6);

	save(&source, "in.raw");
	for (int i = 0; i < ARRAY_SIZE(cases); i++) {
		snd_pcm_t *pcm = open_mapped(CAPTURE, "", cases[i].channels, cases[i].slave_map, 6);
		struct clip got = silence(with_channels(44100, cases[i].channels), FRAMES);

		require_map(pcm, cases[i].map);
		must(try_read(pcm, &got, 0, got.frames));
		must(snd_pcm_close(pcm));
		require_numbers(&got, cases[i].heard);
	}
}

// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What listeners notice: headroom, volume, dither, downmix and minimum phase */
#include "card_test.h"
#include "scenario.h"

static struct params params_of(const struct polyrate_end *end)
{
	return (struct params){ end->rate, end->channels, end->format };
}

static void *trim_later(void *argument)
{
	const struct scenario_clip *clip = argument;

	while (!get_control(SLAVE_ACTIVE))
		sleep_for(0.01);
	sleep_for((double)clip->trim_frame / clip->config.in.rate);
	set_control(PLAYBACK_TRIM, clip->trim_ppm);
	return NULL;
}

/* Only what differs from the defaults is set, so that the defaults are tested too. */
static bool through_the_card(void *context, const struct scenario_clip *clip)
{
	struct clip in = silence(params_of(&clip->config.in), 0), got;
	pthread_t trimmer;

	in.data = (u8 *)clip->in;
	in.frames = clip->in_frames;
	reset_controls();
	set_control(QUALITY, clip->config.quality);
	if (clip->half_db)
		set_control(VOLUME, FULL_VOLUME + clip->half_db);
	if (clip->config.dither)
		set_control(DITHER, 1);

	require(!clip->trim_ppm || !pthread_create(&trimmer, NULL, trim_later, (void *)clip));
	got = loop(&in, params_of(&clip->config.out));
	require(!clip->trim_ppm || !pthread_join(trimmer, NULL));

	got = trimmed(&got);
	require(got.frames < clip->out_frames / 10 * 9);
	/* The judge looks at the silence before the sound as well. */
	memcpy((u8 *)clip->out + clip->out_frames / 10 * got.frame_bytes, got.data,
	       got.frames * got.frame_bytes);
	return true;
}

static void require_scenario(bool (*scenario)(struct scenario_path *path))
{
	struct scenario_path path = { through_the_card };
	long clipped = atol(proc_value("clipped"));
	bool holds = scenario(&path);

	ksft_print_msg("%s\n", path.verdict);
	require(holds && atol(proc_value("clipped")) == clipped);
}

CARD_TEST(full_scale_tone_does_not_clip_and_a_click_has_no_pre_echo)
{
	require_scenario(scenario_full_scale);
}

CARD_TEST(volume_makes_room_for_a_loud_master)
{
	require_scenario(scenario_loud_master);
}

CARD_TEST(float_keeps_its_headroom)
{
	require_scenario(scenario_float_headroom);
}

CARD_TEST(dither_keeps_a_quiet_passage)
{
	require_scenario(scenario_quiet_passage);
}

CARD_TEST(surround_reaches_a_stereo_recorder)
{
	require_scenario(scenario_surround);
}

CARD_TEST(trim_begins_without_a_dip)
{
	require_scenario(scenario_trim_begins);
}

CARD_TEST(minphase_suits_a_call)
{
	require_scenario(scenario_call);
}

CARD_TEST(mapping_by_index_takes_the_first_channels)
{
	struct params film = { 8000, 6, POLYRATE_S32_LE };
	struct clip clip = noise(film, 300, 1), expected = silence(STEREO(8000), 300), got;

	put_channel(&expected, 0, get_channel(&clip, 0));
	put_channel(&expected, 1, get_channel(&clip, 1));
	set_control(MAPPING, POLYRATE_BY_INDEX);
	got = loop(&clip, expected.params);
	got = trimmed(&got);
	require_same(&got, &expected);
}

CARD_TEST(mixer_shows_each_volume_in_decibels)
{
	snd_mixer_selem_id_t *id;
	snd_mixer_elem_t *element;
	snd_mixer_t *mixer;
	long low, high;
	char name[16];

	snprintf(name, sizeof(name), "hw:%d", card);
	must(snd_mixer_open(&mixer, 0));
	must(snd_mixer_attach(mixer, name));
	must(snd_mixer_selem_register(mixer, NULL, NULL));
	must(snd_mixer_load(mixer));
	snd_mixer_selem_id_alloca(&id);
	/* The last player, or the first cable that is played into device 1; and then ours */
	snd_mixer_selem_id_set_name(id, mix ? "Player" : "Cable");
	snd_mixer_selem_id_set_index(id, mix ? 7 : 8);
	require(snd_mixer_find_selem(mixer, id));
	snd_mixer_selem_id_set_name(id, mix ? "Mix" : "Cable");
	snd_mixer_selem_id_set_index(id, 0);
	element = snd_mixer_find_selem(mixer, id);
	require(element && snd_mixer_selem_is_playback_mono(element));
	must(snd_mixer_selem_get_playback_dB_range(element, &low, &high));
	require(low == SND_CTL_TLV_DB_GAIN_MUTE && high == 0);
	must(snd_mixer_selem_set_playback_dB_all(element, -350, 0));
	require(get_control(VOLUME) == FULL_VOLUME - 7);
}

/* A sound that starts after the change has the new volume from its first frame. */
CARD_TEST(volume_that_is_set_between_two_sounds_does_not_ramp)
{
	struct clip clip = noise(STEREO(8000), 400, 1), got, sound;
	struct recorder recorder;
	size_t frame;

	record(&recorder, NULL, STEREO(8000), 1);
	play(&clip);
	while (get_control(SLAVE_ACTIVE))
		sleep_for(0.01);
	set_control(VOLUME, FULL_VOLUME - 40);
	play(&clip);
	got = finish(&recorder, 0.1);

	sound = next_sound(&got, 10);
	require_same(&sound, &clip);
	sound = next_sound(&got, 10);
	require(sound.frames == clip.frames);
	for (frame = 0; frame < clip.frames; frame++)
		require(fabs(sample_at(&sound, frame, 0) - 0.1 * sample_at(&clip, frame, 0)) < 16,
			"frame %zu", frame);
}

// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A cable with conversion off: the bits arrive, whatever they mean, and with no delay */
#include "card_test.h"

#define DSD_SILENCE	0x69

CARD_TEST(every_format_arrives_whole_whatever_the_volume_and_trims)
{
	struct params params = { 44100, 3, .period = 333, .periods = 7 };
	struct clip clip, got;

	set_control(CONVERT, 0);
	set_control(VOLUME, FULL_VOLUME - 20);
	set_control(DITHER, 1);
	set_control(PLAYBACK_TRIM, 3000);
	for (params.format = 0; params.format < POLYRATE_FORMATS; params.format++) {
		params.planar = params.format & 1;
		clip = noise(params, 5001, params.format);
		got = loop(&clip, params);
		got = trimmed(&got);
		require_same(&got, &clip);
	}
}

/* As GStreamer's alsasrc and many others choose: whatever is nearest to their own liking */
static snd_pcm_t *open_easygoing_recorder(struct params *got)
{
	snd_pcm_t *pcm = open_end(card, CAPTURE, 0);
	snd_pcm_hw_params_t *hw;

	*got = (struct params){ 44100, 2, POLYRATE_S16_LE };
	snd_pcm_hw_params_alloca(&hw);
	must(snd_pcm_hw_params_any(pcm, hw));
	must(snd_pcm_hw_params_set_rate_near(pcm, hw, &got->rate, NULL));
	must(snd_pcm_hw_params_set_channels_near(pcm, hw, &got->channels));
	if (snd_pcm_hw_params_test_format(pcm, hw, SND_PCM_FORMAT_S16_LE))
		got->format = POLYRATE_S24_3LE;
	set_up(pcm, *got);
	return pcm;
}

/* IEC 61937 bursts, such as AC3's, at 48 kHz; and DSD over PCM, with its marker in the top byte */
static struct clip bitstream(bool dop)
{
	static const u8 preamble[] = { 0x72, 0xf8, 0x1f, 0x4e, 0x01, 0x00, 0x00, 0xbf };
	struct params params = { dop ? 176400 : 48000, 2, dop ? POLYRATE_S24_3LE : POLYRATE_S16_LE };
	struct clip clip = noise(params, 8 * 1536, 1);
	size_t frame;

	for (frame = 0; frame < clip.frames; frame++) {
		u8 *bytes = clip.data + frame * clip.frame_bytes;

		if (dop)
			bytes[2] = bytes[5] = frame & 1 ? 0xfa : 0x05;
		else if (frame % 1536 == 0)
			memcpy(bytes, preamble, sizeof(preamble));
	}
	return clip;
}

CARD_TEST(recorder_follows_the_player_and_gets_its_bitstream)
{
	struct recorder recorder;
	struct params params;
	int dop;

	set_control(CONVERT, 0);
	for (dop = 0; dop <= 1; dop++) {
		struct clip clip = bitstream(dop), got;
		snd_pcm_t *pcm = open_stream(PLAYBACK, clip.params);
		snd_pcm_t *capture = open_easygoing_recorder(&params);

		require(params.rate == clip.params.rate && params.format == clip.params.format);
		record(&recorder, capture, params, 2);
		must(try_play(pcm, &clip, 0, clip.frames));
		must(snd_pcm_drain(pcm));
		must(snd_pcm_close(pcm));
		got = finish(&recorder, 0.05);
		got = trimmed(&got);
		require_same(&got, &clip);
	}
}

static snd_pcm_t *open_dsd(snd_pcm_stream_t direction, snd_pcm_format_t format)
{
	snd_pcm_t *pcm = open_end(card, direction, 0);

	must(snd_pcm_set_params(pcm, format, SND_PCM_ACCESS_RW_INTERLEAVED, 2, 88200, 0, 500000));
	return pcm;
}

CARD_TEST(dsd_arrives_whole_and_then_its_own_silence)
{
	static const snd_pcm_format_t formats[] = {
		SND_PCM_FORMAT_DSD_U8, SND_PCM_FORMAT_DSD_U16_LE, SND_PCM_FORMAT_DSD_U16_BE,
		SND_PCM_FORMAT_DSD_U32_LE, SND_PCM_FORMAT_DSD_U32_BE,
	};
	struct clip clip = noise(STEREO(88200), 3001, 1), got = silence(clip.params, 6000);
	size_t i, byte;

	set_control(CONVERT, 0);
	for (i = 0; i < ARRAY_SIZE(formats); i++) {
		snd_pcm_t *pcm = open_dsd(PLAYBACK, formats[i]);
		snd_pcm_t *capture = open_dsd(CAPTURE, formats[i]);
		size_t sound = snd_pcm_frames_to_bytes(pcm, clip.frames);

		must(snd_pcm_writei(pcm, clip.data, clip.frames));
		must(snd_pcm_link(pcm, capture));
		must(snd_pcm_start(pcm));
		must(snd_pcm_unlink(pcm));
		require(snd_pcm_readi(capture, got.data, got.frames) == (long)got.frames);
		/* From the very first byte: there is no delay. */
		require(!memcmp(got.data, clip.data, sound), "%s", snd_pcm_format_name(formats[i]));
		for (byte = sound; byte < (size_t)snd_pcm_frames_to_bytes(pcm, got.frames); byte++)
			require(got.data[byte] == DSD_SILENCE, "byte %zu", byte);
		must(snd_pcm_close(pcm));
		must(snd_pcm_close(capture));
	}
}

CARD_TEST(shortest_periods_and_a_buffer_of_one_are_taken)
{
	struct params params = { 48000, 2, POLYRATE_S32_LE, .period = 8, .periods = 1024 };
	struct clip clip = noise(params, 20000, 1), got;
	snd_pcm_t *pcm;

	set_control(CONVERT, 0);
	got = loop(&clip, params);
	got = trimmed(&got);
	require_same(&got, &clip);

	pcm = open_stream(CAPTURE, (struct params){ 48000, 2, .period = 4800, .periods = 1 });
	run_freely(pcm);
	sleep_for(0.05);
	require(must(snd_pcm_avail(pcm)) >= 2300);
}

static bool takes_rate(snd_pcm_stream_t direction, unsigned int rate)
{
	snd_pcm_t *pcm = open_end(card, direction, 0);
	snd_pcm_hw_params_t *hw;
	bool takes;

	snd_pcm_hw_params_alloca(&hw);
	must(snd_pcm_hw_params_any(pcm, hw));
	takes = !snd_pcm_hw_params_test_rate(pcm, hw, rate, 0);
	must(snd_pcm_close(pcm));
	return takes;
}

CARD_TEST(switch_counts_for_ends_that_open_later)
{
	struct clip clip = tone(STEREO(44100), 5000, 997), got;
	snd_pcm_t *capture = open_stream(CAPTURE, STEREO(48000));
	snd_pcm_t *pcm = open_stream(PLAYBACK, clip.params);
	struct recorder recorder;

	set_control(CONVERT, 0);
	record(&recorder, capture, STEREO(48000), 3);
	must(try_play(pcm, &clip, 0, clip.frames));
	must(snd_pcm_drain(pcm));
	must(snd_pcm_close(pcm));

	require(!takes_rate(PLAYBACK, 44100) && takes_rate(PLAYBACK, 48000));
	set_control(CONVERT, 1);
	sleep_for(0.1);
	play(&clip);

	got = finish(&recorder, 0.05);
	require_tone((struct clip[]){ next_sound(&got, 1000) }, 997, clip.frames, 44100);
	require_tone(&got, 997, clip.frames, 44100);
}

// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * What listeners notice, through both plugins, with files in place of a card. alsa-lib hands a
 * rate converter neither FLOAT nor differing channels, and neither plugin has a trim.
 */
#include "plugin_test.h"
#include "scenario.h"

enum route { THROUGH_RATE, PLAYING, RECORDING, ROUTES };

static struct params params_of(const struct polyrate_end *end)
{
	/* With periods of 20 ms, the rate converter is at pitch too. */
	return client((struct params){ end->rate, end->channels, end->format }, end->rate / 50, 4);
}

static void define_route(enum route route, const struct scenario_clip *clip)
{
	const struct polyrate_end *end = route == RECORDING ? &clip->config.in : &clip->config.out;
	const char *format = analyse_format_name(end->format);
	char keys[128];
	int length;

	/* The defaults are tested by leaving their keys out. */
	length = sprintf(keys, "quality %s; %s", polyrate_quality_name(clip->config.quality),
			 limiter_key());
	if (clip->half_db)
		length += sprintf(keys + length, " gain %g;", clip->half_db / 2.0);
	if (clip->config.dither)
		sprintf(keys + length, " dither on;");
	if (route == THROUGH_RATE)
		configure("pcm.test { type rate; converter { name polyrate; %s } slave { pcm " TO_FILE "; rate %u; format %s } }",
			  keys, end->rate, format);
	else
		configure("pcm.test { type polyrate; %s slave { pcm %s; rate %u; format %s; channels %u } }",
			  keys, route == PLAYING ? TO_FILE :
			  "{ type file; file \"/dev/null\"; infile in.raw; slave.pcm { type null; chmap [ \"FL,FR,RL,RR,FC,LFE\" \"FL,FR,RL,RR,FC,LFE,SL,SR\" ] } }",
			  end->rate, format, end->channels);
}

static bool convert(void *context, const struct scenario_clip *clip)
{
	struct params in = params_of(&clip->config.in), out = params_of(&clip->config.out);
	/* A recorder reads beyond the clip, and "rate" plays whole periods. */
	struct clip source = silence(in, clip->in_frames + in.rate / 2), got;
	enum route route = *(enum route *)context;

	memcpy(source.data, clip->in, clip->in_frames * source.frame_bytes);
	define_route(route, clip);
	if (route == RECORDING) {
		snd_pcm_t *pcm;

		save(&source, "in.raw");
		got = silence(out, (u64)clip->in_frames * out.rate / in.rate + out.period);
		pcm = open_stream(CAPTURE, out);
		must(try_read(pcm, &got, 0, got.frames));
		must(snd_pcm_close(pcm));
	} else {
		source.frames = (clip->in_frames / in.period + 2) * in.period;
		play(&source);
		got = load(out, "out.raw");
	}
	memcpy(clip->out, got.data, min_t(size_t, got.frames, clip->out_frames) * got.frame_bytes);
	return true;
}

static void require_from(enum route route, bool (*scenario)(struct scenario_path *path))
{
	static const char *const names[] = { "rate converter", "playback", "capture" };
	bool good = true;

	for (; route < ROUTES; route++) {
		struct scenario_path path = { .convert = convert, .context = &route };

		good &= scenario(&path);
		ksft_print_msg("%s: %s\n", names[route], path.verdict);
	}
	require(good);
}

PLUGIN_TEST(full_scale_does_not_clip_and_a_click_has_no_echo)
{
	require_from(THROUGH_RATE, scenario_full_scale);
}

PLUGIN_TEST(gain_makes_room_for_a_loud_master)
{
	require_from(THROUGH_RATE, scenario_loud_master);
}

/* The THD+N of a tone at a quarter of 44.1 kHz, whose peaks at +3 dBFS lie between its samples */
static double loud_master_thdn_db(enum route route, enum polyrate_format format, bool off)
{
	enum { IN_FRAMES = 22050, OUT_FRAMES = 22000, SKIP = 6000 };
	static s32 in[IN_FRAMES], out[OUT_FRAMES];
	static double heard[OUT_FRAMES];
	const struct scenario_clip clip = {
		.config = { { 44100, 1, POLYRATE_S32_LE }, { 48000, 1, format } },
		.in = in, .in_frames = IN_FRAMES, .out = (void *)out, .out_frames = OUT_FRAMES,
	};

	for (int n = 0; n < IN_FRAMES; n++)
		analyse_put_s32(in + n, POLYRATE_S32_LE, n % 4 < 2 ? S32_MAX : S32_MIN);
	limiter_off = off;
	convert(&route, &clip);
	analyse_decode(heard, OUT_FRAMES, out, analyse_format_bytes(format), format);
	return analyse_fit(heard + SKIP, OUT_FRAMES - SKIP, 11025, 48000).thdn_db;
}

PLUGIN_TEST(loud_master_is_limited_by_default_and_saturated_on_request)
{
	static const enum polyrate_format formats[] = {
		POLYRATE_S16_LE, POLYRATE_S24_3LE, POLYRATE_S32_LE
	};

	for (int i = 0; i < ROUTES * ARRAY_SIZE(formats); i++) {
		enum polyrate_format format = formats[i / ROUTES];
		double limited = loud_master_thdn_db(i % ROUTES, format, false);
		double saturated = loud_master_thdn_db(i % ROUTES, format, true);

		require(limited < (format == POLYRATE_S16_LE ? -97 : -133) && saturated > -20,
			"route %d, %s: %.1f and %.1f dB", i % ROUTES, analyse_format_name(format),
			limited, saturated);
	}
}

PLUGIN_TEST(float_keeps_its_headroom)
{
	require_from(PLAYING, scenario_float_headroom);
}

PLUGIN_TEST(dither_keeps_a_quiet_passage)
{
	require_from(THROUGH_RATE, scenario_quiet_passage);
}

PLUGIN_TEST(downmix_keeps_the_dialogue)
{
	require_from(PLAYING, scenario_surround);
}

/* The frames for which each channel sounds, one after another */
#define SOLO 400

static struct clip pass_solos(snd_pcm_stream_t direction, unsigned int ins, unsigned int outs)
{
	struct params in = client((struct params){ 44100, ins, POLYRATE_S32_LE }, 441, 4);
	struct params out = client((struct params){ 48000, outs, POLYRATE_S32_LE }, 480, 4);
	/* A recorder reads ahead. */
	struct clip clip = silence(in, 16 * SOLO), got = silence(out, 9 * SOLO);
	snd_pcm_t *pcm;

	for (size_t frame = 0; frame < ins * SOLO; frame++)
		analyse_put_s32(clip.data + frame * clip.frame_bytes + frame / SOLO * 4,
				POLYRATE_S32_LE, 1 << 29);
	if (direction == PLAYBACK) {
		define(PCM_PLUGIN, "fast", TO_FILE, out);
		play(&clip);
		return load(out, "out.raw");
	}
	save(&clip, "in.raw");
	define(PCM_PLUGIN, "fast", READ_FILE, in);
	pcm = open_stream(CAPTURE, out);
	must(try_read(pcm, &got, 0, got.frames));
	must(snd_pcm_close(pcm));
	return got;
}

PLUGIN_TEST(no_channel_but_a_known_lfe_is_dropped_between_any_two_counts_up_to_eight)
{
	for (unsigned int i = 0; i < 2 * 8 * 8; i++) {
		unsigned int ins = i / 8 % 8 + 1, outs = i % 8 + 1;
		snd_pcm_stream_t direction = i / 64;
		struct clip got = pass_solos(direction, ins, outs);

		for (unsigned int in = 0; in < ins; in++) {
			/* This slave has no map, so only a player's sixth channel is known as LFE. */
			bool lfe = direction == PLAYBACK && in == 5 && ins != 7;
			size_t frame = (in + 0.6) * SOLO * 48000 / 44100;
			double power = 0;

			for (unsigned int out = 0; out < outs; out++)
				power += pow(sample_at(&got, frame, out) / 0x1p29, 2);
			/* The least is a surround's in mono: -3 dB into one front, and half of that. */
			require(lfe ? power < 1e-9 || outs >= 6 : power > 0.124,
				"%s, channel %u of %u into %u: %.1f dB",
				snd_pcm_stream_name(direction), in, ins, outs, 10 * log10(power));
		}
	}
}

PLUGIN_TEST(minphase_suits_a_call)
{
	require_from(THROUGH_RATE, scenario_call);
}

PLUGIN_TEST(gain_and_dither_do_not_depend_on_the_periods)
{
	struct params far = { 48000, 2, POLYRATE_S16_LE };
	struct clip clip = tone(STEREO(44100), 8820, 997), first, got;

	for (int i = 0; i < 3 * KINDS; i++) {
		static const unsigned int periods[] = { 147, 441, 2205 };

		define(i % KINDS, "standard; gain -20.5; dither on", TO_FILE, far);
		clip.params = client(clip.params, periods[i / KINDS], 3);
		play(&clip);
		got = load(far, "out.raw");
		got = part(&got, 0, 9600);
		if (!i)
			first = got;
		require_same(&got, &first);
	}
}

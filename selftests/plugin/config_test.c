// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What asoundrc may say, what a mistake in it gets, and what the tools show */
#include "plugin_test.h"

#define QUALITIES "standard, fast, best, lowdelay, lagrange, spline, minphase"
#define GAINS "allowed: a number of dB from -90 to 0, in steps of 0.5"
#define RATES "allowed: a whole number from 4000 to 768000"

static void require_said(const char *definition, const char *text)
{
	require(strstr(messages, text), "%s: said \"%s\", not \"%s\"", definition, messages, text);
}

PLUGIN_TEST(mistake_fails_the_open_and_names_the_key_and_what_is_allowed)
{
	static const char *const cases[][2] = {
		{ "quality great; slave.pcm null",
		  "quality cannot be 'great'; allowed: " QUALITIES },
		{ "quality 3; slave.pcm null", "quality cannot be '3'; allowed: " QUALITIES },
		{ "quality -12345678901; slave.pcm null", "quality cannot be '-12345678901'" },
		{ "quality { a b } slave.pcm null", "quality cannot be '{ ... }'" },
		{ "quality \"\"; slave.pcm null", "quality cannot be ''" },
		{ "gain 1; slave.pcm null", "gain cannot be '1'; " GAINS },
		{ "gain -90.5; slave.pcm null", "gain cannot be '-90.5'; " GAINS },
		{ "gain -3.3; slave.pcm null", "gain cannot be '-3.3'; " GAINS },
		{ "gain \"-3,5\"; slave.pcm null", "gain cannot be '-3,5'; " GAINS },
		{ "gain \"-\"; slave.pcm null", "gain cannot be '-'; " GAINS },
		{ "dither 2; slave.pcm null", "dither cannot be '2'; allowed: on, off" },
		{ "dither shaped; slave.pcm null", "dither cannot be 'shaped'; allowed: on, off" },
		{ "limiter soft; slave.pcm null", "limiter cannot be 'soft'; allowed: on, off" },
		{ "mapping 1; slave.pcm null", "mapping cannot be '1'; allowed: index, position" },
		{ "qualty best; slave.pcm null", "unknown key qualty; allowed: slave, quality" },
		{ "rate 48000; slave.pcm null", "unknown key rate; allowed: slave, quality" },
		{ "quality best", "slave is missing; allowed: { pcm" },
		{ "slave absent", "slave cannot be 'absent'; allowed: { pcm" },
		{ "slave 5", "slave cannot be '5'" },
		{ "slave.rate 48000", "slave.pcm is missing" },
		{ "slave.pcm 0", "slave.pcm cannot be '0'; allowed: a PCM's name" },
		{ "slave.pcm absent", "Unknown PCM absent" },
		{ "slave.pcm test", "slave.pcm leads back to the same PCM" },
		{ "slave { pcm null; rat 1 }",
		  "unknown key slave.rat; allowed: pcm, rate, format" },
		{ "slave { pcm null; rate 3999 }", "slave.rate cannot be '3999'; " RATES },
		{ "slave { pcm null; rate 768001 }", "slave.rate cannot be '768001'; " RATES },
		{ "slave { pcm null; rate 0 }", "slave.rate cannot be '0'; " RATES },
		{ "slave { pcm null; rate -48000 }", "slave.rate cannot be '-48000'; " RATES },
		{ "slave { pcm null; rate 4295015296 }", "slave.rate cannot be '4295015296'" },
		{ "slave { pcm null; rate 48000.5 }", "slave.rate cannot be '48000.5'; " RATES },
		{ "slave { pcm null; rate 44.1 }", "slave.rate cannot be '44.1'; " RATES },
		{ "slave { pcm null; rate \"48000Hz\" }",
		  "slave.rate cannot be '48000Hz'; " RATES },
		{ "slave { pcm null; channels 65 }",
		  "slave.channels cannot be '65'; allowed: a whole number from 1 to 64" },
		{ "slave { pcm null; format U8 }",
		  "slave.format cannot be 'U8'; allowed: S16_LE," },
		{ "slave { pcm null; format 32 }",
		  "slave.format cannot be '32'; allowed: S16_LE," },
		{ "slave { pcm { type lfloat; slave { pcm null; format S16_LE } } format S32_LE }",
		  "slave.format cannot be S32_LE; allowed by this slave: FLOAT_LE, FLOAT_BE" },
		{ "slave.pcm { type mulaw; slave { pcm null; format S16_LE } }",
		  "slave.pcm has no format of 16, 24 or 32 bits" },
	};
	snd_pcm_t *pcm;

	for (int i = 0; i < ARRAY_SIZE(cases); i++) {
		configure("pcm.test { type polyrate; %s }", cases[i][0]);
		require(snd_pcm_open(&pcm, "test", PLAYBACK, 0) < 0, "%s", cases[i][0]);
		require_said(cases[i][0], cases[i][1]);
	}
}

PLUGIN_TEST(mistake_in_the_converter_fails_the_open)
{
	static const char *const cases[][2] = {
		{ "quality great", "quality cannot be 'great'; allowed: " QUALITIES },
		{ "gain loud", "gain cannot be 'loud'; " GAINS },
		{ "dither 0.5", "dither cannot be '0.5'; allowed: on, off" },
		{ "limiter -1", "limiter cannot be '-1'; allowed: on, off" },
		{ "mapping index", "mapping; allowed: name, quality, gain, dither, limiter" },
		{ "qualty best", "unknown key converter.qualty; allowed: name, quality" },
	};
	snd_pcm_t *pcm;

	for (int i = 0; i < ARRAY_SIZE(cases); i++) {
		configure("pcm.test { type rate; converter { name polyrate; %s } slave { pcm null; rate 48000 } }",
			  cases[i][0]);
		require(snd_pcm_open(&pcm, "test", PLAYBACK, 0) < 0, "%s", cases[i][0]);
		require_said(cases[i][0], cases[i][1]);
	}
}

static int try_params(enum kind kind, unsigned int slave_rate, unsigned int rate, int channels)
{
	snd_pcm_t *pcm;
	int err;

	define(kind, "standard", "null", STEREO(slave_rate));
	must(snd_pcm_open(&pcm, "test", PLAYBACK, 0));
	err = snd_pcm_set_params(pcm, SND_PCM_FORMAT_S16, SND_PCM_ACCESS_RW_INTERLEAVED, channels,
				 rate, 1, 100000);
	must(snd_pcm_close(pcm));
	return err;
}

/* A rate converter learns of the rates and channels only with the parameters. */
PLUGIN_TEST(parameters_out_of_range_are_refused)
{
	require(try_params(RATE_CONVERTER, 800000, 48000, 2) == -EINVAL);
	require_said("rate", "rate cannot be 800000; allowed: 4000 to 768000");
	require(try_params(RATE_CONVERTER, 3000, 48000, 2) == -EINVAL);
	require_said("rate", "rate cannot be 3000; allowed: 4000 to 768000");
	require(try_params(RATE_CONVERTER, 48000, 44100, 65) == -EINVAL);
	require_said("channels", "channels cannot be 65; allowed: 1 to 64");
	for (int kind = 0; kind < KINDS; kind++) {
		require(try_params(kind, 48000, 3999, 2) == -EINVAL);
		require(try_params(kind, 48000, 768001, 2) == -EINVAL);
		require(try_params(kind, 48000, 44100, 65) == -EINVAL);
		must(try_params(kind, 48000, 44100, 64));
	}
}

static void require_opens_as(const char *name, const char *quality, const char *format,
			     unsigned int channels, unsigned int rate)
{
	struct params params = STEREO(44100);
	char expected[128];
	const char *text;
	snd_pcm_t *pcm;

	params.device = name;
	pcm = open_stream(PLAYBACK, params);
	text = dump(pcm);
	snprintf(expected, sizeof(expected), "quality %s,", quality);
	require(strstr(text, expected) && strstr(text, "Slave: "), "%s: %s", name, text);
	snprintf(expected, sizeof(expected),
		 ": %s\n  subformat    : STD\n  channels     : %u\n  rate         : %u\n", format,
		 channels, rate);
	require(strstr(strstr(text, "Slave: "), expected), "%s: %s", name, text);
	must(snd_pcm_close(pcm));
}

PLUGIN_TEST(every_way_to_write_a_slave_is_understood)
{
	configure("pcm_slave.dac { pcm null; rate 96000; format s24_3le; channels 4 }\n"
		  "pcm.named { type polyrate; slave dac; comment x; hint.description y }\n"
		  "pcm.quoted { type polyrate; slave { pcm \"null\"; rate \"8000\"; comment x } }\n"
		  "pcm.follows { type polyrate; slave { pcm.type null; rate unchanged; format AUTO } }\n"
		  "pcm.nested { type polyrate; quality fast; slave { pcm quoted; rate 16000 } }\n");
	require_opens_as("named", "standard", "S24_3LE", 4, 96000);
	require_opens_as("quoted", "standard", "S32_LE", 2, 8000);
	require_opens_as("follows", "standard", "S32_LE", 2, 44100);
	require_opens_as("nested", "fast", "S32_LE", 2, 16000);
}

PLUGIN_TEST(whole_number_may_have_a_decimal_point)
{
	configure("pcm.test { type polyrate; slave { pcm null; rate 48000.0; channels 4.0 } }");
	require_opens_as("test", "standard", "S32_LE", 4, 48000);
	require_opens_as("polyrate:null,96000.0", "standard", "S32_LE", 2, 96000);
}

PLUGIN_TEST(gain_dither_and_limiter_are_understood_in_every_spelling)
{
	static const char *const cases[][2] = {
		{ "polyrate:null", "Gain: 0.0 dB, dither off, limiter on" },
		{ "polyrate:null,48000", "taps) > limiter\n" },
		{ "polyrate:null,48000,LIMITER=Off", "limiter off\nPlan: " },
		{ "polyrate:null,48000,LIMITER=0", "taps)\n" },
		{ "polyrate:null,48000,best,auto,auto,0,on,index,no", "dither on, limiter off" },
		{ "polyrate:null,GAIN=-3.5,DITHER=on,MAPPING=Index", "Gain: -3.5 dB, dither on" },
		{ "polyrate:null,GAIN=-90,DITHER=1", "Gain: -90.0 dB, dither on" },
		{ "polyrate:null,GAIN=-.5,DITHER=No", "Gain: -0.5 dB, dither off" },
		{ "test", "Gain: -6.0 dB, dither on, limiter off" },
		{ "plugged", "Gain: -1.5 dB, dither on, limiter on" },
	};

	configure("pcm.test { type polyrate; gain -6; dither TRUE; limiter false; slave.pcm null }\n"
		  "pcm.plugged { type plug; rate_converter { name polyrate; gain -1.5; dither on } slave { pcm null; rate 48000 } }");
	for (int i = 0; i < ARRAY_SIZE(cases); i++) {
		struct params params = STEREO(44100);
		snd_pcm_t *pcm;

		params.device = cases[i][0];
		pcm = open_stream(PLAYBACK, params);
		require(strstr(dump(pcm), cases[i][1]), "%s: %s", cases[i][0], dump(pcm));
		must(snd_pcm_close(pcm));
	}
}

PLUGIN_TEST(shipped_pcm_takes_arguments)
{
	snd_pcm_t *pcm;

	require_opens_as("polyrate:null", "standard", "S32_LE", 2, 44100);
	require_opens_as("polyrate:null,48000,best", "best", "S32_LE", 2, 48000);
	require_opens_as("polyrate:QUALITY=Fast,SLAVE=\"file:out.raw,raw\",RATE=8000,FORMAT=S16_LE,CHANNELS=1",
			 "fast", "S16_LE", 1, 8000);
	require(snd_pcm_open(&pcm, "polyrate:SLAVE=null,RATE=48k", PLAYBACK, 0) == -EINVAL);
	require_said("RATE=48k", "slave.rate cannot be '48k'; " RATES);
}

PLUGIN_TEST(shipped_file_defines_one_pcm_and_nothing_else)
{
	snd_config_t *top, *node;
	snd_input_t *input;

	require(!chdir(getenv("TOP_FOLDER")));
	must(snd_config_top(&top));
	must(snd_input_stdio_open(&input, "userspace/alsa/50-polyrate.conf", "r"));
	must(snd_config_load(top, input));
	must(snd_config_search(top, "pcm.polyrate", &node));
	must(snd_config_delete(node));
	must(snd_config_search(top, "pcm", &node));
	require(snd_config_is_empty(node));
	must(snd_config_delete(node));
	require(snd_config_is_empty(top));
	snd_config_delete(top);
	snd_input_close(input);
}

PLUGIN_TEST(slave_that_fails_gives_an_error_and_no_hang)
{
	struct clip clip = noise(client(STEREO(44100), 441, 4), 20000, 1);
	snd_pcm_t *pcm;

	define(PCM_PLUGIN, "fast", "{ type file; slave.pcm null; file \"/dev/full\" }",
	       STEREO(48000));
	pcm = open_stream(PLAYBACK, clip.params);
	require(try_play(pcm, &clip, 0, clip.frames) < 0);
	require_said("/dev/full", "write failed");
	must(snd_pcm_close(pcm));
}

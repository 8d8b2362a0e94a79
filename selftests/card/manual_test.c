// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The manual's recipes for the card, as they are written. A second card plays the DAC. */
#include "card_test.h"

#define TONE_HZ 997

/* Load both cards, and return a file that holds the block in @language after @words. */
static char *take_recipe(const char *words, const char *language)
{
	char *path = scratch_path("recipe");

	need_guest();
	reload_card("enable=1,1 id=Polyrate,DAC");
	require(shell("selftests/manual-block Documentation/recipes.md '%s' %s >%s", words,
		      language, path));
	return path;
}

CARD_TEST(a_link_from_a_cable)
{
	struct clip clip = tone(STEREO(48000), 48000, TONE_HZ), got;
	char *recipe = take_recipe("## Sending to a real card", "sh");
	struct params dac = STEREO(48000);
	struct recorder recorder;
	pid_t link;

	link = spawn("env PATH=\"$BUILD:$PATH\" setsid sh -e %s 2>%s", recipe, scratch_path("log"));
	await("grep asleep /tmp/polyrate-*/log");
	dac.device = "hw:DAC,1,0";
	record(&recorder, NULL, dac, 20);
	play(&clip);
	got = finish(&recorder, 1);
	kill(-link, SIGKILL);
	require_tone(&got, TONE_HZ, clip.frames, 48000);
}

CARD_TEST(mpd_into_a_fixed_rate)
{
	struct clip clip = tone(STEREO(44100), 44100, TONE_HZ), got;
	char *config = take_recipe("## A DSP chain", "conf"), *song = scratch_path("song.wav");

	save_wav(&clip, song);
	got = record_mpd(config, song, STEREO(96000));
	require_tone(&got, TONE_HZ, clip.frames, 44100);
}

CARD_TEST(pipewire_records_from_the_source)
{
	struct clip clip = tone(STEREO(44100), 44100, TONE_HZ), got;
	char *config = take_recipe("## PipeWire", "conf");
	pid_t pipewire, manager, recorder;

	setenv("XDG_RUNTIME_DIR", scratch_path(""), 1);
	setenv("XDG_CONFIG_HOME", scratch_path(""), 1);
	require(shell("install -D %s $XDG_CONFIG_HOME/pipewire/pipewire.conf.d/polyrate.conf",
		      config));
	pipewire = spawn("pipewire >/dev/null 2>&1");
	await("pw-cli info polyrate-in | grep Audio/Source");
	/* Only its linking; the rest would want D-Bus and logind. */
	manager = spawn("wireplumber -c policy.conf >/dev/null 2>&1");
	await("pw-link -o | grep polyrate-in:capture_FR");
	recorder = spawn("pw-record --target polyrate-in --format s32 --rate 48000 - >%s",
			 scratch_path("heard"));
	await("test $(stat -c %s $XDG_RUNTIME_DIR/heard) -gt 400000");
	play(&clip);
	sleep_for(1);
	stop(recorder);
	stop(manager);
	stop(pipewire);

	got = load(STEREO(48000), scratch_path("heard"));
	require_tone(&got, TONE_HZ, clip.frames, 44100);
}

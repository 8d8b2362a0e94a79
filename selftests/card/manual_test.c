// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The manual's recipes for the card, as they are written. A second card plays the DAC. */
#include "card_test.h"

#define TONE_HZ 997

/* Load both cards, and return a file that holds the first fenced block after @words. */
static char *take_recipe(const char *words)
{
	char *path = scratch_path("recipe");

	await("rmmod snd-polyrate");
	require(shell("insmod $POLYRATE_MODULE enable=1,1 id=Polyrate,DAC"));
	require(shell("awk '/%s/ { on = 1 } on && /^```/ { fences++; next } fences == 1' %s >%s",
		      words, "Documentation/recipes.md", path));
	require(shell("test -s %s", path), "%s", words);
	return path;
}

/* What reaches the DAC while @clip is played, through the shell commands after @words */
static struct clip play_through(const char *words, const struct clip *clip)
{
	pid_t recipe = spawn("setsid sh -e %s >/dev/null 2>&1", take_recipe(words));
	struct params dac = STEREO(48000);
	struct recorder recorder;
	struct clip got;

	await("grep RUNNING /proc/asound/DAC/pcm0p/sub0/status");
	dac.device = "hw:DAC,1,0";
	record(&recorder, NULL, dac, 20);
	play(clip);
	got = finish(&recorder, 2);
	kill(-recipe, SIGKILL);
	return got;
}

CARD_TEST(a_pipe_locked_to_the_dac)
{
	struct clip clip = tone(STEREO(44100), 44100, TONE_HZ), got;

	if (!in_guest())
		SKIP(return, NEEDS_GUEST);

	got = play_through("Lock the card", &clip);
	require(shell("grep -q DAC /proc/asound/Polyrate/timer_source"));
	require_tone(&got, TONE_HZ, clip.frames, 44100);
}

CARD_TEST(alsaloop_steering_the_rate_shift)
{
	struct clip clip = tone(STEREO(48000), 3 * 48000, TONE_HZ), got;
	struct analyse_fit fit;

	if (!in_guest())
		SKIP(return, NEEDS_GUEST);

	/* alsaloop may restart when the player does, so only the middle is judged. */
	got = play_through("Let the copying", &clip);
	got = trimmed(&got);
	require(got.frames > 2 * 48000);
	got = part(&got, 36000, 48000);
	fit = analyse_fit(get_channel(&got, 0), got.frames, TONE_HZ, 48000);
	require(fit.thdn_db < -133, "THD+N %.1f dB, worst at frame %zu", fit.thdn_db,
		fit.worst_frame);
}

CARD_TEST(mpd_into_a_fixed_rate)
{
	struct clip clip = tone(STEREO(44100), 44100, TONE_HZ), got;
	char *folder = scratch_path("");
	struct recorder recorder;
	pid_t mpd;

	if (!in_guest())
		SKIP(return, NEEDS_GUEST);

	require(shell("echo 'bind_to_address \"%ssocket\"' >>%s", folder,
		      take_recipe("A DSP chain")));
	save(&clip, scratch_path("raw"));
	require(shell("cd %s && sox -t s32 -c 2 -r 44100 raw song.wav", folder));
	setenv("MPD_HOST", scratch_path("socket"), 1);
	mpd = spawn("mpd --no-daemon --stderr %srecipe 2>/dev/null", folder);
	await("mpc status");
	require(shell("mpc -q add %ssong.wav", folder));

	record(&recorder, NULL, STEREO(96000), 30);
	require(shell("mpc -q play"));
	await("! mpc status | grep playing");
	got = finish(&recorder, 1);
	stop(mpd);
	require_tone(&got, TONE_HZ, clip.frames, 44100);
}

/* Linking the node takes a session manager; clients_test plays through one that is linked. */
CARD_TEST(pipewire_makes_the_source)
{
	pid_t pipewire;

	if (!in_guest())
		SKIP(return, NEEDS_GUEST);

	setenv("XDG_RUNTIME_DIR", scratch_path(""), 1);
	setenv("XDG_CONFIG_HOME", scratch_path(""), 1);
	require(shell("install -D %s $XDG_CONFIG_HOME/pipewire/pipewire.conf.d/polyrate.conf",
		      take_recipe("^## PipeWire")));
	pipewire = spawn("pipewire >/dev/null 2>&1");
	await("pw-cli enum-params polyrate-in EnumFormat | grep 'Int 48000'");
	stop(pipewire);
}

// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The recipes in the manual, as they are written, with the card as card 0 */
#include <sys/wait.h>

#define NEEDS_CARD
#include "plugin_test.h"

#define RECIPES 5
#define SONG_FRAMES 17640
#define MANUAL "\"$TOP_FOLDER\"/Documentation/plugins.md"

static bool take_block(const char *heading, const char *language, const char *path)
{
	setenv("HEADING", heading, 1);
	return shell("\"$TOP_FOLDER\"/selftests/manual-block %s \"### $HEADING\" %s >%s 2>said",
		     MANUAL, language, path);
}

/* Make the recipe's definition the asoundrc, and its commands the script recipe.sh. */
static void take_recipe(const char *heading)
{
	need_guest();
	if (card)
		reload_card("index=0");
	/* A recipe may have no definition. */
	take_block(heading, "conf", ".asoundrc");
	require(take_block(heading, "sh", "recipe.sh"), "%s", heading);
}

/* A guest's clock leaps while a file is read from the host, so have @command read all of its own. */
static void rehearse(const char *command)
{
	struct clip moment = silence(STEREO(44100), 100);

	save_wav(&moment, "song.wav");
	require(shell("{ %s; } 2>said || { sed 's/^/# /' said; false; }", command));
}

static struct params card_end(unsigned int rate)
{
	struct params params = STEREO(rate);

	params.device = "hw:0,1,0";
	params.period = rate / 10;
	params.periods = 10;
	return params;
}

/* Play song.wav, a 32-bit tone at 44.1 kHz, and fit what the card gets at @rate. */
static struct analyse_fit play_recipe(const char *heading, unsigned int rate)
{
	struct clip song = tone(STEREO(44100), SONG_FRAMES, 997), got;
	struct recorder recorder;
	struct analyse_fit fit;
	double lost;

	take_recipe(heading);
	rehearse("sh -e recipe.sh");
	save_wav(&song, "song.wav");
	record(&recorder, NULL, card_end(rate), 20);
	require(shell("sh -e recipe.sh 2>said"));
	/* The card would convert any other rate itself. */
	require(get_control(SLAVE_RATE) == rate);
	got = finish(&recorder, 0.05);
	require(shell("! grep -i 'underrun\\|ALSA lib\\|warning' said"));
	/* Only dmix may lose anything: the first millisecond. */
	lost = shell("grep -qs 'type *dmix' .asoundrc") ? 0.001 : 0;
	require(trimmed(&got).frames > (SONG_FRAMES / 44100.0 - lost) * rate);
	got = steady(&got, 44100);
	fit = analyse_fit_free(get_channel(&got, 0), got.frames, 997, rate);
	ksft_print_msg("THD+N %.1f dB, pitch %+.3f ppm\n", fit.thdn_db, analyse_ppm(fit.hz, 997));
	return fit;
}

static bool at_pitch(struct analyse_fit fit)
{
	return fabs(analyse_ppm(fit.hz, 997)) < 0.01;
}

PLUGIN_TEST(manual_has_no_other_recipe)
{
	require(shell("test $(grep -cx '```sh' %s) = %d", MANUAL, RECIPES));
}

/* Without the recipe, the plugin folder under test leaves alsa-lib its "linear", at -60 dB. */
PLUGIN_TEST(systems_converter)
{
	require(play_recipe("The system's converter", 48000).thdn_db < -90);
}

PLUGIN_TEST(fixed_rate_dac)
{
	struct analyse_fit fit = play_recipe("One fixed-rate DAC", 96000);

	require(fit.thdn_db < -160 && at_pitch(fit));
}

PLUGIN_TEST(no_asoundrc)
{
	struct analyse_fit fit = play_recipe("The same with no asoundrc", 96000);

	require(fit.thdn_db < -160 && at_pitch(fit));
}

PLUGIN_TEST(in_front_of_dmix)
{
	struct analyse_fit fit = play_recipe("In front of dmix", 48000);

	require(fit.thdn_db < -133 && at_pitch(fit));
}

/* As a speech synthesiser's output is. A constant is played, and its frames are counted. */
PLUGIN_TEST(in_front_of_dmix_audio_that_is_piped_in_with_pauses_is_whole)
{
	struct clip piece = silence(STEREO(44100), 44100), got;
	struct recorder recorder;
	long heard = 0;

	/* dmix may lose a stream's first frames, and aplay holds back the rest of a period. */
	for (size_t i = 2 * 441; i < 2 * (piece.frames - 441); i++)
		analyse_put_s32(piece.data + 4 * i, POLYRATE_S32_LE, 1 << 29);
	take_recipe("In front of dmix");
	rehearse("sleep 0 && cat song.wav | aplay");
	save(&piece, "a.raw");
	record(&recorder, NULL, card_end(48000), 20);
	require(shell("(cat a.raw; sleep 1.5; cat a.raw) | aplay -q -f S32_LE -c 2 -r 44100 2>said"));
	got = finish(&recorder, 0.05);
	for (size_t frame = 0; frame < got.frames; frame++)
		heard += sample_at(&got, frame, 0) > 1 << 28;
	require(labs(heard - 2 * 47040) <= 2, "%ld frames", heard);
}

PLUGIN_TEST(microphone)
{
	struct clip voice = tone(card_end(48000), 19200, 997), got;
	struct params speech = STEREO(16000);
	pid_t recipe;
	int status;

	take_recipe("A microphone at 16 kHz");
	rehearse("sed 's/-d 2/-s 100/' recipe.sh | sh -e && grep -q . recipe.sh");
	recipe = spawn("sh -e recipe.sh 2>/dev/null");
	while (!shell("grep -q RUNNING /proc/asound/card0/pcm0c/sub0/status")) {
		require(!waitpid(recipe, NULL, WNOHANG));
		sleep_for(0.05);
	}
	play(&voice);
	require(waitpid(recipe, &status, 0) == recipe && !status);
	require(shell("test $(soxi -r speech.wav) = 16000 && sox speech.wav -t s32 speech.raw"));
	speech.channels = 1;
	got = load(speech, "speech.raw");
	require_tone(&got, 997, voice.frames, 48000);
}

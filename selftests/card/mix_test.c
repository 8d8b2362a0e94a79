// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A card with mode=mix: several players, several recorders, and their sum */
#include <signal.h>
#include <sys/wait.h>

#include "card_test.h"

#define SUBSTREAMS	8

static void need_mix(void)
{
	if (!find_mix()) {
		ksft_print_msg("no card has mode=mix\n");
		exit(KSFT_SKIP);
	}
	reset_controls();
	require(shell("for i in $(seq 0 7); do echo %s; echo %s; echo %s; done | amixer -qsc %d",
		      "sset Player,$i 0dB unmute",
		      "\"cset iface=PCM,name='" PLAYBACK_TRIM "',subdevice=$i 0\"",
		      "\"cset iface=PCM,name='" CAPTURE_TRIM "',subdevice=$i 0\"", card));
}

static struct params at(unsigned int substream, struct params params)
{
	char *device;

	require(asprintf(&device, "hw:%d,0,%u", card, substream) > 0);
	params.device = device;
	return params;
}

/* A player that repeats @clip, which is one ring long, once it is started */
static snd_pcm_t *open_looping(unsigned int substream, const struct clip *clip)
{
	struct params params = at(substream, clip->params);
	snd_pcm_sw_params_t *sw;
	snd_pcm_t *pcm;

	params.period = clip->frames / 2;
	params.periods = 2;
	pcm = open_stream(PLAYBACK, params);
	snd_pcm_sw_params_alloca(&sw);
	must(snd_pcm_sw_params_current(pcm, sw));
	must(snd_pcm_sw_params_set_start_threshold(pcm, sw, 2 * clip->frames));
	must(snd_pcm_sw_params(pcm, sw));
	set_stop_threshold(pcm, 0);
	must(try_play(pcm, clip, 0, clip->frames));
	return pcm;
}

static snd_pcm_t *start_looping(unsigned int substream, struct clip clip)
{
	snd_pcm_t *pcm = open_looping(substream, &clip);

	must(snd_pcm_start(pcm));
	return pcm;
}

static const double tones_hz[] = { 440, 1230, 3010 };

/* The left channel holds the three tones, and no sample of anything else reaches -130 dBFS. */
static void require_three_tones(const struct clip *recording)
{
	struct clip got = part(recording, recording->params.rate / 10, recording->params.rate);
	double *samples = get_channel(&got, 0), worst = 0, peak;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(tones_hz); i++) {
		peak = take_tone(samples, got.frames, tones_hz[i] / got.params.rate);
		require(fabs(peak / 0.25 - 1) < 0.001, "%.0f Hz has a peak of %f", tones_hz[i],
			peak);
	}
	for (i = 0; i < got.frames; i++)
		worst = fmax(worst, fabs(samples[i]));
	ksft_print_msg("at %u Hz the rest peaks at %.1f dBFS\n", got.params.rate,
		       20 * log10(worst));
	require(worst < pow(10, -130 / 20.0));
}

/* 24 dB down, so that neither its peaks nor a sum of eight wake the limiter; for S32 */
static struct clip quiet(struct clip clip)
{
	for (size_t i = 0; i < clip.frames * clip.params.channels; i++)
		((s32 *)clip.data)[i] /= 16;
	return clip;
}

/* A player on the right channel, and two recorders, one of which overruns; until it is killed */
static pid_t start_intruder(void)
{
	struct params stalling = at(3, STEREO(22050));
	struct clip clip = silence(STEREO(11025), 2204), sound = quiet(noise(clip.params, 2204, 1));
	pid_t intruder = fork();
	snd_pcm_t *pcm;

	require(intruder >= 0);
	if (intruder)
		return intruder;

	stalling.periods = 2;
	must(snd_pcm_start(open_stream(CAPTURE, stalling)));
	run_freely(open_stream(CAPTURE, at(2, STEREO(8000))));
	put_channel(&clip, 1, get_channel(&sound, 0));
	pcm = start_looping(3, clip);
	sleep_for(0.2);
	must(snd_pcm_pause(pcm, 1));
	sleep_for(0.1);
	must(snd_pcm_pause(pcm, 0));
	sleep_for(0.1);
	raise(SIGKILL);
	exit(KSFT_FAIL);
}

CARD_TEST(three_players_reach_two_recorders_whatever_others_do)
{
	static const unsigned int rates[] = { 44100, 8000, 32000 };
	struct recorder recorders[2];
	struct clip got, right;
	long xruns;
	int i, status;

	need_mix();
	xruns = atol(proc_value("capture 3 xruns"));
	for (i = 0; i < 3; i++)
		start_looping(i, left_only(STEREO(rates[i]), tones_hz[i], 0.25));
	record(&recorders[0], NULL, at(0, STEREO(16000)), 3);
	record(&recorders[1], NULL, at(1, STEREO(32000)), 3);
	sleep_for(0.15);
	require(waitpid(start_intruder(), &status, 0) > 0 && WIFSIGNALED(status));
	require(atol(proc_value("capture 3 xruns")) == xruns + 1);

	for (i = 0; i < 2; i++) {
		got = finish(&recorders[i], i ? 0.05 : 0.6);
		require_three_tones(&got);

		/* The intruder was heard before and after its pause, and within what was judged. */
		right = silence((struct params){ got.params.rate, 1, POLYRATE_S32_LE }, got.frames);
		put_channel(&right, 0, get_channel(&got, 1));
		got = part(&right, 0, got.params.rate * 1.1);
		require(next_sound(&got, 100).frames > 0.15 * got.params.rate);
		require(next_sound(&got, 100).frames > 0.09 * got.params.rate);
	}
}

CARD_TEST(each_end_has_its_own_trim)
{
	struct recorder recorders[2];
	struct analyse_fit fit;
	struct clip got;
	int i;

	need_mix();
	require(shell("amixer -qc %d cset \"iface=PCM,name='%s',subdevice=4\" 300", card,
		      PLAYBACK_TRIM));
	require(shell("amixer -qc %d cset \"iface=PCM,name='%s',subdevice=1\" 1000", card,
		      CAPTURE_TRIM));
	start_looping(4, left_only(STEREO(8000), 1000, 0.5));
	start_looping(0, silence(STEREO(11025), 2000));
	for (i = 0; i < 2; i++)
		record(&recorders[i], NULL, at(i, STEREO(8000)), 1);
	for (i = 0; i < 2; i++) {
		got = finish(&recorders[i], 0.5);
		got = part(&got, 800, 3000);
		fit = analyse_fit_free(get_channel(&got, 0), got.frames, 1000, 8000);
		require(fabs(analyse_ppm(fit.hz, 1000 * 1.0003 / (1 + 0.001 * i))) < 0.01 &&
			fit.thdn_db < -130, "%f Hz, THD+N %.1f dB", fit.hz, fit.thdn_db);
	}
}

/* Two linked players whose sum is a constant only while they keep in step */
static snd_pcm_t *start_twins(snd_pcm_t *recorder)
{
	struct clip clip = noise(STEREO(8000), 1000, 1), twin = silence(clip.params, 1000);
	snd_pcm_t *pcm = open_looping(2, &clip);
	size_t i;

	for (i = 0; i < clip.frames * clip.frame_bytes; i++)
		twin.data[i] = ~clip.data[i];
	must(snd_pcm_link(pcm, open_looping(6, &twin)));
	must(snd_pcm_link(pcm, recorder));
	must(snd_pcm_start(pcm));
	return pcm;
}

static size_t count_twins_in_step(const struct clip *got)
{
	size_t frame, frames = 0;

	for (frame = 0; frame < got->frames; frame++) {
		require(!sample_at(got, frame, 0) || sample_at(got, frame, 0) == -1, "frame %zu",
			frame);
		frames += sample_at(got, frame, 0) == -1;
	}
	return frames;
}

CARD_TEST(players_resume_in_step_after_a_suspend)
{
	struct params params = STEREO(8000);
	struct clip got = silence(params, 8000);
	snd_pcm_t *capture, *pcm;

	need_guest();
	need_mix();
	load_suspend_gate();
	params.periods = 500;
	capture = open_stream(CAPTURE, params);
	pcm = start_twins(capture);
	sleep_for(0.1);
	suspend_machine();
	require(snd_pcm_state(pcm) == SND_PCM_STATE_SUSPENDED);
	must(snd_pcm_resume(pcm));
	must(try_read(capture, &got, 0, got.frames));
	require(count_twins_in_step(&got) == trimmed(&got).frames);
	require(trimmed(&got).frames > 7800);
}

CARD_TEST(default_device_takes_the_next_substream_and_a_ninth_player_is_refused)
{
	struct params params = STEREO(44100);
	char device[32], key[32];
	snd_pcm_t *pcm;
	int i;

	need_mix();
	params.device = device;
	for (i = 0; i < SUBSTREAMS; i++) {
		snprintf(device, sizeof(device), "%s:%d", i % 3 ? i % 3 == 1 ? "default" :
			 "sysdefault" : "hw", card);
		snprintf(key, sizeof(key), "playback %d", i);
		params.rate++;
		open_stream(PLAYBACK, params);
		require(atoi(proc_value(key) + strlen("stopped,")) == params.rate, "%s", device);
	}
	require(snd_pcm_open(&pcm, device, PLAYBACK, 0) == -EBUSY);
}

CARD_TEST(mix_follows_timer_source)
{
	struct params params = { 48000, 1, POLYRATE_S16_LE };
	snd_pcm_t *pcm;
	int stock;

	need_guest();
	need_mix();
	keep_source_on_time();
	stock = load_aloop();
	require(shell("amixer -qc %d cset \"iface=PCM,name='%s',device=1\" 99000", stock,
		      RATE_SHIFT));
	run_freely(open_stream_on(stock, CAPTURE, params));
	set_timer_source("Stock.1.1");
	pcm = open_stream(CAPTURE, at(5, FINE));
	run_freely(pcm);
	sleep_for(3);
	require(fabs(measure_speed(pcm, FINE.rate / 0.99, 2)) < 20 * slowness());
}

/* What a recorder gets of the players, once all ramps are over */
static double settled_level(void)
{
	snd_pcm_t *pcm = open_stream(CAPTURE, STEREO(8000));
	struct clip got = silence(STEREO(8000), 400);

	must(try_read(pcm, &got, 0, got.frames));
	must(snd_pcm_close(pcm));
	return get_channel(&got, 0)[got.frames - 1];
}

CARD_TEST(amixer_mutes_and_ducks)
{
	static const struct {
		const char *command;
		double level;
	} steps[] = {
		{ "Mix mute", 0 }, { "Mix unmute", 0.5 }, { "Player,2 toggle", 0 },
		{ "Player,2 unmute", 0.5 }, { "Player,2 0%", 0 }, { "Player,2 100%", 0.5 },
		{ "Mix 0%", 0 }, { "Mix 100%", 0.5 }, { "'Player Duck',5 -20dB", 0.05 },
		{ "'Player Duck',5 0dB", 0.5 },
	};

	need_mix();
	start_looping(2, left_only(STEREO(8000), 0, 0.5));
	start_looping(5, silence(STEREO(8000), 1000));
	for (unsigned int i = 0; i < ARRAY_SIZE(steps); i++) {
		require(shell("amixer -qc %d -- sset %s", card, steps[i].command));
		require(fabs(settled_level() - steps[i].level) <= steps[i].level * 1e-6, "%s",
			steps[i].command);
	}
	require(shell("amixer -c %d cget name='%s' | grep -q 'step=0.50dB,mute=1'", card, VOLUME));
}

CARD_TEST(proc_file_shows_the_program_the_limiter_and_whether_samples_are_untouched)
{
	need_mix();
	run_freely(open_stream(CAPTURE, at(3, STEREO(8000))));
	start_looping(1, left_only(STEREO(8000), 0, 0.75));
	sleep_for(0.05);
	require(atoi(proc_value("playback 1 pid")) == getpid());
	require(!strcmp(proc_value("capture 3 untouched"), "yes"));
	require(!strcmp(proc_value("capture 3 limiter"), "0.0 dB"));

	start_looping(2, left_only(STEREO(8000), 0, 0.75));
	sleep_for(0.05);
	require(!strcmp(proc_value("playback 1 untouched"), "no"));
	require(fabs(atof(proc_value("capture 3 limiter")) + 3.6) < 0.15, "%s",
		proc_value("capture 3 limiter"));
}

static bool control_at(unsigned int substream, const char *name, long value)
{
	return shell("amixer -c %d cget \"iface=PCM,name='%s',subdevice=%u\" | %s(%ld|%s)$'", card,
		     name, substream, "grep -Eq ' values=", value, value ? "on" : "off");
}

CARD_TEST(every_recorder_of_the_widest_mix_has_its_shift_and_slave_controls)
{
	snd_pcm_t *visualiser, *pcm;

	need_guest();
	need_mix();
	reload_card("pcm_substreams=32 simd=scalar");
	visualiser = open_stream(CAPTURE, STEREO(8000));
	pcm = open_stream(CAPTURE, at(31, FINE));
	run_freely(pcm);
	require(shell("amixer -qc %d cset \"iface=PCM,name='%s',subdevice=31\" 100100", card,
		      RATE_SHIFT));
	require(fabs(measure_speed(pcm, FINE.rate / 1.001, 1)) < 2 * slowness());
	must(snd_pcm_close(pcm));
	require(control_at(31, RATE_SHIFT, 100000) && control_at(31, SLAVE_ACTIVE, 0));

	pcm = start_looping(30, silence(STEREO(11025), 1000));
	require(control_at(31, SLAVE_ACTIVE, 1) && control_at(17, SLAVE_RATE, 11025));
	must(snd_pcm_close(pcm));
	must(snd_pcm_close(visualiser));
	reload_card("");
}

/* Millions a second, with periods of 100 ms; the guest's clock counts one a nanosecond. */
static double instructions(unsigned int width)
{
	struct clip clip = quiet(noise(STEREO(44100), 8820, 1));
	struct params out = STEREO(48000);
	snd_pcm_t *pcms[2 * SUBSTREAMS];
	double busy, began;
	unsigned int i;

	out.period = out.rate / 10;
	for (i = 0; i < width; i++) {
		pcms[2 * i] = start_looping(i, clip);
		pcms[2 * i + 1] = open_stream(CAPTURE, at(i, out));
		run_freely(pcms[2 * i + 1]);
	}
	sleep_for(0.1);
	busy = busy_seconds();
	began = now();
	sleep_for(0.3);
	busy = (busy_seconds() - busy) / (now() - began);
	for (i = 0; i < 2 * width; i++) {
		require(snd_pcm_state(pcms[i]) == SND_PCM_STATE_RUNNING);
		must(snd_pcm_close(pcms[i]));
	}
	return busy * 1000;
}

CARD_TEST(eight_players_and_recorders_take_under_ten_times_the_instructions_of_one)
{
	double one, eight;

	if (!clock_counts_instructions() || slowness() > 1 || sysconf(_SC_NPROCESSORS_ONLN) > 1)
		SKIP(return, "only one CPU that counts instructions gives this figure");
	need_mix();
	one = instructions(1);
	eight = instructions(SUBSTREAMS);
	ksft_print_msg("million instructions a second: %.1f, and %.1f for one\n", eight, one);
	require(eight > 4 * one && eight < 10 * one);
}

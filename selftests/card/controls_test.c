// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The controls: what they show, what they do to the audio, and how they compare with snd-aloop's */
#include "card_test.h"

#define TONE_HZ		1000
/* The largest error of one sample that the noise of "standard" explains */
#define NOISE_PEAK	2e-6

static double recorded_ppm(unsigned int in_rate, unsigned int out_rate)
{
	struct clip clip = tone(STEREO(in_rate), 5000, TONE_HZ), got;
	struct analyse_fit fit;

	got = loop(&clip, STEREO(out_rate));
	got = steady(&got, in_rate);
	fit = analyse_fit_free(get_channel(&got, 0), got.frames, TONE_HZ, out_rate);
	require(fit.thdn_db < analyse_row("standard")->thdn_db, "THD+N %.1f dB", fit.thdn_db);
	return analyse_ppm(fit.hz, TONE_HZ);
}

CARD_TEST(trims_move_a_tone_by_their_value)
{
	static const int trims[][2] = { { 100, 0 }, { 0, 100 }, { -10000, 10000 }, { 1, 0 } };
	unsigned int i, in_rate;

	for (i = 0; i < 2 * ARRAY_SIZE(trims); i++) {
		const int *trim = trims[i / 2];
		double expected = ((1e6 + trim[0]) / (1e6 + trim[1]) - 1) * 1e6, got;

		in_rate = i & 1 ? 44100 : 48000;
		set_control(PLAYBACK_TRIM, trim[0]);
		set_control(CAPTURE_TRIM, trim[1]);
		got = recorded_ppm(in_rate, 48000);
		require(fabs(got - expected) < 0.01, "%.4f ppm, not %.4f", got, expected);
	}
}

/* A sine on the left and its cosine on the right: each frame shows its level and its phase. */
static struct clip circle(unsigned int rate, double seconds)
{
	struct clip clip = tone(STEREO(rate), seconds * rate, TONE_HZ);
	double *samples = get_channel(&clip, 1);
	size_t frame;

	for (frame = 0; frame < clip.frames; frame++)
		samples[frame] = ANALYSE_AMPLITUDE * cos(2 * M_PI * TONE_HZ * frame / rate);
	put_channel(&clip, 1, samples);
	return clip;
}

/*
 * No step in level, and no change in the phase's speed beyond what a change of
 * @step_ppm calls for. A lost or repeated frame would be 10^6 ppm.
 */
static void require_smooth(const struct clip *got, double step_ppm, double reached_ppm)
{
	double *x = get_channel(got, 0), *y = get_channel(got, 1);
	double nominal = 2 * M_PI * TONE_HZ / got->params.rate, last_turn = 0, fastest = 0;
	double level_step = 0, turn_step = 0;
	size_t n;

	for (n = 1; n < got->frames; n++) {
		double turn = atan2(x[n] * y[n - 1] - y[n] * x[n - 1],
				    x[n] * x[n - 1] + y[n] * y[n - 1]);

		level_step = fmax(level_step, fabs(hypot(x[n], y[n]) - hypot(x[n - 1], y[n - 1])));
		if (n > 1)
			turn_step = fmax(turn_step, fabs(turn - last_turn));
		fastest = fmax(fastest, turn);
		last_turn = turn;
	}
	ksft_print_msg("largest step: %.1f dB in level, %.1f dB in phase\n", 20 * log10(level_step),
		       20 * log10(turn_step));
	require(level_step < NOISE_PEAK);
	require(turn_step < NOISE_PEAK + nominal * step_ppm * 1e-6);
	require(fabs(analyse_ppm(fastest, nominal) - reached_ppm) < 10, "reached %.1f ppm",
		analyse_ppm(fastest, nominal));
}

static atomic_bool sweeping;

static void *play_while_sweeping(void *clip)
{
	play_while(clip, &sweeping);
	return NULL;
}

/* From zero up to 200 ppm and back, and on until the first plan has returned */
static void sweep(unsigned int in_rate, const char *control, int sign)
{
	struct clip clip = circle(in_rate, 0.2), got;
	struct recorder recorder;
	const char *fixed_plan;
	pthread_t player;
	double deadline;
	int step;

	record(&recorder, NULL, STEREO(16000), 3);
	sweeping = true;
	require(!pthread_create(&player, NULL, play_while_sweeping, &clip));
	while (!get_control(SLAVE_ACTIVE))
		sleep_for(0.005);
	sleep_for(0.1);
	fixed_plan = proc_value("plan");

	for (step = -39; step <= 40; step++) {
		set_control(control, sign * 5 * (40 - abs(step)));
		sleep_for(0.005);
		if (!step)
			require(strcmp(proc_value("plan"), fixed_plan));
	}
	for (deadline = now() + 2; strcmp(proc_value("plan"), fixed_plan); sleep_for(0.05))
		require(now() < deadline, "the plan is still %s", proc_value("plan"));
	sweeping = false;
	require(!pthread_join(player, NULL));
	got = finish(&recorder, 0.05);

	got = steady(&got, in_rate);
	require_smooth(&got, 5, 200);
	if (in_rate == got.params.rate) {
		/* The last tenth of a second, which lies within the clip, is bit for bit again. */
		struct clip end = part(&got, got.frames - 1600, 1600);

		require(memmem(clip.data, clip.frames * clip.frame_bytes, end.data,
			       end.frames * end.frame_bytes));
	}
}

CARD_TEST(trim_sweeps_from_the_fixed_filter_and_back_without_a_click)
{
	sweep(14700, PLAYBACK_TRIM, 1);
}

CARD_TEST(trim_sweeps_from_the_bit_exact_path_and_back_without_a_click)
{
	sweep(16000, CAPTURE_TRIM, -1);
}

CARD_TEST(trim_takes_effect_within_a_period)
{
	struct params params = STEREO(16000);
	struct clip clip = circle(16000, 0.5), got = silence(params, 6400);
	snd_pcm_t *capture = open_stream(CAPTURE, params), *pcm = open_stream(PLAYBACK, params);
	snd_pcm_sframes_t before, after;

	must(snd_pcm_start(capture));
	must(try_play(pcm, &clip, 0, clip.frames));
	sleep_for(0.1);
	before = must(snd_pcm_avail(capture));
	set_control(PLAYBACK_TRIM, 5000);
	after = must(snd_pcm_avail(capture));
	must(try_read(capture, &got, 0, got.frames));

	clip = part(&got, before - 320, 320);
	require_smooth(&clip, 0, 0);
	clip = part(&got, after + 320, 320);
	require_smooth(&clip, 0, 5000);
}

CARD_TEST(values_out_of_range_change_nothing)
{
	snd_ctl_t *ctl = open_controls(card);

	set_control(PLAYBACK_TRIM, 7);
	require(try_write_control(ctl, PLAYBACK_TRIM, 10001) == -EINVAL);
	require(try_write_control(ctl, CAPTURE_TRIM, LONG_MIN) == -EINVAL);
	require(try_write_control(ctl, QUALITY, 1000) == -EINVAL);
	require(try_write_control(ctl, MAPPING, 2) == -EINVAL);
	require(try_write_control(ctl, VOLUME, FULL_VOLUME + 1) == -EINVAL);
	require(try_write_control(ctl, VOLUME, -1) == -EINVAL);
	require(try_write_control(ctl, SLAVE_RATE, 8000) == -EPERM);
	require(get_control(PLAYBACK_TRIM) == 7 && !get_control(CAPTURE_TRIM));
}

CARD_TEST(quality_applies_when_either_end_is_next_prepared)
{
	snd_pcm_t *capture = open_stream(CAPTURE, STEREO(48000));
	snd_pcm_t *pcm = open_stream(PLAYBACK, STEREO(44100));

	set_quality("fast");
	require(!strcmp(proc_value("quality"), "standard"));
	must(snd_pcm_prepare(pcm));
	require(!strcmp(proc_value("quality"), "fast"));
	set_quality("spline");
	must(snd_pcm_prepare(capture));
	require(!strcmp(proc_value("quality"), "spline"));
}

CARD_TEST(slave_active_falls_once_the_tail_is_delivered)
{
	struct clip clip = noise(STEREO(4000), 400, 1), got = silence(STEREO(8000), 4000), sound;
	snd_pcm_t *capture = open_stream(CAPTURE, got.params);
	snd_ctl_t *ctl = open_controls(card);
	snd_pcm_sframes_t fell;

	must(snd_pcm_start(capture));
	play(&clip);
	while (read_control(ctl, SLAVE_ACTIVE)) {
		require(snd_ctl_wait(ctl, 1000) == 1, "no event");
		take_events(ctl);
	}
	fell = must(snd_pcm_avail(capture));
	must(try_read(capture, &got, 0, got.frames));

	sound = trimmed(&got);
	require(sound.frames > 2 * clip.frames);
	require(sound.data + sound.frames * got.frame_bytes <= got.data + fell * got.frame_bytes);
}

static const char *channel_map(snd_pcm_stream_t direction, unsigned int channels)
{
	struct params params = { .rate = 8000, .channels = channels };
	snd_pcm_t *pcm = open_stream(direction, params);
	snd_pcm_chmap_t *map = snd_pcm_get_chmap(pcm);
	static char text[512];

	require(map && snd_pcm_chmap_print(map, sizeof(text), text) > 0);
	must(snd_pcm_close(pcm));
	return text;
}

CARD_TEST(both_ends_have_channel_maps)
{
	snd_pcm_stream_t direction;

	for (direction = PLAYBACK; direction <= CAPTURE; direction++) {
		require(!strcmp(channel_map(direction, 2), "FL FR"));
		require(!strcmp(channel_map(direction, 5), "FL FR RL RR FC"));
		require(!strcmp(channel_map(direction, 8), "FL FR RL RR FC LFE SL SR"));
		require(!strcmp(channel_map(direction, 3), "UNKNOWN UNKNOWN UNKNOWN"));
	}
}

CARD_TEST(alsactl_restores_the_quality_but_no_trim)
{
	need_guest();
	set_control(PLAYBACK_TRIM, 123);
	set_control(RATE_SHIFT, 100123);
	set_quality("best");
	/* The worst case: stored while the trim is in use */
	require(shell("aplay -q -D hw:%d,0,0 -c 3 -f S16_LE -t raw -d 1 /dev/zero & %s; wait", card,
		      "sleep 0.5; alsactl -f $TMPDIR/state store"));
	require(shell("grep -A1 'PCM Playback Trim PPM' $TMPDIR/state | grep -q 'value 123'"));
	reset_controls();

	require(shell("alsactl --no-ucm -f $TMPDIR/state restore"));
	require(get_control(PLAYBACK_TRIM) == 0);
	require(get_control(RATE_SHIFT) == 100123 && get_control(QUALITY) != 0);
}

// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A mix: several players, several recorders, and their sum */
#include "sim_test.h"

/* A fifth of a second on the left channel: a sine of @hz, or with 0 a constant */
static struct clip left_only(struct params shape, double hz, double peak)
{
	struct clip clip = silence(shape, shape.rate / 5);
	double *samples = get_channel(&clip, 0);
	size_t frame;

	for (frame = 0; frame < clip.frames; frame++)
		samples[frame] = peak * cos(2 * M_PI * hz * frame / shape.rate);
	put_channel(&clip, 0, samples);
	return clip;
}

/* What a recorder of @format gets on its left channel, once all ramps are over */
static double settled_level(enum polyrate_format format)
{
	struct clip got = sim_finish(sim_record(0, (struct params){ 8000, 2, format }), 0.1);

	return get_channel(&got, 0)[got.frames - 1];
}

static u64 clipped(void)
{
	struct polyrate_bus_status status;

	polyrate_bus_status(&sim.bus, &status);
	return status.tally.clipped;
}

static void require_level(double expected, bool clips)
{
	u64 before = clipped();
	double level = settled_level(POLYRATE_S32_LE);

	require(fabs(level - expected) < 1e-5, "%f, not %f", level, expected);
	require((clipped() > before) == clips);
}

SIM_TEST(sum_saturates_once_after_the_volumes)
{
	sim_begin((struct sim_machine){ .mix = 3 });
	sim_repeat(0, left_only(STEREO(8000), 0, 0.75));
	sim_repeat(1, left_only(STEREO(16000), 0, 0.75));
	require_level(1, true);
	require(fabs(settled_level(POLYRATE_FLOAT_LE) - 1.5) < 1e-5);

	sim_set(POLYRATE_VOLUME, 0, FULL_VOLUME - 40);
	require_level(0.15, false);
	sim_set(POLYRATE_PLAYER_VOLUME, 1, FULL_VOLUME - 40);
	require_level(0.075 + 0.0075, false);

	sim_set(POLYRATE_VOLUME, 0, FULL_VOLUME);
	sim_set(POLYRATE_PLAYER_VOLUME, 1, FULL_VOLUME);
	sim_repeat(2, left_only(STEREO(8000), 0, -0.75));
	require_level(0.75, false);
}

SIM_TEST(sum_is_rounded_once)
{
	const double step = 1 / 32768.0;

	sim_begin((struct sim_machine){ .mix = 2 });
	sim_repeat(0, left_only(STEREO(8000), 0, 0.4 * step));
	require(settled_level(POLYRATE_S16_LE) == 0);
	sim_repeat(1, left_only(STEREO(8000), 0, 0.4 * step));
	require(settled_level(POLYRATE_S16_LE) == step);
}

SIM_TEST(lone_player_passes_bit_for_bit_to_each_recorder)
{
	struct pcm *recorders[2];
	struct clip clip, got;

	for (enum polyrate_format format = 0; format < POLYRATE_FORMATS; format++) {
		sim_begin((struct sim_machine){ .mix = 8 });
		/* Made as integers, so that a FLOAT holds NaNs and values of every size */
		clip = noise((struct params){ 48000, 2, min(format, POLYRATE_S32_BE) }, 5000, 1);
		clip.params.format = format;
		recorders[0] = sim_record(0, clip.params);
		clip.params.planar = true;
		recorders[1] = sim_record(5, clip.params);
		sim_play(3, &clip);
		for (int i = 0; i < 2; i++) {
			got = sim_finish(recorders[i], 0.05);
			got = trimmed(&got);
			require_same(&got, &clip);
		}
	}
}

SIM_TEST(each_stream_has_its_own_trim)
{
	struct pcm *recorders[2];
	struct analyse_fit fit;
	struct clip got;
	int i;

	sim_begin((struct sim_machine){ .mix = 8 });
	sim_set(POLYRATE_PLAYBACK_TRIM, 4, 300);
	sim_set(POLYRATE_CAPTURE_TRIM, 1, 1000);
	sim_repeat(4, left_only(STEREO(8000), 1000, 0.5));
	sim_repeat(0, silence(STEREO(11025), 2000));
	for (i = 0; i < 2; i++)
		recorders[i] = sim_record(i, STEREO(8000));
	for (i = 0; i < 2; i++) {
		got = sim_finish(recorders[i], 0.5);
		got = part(&got, 800, 3000);
		fit = analyse_fit_free(get_channel(&got, 0), got.frames, 1000, 8000);
		require(fabs(analyse_ppm(fit.hz, 1000 * 1.0003 / (1 + 0.001 * i))) < 0.01 &&
			fit.thdn_db < -130, "%f Hz, THD+N %.1f dB", fit.hz, fit.thdn_db);
	}
}

/* The sum of these two is a constant only while they keep in step. */
SIM_TEST(linked_players_start_and_pause_on_one_frame)
{
	struct clip clip = noise(MONO(8000), 1000, 1), twin = silence(clip.params, 1000), got;
	struct pcm *recorder, *player;
	size_t i, in_step = 0;

	for (i = 0; i < clip.frames * clip.frame_bytes; i++)
		twin.data[i] = ~clip.data[i];
	sim_begin((struct sim_machine){ .mix = 8, .late = 0.002 });
	recorder = sim_record(0, clip.params);
	player = sim_feed(sim_open(PLAYBACK, 2, clip.params), &clip, true);
	sim_link(player, sim_feed(sim_open(PLAYBACK, 6, clip.params), &twin, true));
	sim_start(player);
	for (i = 1; i <= 20; i++) {
		sim_run(0.0031 * i);
		sim_trigger_gap = 0.0004 * i;
		sim_pause(player, i & 1);
		sim_trigger_gap = 0;
	}
	got = sim_finish(recorder, 0.1);
	for (i = 0; i < got.frames; i++) {
		require(!sample_at(&got, i, 0) || sample_at(&got, i, 0) == -1, "frame %zu", i);
		in_step += sample_at(&got, i, 0) == -1;
	}
	require(in_step > 3000);
}

SIM_TEST(slave_active_is_on_while_any_player_is)
{
	struct pcm *first, *second;

	sim_begin((struct sim_machine){ .mix = 8 });
	first = sim_repeat(0, silence(STEREO(8000), 1000));
	second = sim_repeat(7, silence(STEREO(16000), 1000));
	require(sim_get(POLYRATE_SLAVE_RATE, 0) == 16000);
	sim_close(first);
	require(sim_get(POLYRATE_SLAVE_ACTIVE, 0));
	sim_close(second);
	require(!sim_get(POLYRATE_SLAVE_ACTIVE, 0) && sim.events[POLYRATE_SLAVE_ACTIVE][0] == 2);
}

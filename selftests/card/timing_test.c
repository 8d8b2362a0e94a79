// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* When the cable moves audio: delay, timestamps, the smallest buffers and late ticks */
#include "card_test.h"

#define CLICKS	6

/*
 * The card reads its clock somewhere inside a call, and another CPU's turn can make the call
 * long. So with two CPUs @error may exceed the tolerance by @doubt, the time that the calls took.
 */
static void require_on_time(double error, double doubt)
{
	require(fabs(error) < 1e-4 * slowness() + (sysconf(_SC_NPROCESSORS_ONLN) > 1 ? doubt : 0),
		"off by %.0f us, after calls of %.0f us", error * 1e6, doubt * 1e6);
}

/* The largest sample among @frames from @first */
static size_t find_peak(const struct clip *clip, size_t first, size_t frames)
{
	size_t frame, peak = first;

	for (frame = first; frame < first + frames && frame < clip->frames; frame++)
		if (sample_at(clip, frame, 0) > sample_at(clip, peak, 0))
			peak = frame;
	return peak;
}

/*
 * Write a click @seconds apart, each time noting when the delay says that it
 * will be heard. The capture end's start and its frame count say when it was.
 */
static void require_true_playback_delay(struct params in, struct params out, double seconds)
{
	struct clip quiet = silence(in, in.rate), click = silence(in, 1), got;
	double promised[CLICKS], began, worst = 0, half = 0.5;
	struct recorder recorder;
	snd_pcm_status_t *status;
	long left, frames;
	snd_pcm_t *pcm;
	int i;

	snd_pcm_status_alloca(&status);
	put_channel(&click, 0, &half);
	record(&recorder, NULL, out, CLICKS * seconds);
	began = trigger_time(recorder.pcm);
	pcm = open_stream(PLAYBACK, in);

	for (i = 0; i < CLICKS; i++) {
		for (left = seconds * in.rate + (i ? 0 : in.rate / 2); left; left -= frames) {
			frames = min_t(long, left, quiet.frames);
			must(try_play(pcm, &quiet, 0, frames));
		}
		sleep_for(0.0013 * i);
		must(snd_pcm_status(pcm, status));
		promised[i] = status_time(status) + snd_pcm_status_get_delay(status) /
			      (in.rate * (1 + get_control(PLAYBACK_TRIM) * 1e-6));
		must(try_play(pcm, &click, 0, 1));
	}
	must(snd_pcm_drain(pcm));
	must(snd_pcm_close(pcm));
	got = finish(&recorder, 0.1);

	for (i = 0; i < CLICKS; i++) {
		size_t peak = find_peak(&got, (promised[i] - began - 0.04) * out.rate,
					0.08 * out.rate);

		require(sample_at(&got, peak, 0) > 1 << 24, "click %d is missing", i);
		worst = fmax(worst, fabs(began + (double)peak / out.rate - promised[i]));
	}
	ksft_print_msg("%u to %u Hz over %.0f s: off by at most %.0f us\n", in.rate, out.rate,
		       CLICKS * seconds, worst * 1e6);
	require(worst < 0.001);
}

CARD_TEST(playback_delay_is_true_and_includes_the_filter)
{
	struct params in = STEREO(44100);

	/* As a client that schedules by timer has it */
	in.period = in.rate / 4;
	require_true_playback_delay(in, STEREO(48000), 0.1);
}

CARD_TEST(capture_delay_is_the_age_of_the_next_frame)
{
	struct params params = STEREO(48000);
	struct clip clip = silence(params, 1000);
	snd_pcm_status_t *status;
	snd_pcm_sw_params_t *sw;
	snd_pcm_sframes_t delay;
	double before, began, asked, when;
	snd_pcm_t *pcm;
	int i;

	params.period = 12000;
	pcm = open_stream(CAPTURE, params);
	before = now();
	must(snd_pcm_start(pcm));
	began = trigger_time(pcm);
	snd_pcm_status_alloca(&status);
	snd_pcm_sw_params_alloca(&sw);

	for (i = 1; i <= 40; i++) {
		sleep_for(0.0213);
		must(try_read(pcm, &clip, 0, clip.frames));
		/* So soon after the last look that the position stands still */
		sleep_for(0.0001);
		if (i <= 20) {
			must(snd_pcm_status(pcm, status));
			delay = snd_pcm_status_get_delay(status);
			when = status_time(status);
			asked = when;
		} else {
			must(snd_pcm_sw_params_current(pcm, sw));
			must(snd_pcm_sw_params_set_tstamp_mode(pcm, sw, SND_PCM_TSTAMP_NONE));
			must(snd_pcm_sw_params(pcm, sw));
			asked = now();
			must(snd_pcm_delay(pcm, &delay));
			when = now();
		}
		require_on_time(when - began - (i * clip.frames + delay) / 48000.0,
				began - before + when - asked);
	}
}

CARD_TEST(link_timestamps_count_the_audio_between_ticks)
{
	snd_pcm_audio_tstamp_config_t config = { SND_PCM_AUDIO_TSTAMP_TYPE_LINK };
	snd_pcm_audio_tstamp_report_t report;
	snd_pcm_stream_t direction;
	snd_pcm_status_t *status;
	snd_htimestamp_t audio;
	int i;

	snd_pcm_status_alloca(&status);
	set_control(RATE_SHIFT, 110000);
	for (direction = PLAYBACK; direction <= CAPTURE; direction++) {
		snd_pcm_t *pcm = open_stream(direction, STEREO(4000));
		double before = now(), began, error;

		run_freely(pcm);
		began = trigger_time(pcm);
		for (i = 0; i < 50; i++) {
			sleep_for(0.0003);
			snd_pcm_status_set_audio_htstamp_config(status, &config);
			must(snd_pcm_status(pcm, status));
			snd_pcm_status_get_audio_htstamp_report(status, &report);
			snd_pcm_status_get_audio_htstamp(status, &audio);
			require(report.valid && report.actual_type == config.type_requested);
			error = audio.tv_sec + audio.tv_nsec * 1e-9 -
				(status_time(status) - began) / 1.1;
			require_on_time(error, began - before);
		}
		must(snd_pcm_close(pcm));
	}
}

CARD_TEST(smallest_buffers_stream_without_an_xrun)
{
	struct params params = { 128000, 1, POLYRATE_S16_LE, .period = 32, .periods = 2 };
	struct clip clip = noise(params, 12800, 1), got = silence(params, clip.frames);
	snd_pcm_t *capture, *pcm;
	size_t first;

	if (!in_guest())
		SKIP(return, "a real machine need not answer within 250 us");

	/* The debug kernel frees memory in batches, which hold any program up for 5 ms. */
	if (slowness() > 1)
		params.rate = 4000;
	capture = open_stream(CAPTURE, params);
	pcm = open_stream(PLAYBACK, params);
	memset(got.data, 0, got.frames * got.frame_bytes);
	must(snd_pcm_link(pcm, capture));
	must(try_play(pcm, &clip, 0, 64));
	for (first = 64; first < clip.frames; first += 32) {
		must(try_read(capture, &got, first, 32));
		must(try_play(pcm, &clip, first, 32));
	}
	got = trimmed(&got);
	require(got.frames > clip.frames - 200);
	clip = part(&clip, 0, got.frames);
	require_same(&got, &clip);
}

/* Each transfer then ends some frames after a period, and the next period may come with fewer. */
CARD_TEST(long_transfers_through_two_periods_survive_uneven_ticks)
{
	struct params params = { 48000, 1, POLYRATE_S16_LE, .period = 1920, .periods = 2 };
	struct clip clip = silence(params, 150 * params.period);
	snd_pcm_t *pcm;

	need_guest();
	set_late_ticks(1000);
	pcm = open_stream(PLAYBACK, params);
	must(try_play(pcm, &clip, 0, clip.frames));
	must(snd_pcm_close(pcm));
	pcm = open_stream(CAPTURE, params);
	must(try_read(pcm, &clip, 0, clip.frames));
}

CARD_TEST(player_with_a_short_buffer_waits_out_the_longest_tail)
{
	struct clip first = noise(STEREO(4000), 100, 1), next = noise(STEREO(8000), 300, 2), got;
	struct recorder recorder;

	next.params.period = 80;
	next.params.periods = 4;
	set_quality("lowdelay");
	record(&recorder, NULL, STEREO(8000), 1);
	play(&first);
	play(&next);
	got = finish(&recorder, 0.1);

	got = trimmed(&got);
	got = part(&got, got.frames - next.frames, next.frames);
	require_same(&got, &next);
}

CARD_TEST(tracepoints_show_ticks_xruns_and_plans_and_an_idle_card_has_no_timer)
{
	snd_pcm_t *capture, *pcm;

	need_guest();
	capture = open_stream(CAPTURE, STEREO(8000));
	pcm = open_stream(PLAYBACK, STEREO(16000));
	write_file(TRACING "events/snd_polyrate/enable", "1");
	must(snd_pcm_start(capture));
	run_freely(pcm);
	sleep_for(0.02);
	set_control(CAPTURE_TRIM, 50);
	sleep_for(0.6);
	/* The timer is off the list while its tick runs, which another CPU can see. */
	await("grep polyrate_tick /proc/timer_list");
	must(snd_pcm_pause(pcm, 1));
	write_file(TRACING "events/snd_polyrate/enable", "0");
	require(shell("! grep polyrate_tick /proc/timer_list"));

	/* A slower CPU takes shorter steps, so add them up to the recorder's 4,000 frames. */
	require(shell("awk -F '[ =]+' '/tick: card=%d cable=0 substream=0 / %s END { %s }' %s",
		      card, "&& $(NF - 2) { p += $(NF - 4); c += $(NF - 2) }",
		      "exit c < 4000 || c > 4200 || p < 2 * c - 200 || p > 2 * c + 4",
		      TRACING "trace"));
	require(shell("grep -q 'xrun: .* end=capture late=client' " TRACING "trace"));
	require(shell("grep -q 'plan: .* capture_trim=0 plan=.*taps' " TRACING "trace"));
	require(shell("grep -q 'plan: .* capture_trim=50 plan=.*taps' " TRACING "trace"));
}

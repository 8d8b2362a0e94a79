// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The cable's clock as programs see it: speed, delay, timestamps and timer_source */
#include "card_test.h"

/* The finest positions that the card has, for little work */
#define FINE ((struct params){ .rate = 768000, .channels = 1, .format = POLYRATE_S16_LE })
#define CLICKS	6

/* With all its checkers on, a kernel takes this many times as long over a call. */
static unsigned int slowness(void)
{
	return in_guest() && !strcmp(getenv("POLYRATE_KERNEL"), "debug") ? 8 : 1;
}

static double trigger_time(snd_pcm_t *pcm)
{
	snd_pcm_status_t *status;
	snd_htimestamp_t time;

	snd_pcm_status_alloca(&status);
	must(snd_pcm_status(pcm, status));
	snd_pcm_status_get_trigger_htstamp(status, &time);
	return time.tv_sec + time.tv_nsec * 1e-9;
}

/*
 * The card reads its clock somewhere inside a call, and another CPU's turn can make the call
 * long. So @error may exceed the tolerance by @doubt, the time that the calls took.
 */
static void require_on_time(double error, double doubt)
{
	require(fabs(error) < 1e-4 * slowness() + doubt, "off by %.0f us, after calls of %.0f us",
		error * 1e6, doubt * 1e6);
}

static void require_speed(snd_pcm_t *pcm, double speed, double seconds, double tolerance_ppm)
{
	double ppm = measure_speed(pcm, FINE.rate * speed, seconds);

	ksft_print_msg("%+.0f ppm: off by %+.2f ppm\n", (speed - 1) * 1e6, ppm);
	require(fabs(ppm) < tolerance_ppm * slowness());
}

CARD_TEST(speed_follows_the_rate_shift_and_the_trims)
{
	snd_pcm_t *pcm = open_stream(PLAYBACK, FINE);

	run_freely(pcm);
	require_speed(pcm, 1, 1, 1);
	set_control(RATE_SHIFT, 100001);
	require_speed(pcm, 100000 / 100001.0, 1, 1);
	set_control(RATE_SHIFT, 80000);
	set_control(PLAYBACK_TRIM, -37);
	set_control(CAPTURE_TRIM, 9000);
	require_speed(pcm, 1.25 * (1 - 37e-6), 1, 1);
	must(snd_pcm_close(pcm));

	pcm = open_stream(CAPTURE, FINE);
	run_freely(pcm);
	require_speed(pcm, 1.25 * 1.009, 1, 1);
}

/* Where a stream that runs freely stands, in seconds of audio, and when */
static double position(snd_pcm_t *pcm, unsigned int rate, double *when)
{
	snd_pcm_status_t *status;

	snd_pcm_status_alloca(&status);
	must(snd_pcm_status(pcm, status));
	require(snd_pcm_status_get_state(status) == SND_PCM_STATE_RUNNING);
	*when = status_time(status);
	return (snd_pcm_stream(pcm) == CAPTURE ? 1.0 : -1.0) * snd_pcm_status_get_delay(status) /
	       rate;
}

CARD_TEST(frequent_steering_adds_up)
{
	snd_pcm_t *pcm = open_stream(CAPTURE, FINE);
	snd_ctl_t *ctl = open_controls(card);
	double begin, end, expected, last, speed = 1;
	int i;

	run_freely(pcm);
	sleep_for(0.01);
	expected = position(pcm, FINE.rate, &begin);
	for (i = 0, last = begin; i <= 40; i++) {
		long shift = 100000 + i * 37 % 500;

		must(try_write_control(ctl, RATE_SHIFT, shift));
		end = now();
		expected += (end - last) * speed;
		speed = 100000.0 / shift;
		last = end;
		sleep_for(0.1);
	}
	expected -= position(pcm, FINE.rate, &end);
	expected += (end - last) * speed;
	require(fabs(expected / (end - begin)) < 1e-6, "%.2f us apart", expected * 1e6);
}

CARD_TEST(player_keeps_its_speed_whatever_the_recorder_does)
{
	struct params in = STEREO(16000), out = STEREO(11025);
	snd_pcm_t *pcm = open_stream(PLAYBACK, in), *capture;
	long xruns = atol(proc_value("capture xruns"));
	double begin, end, played;
	int i;

	run_freely(pcm);
	sleep_for(0.01);
	played = -position(pcm, in.rate, &begin);
	out.periods = 2;
	for (i = 0; i < 20; i++) {
		capture = open_stream(CAPTURE, out);
		must(snd_pcm_start(capture));
		/* Every other one overruns before it leaves. */
		sleep_for(i & 1 ? 0.06 : 0.013);
		must(snd_pcm_close(capture));
	}
	sleep_for(0.01);
	played += position(pcm, in.rate, &end);

	require(atol(proc_value("capture xruns")) == xruns + 10);
	require(fabs(played - (end - begin)) * in.rate < 1.5, "%.1f frames apart",
		(played - (end - begin)) * in.rate);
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

	require_true_playback_delay(STEREO(48000), STEREO(48000), 0.1);
	/* As a client that schedules by timer has it */
	in.period = in.rate / 4;
	require_true_playback_delay(in, STEREO(48000), 0.1);
	set_quality("best");
	require_true_playback_delay(STEREO(48000), STEREO(8000), 0.1);
}

/* "make stress" asks for hours. */
CARD_TEST(delay_does_not_creep_under_a_trim)
{
	struct params in = { .rate = 4410, .channels = 1, .format = POLYRATE_S16_LE }, out = in;
	double seconds = atof(getenv("POLYRATE_CREEP_SECONDS") ?: "12");

	out.rate = 4000;
	in.period = in.rate / 4;
	set_quality("lagrange");
	set_control(PLAYBACK_TRIM, 777);
	require_true_playback_delay(in, out, seconds / CLICKS);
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
		/* Between two ticks, where the position stands still */
		sleep_for(0.0004);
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

	params.rate /= slowness();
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

CARD_TEST(end_that_is_a_whole_buffer_late_has_an_xrun)
{
	struct params small = { 48000, 1, POLYRATE_S16_LE, .period = 48, .periods = 4 };
	snd_pcm_t *capture, *pcm;

	need_guest();
	capture = open_stream(CAPTURE, small);
	pcm = open_stream(PLAYBACK, FINE);
	run_freely(capture);
	run_freely(pcm);
	set_late_ticks(20000);
	sleep_for(0.2);
	set_late_ticks(0);
	require(snd_pcm_state(capture) == SND_PCM_STATE_XRUN);
	require(snd_pcm_state(pcm) == SND_PCM_STATE_RUNNING);
}

/* Start the stock card at @shift, with periods of @period frames at 48 kHz. */
static snd_pcm_t *start_reference(int number, long shift, unsigned int period)
{
	struct params params = { 48000, 1, POLYRATE_S16_LE, .period = period };
	snd_pcm_t *pcm = open_end(number, CAPTURE, 0);
	snd_ctl_t *ctl = open_controls(number);

	must(try_write_control(ctl, RATE_SHIFT, shift));
	must(snd_ctl_close(ctl));
	set_up(pcm, params);
	run_freely(pcm);
	return pcm;
}

CARD_TEST(timer_source_is_followed_whatever_its_period)
{
	/* Shorter than the stock card's own tick, which so reports several at once; and long */
	static const unsigned int periods[] = { 48, 1009, 24000 };
	static const long shifts[] = { 99970, 100030, 90000 };
	snd_pcm_t *pcm, *reference;
	int stock, i;

	need_guest();
	stock = load_aloop();
	set_timer_source("hw:Stock,1,1");
	/* This must have no effect. */
	set_control(RATE_SHIFT, 105000);
	pcm = open_stream(CAPTURE, FINE);
	run_freely(pcm);
	for (i = 0; i < ARRAY_SIZE(periods); i++) {
		reference = start_reference(stock, shifts[i], periods[i]);
		sleep_for(3);
		require_speed(pcm, 100000.0 / shifts[i], 2, 10);
		must(snd_pcm_close(reference));
	}
}

CARD_TEST(system_clock_stands_in_for_a_source_that_is_missing_idle_or_gone)
{
	snd_pcm_t *pcm, *reference;
	int stock;

	need_guest();
	require(shell("modprobe -r snd-aloop"));
	set_timer_source("Stock.1.1");
	pcm = open_stream(CAPTURE, FINE);
	run_freely(pcm);
	require_speed(pcm, 1, 2, 1);

	stock = load_aloop();
	require_speed(pcm, 1, 3, 1);

	reference = start_reference(stock, 99000, 960);
	sleep_for(2);
	require_speed(pcm, 1 / 0.99, 1, 20);
	must(snd_pcm_pause(reference, 1));
	require_speed(pcm, 1, 1.2, 1);
	must(snd_pcm_pause(reference, 0));
	sleep_for(0.5);

	/* The removal waits for the stream to be closed, and must not wait for our card. */
	require(shell("echo snd_aloop.0 >" DRIVERS "snd_aloop/unbind &"));
	while (snd_pcm_state(reference) == SND_PCM_STATE_RUNNING)
		sleep_for(0.01);
	sleep_for(0.1);
	require_speed(pcm, 1, 1, 1);
	snd_pcm_close(reference);
	require(shell("sleep 0.5; modprobe -r snd-aloop"));

	require(count_in_log("timer_source Stock.1.1 is missing") == 1);
	require(count_in_log("timer_source Stock.1.1 is idle") == 1);
	require(count_in_log("timer_source Stock.1.1 is ticking") == 1);
}

CARD_TEST(timer_source_takes_a_global_timer_and_refuses_nonsense)
{
	snd_pcm_t *pcm;

	need_guest();
	require(shell("modprobe snd-hrtimer"));
	pcm = open_stream(CAPTURE, FINE);
	run_freely(pcm);
	set_timer_source("-1.3");
	set_timer_source("hw:1,two");
	sleep_for(1.5);
	require(!strncmp(proc_value("clock"), "timer_source", 12), "%s", proc_value("clock"));
	require_speed(pcm, 1, 1, 10);
	require(count_in_log("\"hw:1,two\" is not") == 1);
	require(shell("grep -qxe -1.3 /proc/asound/card%d/timer_source", card));

	set_timer_source("Polyrate");
	require_speed(pcm, 1, 1, 1);
	require(count_in_log("is this card itself") == 1);
}

#define TRACING "/sys/kernel/tracing/"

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

	require(shell("grep -q 'tick: card=%d cable=0 substream=0 played=16 captured=8 ' %s", card,
		      TRACING "trace"));
	require(shell("grep -q 'xrun: .* end=capture late=client' " TRACING "trace"));
	require(shell("grep -q 'plan: .* capture_trim=0 plan=.*taps' " TRACING "trace"));
	require(shell("grep -q 'plan: .* capture_trim=50 plan=.*taps' " TRACING "trace"));
}

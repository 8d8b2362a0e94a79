// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Ends that come and go: what the other end hears of it */
#include <signal.h>
#include <sys/wait.h>

#include "card_test.h"

CARD_TEST(recorder_stays_through_tracks_of_different_rates)
{
	static const unsigned int rates[] = { 44100, 96000, 48000, 8000, 47993, 44100 };
	struct clip clips[ARRAY_SIZE(rates)], got, track;
	struct recorder recorder;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(rates); i++)
		clips[i] = tone(STEREO(rates[i]), rates[i] / 5 + 7, 997);
	record(&recorder, NULL, STEREO(48000), 2);
	/* With no wait, so that each player starts while the last one's tail is on its way */
	for (i = 0; i < ARRAY_SIZE(rates); i++)
		play(&clips[i]);
	got = finish(&recorder, 0.05);

	for (i = 0; i < ARRAY_SIZE(rates); i++) {
		track = next_sound(&got, 8);
		require_tone(&track, 997, clips[i].frames, rates[i]);
	}
	require(!trimmed(&got).frames);
}

CARD_TEST(killed_player_leaves_zeros)
{
	struct clip clip = noise(STEREO(48000), 48000 * 5, 1), got, expected;
	struct recorder recorder;
	double begin, killed;
	pid_t player;

	begin = now();
	record(&recorder, NULL, STEREO(48000), 2);
	player = fork();
	if (!player) {
		play(&clip);
		_exit(0);
	}
	while (!get_control(SLAVE_ACTIVE))
		sleep_for(0.01);
	sleep_for(0.1);
	kill(player, SIGKILL);
	require(waitpid(player, NULL, 0) == player);
	killed = now();
	got = finish(&recorder, 0.6);

	got = trimmed(&got);
	expected = part(&clip, 0, got.frames);
	require_same(&got, &expected);
	/* Not the half second that was left in its buffer */
	require(got.frames < (killed - begin) * 48000);
}

CARD_TEST(linked_ends_lose_no_first_frame)
{
	struct clip clip = noise(STEREO(768000), 5000, 1), got = silence(clip.params, 10000);
	snd_pcm_t *capture = open_stream(CAPTURE, clip.params);
	snd_pcm_t *pcm = open_stream(PLAYBACK, clip.params);

	must(snd_pcm_link(pcm, capture));
	must(try_play(pcm, &clip, 0, clip.frames));
	run_freely(pcm);
	must(try_read(capture, &got, 0, got.frames));
	got = trimmed(&got);
	require_same(&got, &clip);
}

#define REFUSE_PAUSE "/sys/module/slow_trigger/parameters/refuse_pause"

/* What linked ends carry when another card's slow trigger comes between theirs, or does not */
static struct clip link_across(const struct clip *clip, snd_pcm_stream_t first, bool slow,
			       unsigned int pauses)
{
	struct clip got = silence(clip->params, clip->frames);
	struct params other = STEREO(48000);
	snd_pcm_t *ends[2], *between;
	cpu_set_t cpus;

	other.device = "hw:Slow";
	between = open_stream(CAPTURE, other);
	ends[PLAYBACK] = open_stream(PLAYBACK, clip->params);
	ends[CAPTURE] = open_stream(CAPTURE, clip->params);
	if (slow)
		must(snd_pcm_link(ends[first], between));
	must(snd_pcm_link(ends[first], ends[!first]));
	must(try_play(ends[PLAYBACK], clip, 0, clip->frames));
	run_freely(ends[PLAYBACK]);
	for (; pauses; pauses--) {
		/* Away from the CPU that ticks, if there is a second */
		CPU_ZERO(&cpus);
		CPU_SET(pauses % 2, &cpus);
		sched_setaffinity(0, sizeof(cpus), &cpus);
		sleep_for(0.002);
		write_file(REFUSE_PAUSE, pauses % 3 ? "N" : "Y");
		require(snd_pcm_pause(ends[first], 1) == (pauses % 3 ? 0 : -EIO));
		if (pauses % 3)
			must(snd_pcm_pause(ends[first], 0));
	}
	must(try_read(ends[CAPTURE], &got, 0, got.frames));
	must(snd_pcm_close(ends[PLAYBACK]));
	must(snd_pcm_close(ends[CAPTURE]));
	must(snd_pcm_close(between));
	return got;
}

CARD_TEST(linked_ends_start_and_pause_together_however_late_the_second_trigger)
{
	struct params params = { 8000, 1, POLYRATE_S32_LE, .period = 160, .periods = 250 };
	struct clip clip = noise(params, 2400, 1), expected, got;

	need_guest();
	load_helper("slow_trigger");
	expected = link_across(&clip, PLAYBACK, false, 0);
	require(trimmed(&expected).frames > clip.frames - 100);
	for (int i = 0; i < 4; i++) {
		got = link_across(&clip, i & 1 ? CAPTURE : PLAYBACK, true, i & 2 ? 12 : 0);
		require_same(&got, &expected);
	}
	require(shell("rmmod slow_trigger"));
}

/* Linux 6.1 reads the position in the middle of a pause, and hangs if that shows an xrun. */
CARD_TEST(linked_ends_pause_with_an_xrun_that_alsa_has_yet_to_see)
{
	struct params params = { 8000, 1, POLYRATE_S16_LE, .period = 8000, .periods = 2 };
	snd_pcm_t *capture = open_stream(CAPTURE, params), *pcm = open_stream(PLAYBACK, params);
	struct clip clip = silence(params, 12000);
	snd_pcm_sw_params_t *sw;

	need_guest();
	snd_pcm_sw_params_alloca(&sw);
	must(snd_pcm_sw_params_current(capture, sw));
	must(snd_pcm_sw_params_set_stop_threshold(capture, sw, 200));
	must(snd_pcm_sw_params(capture, sw));
	must(try_play(pcm, &clip, 0, clip.frames));
	must(snd_pcm_link(pcm, capture));
	must(snd_pcm_start(pcm));
	sleep_for(0.1);

	must(snd_pcm_pause(pcm, 1));
	must(snd_pcm_pause(pcm, 0));
	sleep_for(0.01);
	require(snd_pcm_avail(capture) == -EPIPE);
}

CARD_TEST(notify_spares_a_recorder_that_starts_by_a_link_with_its_player)
{
	snd_pcm_t *capture = open_stream(CAPTURE, STEREO(8000));
	snd_pcm_t *pcm = open_stream(PLAYBACK, STEREO(11025));

	set_control(NOTIFY, 1);
	/* The stream that was linked last is triggered first. */
	must(snd_pcm_link(pcm, capture));
	run_freely(pcm);
	sleep_for(0.02);
	require(snd_pcm_state(capture) == SND_PCM_STATE_RUNNING);
}

/* Play both clips at once, from two clients. */
static void play_together(const struct clip *clips)
{
	snd_pcm_t *players[2];
	size_t first;
	int i;

	for (i = 0; i < 2; i++)
		players[i] = open_stream(PLAYBACK, clips[i].params);
	for (first = 0; first < clips->frames; first += 480)
		for (i = 0; i < 2; i++)
			must(try_play(players[i], &clips[i], first, 480));
	for (i = 0; i < 2; i++)
		must(snd_pcm_close(players[i]));
}

/* The left channel has 997 Hz and the right twice that. */
static void require_both_tones(struct clip got, double thdn_db)
{
	unsigned int channel;

	got = trimmed(&got);
	got = part(&got, 9600, 9600);
	for (channel = 0; channel < 2; channel++) {
		struct analyse_fit fit = analyse_fit(get_channel(&got, channel), got.frames,
						     997 * (channel + 1), got.params.rate);

		require(fit.thdn_db < thdn_db && fabs(fit.gain_db) < 0.01,
			"THD+N %.1f dB, gain %.2f dB", fit.thdn_db, fit.gain_db);
	}
}

CARD_TEST(programs_share_ends_through_dmix_and_dsnoop)
{
	struct params in = STEREO(48000), out = STEREO(44100);
	char playback[64], capture[64];
	struct recorder recorders[2];
	struct clip clips[2];
	int i;

	snprintf(playback, sizeof(playback), "dmix:%d,0,0,S32_LE,48000", card);
	snprintf(capture, sizeof(capture), "dsnoop:%d,1,0,S32_LE,44100", card);
	in.device = playback;
	out.device = capture;
	/*
	 * dmix starts to write right at the card's position. If it is held up then, its first frames
	 * land behind the card, and are added to the next lap. So its first buffer is silence.
	 */
	for (i = 0; i < 2; i++) {
		struct clip sound = tone(in, 48000, 997 * (i + 1)), end;
		size_t buffer = 24000;

		clips[i] = silence(in, buffer + sound.frames);
		end = part(&clips[i], buffer, sound.frames);
		put_channel(&end, i, get_channel(&sound, i));
	}

	for (i = 0; i < 2; i++)
		record(&recorders[i], NULL, out, 2);
	play_together(clips);
	for (i = 0; i < 2; i++)
		require_both_tones(finish(&recorders[i], 0), -133);
}

CARD_TEST(default_device_plays)
{
	struct params params = STEREO(48000);
	struct analyse_fit fit;
	struct clip clip, got;
	char name[32];

	snprintf(name, sizeof(name), "sysdefault:%d", card);
	params.device = name;
	/* All of it fits into the buffer of dmix, which a slow guest may refill too late. */
	clip = tone(params, 14400, 997);
	got = loop(&clip, STEREO(44100));
	got = trimmed(&got);
	got = part(&got, 2000, 8000);
	fit = analyse_fit(get_channel(&got, 0), got.frames, 997, 44100);
	require(fit.thdn_db < -90, "%.1f dB", fit.thdn_db);
}

CARD_TEST(programs_share_an_end_through_dshare)
{
	struct params params = { .rate = 48000, .channels = 1, .format = POLYRATE_S32_LE };
	struct recorder recorder;
	struct clip clips[2];
	char names[2][256];
	int i;

	for (i = 0; i < 2; i++) {
		snprintf(names[i], sizeof(*names),
			 "plug:{SLAVE {%s ipc_key %d bindings.0 %d slave {pcm 'hw:%d,0,0' %s}}}",
			 "type dshare", 0x504f4c00 + card, i, card,
			 "channels 2 rate 48000 format S32_LE period_size 960 buffer_size 24000");
		params.device = names[i];
		clips[i] = tone(params, 48000, 997 * (i + 1));
	}
	record(&recorder, NULL, STEREO(44100), 2);
	play_together(clips);
	require_both_tones(finish(&recorder, 0), -133);
}

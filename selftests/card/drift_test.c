// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Programs that hold a cable against a card that runs 300 ppm fast, for minutes */
#include "card_test.h"

#define FAST_SHIFT	99970
#define TONE_HZ		997

static struct params mono(unsigned int rate, const char *device)
{
	return (struct params){ rate, 1, POLYRATE_S32_LE, .device = device };
}

/* The clip holds whole cycles, so it can be repeated for ever. */
static void *play_for_ever(void *pcm)
{
	struct clip clip = tone(mono(11025, NULL), 11025, TONE_HZ);

	while (try_play(pcm, &clip, 0, clip.frames) > 0)
		;
	return NULL;
}

/* One sine fits the whole recording only if no frame was lost or added anywhere. */
static void require_unbroken(const struct clip *got, size_t first)
{
	struct clip rest = part(got, first, got->frames - first);
	struct analyse_fit fit = analyse_fit(get_channel(&rest, 0), rest.frames, TONE_HZ,
					     got->params.rate);

	ksft_print_msg("%zu s: THD+N %.1f dB\n", rest.frames / got->params.rate, fit.thdn_db);
	require(fit.thdn_db < analyse_row("standard")->thdn_db, "worst at frame %zu",
		fit.worst_frame);
}

/* The mean of a stream's delay over some seconds, by its proc file, in frames */
static double mean_delay(int number, const char *pcm)
{
	char path[64], line[128];
	long delay, sum = 0;
	int i, found = 0;

	snprintf(path, sizeof(path), "/proc/asound/card%d/%s/sub0/status", number, pcm);
	for (i = 0; i < 500; i++) {
		FILE *file = fopen(path, "r");

		require(file);
		while (fgets(line, sizeof(line), file)) {
			if (sscanf(line, "delay : %ld", &delay) == 1) {
				sum += delay;
				found++;
			}
		}
		fclose(file);
		sleep_for(0.0097);
	}
	require(found == i);
	return (double)sum / found;
}

CARD_TEST(alsaloop_holds_its_latency)
{
	double latency, low = INFINITY, high = 0;
	struct recorder recorder;
	struct clip got;
	pthread_t player;
	pid_t alsaloop;
	int stock, i;

	need_guest();
	stock = load_aloop();
	must(try_write_control(open_controls(stock), RATE_SHIFT, FAST_SHIFT));
	require(shell("alsaloop -h >/dev/null"));
	/* alsaloop takes its rate from the "PCM Slave" controls, so nothing is converted. */
	require(!pthread_create(&player, NULL, play_for_ever,
				open_stream(PLAYBACK, mono(11025, NULL))));
	alsaloop = spawn("alsaloop -C hw:%d,1,0 -P hw:%d,0,0 %s", card, stock,
			 "-c 1 -f S32_LE -r 11025 -t 200000 -S captshift -a off >/dev/null");
	sleep_for(30);
	record(&recorder, NULL, mono(11025, "hw:Stock,1,0"), 310);

	for (i = 0; i < 10; i++) {
		sleep_for(20);
		latency = (mean_delay(card, "pcm1c") + mean_delay(stock, "pcm0p")) / 11.025;
		low = fmin(low, latency);
		high = fmax(high, latency);
		ksft_print_msg("latency %.1f ms, shift %ld\n", latency, get_control(RATE_SHIFT));
	}
	got = finish(&recorder, 0);
	stop(alsaloop);

	/* Left alone, it would have lost 80 ms. */
	require(high - low < 20);
	require_unbroken(&got, 0);
}

/* CamillaDSP's ways: S32, no blocking, eight periods, and the shift held within 0.5 % */
struct dsp {
	snd_pcm_t *in, *out;
	snd_ctl_t *ctl;
	struct clip chunk;
	double target, integral;
	int activations;
	bool active;
};

static void pass_chunk(struct dsp *dsp)
{
	size_t done = 0;

	while (done < dsp->chunk.frames) {
		struct clip rest = part(&dsp->chunk, done, dsp->chunk.frames - done);
		long frames = snd_pcm_readi(dsp->in, rest.data, rest.frames);

		if (frames == -EAGAIN)
			require(snd_pcm_wait(dsp->in, 1000) == 1);
		else
			done += must(frames);
	}
	must(try_play(dsp->out, &dsp->chunk, 0, done));

	if (strstr(take_events(dsp->ctl), SLAVE_ACTIVE) &&
	    dsp->active != read_control(dsp->ctl, SLAVE_ACTIVE)) {
		dsp->active = !dsp->active;
		dsp->activations += dsp->active;
	}
}

/* Pass a second of audio, steer, and return how far the level was off, in seconds. */
static double run_dsp(struct dsp *dsp)
{
	unsigned int rate = dsp->chunk.params.rate, chunks = rate / dsp->chunk.frames, i;
	snd_pcm_sframes_t in_delay, out_delay;
	double error = 0, slower;

	for (i = 0; i < chunks; i++) {
		pass_chunk(dsp);
		must(snd_pcm_delay(dsp->in, &in_delay));
		must(snd_pcm_delay(dsp->out, &out_delay));
		error += (double)(in_delay + out_delay) / rate / chunks;
	}
	dsp->target = dsp->target ?: error;
	error -= dsp->target;
	dsp->integral += 0.02 * error;
	slower = fmax(-0.005, fmin(0.005, 0.25 * error + dsp->integral));
	must(try_write_control(dsp->ctl, RATE_SHIFT, lround(100000 * (1 + slower))));
	return error;
}

static void *play_two_tracks(void *unused)
{
	struct clip first = tone(mono(7350, NULL), 7350 * 5, TONE_HZ);

	play(&first);
	sleep_for(1);
	return play_for_ever(open_stream(PLAYBACK, mono(11025, NULL)));
}

CARD_TEST(client_like_camilladsp_holds_its_level_in_both_directions_of_the_card)
{
	struct params params = mono(8000, NULL);
	struct dsp dsp = { };
	char out_name[32], recorder_name[32];
	struct recorder recorder;
	double worst = 0;
	pthread_t player;
	struct clip got;
	int second;

	need_guest();
	require(shell("amixer -q -c %d cset iface=PCM,name='%s',device=0 %d", card, RATE_SHIFT,
		      FAST_SHIFT));
	dsp.ctl = open_controls(card);
	snprintf(out_name, sizeof(out_name), "hw:%d,1,0", card);
	snprintf(recorder_name, sizeof(recorder_name), "hw:%d,0,0", card);
	params.period = 250;
	params.periods = 8;
	dsp.chunk = silence(params, 500);
	dsp.in = open_end(card, CAPTURE, SND_PCM_NONBLOCK);
	set_up(dsp.in, params);
	params.device = out_name;
	dsp.out = open_stream(PLAYBACK, params);
	record(&recorder, NULL, mono(8000, recorder_name), 130);

	must(try_play(dsp.out, &dsp.chunk, 0, 500));
	must(try_play(dsp.out, &dsp.chunk, 0, 500));
	must(snd_pcm_start(dsp.out));
	must(snd_pcm_start(dsp.in));
	require(!pthread_create(&player, NULL, play_two_tracks, NULL));
	for (second = 0; second < 120; second++) {
		double error = fabs(run_dsp(&dsp));

		worst = second < 60 ? 0 : fmax(worst, error);
	}
	got = finish(&recorder, -1);

	ksft_print_msg("level within %.0f us, shift %ld\n", worst * 1e6, get_control(RATE_SHIFT));
	require(worst < 0.0005 * slowness());
	require(labs(get_control(RATE_SHIFT) - FAST_SHIFT) < 10);
	require(dsp.activations == 2);
	require_unbroken(&got, 8 * 8000);
	got = next_sound(&got, 8);
	require_tone(&got, TONE_HZ, 7350 * 5, 7350);
}

/* A trim bends the tone, but any lost, repeated or silent frame breaks its recurrence. */
static void require_no_dropout(struct clip got)
{
	double *x = get_channel(&got, 0), twice_cos = 2 * cos(2 * M_PI * TONE_HZ / got.params.rate);
	size_t n;

	require(got.frames > 600 * got.params.rate && analyse_power_db(x, got.frames) > -10);
	for (n = 2; n < got.frames; n++)
		require(fabs(x[n] - twice_cos * x[n - 1] + x[n - 2]) < 0.005,
			"a dropout after %zu s", n / got.params.rate);
}

/* One card is 500 ppm fast and the other as slow. Left alone, each would drift by 300 ms. */
CARD_TEST(two_alsaloops_on_a_mix_hold_two_cards)
{
	struct recorder recorders[2];
	char device[32];
	pthread_t player;
	pid_t alsaloops[2];
	int stock, i;

	need_guest();
	mix = true;
	reload_card("");
	stock = load_aloop();
	require(shell("alsaloop -h >/dev/null"));
	require(!pthread_create(&player, NULL, play_for_ever,
				open_stream(PLAYBACK, mono(11025, NULL))));
	for (i = 0; i < 2; i++) {
		require(shell("amixer -qc %d cset \"iface=PCM,name='%s',device=1,subdevice=%d\" %d",
			      stock, RATE_SHIFT, i, i ? 100050 : 99950));
		alsaloops[i] =
			spawn("alsaloop -C hw:%d,0,%d -P hw:%d,0,%d %s", card, i + 1, stock, i,
			      "-c 1 -f S32_LE -r 11025 -t 200000 -S captshift -a off >/dev/null");
	}
	sleep_for(30);
	for (i = 0; i < 2; i++) {
		snprintf(device, sizeof(device), "hw:Stock,1,%d", i);
		record(&recorders[i], NULL, mono(11025, device), 610);
	}
	sleep_for(600);
	require(shell("grep 'capture [12] trim\\|clock' /proc/asound/Mix/mix | sed 's/^/#/'"));
	for (i = 0; i < 2; i++) {
		require_no_dropout(finish(&recorders[i], 0));
		stop(alsaloops[i]);
	}
}

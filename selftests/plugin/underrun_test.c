// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A client of the PCM plugin that comes back just before its underrun, or just after; simulated */
#include "plugin_test.h"
#include "sim/sim.h"

struct slave {
	const char *name, *pcm;
	enum sim_pointer pointer;
	/* A client that is back this many ms before its last frame is played has no xrun. */
	double safe_ms;
	/* By itself it may lose this many frames at a start, as they have been played already. */
	size_t lost_at_start;
};

static const struct slave slaves[] = {
	{ "hw", TO_CARD, SIM_EXACT, 0.25 },
	{ "hw with a coarse pointer", TO_CARD, SIM_PERIODS, 0.25 },
	/* It has fetched the last frame, and so the tail, while 12 ms are still in flight. */
	{ "usb", TO_CARD, SIM_USB, 12.5 },
	{ "dmix", SHARED("dmix", TO_CARD, 512, 8192), SIM_EXACT, 2 },
	{ "dmix with a coarse pointer", SHARED("dmix", TO_CARD, 512, 8192), SIM_PERIODS, 12, 512 },
	{ "file on hw", "{ type file; file \"/dev/null\"; slave.pcm " TO_CARD " }", SIM_EXACT, 2 },
};

/* The first has a filter with a tail of 16 ms, and the last has none. */
static const struct {
	unsigned int rate, periods;
	const char *quality;
} clients[] = {
	{ 8000, 4, "standard" }, { 44100, 2, "standard" }, { 96000, 3, "fast" }, { 48000, 2, "fast" },
};

static const double early_ms[] = { 14, 12, 8, 4, 3, 2.5, 2, 1.5, 1, 0.5, 0.25, -0.25, -1, -3, -30 };

/* Two pieces of audio, each as long as the buffer, and what the slave must make of them */
struct audio {
	struct clip piece[2], apart[2], joined;
};

static struct audio make_audio(struct params near, const char *quality)
{
	size_t frames = near.period * near.periods;
	struct clip all = quiet_noise(near, 2 * frames, 1);
	struct audio audio;

	for (int i = 0; i < 2; i++) {
		audio.piece[i] = part(&all, i * frames, frames);
		/* dmix may lose a stream's first frame. */
		memset(audio.piece[i].data, 0, 2 * all.frame_bytes);
		audio.apart[i] = reference(&audio.piece[i], SHARED_END, quality, EXACT);
		audio.apart[i] = trimmed(&audio.apart[i]);
	}
	audio.joined = reference(&all, SHARED_END, quality, EXACT);
	audio.joined = trimmed(&audio.joined);
	return audio;
}

static snd_pcm_t *start_recorder(void)
{
	struct params params = SHARED_END;
	snd_pcm_t *pcm;

	params.period = 12000;
	params.periods = 4;
	pcm = open_stream(CAPTURE, params);
	must(snd_pcm_start(pcm));
	return pcm;
}

static struct clip take_recording(snd_pcm_t *recorder)
{
	struct clip got = silence(SHARED_END, must(snd_pcm_avail(recorder)));

	must(try_read(recorder, &got, 0, got.frames));
	return trimmed(&got);
}

/* The converter starts again where the tail is taken back, and may then round the other way. */
static bool is_same(const struct clip *got, const struct clip *expected)
{
	for (size_t i = 0; i < 2 * got->frames && i < 2 * expected->frames; i++)
		if (abs(((s16 *)got->data)[i] - ((s16 *)expected->data)[i]) > 1)
			return false;
	return got->frames == expected->frames;
}

static bool is_end_of(const struct clip *got, const struct clip *expected, size_t most_missing)
{
	size_t missing = expected->frames - got->frames;
	struct clip end;

	if (missing > most_missing)
		return false;
	end = part(expected, missing, got->frames);
	return is_same(got, &end);
}

/* The frames of silence that the plugin puts before a stream */
static long extra_buffering(snd_pcm_t *pcm)
{
	return atol(strstr(dump(pcm), "Extra buffering:") + strlen("Extra buffering:"));
}

/* Write the second piece @ms before the first runs out, and return whether that was an xrun. */
static bool come_back(snd_pcm_t *pcm, const struct audio *audio, double ms)
{
	const struct clip *first = &audio->piece[0], *second = &audio->piece[1];
	double length = (double)first->frames / first->params.rate + extra_buffering(pcm) / 48000.0;
	long avail;

	must(snd_pcm_prepare(pcm));
	must(try_play(pcm, first, 0, first->frames));
	sleep_for(length - ms / 1000);
	avail = snd_pcm_avail(pcm);
	if (avail == -EPIPE)
		must(snd_pcm_recover(pcm, avail, 1));
	must(try_play(pcm, second, 0, second->frames));
	must(snd_pcm_drain(pcm));
	/* That is how a stream which never stops tells of it. */
	return avail == -EPIPE || must(avail) > (long)first->frames;
}

static void sweep(const struct slave *slave, unsigned int number, bool stops)
{
	unsigned int rate = clients[number].rate;
	struct params near = client(STEREO(rate), rate / 50, clients[number].periods);
	struct audio audio = make_audio(near, clients[number].quality);
	snd_pcm_t *recorder = start_recorder(), *pcm;
	struct clip expected = audio.apart[0];
	double safe_ms = slave->safe_ms;

	sim_set_hardware(0, 0, (struct sim_hardware){ slave->pointer });
	define(PCM_PLUGIN, clients[number].quality, slave->pcm, SHARED_END);
	pcm = open_stream(PLAYBACK, near);
	if (!stops)
		set_stop_threshold(pcm, 0);
	/*
	 * With no tail the slave is on its own. USB audio then keeps its last packet, and is taken to
	 * have run dry once the one before has begun.
	 */
	if (rate == 48000 && slave->pointer != SIM_USB) {
		safe_ms = 0;
	} else if (rate == 48000 && stops) {
		expected.frames -= 48;
		safe_ms = 2.25;
	}
	for (int i = 0; i < ARRAY_SIZE(early_ms); i++) {
		bool told = come_back(pcm, &audio, early_ms[i]), good;
		struct clip got = take_recording(recorder), first;

		if (!told) {
			/* Hardware that hides its position hides a short underrun from anyone. */
			good = is_same(&got, &audio.joined) ||
			       (early_ms[i] < 0 && early_ms[i] > -10 && slave->pointer == SIM_PERIODS);
		} else {
			/* Even then the first piece is whole, and after a new start the second. */
			first = part(&got, 0, min_t(size_t, got.frames, expected.frames));
			got = part(&got, first.frames, got.frames - first.frames);
			got = trimmed(&got);
			good = early_ms[i] < safe_ms && is_same(&first, &expected) &&
			       (!stops || is_end_of(&got, &audio.apart[1], slave->lost_at_start));
		}
		require(good, "%s, %u Hz, %g ms early: %s", slave->name, rate, early_ms[i],
			told ? "an xrun" : "no xrun");
	}
	must(snd_pcm_close(pcm));
	must(snd_pcm_close(recorder));
}

static void sweep_all(bool stops)
{
	for (int i = 0; i < ARRAY_SIZE(slaves) * ARRAY_SIZE(clients); i++)
		sweep(&slaves[i / ARRAY_SIZE(clients)], i % ARRAY_SIZE(clients), stops);
}

PLUGIN_TEST(late_client_has_no_hole_or_is_told_of_an_xrun_and_loses_no_frame)
{
	sweep_all(true);
}

PLUGIN_TEST(late_client_that_never_stops_has_no_hole_or_finds_more_room_than_its_buffer)
{
	sweep_all(false);
}

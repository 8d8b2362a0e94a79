// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Each kind of client on one slave, through alsa-lib's "plug" and through the PCM plugin */
#include "cross.h"
#include "servers.h"

#define RATE		44100
#define FAR_RATE	48000
/* Each burst: silence for a server to connect in, and then a constant whose frames are counted */
#define QUIET_FRAMES	4410
#define BURST_FRAMES	35280
#define LEVEL		0x2000
/* The count may be off by three frames at its edges. */
#define ALLOWANCE	(3.0 / BURST_FRAMES)
/* What recorders get is a tone. A frame is heard if it follows from the two before it. */
#define TONE_HZ		100
/* Before an underrun, the feeder closes in on the moment for the tail, which plug never plays. */
#define TAIL_WAKEUPS	BOUND(16, 0)
/* The seconds that one run may take */
#define PATIENCE	8

struct client {
	const char *name;
	unsigned int period, periods;
	bool mmap, nonblock;
	/* Leave an underrun between two bursts, and start at the first frame. Playback only. */
	bool bursty;
	/* Sleep, outside poll(), for three quarters of the buffer at a time. */
	bool naps;
};

static const struct client clients[] = {
	{ "steady", 1102, 4 },
	{ "halves", 2205, 2 },
	{ "mmap", 940, 3, .mmap = true },
	{ "non-blocking", 1024, 4, .nonblock = true },
	{ "tiny", 128, 3 },
	{ "huge", 8192, 16 },
	{ "bursty", 2048, 32, .bursty = true },
	{ "sleeping", 2756, 8, .naps = true },
};

struct outcome {
	int error;
	/* As a share of the frames that the client moved; NAN if the slave is inaudible */
	double heard;
	/* From the first frame to the end of the drain, or to the last frame read */
	double seconds;
	long xruns, wakeups;
};

/* Set while the client runs: the time at which it gives up */
static __thread double deadline;

/* A poll() that does not sleep is a wakeup too. A nap makes the kernel count it as one. */
int poll(struct pollfd *fds, nfds_t count, int ms)
{
	struct timespec timeout = { ms / 1000, ms % 1000 * 1000000 };
	long before;
	int ready;

	if (!deadline || !ms)
		return ppoll(fds, count, ms < 0 ? NULL : &timeout, NULL);
	before = sleeps(RUSAGE_THREAD);
	ready = ppoll(fds, count, ms < 0 ? &(struct timespec){ PATIENCE } : &timeout, NULL);
	if (sleeps(RUSAGE_THREAD) == before)
		sleep_for(0.0001);
	if (now() < deadline)
		return ready;
	errno = ETIMEDOUT;
	return -1;
}

static int set_up_client(snd_pcm_t *pcm, const struct client *client, snd_pcm_uframes_t *period,
			 snd_pcm_uframes_t *buffer)
{
	snd_pcm_hw_params_t *hw;
	int err;

	*period = client->period;
	*buffer = client->period * client->periods;
	snd_pcm_hw_params_alloca(&hw);
	must(snd_pcm_hw_params_any(pcm, hw));
	err = snd_pcm_hw_params_set_access(pcm, hw, client->mmap ? SND_PCM_ACCESS_MMAP_INTERLEAVED :
						    SND_PCM_ACCESS_RW_INTERLEAVED);
	err = err ?: snd_pcm_hw_params_set_format(pcm, hw, SND_PCM_FORMAT_S16_LE);
	err = err ?: snd_pcm_hw_params_set_channels(pcm, hw, 2);
	err = err ?: snd_pcm_hw_params_set_rate(pcm, hw, RATE, 0);
	if (err >= 0)
		err = snd_pcm_hw_params_set_period_size_near(pcm, hw, period, NULL);
	if (err >= 0)
		err = snd_pcm_hw_params_set_buffer_size_near(pcm, hw, buffer);
	if (err >= 0)
		err = snd_pcm_hw_params(pcm, hw);
	if (err < 0)
		return err;
	must(snd_pcm_get_params(pcm, buffer, period));
	if (snd_pcm_stream(pcm) == PLAYBACK)
		set_sw(pcm, snd_pcm_sw_params_set_start_threshold,
		       client->bursty ? 1 : *buffer / *period * *period);
	return 0;
}

static int wait_in_poll(snd_pcm_t *pcm)
{
	unsigned short events = 0;
	struct pollfd fds[4];
	int count = snd_pcm_poll_descriptors(pcm, fds, ARRAY_SIZE(fds));

	while (count > 0 && !events) {
		if (poll(fds, count, -1) < 0)
			return -errno;
		must(snd_pcm_poll_descriptors_revents(pcm, fds, count, &events));
	}
	return 0;
}

static long move_by_mmap(snd_pcm_t *pcm, u8 *data, snd_pcm_uframes_t frames)
{
	bool playing = snd_pcm_stream(pcm) == PLAYBACK;
	const snd_pcm_channel_area_t *areas;
	long err = snd_pcm_avail_update(pcm);
	snd_pcm_uframes_t offset;
	u8 *ring;

	if (err < 0)
		return err;
	if (err < frames) {
		err = snd_pcm_state(pcm) == SND_PCM_STATE_PREPARED ? snd_pcm_start(pcm) :
								     wait_in_poll(pcm);
		return err < 0 ? err : 0;
	}
	err = snd_pcm_mmap_begin(pcm, &areas, &offset, &frames);
	if (err < 0)
		return err;
	ring = (u8 *)areas->addr + offset * areas->step / 8;
	memcpy(playing ? ring : data, playing ? data : ring, frames * areas->step / 8);
	return snd_pcm_mmap_commit(pcm, offset, frames);
}

static long move_some(snd_pcm_t *pcm, const struct client *client, u8 *data, size_t frames)
{
	if (client->mmap)
		return move_by_mmap(pcm, data, frames);
	if (snd_pcm_stream(pcm) == PLAYBACK)
		return snd_pcm_writei(pcm, data, frames);
	return snd_pcm_readi(pcm, data, frames);
}

/* Move all of @clip a period at a time, and recover from xruns. */
static int move(snd_pcm_t *pcm, const struct client *client, struct clip *clip,
		struct outcome *outcome)
{
	snd_pcm_uframes_t period, buffer;
	size_t nap_at;
	long moved;

	must(snd_pcm_get_params(pcm, &buffer, &period));
	nap_at = buffer + period;
	for (size_t done = 0; done < clip->frames; done += max_t(long, moved, 0)) {
		int err = 0;

		if (client->naps && done >= nap_at) {
			sleep_for(0.75 * (buffer - period) / RATE);
			nap_at = done + buffer + period;
		}
		moved = move_some(pcm, client, clip->data + done * clip->frame_bytes,
				  min_t(size_t, period, clip->frames - done));
		if (moved == -EAGAIN)
			err = wait_in_poll(pcm);
		else if (moved == -EPIPE && ++outcome->xruns < 1000)
			err = snd_pcm_prepare(pcm);
		else if (moved < 0)
			err = moved;
		else if (now() > deadline)
			err = -ETIMEDOUT;
		if (err)
			return err;
	}
	return 0;
}

static struct params far_end(const char *device)
{
	/* The buffer holds a whole run, so that no thread of ours adds to the wakeups. */
	return (struct params){ FAR_RATE, 2, POLYRATE_S16_LE, 4800, 100, .device = device };
}

static int play_bursts(snd_pcm_t *pcm, const struct client *client, struct outcome *outcome)
{
	struct clip clip = silence((struct params){ RATE, 2, POLYRATE_S16_LE },
				   QUIET_FRAMES + BURST_FRAMES);
	int err;

	for (size_t i = 2 * QUIET_FRAMES; i < 2 * clip.frames; i++)
		((s16 *)clip.data)[i] = LEVEL;
	err = move(pcm, client, &clip, outcome);
	if (!err && client->bursty) {
		sleep_for(0.3 + (double)clip.frames / RATE);
		err = move(pcm, client, &clip, outcome);
	}
	if (err)
		return err;
	must(snd_pcm_nonblock(pcm, 0));
	/* Some plugins' drains stay non-blocking. */
	while ((err = snd_pcm_drain(pcm)) == -EAGAIN)
		sleep_for(0.02);
	outcome->xruns += err == -EPIPE;
	return err == -EPIPE ? 0 : err;
}

static double share_played(snd_pcm_t *recorder, const struct client *client)
{
	struct clip got;
	size_t heard = 0;

	sleep_for(0.3);
	got = silence(far_end(NULL), must(snd_pcm_avail(recorder)));
	must(try_read(recorder, &got, 0, got.frames));
	for (size_t frame = 0; frame < got.frames; frame++)
		heard += sample_at(&got, frame, 0) > LEVEL << 15;
	return (double)heard / FAR_RATE * RATE / BURST_FRAMES / (1 + client->bursty);
}

static double share_recorded(const struct clip *got)
{
	double *samples = get_channel(got, 0), twice_cos = 2 * cos(2 * M_PI * TONE_HZ / RATE);
	size_t heard = 0;

	for (size_t i = QUIET_FRAMES; i < got->frames; i++)
		heard += (samples[i] || samples[i - 1]) &&
			 fabs(samples[i] - twice_cos * samples[i - 1] + samples[i - 2]) < 0.002;
	return (double)heard / (got->frames - QUIET_FRAMES);
}

static snd_pcm_t *start_far_end(snd_pcm_stream_t direction)
{
	static struct clip source;
	snd_pcm_t *pcm;

	if (direction == PLAYBACK) {
		pcm = open_stream(CAPTURE, far_end("hw:Polyrate,1,0"));
	} else {
		pcm = open_stream(PLAYBACK, far_end("hw:Polyrate,0,1"));
		if (!source.frames)
			source = tone(far_end(NULL), 5 * FAR_RATE, TONE_HZ);
		must(try_play(pcm, &source, 0, source.frames));
	}
	must(snd_pcm_start(pcm));
	return pcm;
}

static struct outcome run(const char *device, snd_pcm_stream_t direction,
			  const struct client *client, const struct slave *slave)
{
	struct clip got = silence((struct params){ RATE, 2, POLYRATE_S16_LE },
				  QUIET_FRAMES + BURST_FRAMES);
	struct outcome outcome = { .heard = NAN };
	snd_pcm_uframes_t period, buffer;
	snd_pcm_t *far, *pcm;

	must(snd_pcm_open(&pcm, device, direction, client->nonblock ? SND_PCM_NONBLOCK : 0));
	outcome.error = set_up_client(pcm, client, &period, &buffer);
	/* Only now, since a server's plugin looks for the host's files, which can take seconds. */
	far = slave->inaudible ? NULL : start_far_end(direction);
	outcome.wakeups = -sleeps(RUSAGE_SELF);
	deadline = now() + PATIENCE;
	if (!outcome.error)
		outcome.error = direction == PLAYBACK ? play_bursts(pcm, client, &outcome) :
							move(pcm, client, &got, &outcome);
	outcome.seconds = now() - (deadline - PATIENCE);
	deadline = 0;
	outcome.wakeups += sleeps(RUSAGE_SELF);
	snd_pcm_close(pcm);
	if (far && !outcome.error)
		outcome.heard = direction == PLAYBACK ? share_played(far, client) :
							share_recorded(&got);
	if (far)
		must(snd_pcm_close(far));
	return outcome;
}

/* Frames that are skipped or played twice show in the length of the run. */
static bool takes_its_time(const struct outcome *ours, const struct client *client)
{
	double length = (double)(QUIET_FRAMES + BURST_FRAMES) / RATE;
	/* The pause between two bursts begins when the first has been written. */
	double least = client->bursty ? 2 * length + 0.3 : length;
	/* A recorder waits for whole periods, and a burst is written no sooner than it has room. */
	double most = least + (double)client->period / RATE + (client->bursty ? length : 0) + 0.05;

	return ours->seconds > least - 0.005 && ours->seconds < most;
}

static bool holds_up(const struct client *client, snd_pcm_stream_t direction,
		     const struct slave *slave)
{
	/* plug hangs if it has to emulate mmap. */
	struct outcome plug = client->mmap && slave->resamples ? (struct outcome){ -ENXIO } :
				run("with_plug", direction, client, slave);
	struct outcome ours = run("with_polyrate", direction, client, slave);
	bool whole = slave->inaudible ? takes_its_time(&ours, client) :
					fabs(ours.heard - 1) < ALLOWANCE;
	/* The only xrun is the one between two bursts. */
	bool good = !ours.error && whole && ours.xruns == client->bursty;

	/* Where the CPU is too slow for plug, it may be for us too, but by no more. */
	if (SLOW_CPU && !ours.error && !plug.error && plug.xruns > client->bursty)
		good |= ours.xruns <= plug.xruns &&
			(slave->inaudible || (ours.heard > fmin(plug.heard, 1) - ALLOWANCE &&
					      ours.heard < 1 + ALLOWANCE));
	/* A plug that spends most of its wakeups on xruns is no measure. */
	if (!plug.error && plug.xruns <= plug.wakeups / 2)
		good &= ours.wakeups <= 3 * plug.wakeups + client->bursty * TAIL_WAKEUPS;

	/* Were the slave itself broken, there would be nothing to compare with. */
	require(client != clients || (!plug.error && (slave->inaudible || plug.heard > 0.9)),
		"plug: %s, heard %.3f", snd_strerror(plug.error), plug.heard);
	ksft_print_msg("%-8s %-12s heard %7.3f%% (plug %7.3f%%) in %.3f s, xruns %ld (%ld), wakeups %ld (%ld)%s%s%s%s%s\n",
		       direction == PLAYBACK ? "playback" : "capture", client->name,
		       100 * ours.heard, 100 * plug.heard, ours.seconds, ours.xruns, plug.xruns,
		       ours.wakeups, plug.wakeups, ours.error ? ", " : "",
		       ours.error ? snd_strerror(ours.error) : "", plug.error ? ", plug: " : "",
		       plug.error ? snd_strerror(plug.error) : "", good ? "" : "  FAILS");
	return good;
}

static void define_both(const char *pcm, bool resamples)
{
	configure("%s pcm.with_plug { type plug; slave { pcm %s; rate %s } }\n"
		  "pcm.with_polyrate { type polyrate; slave { pcm %s; rate 48000 } }",
		  server_types(), pcm, resamples ? "unchanged" : "48000", pcm);
}

void cross(struct slave slave)
{
	const char *chosen = getenv("CLIENTS");
	int failures = 0, tried = 0;

	for (snd_pcm_stream_t direction = PLAYBACK; direction <= CAPTURE; direction++) {
		define_both(direction == PLAYBACK ? slave.playback : slave.capture ?: slave.playback,
			    slave.resamples);
		/* This reads all code from the host, with stalls that no stream survives. */
		if (!SIMULATED)
			run("with_polyrate", direction, clients, &(struct slave){ .inaudible = true });
		for (const struct client *c = clients; c < clients + ARRAY_SIZE(clients); c++) {
			if ((c->bursty && direction == CAPTURE) || (chosen && !strstr(chosen, c->name)))
				continue;
			failures += !holds_up(c, direction, &slave);
			tried++;
		}
	}
	require(tried && !failures, "%d of %d", failures, tried);
}

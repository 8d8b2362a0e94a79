// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <assert.h>
#include <stdint.h>
#include <stdlib.h>

#include "sim.h"

#define MAX_LINKS	4
#define CARD_BUFFER	0.6
#define HOLD_LIMIT	2.0
#define FILTER_TAIL	(5 * MS)

const struct kind
hda = { "hda", .step = 0.17 * MS, .in_flight = 0.3 * MS },
usb = { "usb", .step = MS, .jitter = 0.15 * MS, .in_flight = 18 * MS, .low_latency = true,
	.start_lag = 2.4 * MS },
/* With implicit feedback, or before Linux 5.16 */
old_usb = { "old usb", .step = MS, .jitter = 0.15 * MS, .in_flight = 18 * MS, .start_lag = 18 * MS },
i2s = { "i2s", .by_periods = true, .jitter = 0.05 * MS, .min_period = 2.7 * MS, .max_periods = 3 },
headphones = { "headphones", .by_periods = true, .jitter = 0.5 * MS, .min_period = 10 * MS },
aloop = { "snd-aloop", .step = 4 * MS, .by_jiffies = true },
bluetooth = { "bluetooth", .jitter = 3 * MS, .in_flight = 20 * MS, .start_lag = 150 * MS,
	      .min_period = 10 * MS, .plugin = true, .transport = 150 * MS, .noise = 4 * MS },
server = { "sound server", .in_flight = 25 * MS, .start_lag = 30 * MS, .min_period = 10 * MS,
	   .plugin = true, .transport = 5 * MS, .noise = 2 * MS };

double sim_now = 1000, sim_longest_hold;
struct io *sim_clock_owner;

static struct io links[MAX_LINKS];
static unsigned int link_count;
static uint64_t random_state = 1;

static struct {
	unsigned int count, rate;
	/* Since when they are held, or else 0; and when one last ran */
	double held_at, ran_at;
} players;

#define for_each_link(each) for (struct io *each = links; each < links + link_count; each++)

void sim_seed(unsigned int seed)
{
	random_state = seed + 1000003ULL * atoi(getenv("POLYRATE_SEED") ?: "0");
}

double sim_random(void)
{
	random_state = random_state * 6364136223846793005ULL + 1442695040888963407ULL;
	return (int32_t)(random_state >> 33) * 0x1p-31;
}

/* Time passes, and with it the audio of the players that are not held. */
static void pass_until(double time)
{
	if (time <= sim_now)
		return;
	if (players.count && !players.held_at) {
		players.ran_at = time;
		for_each_link(io)
			if (io->out && io->streams[CARD].state != RUNNING)
				io->lost += time - sim_now;
	}
	sim_now = time;
}

static void let_go(struct io *io)
{
	if (!io->holding)
		return;
	io->holding = false;
	io->players_changed = true;
	for_each_link(other)
		if (other->holding)
			return;
	sim_longest_hold = fmax(sim_longest_hold, sim_now - players.held_at);
	players.held_at = 0;
}

void sim_play(unsigned int rate)
{
	for_each_link(io) {
		io->players_changed = true;
		if (players.count || !io->hold ||
		    (io->streams[CARD].state == RUNNING && io->geometry.rate == rate))
			continue;
		io->holding = true;
		players.held_at = sim_now;
	}
	players.count++;
	players.rate = rate;
}

void sim_stop_player(void)
{
	if (--players.count)
		return;
	for_each_link(io) {
		io->players_changed = true;
		let_go(io);
	}
}

static struct players players_of(const struct io *io)
{
	return io->out ? (struct players){ players.count, io->holding, players.rate } :
			 (struct players){ };
}

static void advance(struct io *io, enum side which)
{
	struct sim_stream *stream = &io->streams[which];
	double ppm = which == CARD ? io->speed : io->true_ppm;

	if (stream->state == RUNNING && !(which == DEVICE && io->stuck))
		stream->position += (sim_now - stream->time) * io->geometry.rate * (1 + ppm * 1e-6);
	stream->time = sim_now;
}

double io_now(struct io *io)
{
	return sim_now;
}

enum io_status io_open(struct io *io, unsigned int rate, double period, struct geometry *geometry)
{
	const struct kind *kind = &io->kind;

	assert(!io->open);
	io->attempts++;
	pass_until(sim_now + 0.3 * MS);
	if (io->presence)
		return io->presence;

	geometry->rate = io_best_rate(io, rate);
	period = kind->exact_period ? kind->min_period : fmax(period, kind->min_period);
	geometry->period = lrint(period * geometry->rate);
	geometry->buffer = kind->max_periods ? kind->max_periods * geometry->period :
					       (2 * io->link.latency + 0.3) * geometry->rate;
	geometry->plugin = kind->plugin;
	geometry->substream = io - links;
	io->geometry = *geometry;
	io->open = true;
	io->opens++;
	return IO_OK;
}

unsigned int io_best_rate(struct io *io, unsigned int rate)
{
	return (io->out ? rates_best : rates_nearest)(&io->rates, rate);
}

static void stop_streams(struct io *io)
{
	if (io->flowing && io->out)
		io->lost += fmax(players.ran_at + FILTER_TAIL + io->latency - sim_now, 0);
	io->streams[DEVICE] = (struct sim_stream){ };
	io->streams[CARD] = (struct sim_stream){ };
	io->flowing = false;
	io->suspended = false;
}

void io_close(struct io *io)
{
	stop_streams(io);
	io->open = false;
}

enum io_status io_prepare(struct io *io)
{
	assert(io->open);
	stop_streams(io);
	return io->presence ? IO_UNAVAILABLE : IO_OK;
}

enum io_status io_start(struct io *io, enum side which)
{
	struct sim_stream *stream = &io->streams[which];

	assert(io->open && stream->state == STOPPED);
	pass_until(sim_now + 0.05 * MS);
	stream->state = RUNNING;
	stream->time = sim_now;
	if (which == DEVICE)
		stream->position = -io->kind.start_lag * io->geometry.rate;
	else
		let_go(io);
	return IO_OK;
}

static enum io_status xrun(struct io *io, struct sim_stream *stream, bool plays)
{
	io->xruns += stream->state != BROKEN;
	stream->state = BROKEN;
	return plays ? IO_UNDERRUN : IO_INTERRUPTED;
}

/* The position that the device shows: that of its last step */
static long shown_position(const struct io *io)
{
	const struct kind *kind = &io->kind;
	double rate = io->geometry.rate, position = io->streams[DEVICE].position;
	double step = kind->by_periods ? io->geometry.period : kind->step * rate;

	if (kind->jitter)
		position -= sim_random() * kind->jitter * rate;
	if (position <= 0)
		return position;
	if (kind->by_jiffies)
		return position - (sim_now - (long)(sim_now / kind->step) * kind->step) * rate;
	return step ? (long)(position / step) * step : position;
}

static long at_least_zero(long frames)
{
	return frames < 0 ? 0 : frames;
}

static enum io_status device_position(struct io *io, struct position *position)
{
	struct sim_stream *stream = &io->streams[DEVICE];
	const struct kind *kind = &io->kind;
	double rate = io->geometry.rate, beyond = kind->transport;
	long shown = shown_position(io), in_flight = kind->in_flight * rate;

	if (kind->noise)
		beyond += (sim_random() - 0.5) * kind->noise;
	if (!io->out) {
		/* USB delivers each millisecond, and queues no more than that. */
		in_flight = kind->plugin ? in_flight : fmin(in_flight, MS * rate);
		position->avail = at_least_zero(shown - in_flight - stream->moved);
		position->queued = position->avail;
		position->delay = at_least_zero(shown) - stream->moved + beyond * rate;
		return position->avail > io->geometry.buffer ? xrun(io, stream, false) : IO_OK;
	}

	position->queued = stream->moved;
	if (stream->state == RUNNING && (!io->stuck || shown > 0))
		position->queued -= at_least_zero(shown + in_flight);
	if (kind->low_latency && position->queued < 1 && stream->position < stream->moved)
		position->queued = 1;
	position->avail = io->geometry.buffer - position->queued;
	position->delay = stream->moved - at_least_zero(shown) + beyond * rate;
	if (stream->state == RUNNING &&
	    (position->queued <= 0 || stream->position > stream->moved ||
	     (kind->gulp && position->queued < kind->gulp * rate && sim_random() < 0.02)))
		return xrun(io, stream, true);
	return IO_OK;
}

enum io_status io_position(struct io *io, enum side which, struct position *position)
{
	struct sim_stream *stream = &io->streams[which];
	long buffer = CARD_BUFFER * io->geometry.rate;

	assert(io->open);
	if (io->suspended)
		return IO_INTERRUPTED;
	/* Now and then the link is preempted between its two questions. */
	if (which == CARD && sim_random() < 1e-4)
		pass_until(sim_now + MS);
	advance(io, which);
	if (which == DEVICE)
		return io->presence ? xrun(io, stream, io->out) : device_position(io, position);

	position->queued = ((long)stream->position - stream->moved) * (io->out ? 1 : -1);
	position->delay = position->queued;
	position->avail = io->out ? position->queued : buffer - position->queued;
	return position->avail > buffer ? xrun(io, stream, !io->out) : IO_OK;
}

static struct sim_stream *source_of(struct io *io)
{
	return &io->streams[io->out ? CARD : DEVICE];
}

static struct sim_stream *sink_of(struct io *io)
{
	return &io->streams[io->out ? DEVICE : CARD];
}

enum io_status io_copy(struct io *io, long frames)
{
	assert(frames >= 0 && (!frames || source_of(io)->moved + frames <= source_of(io)->position));
	source_of(io)->moved += frames;
	sink_of(io)->moved += frames;
	io->flowing |= frames;
	return IO_OK;
}

enum io_status io_discard(struct io *io, long frames)
{
	source_of(io)->moved += frames;
	io->spliced += io->flowing || io->out ? frames : 0;
	return IO_OK;
}

enum io_status io_write_silence(struct io *io, long frames)
{
	assert(frames >= 0);
	sink_of(io)->moved += frames;
	io->spliced += io->flowing ? frames : 0;
	return IO_OK;
}

void io_set_speed(struct io *io, int ppm)
{
	assert(abs(ppm) <= DLL_MAX_PPM);
	advance(io, CARD);
	io->speed = ppm;
	io->steers = true;
	if (io->out && !sim_clock_owner)
		sim_clock_owner = io;
}

void io_set_delay(struct io *io, double seconds)
{
	io->delay = seconds;
}

void io_set_hold(struct io *io, bool on)
{
	io->hold = on;
	if (!on)
		let_go(io);
}

enum io_status io_withdraw(struct io *io)
{
	io_set_hold(io, false);
	io->speed = 0;
	io->steers = false;
	io->delay = 0;
	if (sim_clock_owner != io)
		return IO_OK;
	sim_clock_owner = NULL;
	for_each_link(other)
		if (other->out && other->steers && !sim_clock_owner)
			sim_clock_owner = other;
	return IO_OK;
}

void io_say(struct io *io, enum io_event event, double latency)
{
	io->said[event]++;
}

struct io *sim_add(const struct kind *kind, bool out, double ppm)
{
	struct io *io = &links[link_count++];

	assert(link_count <= MAX_LINKS);
	*io = (struct io){
		.kind = *kind, .out = out, .ppm = ppm, .true_ppm = ppm, .wake_at = INFINITY,
		.rates = { { 44100, 48000, 96000 }, 3 },
	};
	sim_forget(io);
	return io;
}

void sim_forget(struct io *io)
{
	io->least_latency = INFINITY;
	io->most_latency = 0;
	io->worst_delay_error = 0;
	io->worst_ppm_error = 0;
}

static void note_worst(double *worst, double value)
{
	if (value > *worst)
		*worst = value;
}

/* Judge by the true positions, which the link never sees. */
static void observe(struct io *io)
{
	const struct sim_stream *source = source_of(io), *sink = sink_of(io);

	if (!io->flowing)
		return;
	advance(io, DEVICE);
	advance(io, CARD);
	io->latency = (source->position - source->moved + sink->moved - sink->position) /
		      io->geometry.rate + io->kind.transport;
	if (io->latency < io->least_latency)
		io->least_latency = io->latency;
	note_worst(&io->most_latency, io->latency);
	note_worst(&io->worst_ppm_error, fabs(io->speed - io->true_ppm));
	if (io->out)
		note_worst(&io->worst_delay_error, fabs(io->delay - io->latency));
}

/* A wakeup comes a little late, and one in ten thousand a millisecond. */
static void schedule(struct io *io)
{
	double chance = sim_random();

	io->wake_at = io->link.deadline + (chance < 1e-4 ? MS : 0.02 * MS + chance * 0.1 * MS);
}

void sim_start(struct io *io, double latency, double idle)
{
	struct players now = players_of(io);
	bool started = link_init(&io->link, io, io->out, latency, idle, &now);

	assert(started);
	io->players_changed = false;
	schedule(io);
}

static double next_wakeup(const struct io *io)
{
	double time = io->players_changed && io->out ? sim_now : io->wake_at;

	return time < io->frozen_until ? io->frozen_until : time;
}

static void wake_up(struct io *io)
{
	bool went_on;

	if (sim_now - io->ppm_time > 0.2) {
		advance(io, DEVICE);
		io->true_ppm = io->ppm + io->wander_ppm * sin(2 * M_PI * sim_now / 600);
		io->ppm_time = sim_now;
	}
	if (io->players_changed && io->out) {
		struct players now = players_of(io);

		io->players_changed = false;
		link_players_changed(&io->link, &now);
	}
	io->wakeups++;
	went_on = link_run(&io->link);
	assert(went_on);
	observe(io);
	schedule(io);
}

void sim_run(double seconds)
{
	double end = sim_now + seconds;

	while (sim_now < end) {
		double time = players.held_at ? fmin(end, players.held_at + HOLD_LIMIT) : end;
		struct io *next = NULL;

		for_each_link(io) {
			if (next_wakeup(io) < time) {
				time = next_wakeup(io);
				next = io;
			}
		}
		pass_until(time);
		if (next)
			wake_up(next);
		else if (time < end)
			for_each_link(io)
				let_go(io);
	}
}

void sim_set_presence(struct io *io, enum io_status presence, bool tell)
{
	io->presence = presence;
	if (!tell)
		return;
	link_devices_changed(&io->link);
	schedule(io);
}

void sim_starve(struct io *io, double seconds)
{
	io->frozen_until = sim_now + seconds;
}

void sim_suspend(struct io *io)
{
	io->suspended = io->open;
}

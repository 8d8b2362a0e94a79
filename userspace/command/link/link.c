// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <math.h>

#include "link.h"

/* The longest tail of the card's filters, which is that of "best" at 4 kHz, and some more */
#define TAIL		0.04
/* So many underruns, each so soon after a start, show that the latency is too low. */
#define MAX_UNDERRUNS	3
#define UNDERRUN_TIME	10.0
#define XRUN_SAY_TIME	10.0
#define MIN_PERIOD	0.001
#define MAX_PERIOD	0.01

static bool is_wanted(const struct link *link)
{
	return !link->pump.out || isinf(link->idle) || link->players.active || link->players.held;
}

static void say_state(struct link *link, enum io_event event)
{
	if (event != link->said)
		io_say(link->pump.io, event, link->pump.target);
	link->said = event;
}

/* A restart after an xrun is no news, unless it ends with another latency. */
static void say_running(struct link *link)
{
	const struct pump *pump = &link->pump;

	if (link->said != IO_SAY_RUNNING || link->said_rate != pump->device.rate)
		io_say(pump->io, IO_SAY_RUNNING, pump->target);
	else if (fabs(pump->target - link->said_latency) > link->said_latency / 4)
		io_say(pump->io, IO_SAY_LATENCY, pump->target);
	else
		return;
	link->said = IO_SAY_RUNNING;
	link->said_rate = pump->device.rate;
	link->said_latency = pump->target;
}

static void set_hold(struct link *link, bool on)
{
	if (link->pump.out)
		io_set_hold(link->pump.io, on);
	link->players.held &= on;
}

static void fall_asleep(struct link *link)
{
	set_hold(link, true);
	io_close(link->pump.io);
	link->state = LINK_ASLEEP;
	link->deadline = INFINITY;
	if (link->said != IO_SAY_ABSENT && link->said != IO_SAY_STALLED)
		say_state(link, IO_SAY_ASLEEP);
}

double link_retry_time(double now, bool watching, double changed_at)
{
	/* A card's nodes appear before the rest of it, so a change is worth a second attempt. */
	return watching && now - changed_at >= LINK_RETRY_TIME ? INFINITY : now + LINK_RETRY_TIME;
}

/* The players run on without us, and another link may have the card's clock. */
static bool lose_device(struct link *link, enum io_status status)
{
	struct pump *pump = &link->pump;

	io_close(pump->io);
	if (status == IO_FATAL || (pump->out && link->state != LINK_ABSENT && io_withdraw(pump->io)))
		return false;
	say_state(link, status == IO_STALLED ? IO_SAY_STALLED : IO_SAY_ABSENT);
	link->state = LINK_ABSENT;
	link->players.held = false;
	link->watching = status == IO_ABSENT;
	link->deadline = link_retry_time(io_now(pump->io), link->watching, link->changed_at);

	/* What comes back may be another device. */
	link->underruns = 0;
	pump->wanted = link->latency;
	pump->dll.known = false;
	return true;
}

static enum io_status open_device(struct link *link)
{
	double period = fmax(fmin(link->latency / 4, MAX_PERIOD), MIN_PERIOD);
	struct pump *pump = &link->pump;

	io_close(pump->io);
	return io_open(pump->io, link->rate, period, &pump->device);
}

static enum io_status start(struct link *link)
{
	link->state = LINK_STARTING;
	link->started = io_now(link->pump.io);
	return pump_start(&link->pump);
}

static enum io_status wake(struct link *link)
{
	enum io_status status = open_device(link);

	if (status)
		return status;
	set_hold(link, true);
	return start(link);
}

/* The latency stays as it was, unless the device keeps running dry through no fault of ours. */
static enum io_status recover(struct link *link, enum io_status xrun)
{
	struct pump *pump = &link->pump;
	double now = io_now(pump->io);
	enum io_status status;

	if (xrun == IO_UNDERRUN && pump_was_punctual(pump) && now - link->started < UNDERRUN_TIME)
		link->underruns++;
	else
		link->underruns = 0;
	if (link->underruns == MAX_UNDERRUNS) {
		if (pump->target > LINK_MAX_LATENCY)
			return IO_STALLED;
		pump->wanted = 1.5 * pump->target;
		link->underruns = 0;
	}

	status = start(link);
	if (status)
		return status;
	if (link->said == IO_SAY_RUNNING && now - link->said_xrun_at > XRUN_SAY_TIME) {
		io_say(pump->io, IO_SAY_XRUN, pump->target);
		link->said_xrun_at = now;
	}
	return IO_OK;
}

static enum io_status tick(struct link *link)
{
	enum io_status status = pump_tick(&link->pump);

	if (status == IO_UNDERRUN || status == IO_INTERRUPTED)
		return recover(link, status);
	if (status || link->pump.phase != PUMP_FLOWS)
		return status;

	if (link->state == LINK_STARTING) {
		/* The start of the card's recorder has ended the hold. */
		link->players.held = false;
		link->sounded = link->pump.phase_began;
		link->state = LINK_RUNNING;
	}
	say_running(link);
	return IO_OK;
}

/* The device is closed only after it has played the last player's last frame. */
static enum io_status follow_players(struct link *link, double now)
{
	const struct pump *pump = &link->pump;
	bool running = link->state == LINK_RUNNING;
	double quiet = now - link->sounded;
	bool drained = !running || quiet > fmax(pump->target, pump->told) + TAIL;

	if (!link->players.held) {
		if (running && !is_wanted(link) && drained && quiet > link->idle)
			fall_asleep(link);
	} else if (io_best_rate(pump->io, link->rate) != pump->device.rate) {
		if (drained)
			return wake(link);
	} else if (running) {
		set_hold(link, false);
		set_hold(link, true);
	}
	return IO_OK;
}

bool link_run(struct link *link)
{
	double now = io_now(link->pump.io);
	enum io_status status = IO_OK;

	if (link->state >= LINK_STARTING) {
		status = follow_players(link, now);
		if (!status && link->state != LINK_ASLEEP && now >= link->pump.deadline)
			status = tick(link);
	} else if (!is_wanted(link)) {
		if (link->state == LINK_ABSENT)
			fall_asleep(link);
	} else if (link->state == LINK_ASLEEP || now >= link->deadline) {
		status = wake(link);
	}

	if (status)
		return lose_device(link, status) && (is_wanted(link) || link_run(link));
	if (link->state >= LINK_STARTING)
		link->deadline = link->pump.deadline;
	return true;
}

void link_players_changed(struct link *link, const struct players *players)
{
	const struct players *before = &link->players;

	if (!players->held || (before->active && !before->held))
		link->sounded = io_now(link->pump.io);
	/* Of several players that are held, the first decides. */
	if (link->state < LINK_STARTING ? players->active || players->held :
					  players->held && !before->held)
		link->rate = players->rate;
	link->players = *players;
}

void link_devices_changed(struct link *link)
{
	/* Otherwise the change may be our own last attempt. */
	if (link->state != LINK_ABSENT || !link->watching)
		return;
	link->changed_at = io_now(link->pump.io);
	link->deadline = fmin(link->deadline, link->changed_at + LINK_SETTLE_TIME);
}

bool link_init(struct link *link, struct io *io, bool out, double latency, double idle,
	       const struct players *players)
{
	enum io_status status;

	*link = (struct link){
		.deadline = INFINITY,
		.pump = { .io = io, .out = out, .wanted = latency },
		.latency = latency,
		.idle = idle,
		.rate = LINK_DEFAULT_RATE,
		.changed_at = -INFINITY,
		.said = -1,
		.said_xrun_at = -INFINITY,
	};
	link_players_changed(link, players);
	status = open_device(link);
	if (status)
		return lose_device(link, status) && link_run(link);

	/* Of several links, the one that was started first gets the card's clock. */
	io_set_speed(io, 0);
	if (!is_wanted(link)) {
		fall_asleep(link);
		return true;
	}
	set_hold(link, true);
	status = start(link);
	return status ? lose_device(link, status) : link_run(link);
}

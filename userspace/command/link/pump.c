// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A device's delay is known only once it runs. So the sink first gets silence, at the source's
 * pace, and that silence is then lengthened or shortened until the latency is right. Only then
 * does the card's recorder start, which lets a held player go: its first frame is on time, and
 * the loop has nothing to correct but the drift.
 */
#include <math.h>

#include "pump.h"

#define MS		1e-3

/*
 * Ticks come by our own timer, and their interval is whole milliseconds less the golden ratio's
 * fraction. So they meet a position that moves in steps at evenly spread points of a step.
 */
#define GOLDEN		0.618034
#define MAX_INTERVAL_MS	10
/* How late a tick may come at the least latency */
#define SLACK		(2 * MS)
#define STALL_TIME	3.0
/* So many links can steer at different moments. */
#define TURNS		16

static const struct tuning {
	/* Silence to start with, beyond the latency: USB takes 18 ms at once. */
	double prefill;
	/* How long the delay takes to settle, then how long and how often to measure it */
	double settle, measure, interval;
	/* Periods that the ring must always hold */
	int reserve;
	/* How far the delay may move before the players are told */
	double tolerance;
} hardware = {
	20 * MS, 25 * MS, 30 * MS, GOLDEN * MS, 0, 0.1 * MS
}, plugin = {
	60 * MS, 250 * MS, 150 * MS, (4 - GOLDEN) * MS, 2, 1 * MS
};

static const struct tuning *tuning_of(const struct pump *pump)
{
	return pump->device.plugin ? &plugin : &hardware;
}

static double seconds(const struct pump *pump, long frames)
{
	return (double)frames / pump->device.rate;
}

static long frames(const struct pump *pump, double seconds)
{
	return lrint(seconds * pump->device.rate);
}

static long min(long a, long b)
{
	return a < b ? a : b;
}

/* A coarse position overstates a player's delay, and understates a recorder's. */
static double sign(const struct pump *pump)
{
	return pump->out ? 1 : -1;
}

static void enter(struct pump *pump, enum pump_phase phase, double now)
{
	pump->phase = phase;
	pump->phase_began = now;
}

static enum io_status start_sink(struct pump *pump)
{
	const struct tuning *tuning = tuning_of(pump);
	enum side which = pump->out ? DEVICE : CARD;
	struct position sink;
	enum io_status status;

	status = io_position(pump->io, which, &sink);
	if (status)
		return status;
	pump->prefill = min(sink.avail, frames(pump, pump->wanted + tuning->prefill) +
					(1 + tuning->reserve) * pump->device.period);
	status = io_write_silence(pump->io, pump->prefill) ?: io_start(pump->io, which);
	enter(pump, PUMP_AWAITS_SINK, io_now(pump->io));
	return status;
}

/* Whether a block of ticks would meet only a few points of a period */
static bool is_in_step(double interval, double period)
{
	for (int ticks = 1; ticks <= 8; ticks++)
		if (ticks * fabs(remainder(ticks * interval / period, 1)) < 0.04)
			return true;
	return false;
}

static double choose_interval(const struct pump *pump, int limit_ms)
{
	double period = seconds(pump, pump->device.period);
	double longest = fmin(fmax(pump->wanted / 4, period), seconds(pump, pump->device.buffer) / 3);
	int most = fmin(ceil(longest / MS), limit_ms);

	for (int whole = most; whole > most / 2; whole--)
		if (!is_in_step((whole - GOLDEN) * MS, period))
			return (whole - GOLDEN) * MS;
	return (most - GOLDEN) * MS;
}

enum io_status pump_start(struct pump *pump)
{
	enum io_status status;

	pump->interval = choose_interval(pump, MAX_INTERVAL_MS);
	pump->locking_interval = choose_interval(pump, MAX_INTERVAL_MS / 2);
	pump->target = pump->wanted;
	pump->silence = 0;
	pump->in_flight = 0;
	pump->measured = (struct samples){ };
	pump->late_at = -INFINITY;
	pump->phase = PUMP_AWAITS_SOURCE;

	status = io_prepare(pump->io) ?: pump->out ? start_sink(pump) : io_start(pump->io, DEVICE);
	pump->phase_began = io_now(pump->io);
	pump->deadline = pump->phase_began + pump->interval;
	return status;
}

/* The least latency at which the sink's ring never runs dry */
static double need(const struct pump *pump, double spread)
{
	double in_flight = seconds(pump, pump->in_flight);
	double period = seconds(pump, pump->device.period);
	double device = pump->out ? fmax(in_flight, period) : in_flight + fmax(spread, period);

	return device + tuning_of(pump)->reserve * period + pump->interval + SLACK;
}

static void tell_delay(struct pump *pump, double delay)
{
	pump->told = delay;
	if (pump->out)
		io_set_delay(pump->io, delay);
}

static void measure(struct pump *pump, double now, double error)
{
	const struct tuning *tuning = tuning_of(pump);
	double age = now - pump->phase_began - tuning->settle, latency;

	if (age < 0) {
		pump->in_flight = 0;
		return;
	}
	samples_add(&pump->measured, error);
	if (age < fmax(tuning->measure, 2 * seconds(pump, pump->device.period)))
		return;

	latency = pump->target + sign(pump) * pump->measured.least;
	pump->needed = need(pump, pump->measured.most - pump->measured.least);
	pump->target = fmax(pump->wanted, pump->needed);
	pump->silence += frames(pump, pump->target - latency);
	tell_delay(pump, pump->target);
	enter(pump, PUMP_ALIGNS, now);
}

/* What the card's recorder would have delivered, had it been running */
static long count_by_clock(struct pump *pump, double now)
{
	long due = frames(pump, now - pump->counted_to);

	pump->counted_to += seconds(pump, due);
	return due;
}

static enum io_status begin_flow(struct pump *pump)
{
	struct position source;
	enum io_status status;

	pump->dll.turn = (2 * (pump->device.substream % (TURNS / 2)) + pump->out) / (double)TURNS;
	dll_start(&pump->dll, io_now(pump->io), pump->device.plugin, &pump->measured);
	io_set_speed(pump->io, pump->dll.speed);
	if (pump->out) {
		status = io_start(pump->io, CARD) ?: io_position(pump->io, CARD, &source);
		if (status)
			return status;
		pump->silence += count_by_clock(pump, io_now(pump->io)) - source.delay;
	}
	enter(pump, PUMP_FLOWS, io_now(pump->io));
	return IO_OK;
}

static void retarget(struct pump *pump, double target)
{
	pump->dll.mean -= sign(pump) * (target - pump->target);
	pump->target = target;
}

static void review_latency(struct pump *pump, bool jumped)
{
	double needed = need(pump, pump->dll.spread), delay;

	/* A jump in the device's own delay must not be steered out of its ring. */
	if (jumped)
		retarget(pump, fmax(pump->wanted, needed));
	else if (fmin(needed, pump->needed) > pump->target)
		retarget(pump, fmin(needed, pump->needed));
	pump->needed = needed;

	delay = pump->target + sign(pump) * dll_error(&pump->dll);
	if (fabs(delay - pump->told) > tuning_of(pump)->tolerance)
		tell_delay(pump, delay);
}

static void steer(struct pump *pump, double now, double error)
{
	enum dll_result result = dll_sample(&pump->dll, now, error);

	if (result != DLL_PENDING)
		review_latency(pump, result == DLL_JUMPED);
	if (dll_steer(&pump->dll, now))
		io_set_speed(pump->io, pump->dll.speed);
}

/* Write the silence that is owed, and then @audio frames of the source's, as far as @room goes. */
static enum io_status feed(struct pump *pump, long audio, long room)
{
	long silence = pump->silence > 0 ? min(pump->silence, room) : 0;

	pump->silence -= silence;
	return io_write_silence(pump->io, silence) ?: io_copy(pump->io, min(audio, room - silence));
}

/* A tick before the audio flows */
static enum io_status prime(struct pump *pump, double now, double error, long arrived,
			    const struct position *sink)
{
	enum io_status status = pump->out ? IO_OK : io_discard(pump->io, arrived);

	if (status)
		return status;
	if (pump->phase < PUMP_MEASURES && now - pump->phase_began > STALL_TIME)
		return IO_STALLED;

	switch (pump->phase) {
	case PUMP_AWAITS_SOURCE:
		return arrived ? start_sink(pump) : IO_OK;
	case PUMP_AWAITS_SINK:
		pump->counted_to = now;
		if (sink->queued < pump->prefill)
			enter(pump, PUMP_MEASURES, now);
		return IO_OK;
	case PUMP_MEASURES:
		measure(pump, now, error);
		break;
	default:
		break;
	}

	pump->silence += arrived;
	if (pump->phase == PUMP_ALIGNS && pump->silence >= 0)
		status = begin_flow(pump);
	return status ?: feed(pump, 0, sink->avail);
}

static void schedule(struct pump *pump, double now)
{
	double interval = pump->interval;

	if (pump->phase == PUMP_MEASURES || pump->phase == PUMP_ALIGNS)
		interval = fmin(interval, tuning_of(pump)->interval);
	else if (pump->phase == PUMP_FLOWS && dll_is_locking(&pump->dll, now))
		interval = fmin(interval, pump->locking_interval);
	if (now - pump->deadline > SLACK / 2)
		pump->late_at = now;
	pump->deadline += interval;
	if (pump->deadline < now)
		pump->deadline = now + interval;
}

enum io_status pump_tick(struct pump *pump)
{
	struct position device, card = { };
	struct position *source = pump->out ? &card : &device, *sink = pump->out ? &device : &card;
	bool flowing = pump->phase == PUMP_FLOWS;
	enum io_status status;
	double now, error;

	/* In this order, a pause between the two errs to the same side as a coarse position. */
	status = io_position(pump->io, DEVICE, &device);
	if (!status && (flowing || !pump->out))
		status = io_position(pump->io, CARD, &card);
	if (status)
		return status;
	now = io_now(pump->io);
	if (pump->out && !flowing && pump->phase >= PUMP_MEASURES) {
		card.avail = count_by_clock(pump, now);
		card.delay = card.avail;
	}

	if (flowing && !pump->dll.block.count)
		pump->in_flight = 0;
	if (device.delay - device.queued > pump->in_flight)
		pump->in_flight = device.delay - device.queued;
	error = seconds(pump, source->delay + pump->silence + sink->delay) - pump->target;
	error *= sign(pump);

	if (flowing) {
		status = feed(pump, source->avail, sink->avail);
		/* A sink that swallows everything at once, as "null" does, has no clock to follow. */
		if (sink->delay > 0)
			steer(pump, now, error);
	} else {
		status = prime(pump, now, error, source->avail, sink);
	}
	if (!status)
		schedule(pump, now);
	return status;
}

bool pump_was_punctual(struct pump *pump)
{
	double now = io_now(pump->io);

	/* A sound server tells of an underrun only later. */
	return now - pump->deadline < SLACK / 2 && now - pump->late_at > 1;
}

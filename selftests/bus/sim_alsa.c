// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A model of ALSA's PCM core and of drivers/polyrate/alsa/pcm.c, as far as the bus can tell */
#include "sim.h"

double sim_trigger_gap;

enum trigger { START, STOP, PAUSE, RELEASE };

static s64 avail_of(const struct pcm *pcm)
{
	return pcm->hw - pcm->appl + (pcm->stream->plays ? pcm->ring.frames : 0);
}

static bool has_xrun(const struct pcm *pcm)
{
	return pcm->state == PCM_RUNNING && !pcm->never_stops && avail_of(pcm) >= pcm->ring.frames;
}

void sim_read_client(const struct polyrate_stream *stream, struct polyrate_client *client)
{
	const struct pcm *pcm = stream->host_data;

	require(pcm->memory && (current->locks & BIT(RANK_BUS)));
	*client = (struct polyrate_client){
		.hw_position = pcm->hw % pcm->ring.frames,
		.written = stream->plays && pcm->appl > pcm->hw ? pcm->appl - pcm->hw : 0,
		.avail = min(avail_of(pcm), U32_MAX),
		.wake_at = pcm->avail_min,
		.running = sim_running(pcm),
		.draining = stream->plays && pcm->state == PCM_DRAINING,
		.stops_when_dry = !pcm->never_stops,
		.loops = pcm->never_stops,
	};
}

bool sim_linked(const struct polyrate_stream *stream, const struct polyrate_stream *other)
{
	const struct pcm *a = stream->host_data, *b = other->host_data;

	return a->group == b->group;
}

/* Bring the simulator's own positions up to date. */
static void read_clock(void)
{
	struct polyrate_reading reading;

	sim.bus.host->ops->read_clock(sim.bus.host, &reading);
}

static void trigger_one(struct pcm *pcm, enum trigger trigger)
{
	if (trigger == STOP)
		polyrate_bus_stop(&sim.bus, pcm->stream, has_xrun(pcm));
	else if (trigger == PAUSE)
		polyrate_bus_pause(&sim.bus, pcm->stream);
	else
		must(polyrate_bus_start(&sim.bus, pcm->stream, trigger == START));
}

/* Let another CPU tick, while this one holds the locks of the linked streams. */
static void wait_between_triggers(void)
{
	struct virtual_cpu other = { .id = 1 }, *self = current;

	if (!sim_trigger_gap || current->in_tick)
		return;
	current = &other;
	sim_run(sim_trigger_gap);
	current = self;
}

/* All linked streams get their trigger, and only then their new @state. */
static void trigger_group(struct pcm *leader, enum trigger trigger, enum pcm_state state)
{
	struct pcm *pcm, *group = leader->group;
	bool first = true;

	for_each_pcm(pcm)
		pcm->lock.held |= pcm->group == group;
	for_each_pcm(pcm) {
		if (pcm->group != group)
			continue;
		if (!first)
			wait_between_triggers();
		first = false;
		trigger_one(pcm, trigger);
	}
	for_each_pcm(pcm) {
		if (pcm->group != group)
			continue;
		pcm->lock.held = pcm == leader;
		pcm->state = state;
		pcm->reported = sim_now();
		pcm->awoken = sim_now();
		if (sim.on_trigger)
			sim.on_trigger(pcm);
	}
	read_clock();
}

/* The caller holds the stream's lock. Return: what lies beyond the ring. */
static s32 update_pointer(struct pcm *pcm)
{
	struct polyrate_position position;
	u32 size = pcm->ring.frames, advance;

	if (!current->in_tick)
		polyrate_bus_update(&sim.bus, pcm->stream);
	position = polyrate_bus_position(&sim.bus, pcm->stream, true);
	require(position.frame < size);
	advance = (position.frame + size - pcm->hw % size) % size;
	pcm->hw += advance;
	require(pcm->hw == pcm->stream->moved, "ALSA has missed a lap");
	if (advance && !pcm->stream->plays && sim.on_frames)
		sim.on_frames(pcm, pcm->hw - advance, advance);

	if (pcm->state == PCM_DRAINING && avail_of(pcm) >= size)
		trigger_group(pcm, STOP, PCM_SETUP);
	else if (has_xrun(pcm))
		trigger_group(pcm, STOP, PCM_XRUN);
	return position.delay;
}

void sim_deliver(struct polyrate_host *host, struct polyrate_stream *stream, u64 time)
{
	struct pcm *pcm = stream->host_data;

	/* A real tick would wait for the triggers to end, and then find nothing. */
	if (pcm->lock.held && sim_trigger_gap)
		return;

	virtual_lock(&pcm->lock);
	switch (polyrate_bus_take_event(&sim.bus, stream, time)) {
	case POLYRATE_EVENT_PERIOD:
		pcm->periods++;
		pcm->reported = sim_now();
		pcm->awoken = sim_now();
		update_pointer(pcm);
		if (avail_of(pcm) >= pcm->avail_min)
			sim_wake(pcm);
		polyrate_bus_period_done(&sim.bus, stream);
		break;
	case POLYRATE_EVENT_XRUN:
		trigger_group(pcm, STOP, PCM_XRUN);
		break;
	case POLYRATE_EVENT_STOP:
		trigger_group(pcm, STOP, PCM_DRAINING);
		break;
	case POLYRATE_EVENT_WAKEUP:
		pcm->awoken = sim_now();
		break;
	case POLYRATE_EVENT_SILENCED:
		sim.logged++;
		break;
	case POLYRATE_NO_EVENT:
		break;
	}
	virtual_unlock(&pcm->lock);
}

static void trigger_locked(struct pcm *pcm, enum trigger trigger, enum pcm_state state)
{
	virtual_lock(&pcm->lock);
	trigger_group(pcm, trigger, state);
	virtual_unlock(&pcm->lock);
}

struct pcm *sim_pcm(snd_pcm_stream_t direction, unsigned int number)
{
	return &sim.pcms[(direction == CAPTURE ? sim.bus.streams.width : 0) + number];
}

static int try_prepare(struct pcm *pcm)
{
	int err;

	if (sim_running(pcm) || pcm->state == PCM_PAUSED)
		sim_drop(pcm);
	polyrate_bus_catch_up(&sim.bus);
	err = polyrate_bus_prepare(&sim.bus, pcm->stream, &pcm->ring);
	if (err)
		return err;
	pcm->hw = 0;
	pcm->appl = 0;
	pcm->ideal = 0;
	pcm->wakes = 0;
	pcm->state = PCM_PREPARED;
	return 0;
}

void sim_prepare(struct pcm *pcm)
{
	must(try_prepare(pcm));
}

/* A zero @buffer is whole periods. After a failure the stream is open, and not prepared. */
int sim_try_open(struct pcm *pcm, struct params params, u32 buffer, bool named)
{
	u32 frame_bytes = params.channels * polyrate_format_bytes(params.format);

	require(!pcm->state);
	params.period = params.period ?: params.rate / 50;
	params.periods = params.periods ?: max(params.rate / 2 / params.period, 2);
	*pcm = (struct pcm){
		.stream = pcm->stream,
		.params = params,
		.ring = {
			.pcm = { params.rate, params.channels, params.format },
			.format_id = params.format,
			.frame_bytes = frame_bytes,
			.interleaved = !params.planar,
			.period_wakeups = !params.no_period_wakeup,
			.frames = buffer ?: params.period * params.periods,
			.period = params.period,
		},
		.state = PCM_SETUP,
		.avail_min = params.period,
		.group = pcm,
		.lock = { RANK_STREAM },
		.clip = { params, frame_bytes },
	};
	polyrate_bus_open(&sim.bus, pcm->stream, named);
	polyrate_bus_detach(&sim.bus, pcm->stream, POLYRATE_SETUP);

	/* A recorder's is not zero, so that a frame that is never written shows. */
	pcm->memory = malloc(pcm->ring.frames * frame_bytes);
	require(pcm->memory);
	memset(pcm->memory, pcm->stream->plays ? 0 : 0x55, pcm->ring.frames * frame_bytes);
	polyrate_ring_lay_out(&pcm->ring, pcm->memory, pcm->ring.frames * frame_bytes);
	return try_prepare(pcm);
}

struct pcm *sim_open(snd_pcm_stream_t direction, unsigned int number, struct params params)
{
	must(sim_try_open(sim_pcm(direction, number), params, 0, true));
	return sim_pcm(direction, number);
}

void sim_close(struct pcm *pcm)
{
	struct pcm *other, *heir = NULL;

	for_each_pcm(other) {
		if (other != pcm && other->group == pcm) {
			heir = heir ?: other;
			other->group = heir;
		}
	}
	pcm->group = pcm;
	sim_drop(pcm);
	polyrate_bus_catch_up(&sim.bus);
	polyrate_bus_detach(&sim.bus, pcm->stream, POLYRATE_OPEN);
	free(pcm->memory);
	pcm->memory = NULL;
	pcm->wakes = 0;
	pcm->state = PCM_CLOSED;
	polyrate_bus_detach(&sim.bus, pcm->stream, POLYRATE_CLOSED);
}

void sim_link(struct pcm *pcm, struct pcm *other)
{
	other->group = pcm->group;
}

void sim_start(struct pcm *pcm)
{
	require(pcm->state == PCM_PREPARED);
	trigger_locked(pcm, START, PCM_RUNNING);
}

void sim_pause(struct pcm *pcm, bool pause)
{
	require(pcm->state == (pause ? PCM_RUNNING : PCM_PAUSED));
	if (pause)
		sim_avail(pcm);
	if (pcm->state != PCM_XRUN)
		trigger_locked(pcm, pause ? PAUSE : RELEASE, pause ? PCM_PAUSED : PCM_RUNNING);
}

void sim_drop(struct pcm *pcm)
{
	if (sim_running(pcm))
		trigger_locked(pcm, STOP, PCM_SETUP);
	pcm->state = PCM_SETUP;
}

static void queue_changed(struct pcm *pcm)
{
	if (!pcm->stream->plays)
		return;
	virtual_lock(&pcm->lock);
	polyrate_bus_queue_changed(&sim.bus);
	virtual_unlock(&pcm->lock);
}

void sim_drain(struct pcm *pcm)
{
	require(pcm->state == PCM_RUNNING && pcm->stream->plays);
	pcm->state = PCM_DRAINING;
	queue_changed(pcm);
}

void sim_rewind(struct pcm *pcm, u32 frames)
{
	require(sim_avail(pcm) + frames <= pcm->ring.frames);
	pcm->appl -= frames;
	queue_changed(pcm);
}

static s32 update_if_running(struct pcm *pcm)
{
	s32 beyond = 0;

	virtual_lock(&pcm->lock);
	if (sim_running(pcm))
		beyond = update_pointer(pcm);
	virtual_unlock(&pcm->lock);
	return beyond;
}

s64 sim_avail(struct pcm *pcm)
{
	update_if_running(pcm);
	return avail_of(pcm);
}

s64 sim_delay(struct pcm *pcm)
{
	s32 beyond = update_if_running(pcm);

	return beyond + (pcm->stream->plays ? pcm->ring.frames - avail_of(pcm) : avail_of(pcm));
}

void sim_transfer(struct pcm *pcm, const struct clip *clip, size_t first, size_t frames)
{
	const struct polyrate_ring *ring = &pcm->ring;
	size_t bytes = ring->frame_bytes / ring->pcm.channels, run, channel;

	require((s64)frames <= avail_of(pcm) && first + frames <= clip->frames);
	for (; frames; frames -= run, first += run, pcm->appl += run) {
		run = ring->interleaved ? min(frames, ring->frames - pcm->appl % ring->frames) : 1;
		for (channel = 0; channel < (ring->interleaved ? 1 : ring->pcm.channels);
		     channel++) {
			const struct polyrate_area *area = &ring->areas[channel];
			u8 *inside = area->addr + pcm->appl % ring->frames * area->step;
			u8 *outside = clip->data + first * clip->frame_bytes + channel * bytes;

			memcpy(pcm->stream->plays ? inside : outside,
			       pcm->stream->plays ? outside : inside, run * area->step);
		}
	}
	queue_changed(pcm);
}

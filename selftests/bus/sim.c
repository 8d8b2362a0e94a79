// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The machine: its clocks, timer and locks, the order of events, and what must always hold */
#include "dll.h"
#include "sim.h"

/* Documentation/limits.md */
#define LONGEST_STEP	500e-6
/* What it takes to set about converting, in multiplies */
#define STEP_OVERHEAD	1000

struct sim sim;
u64 virtual_now;
static struct virtual_cpu first_cpu;
struct virtual_cpu *current = &first_cpu;

static struct polyrate_host host;
static struct polyrate_dll card_clock;
static bool alive;
static u64 began, timer_fires, source_ticks, card_time;
static unsigned int random_state, idle_ticks;
/* Whether the tick that is running has done anything */
static bool tick_worked;
static double step_seconds;

/* Tests free no clips. */
const char *__asan_default_options(void)
{
	return "detect_leaks=0";
}

double sim_now(void)
{
	return (virtual_now - began) * 1e-9;
}

double sim_random(void)
{
	return rand_r(&random_state) / (RAND_MAX + 1.0);
}

bool sim_timer_is_set(void)
{
	return timer_fires;
}

void virtual_lock(struct mutex *lock)
{
	require(!lock->held && current->locks < BIT(lock->rank), "lock %d under %#x", lock->rank,
		current->locks);
	require(lock->rank != RANK_MUTEX || !current->in_tick);
	lock->held = true;
	current->locks |= BIT(lock->rank);
	if (lock->rank == RANK_STEP)
		step_seconds = 0;
}

void virtual_unlock(struct mutex *lock)
{
	require(lock->held && (current->locks & BIT(lock->rank)));
	lock->held = false;
	current->locks &= ~BIT(lock->rank);
}

void msleep(unsigned int ms)
{
	require(!current->in_tick && !(current->locks & ~BIT(RANK_MUTEX)),
		"sleeps under a spinlock");
	if (ms)
		sim_run(ms * 1e-3);
}

double sim_speed(const struct pcm *pcm)
{
	struct polyrate_speed bus = sim.bus.timeline.speed;

	return (1 + pcm->stream->trim * 1e-6) *
	       (sim.machine.source_period ? 1 : (double)bus.num / bus.den);
}

/* Whatever changes a stream's speed or state reads the clock first, so this sees each stretch. */
static void read_clock(struct polyrate_host *unused, struct polyrate_reading *reading)
{
	u64 time = polyrate_dll_read(&card_clock, virtual_now);
	static double speeds[ARRAY_SIZE(sim.pcms)];
	struct pcm *pcm;

	for_each_pcm(pcm) {
		pcm->ideal += speeds[pcm - sim.pcms] * (time - card_time) * 1e-9;
		speeds[pcm - sim.pcms] = pcm->stream && sim_running(pcm) &&
					 !sim.bus.timeline.suspended ?
					 pcm->params.rate * sim_speed(pcm) : 0;
	}
	card_time = time;
	*reading = (struct polyrate_reading){
		virtual_now, card_clock.clock, sim.machine.source_period, card_clock.locked
	};
}

static void set_timer(struct polyrate_host *unused, u64 expires)
{
	u64 jiffy = sim.machine.jiffy * 1e9;

	timer_fires = expires;
	if (!expires)
		return;
	/* It is late for waking the CPU, which it need not while the bus catches up. */
	if (expires > virtual_now + 100 * NSEC_PER_USEC)
		timer_fires += sim.machine.late * 1e9 * sim_random();
	if (jiffy)
		timer_fires = began + roundup(timer_fires - began, jiffy);
}

static void deliver(struct polyrate_host *unused, struct polyrate_stream *stream, u64 time)
{
	tick_worked = true;
	sim_deliver(&host, stream, time);
}

static bool with_simd(struct polyrate_host *unused,
		      void (*work)(void *data, const struct polyrate_isa *isa, bool simd),
		      void *data)
{
	bool scalar = sim.machine.scalar_updates && (current->locks & BIT(RANK_STREAM));
	struct virtual_cpu other = { .id = 1 }, *self = current;
	static const struct polyrate_isa *best;
	double multiplies, ns;

	require(!(current->locks & BIT(RANK_BUS)) && (current->locks & BIT(RANK_STEP)));
	best = best ?: polyrate_isa_find("auto");
	sim_take_multiplies();
	work(data, best, !scalar);
	multiplies = sim_take_multiplies();
	ns = (multiplies + STEP_OVERHEAD) * sim.machine.multiply_ns *
	     (scalar ? sim.machine.scalar_updates : 1);
	sim.multiplies += multiplies;
	tick_worked = true;
	virtual_now += (u64)ns;
	/* A pointer update has done the work of a tick that was already due. */
	if (!current->in_tick && timer_fires && timer_fires <= virtual_now)
		idle_ticks = 0;
	step_seconds += ns * 1e-9;
	sim.longest_step = fmax(sim.longest_step, step_seconds);
	require(step_seconds < LONGEST_STEP, "a step of %.0f us", step_seconds * 1e6);

	if (sim.amid_step && !(current->locks & BIT(RANK_STREAM))) {
		current = &other;
		sim.amid_step();
		current = self;
	}
	return !scalar;
}

static void notify(struct polyrate_host *unused, unsigned int control, unsigned int number)
{
	sim.events[control][number]++;
}

static void use(struct polyrate_host *unused, bool used)
{
	require(current->locks == BIT(RANK_MUTEX));
}

static void trace_step(struct polyrate_host *unused, u32 played, u32 captured, u64 behind)
{
	tick_worked = true;
}

static void trace_xrun(struct polyrate_host *unused, const struct polyrate_stream *stream,
		       enum polyrate_xrun cause)
{
	sim.late_xruns += cause == POLYRATE_XRUN_TICK;
}

static void trace_plan(struct polyrate_host *unused, const struct polyrate_pair *pair)
{
}

static const struct polyrate_host_ops host_ops = {
	read_clock, sim_read_client, sim_linked, set_timer, deliver, with_simd, notify, use,
	trace_step, trace_xrun, trace_plan
};

static void tell_seed(void)
{
	if (alive && sim.machine.seed)
		printf("# at %.6f s; POLYRATE_SEED=%u repeats this\n", sim_now(), sim.machine.seed);
}

void sim_begin(struct sim_machine machine)
{
	s32 values[POLYRATE_CONTROLS];
	const struct polyrate_bus_config config = {
		&host, machine.mix, machine.mix ?: 1, false, machine.scalar_updates ?: 1, values
	};
	struct pcm *pcm;

	sim_end();
	if (!began)
		atexit(tell_seed);
	/* So long after the last world that the throttle has forgotten it */
	virtual_now += 10 * NSEC_PER_SEC;
	began = virtual_now;
	sim = (struct sim){ machine };
	sim_trigger_gap = 0;
	random_state = machine.seed;
	source_ticks = 0;
	idle_ticks = 0;
	host.ops = &host_ops;
	polyrate_dll_init(&card_clock, virtual_now);
	if (machine.wrap_after)
		card_clock.clock.time = -(u64)(machine.wrap_after * 1e9);

	polyrate_controls_default(values);
	require(!polyrate_bus_init(&sim.bus, &config));
	sim.bus.mutex.rank = RANK_MUTEX;
	sim.bus.deliver_lock.rank = RANK_DELIVER;
	sim.bus.step_lock.rank = RANK_STEP;
	sim.bus.lock.rank = RANK_BUS;
	for_each_pcm(pcm) {
		pcm->stream = &sim.bus.streams.all[pcm - sim.pcms];
		pcm->stream->host_data = pcm;
		pcm->group = pcm;
		pcm->lock.rank = RANK_STREAM;
	}
	alive = true;
}

void sim_end(void)
{
	struct pcm *pcm;

	if (!alive)
		return;
	sim.amid_step = NULL;
	sim.amid_build = NULL;
	sim.on_frames = NULL;
	sim.on_trigger = NULL;
	for_each_pcm(pcm)
		if (pcm->state)
			sim_close(pcm);
	require(!timer_fires, "a timer is left");
	polyrate_bus_release(&sim.bus);
	alive = false;
}

static void tick(void)
{
	bool throttled = virtual_now < polyrate_throttle_next(&sim.bus.bucket);
	u64 begin = virtual_now;

	timer_fires = 0;
	tick_worked = throttled || sim_trigger_gap;
	current->in_tick = true;
	polyrate_bus_tick(&sim.bus, sim.machine.jiffy);
	current->in_tick = false;
	sim.ticks++;
	sim.tick_ns += virtual_now - begin;

	/* One such tick can be on its way when a pointer update does its work. */
	idle_ticks = tick_worked ? 0 : idle_ticks + 1;
	require(idle_ticks < 3, "ticks with nothing to do");
}

static u64 next_source_tick(void)
{
	const struct sim_machine *machine = &sim.machine;

	if (!machine->source_period)
		return UINT64_MAX;
	return began + (u64)((source_ticks + 1) * machine->source_period * 1e9 /
			     (1 + machine->source_ppm * 1e-6));
}

static void check_invariants(void)
{
	bool running = false, moving = false;
	struct pcm *pcm;

	require(!current->locks || current->locks == BIT(RANK_MUTEX) || sim_trigger_gap);
	for_each_pcm(pcm) {
		running |= sim_running(pcm);
		moving |= polyrate_moving(pcm->stream);
		require(sim_trigger_gap || sim_running(pcm) == polyrate_running(pcm->stream));
	}
	require(timer_fires || !running || sim.bus.timeline.suspended, "no timer");
	require(!timer_fires || moving, "a timer with nothing to wait for");
}

void sim_run(double seconds)
{
	u64 end = virtual_now + llround(seconds * 1e9), next, source;
	struct pcm *pcm, *woken;

	for (;; check_invariants()) {
		source = next_source_tick();
		next = min(source, timer_fires ?: UINT64_MAX);
		woken = NULL;
		for_each_pcm(pcm) {
			if (pcm->wakes && pcm->wakes < next && !sim_trigger_gap) {
				next = pcm->wakes;
				woken = pcm;
			}
		}
		virtual_now = max(virtual_now, min(next, end));
		if (next > end)
			break;

		if (woken) {
			sim_serve(woken);
		} else if (next == source) {
			source_ticks++;
			polyrate_dll_tick(&card_clock, virtual_now,
					  sim.machine.source_period * 1e9);
		} else {
			tick();
		}
	}
	check_invariants();
}

void sim_set(enum polyrate_control control, unsigned int number, s32 value)
{
	struct polyrate_reading reading;

	polyrate_bus_write(&sim.bus, control, number, value);
	read_clock(&host, &reading);
}

s32 sim_get(enum polyrate_control control, unsigned int number)
{
	return polyrate_bus_read(&sim.bus, control, number);
}

struct polyrate_tally sim_tally(void)
{
	struct polyrate_bus_status status;

	polyrate_bus_status(&sim.bus, &status);
	return status.tally;
}

void sim_set_quality(const char *name)
{
	sim_set(POLYRATE_QUALITY, 0, must(polyrate_quality_find(name)));
}

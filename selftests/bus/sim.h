/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The simulator: the driver's own bus, under a model of ALSA and of its programs, on a
 * virtual clock. Nothing takes time but conversion. All times here are in seconds.
 *
 * After each event it checks what must always hold, and a failure ends the test.
 */
#ifndef POLYRATE_SIM_H
#define POLYRATE_SIM_H

#include "rig.h"
#include "status.h"

/**
 * struct sim_machine - what the bus runs on; zero is a cable on an ideal machine
 * @mix: the number of substreams of a mix
 * @multiply_ns: what one multiply takes
 * @late: each tick comes up to this much late
 * @jiffy: ticks come only at its multiples
 * @scalar_updates: a pointer update has no SIMD, and is this many times slower
 * @source_ppm: a timer_source is set, and is this much fast
 * @source_period: and ticks at this interval; 0 for none
 * @wrap_after: the card's clock passes 2^64 ns after this long
 * @seed: for the lateness, and for the message of a failure
 */
struct sim_machine {
	unsigned int mix;
	double multiply_ns;
	double late;
	double jiffy;
	unsigned int scalar_updates;
	double source_ppm;
	double source_period;
	double wrap_after;
	unsigned int seed;
};

enum pcm_state {
	PCM_CLOSED,
	PCM_SETUP,
	PCM_PREPARED,
	PCM_RUNNING,
	PCM_XRUN,
	PCM_DRAINING,
	PCM_PAUSED
};

/**
 * struct pcm - a substream, and its program
 * @stream: the bus's side of it
 * @params: as it was opened
 * @ring: its buffer
 * @memory: the buffer's samples
 * @state: ALSA's
 * @hw: ALSA's position, in frames since prepare
 * @appl: the program's
 * @never_stops: it has turned xruns off, as dmix does
 * @avail_min: the frames at which it is woken
 * @group: the first of the substreams that it is linked to
 * @lock: ALSA's lock of the stream
 * @ideal: the frames that it should have moved, by the simulator's own sums
 * @periods: how many have been reported
 * @reported: when the last was, or it started
 * @awoken: when ALSA last woke its sleepers, or it started
 * @serves: the program writes @clip, or reads, whenever it is woken
 * @interval: it does so by its own timer instead, and this often
 * @latency: it takes up to this long to wake
 * @wakes: the system time at which it runs next; 0 if it sleeps
 * @clip: what a player plays, or what a recorder has read
 * @done: a player's frames of @clip so far
 * @repeats: a player starts @clip anew at its end, and does not drain
 * @discards: a recorder keeps nothing
 */
struct pcm {
	struct polyrate_stream *stream;
	struct params params;
	struct polyrate_ring ring;
	u8 *memory;
	enum pcm_state state;
	u64 hw;
	u64 appl;
	bool never_stops;
	u32 avail_min;
	struct pcm *group;
	struct mutex lock;

	double ideal;
	unsigned int periods;
	double reported;
	double awoken;

	bool serves;
	double interval;
	double latency;
	u64 wakes;
	struct clip clip;
	size_t done;
	bool repeats;
	bool discards;
};

/**
 * struct sim - the world
 * @machine: may be changed at any time, but for @machine.mix
 * @bus: the bus under test
 * @pcms: its substreams, by their streams' index
 * @ticks: how many there have been
 * @tick_ns: the CPU time that they took
 * @multiplies: all that the converters have done
 * @longest_step: the most time that one step has spent on them
 * @events: by control and number, how many the bus has sent
 * @logged: how often it has asked for a bitstream to be logged
 * @late_xruns: xruns for which it has taken the blame
 * @amid_step: if set, another CPU calls this while a step converts
 * @amid_build: likewise, while a converter is built; it may let time pass
 * @on_frames: if set, gets a recorder's frames as ALSA learns of them
 * @on_trigger: if set, is told of each start, stop and pause
 */
struct sim {
	struct sim_machine machine;
	struct polyrate_bus bus;
	struct pcm pcms[2 * POLYRATE_MAX_WIDTH];

	unsigned int ticks;
	u64 tick_ns;
	double multiplies;
	double longest_step;
	unsigned int events[POLYRATE_CONTROLS][POLYRATE_MAX_WIDTH];
	unsigned int logged;
	unsigned int late_xruns;

	void (*amid_step)(void);
	void (*amid_build)(void);
	void (*on_frames)(struct pcm *recorder, u64 first, u32 frames);
	void (*on_trigger)(struct pcm *pcm);
};

extern struct sim sim;

/* @pcm is evaluated more than once. */
#define for_each_pcm(pcm) \
	for ((pcm) = sim.pcms; (pcm) < sim.pcms + 2 * sim.bus.streams.width; (pcm)++)

/* sim.c: the machine. A new world ends the last one. */
void sim_begin(struct sim_machine machine);
void sim_end(void);
double sim_now(void);
void sim_run(double seconds);
/* From 0 up to, but not including, 1 */
double sim_random(void);
void sim_set(enum polyrate_control control, unsigned int number, s32 value);
s32 sim_get(enum polyrate_control control, unsigned int number);
void sim_set_quality(const char *name);
/* How many times faster than its rate a stream should run now */
double sim_speed(const struct pcm *pcm);
bool sim_timer_is_set(void);
struct polyrate_tally sim_tally(void);

/* sim_cost.c: the multiplies that the converters have done since the last call */
double sim_take_multiplies(void);
extern typeof(polyrate_create_shared) __real_polyrate_create_shared;
extern typeof(polyrate_output_stage_create) __real_polyrate_output_stage_create;
extern typeof(polyrate_output_stage_write) __real_polyrate_output_stage_write;
extern typeof(polyrate_process) __real_polyrate_process, __real_polyrate_process_add;

/* sim_alsa.c: what a program can call. A pointer update comes wherever ALSA has one. */
struct pcm *sim_pcm(snd_pcm_stream_t direction, unsigned int number);
/* Open, set up and prepare. A zero period is 20 ms, in a buffer of half a second. */
struct pcm *sim_open(snd_pcm_stream_t direction, unsigned int number, struct params params);
int sim_try_open(struct pcm *pcm, struct params params, u32 buffer, bool named);
void sim_prepare(struct pcm *pcm);
void sim_close(struct pcm *pcm);
void sim_link(struct pcm *pcm, struct pcm *other);
void sim_start(struct pcm *pcm);
void sim_pause(struct pcm *pcm, bool pause);
void sim_drop(struct pcm *pcm);
/* It returns at once. */
void sim_drain(struct pcm *pcm);
void sim_rewind(struct pcm *pcm, u32 frames);
s64 sim_avail(struct pcm *pcm);
s64 sim_delay(struct pcm *pcm);
/* Write or read @frames of @clip from @first on, for which there must be room. */
void sim_transfer(struct pcm *pcm, const struct clip *clip, size_t first, size_t frames);
/* Between the triggers of linked streams this much time passes, as for another card's. */
extern double sim_trigger_gap;

/* For the bus's operations */
void sim_read_client(const struct polyrate_stream *stream, struct polyrate_client *client);
bool sim_linked(const struct polyrate_stream *stream, const struct polyrate_stream *other);
void sim_deliver(struct polyrate_host *host, struct polyrate_stream *stream, u64 time);

static inline bool sim_running(const struct pcm *pcm)
{
	return pcm->state == PCM_RUNNING || (pcm->state == PCM_DRAINING && pcm->stream->plays);
}

/* sim_program.c: programs that run by themselves */
void sim_wake(struct pcm *pcm);
void sim_serve(struct pcm *pcm);
/* Fill the buffer from @clip and go on so; once started, it drains at the end or @repeats. */
struct pcm *sim_feed(struct pcm *player, const struct clip *clip, bool repeats);
/* Open a player and start it on @clip, again and again. */
struct pcm *sim_repeat(unsigned int number, struct clip clip);
/* Open, play, drain and close. */
void sim_play(unsigned int number, const struct clip *clip);
/* Open a recorder and start it. */
struct pcm *sim_record(unsigned int number, struct params params);
/* Record @seconds more, close, and return it all. An overrun fails the test. */
struct clip sim_finish(struct pcm *recorder, double seconds);
/* Start a stream that runs with nobody reading or writing. */
struct pcm *sim_run_freely(snd_pcm_stream_t direction, unsigned int number, struct params params);

#endif /* POLYRATE_SIM_H */

/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What the card's tests share: streams, clips, controls and the proc file, all
 * through alsa-lib. A helper that meets an error fails the running test.
 *
 * Every test uses the cable from hw:CARD,0,0 to hw:CARD,1,0. Each starts with
 * that cable's controls at their defaults, and the program leaves them so.
 */
#ifndef POLYRATE_RIG_H
#define POLYRATE_RIG_H

#include <alsa/asoundlib.h>
#include <kselftest.h>
#include <limits.h>
#include <math.h>
#include <pthread.h>
#include <stdatomic.h>

#include "analyse.h"

#define RATE_SHIFT	"PCM Rate Shift 100000"
#define NOTIFY		"PCM Notify"
#define SLAVE_ACTIVE	"PCM Slave Active"
#define SLAVE_FORMAT	"PCM Slave Format"
#define SLAVE_RATE	"PCM Slave Rate"
#define SLAVE_CHANNELS	"PCM Slave Channels"
#define SLAVE_ACCESS	"PCM Slave Access Mode"
#define PLAYBACK_TRIM	"PCM Playback Trim PPM"
#define CAPTURE_TRIM	"PCM Capture Trim PPM"
#define QUALITY		"PCM Converter Quality"
#define VOLUME		(mix ? "Mix Playback Volume" : "Cable Playback Volume")
#define DITHER		"PCM Dither Switch"
#define MAPPING		"PCM Channel Mapping"
#define CONVERT		"PCM Convert Switch"
#define LIMITER		"PCM Limiter Switch"
#define SWITCH		(mix ? "Mix Playback Switch" : "Cable Playback Switch")
/* The volume's value for 0 dB; it counts halves of a decibel. */
#define FULL_VOLUME	180

#define DRIVERS		"/sys/bus/platform/drivers/"
#define CARD_DRIVER	DRIVERS "snd_polyrate/"
#define CARD_DEVICE	"snd_polyrate.0"

#define PLAYBACK	SND_PCM_STREAM_PLAYBACK
#define CAPTURE		SND_PCM_STREAM_CAPTURE

/* Fail the test unless @condition holds; the rest is a message for printf(). */
#define require(condition, ...) \
	((condition) ? (void)0 : fail_test(__FILE__, __LINE__, #condition, " " __VA_ARGS__))
/* The result of an alsa-lib call, which must not be an error */
#define must(call) check_call(call, __FILE__, __LINE__, #call)

void fail_test(const char *file, int line, const char *what, const char *format, ...)
	__printf(4, 5);
long check_call(long result, const char *file, int line, const char *what);

/* An end's parameters; zero means 20 ms periods in a buffer of half a second. */
struct params {
	unsigned int rate;
	unsigned int channels;
	enum polyrate_format format;
	unsigned int period;
	unsigned int periods;
	bool planar;
	bool mmap;
	bool no_period_wakeup;
	/* In place of the cable's end; the sizes are then only wishes. */
	const char *device;
};

#define STEREO(hz) ((struct params){ .rate = (hz), .channels = 2, .format = POLYRATE_S32_LE })
/* The finest positions that the card has, for little work */
#define FINE ((struct params){ .rate = 768000, .channels = 1, .format = POLYRATE_S16_LE })

/* Interleaved frames in memory. A test is a process of its own, and frees none. */
struct clip {
	struct params params;
	size_t frame_bytes;
	size_t frames;
	u8 *data;
};

struct recorder {
	snd_pcm_t *pcm;
	struct clip clip;
	pthread_t thread;
	atomic_size_t frames;
	atomic_size_t wanted;
	int error;
	double began;
};

/* The card under test */
extern int card;
/* Whether it is a mix, whose first player and first recorder then stand in for the cable */
extern bool mix;
/* Set it; a card that was loaded again may have another number. */
bool find_card(void);
bool find_mix(void);
/* The same at the start of a program, which is skipped if there is no card */
void need_card(void);

double now(void);
void sleep_for(double seconds);
/* Run a shell command, and return whether it succeeded. */
bool shell(const char *format, ...) __printf(1, 2);
/* Start one in the background; stop() interrupts it and waits. */
pid_t spawn(const char *format, ...) __printf(1, 2);
void stop(pid_t process);
/* Wait until one succeeds. */
void await(const char *command);
/* A name in a folder of the test's own, which goes when the test ends */
char *scratch_path(const char *name);
void write_file(const char *path, const char *text);

/* rig_machine.c */
/* Whether this machine is the harness's guest, which a test may upset */
bool in_guest(void);
/* Skip a test that changes the machine, unless that is the guest. */
void need_guest(void);
/* The guest's two kinds of time. Only the second owes nothing to the host's load. */
bool emulated_in_real_time(void);
bool clock_counts_instructions(void);
/* With all its checkers on, a kernel takes this many times as long over a call. */
unsigned int slowness(void);
/* The lines of the kernel's log that match a basic regular expression */
int count_in_log(const char *pattern);
/* Load the stock loopback card afresh, and return its number. */
int load_aloop(void);
/* At once, with no program to start; false if the module is in use */
bool try_unload_card(void);
/* Load the card afresh, in the same mode and without the stock one. */
void reload_card(const char *parameters);
/* One of selftests/modules/, unless it is loaded already */
void load_helper(const char *name);
/* Once the gate is loaded, which reloads the card, a suspend is turned back after a second. */
void load_suspend_gate(void);
void suspend_machine(void);
/* Unbind the card after @seconds. That ends only when its last stream is closed. */
pid_t start_unbinding(double seconds);
void finish_unbinding(pid_t unbinding);
void bind_card(void);

/* Run this process on one CPU; and at a real-time @priority, or 0 for an ordinary one. */
void move_to_cpu(int cpu);
void set_priority(int priority);
/* Call before starting a timer_source whose speed is to be measured. */
void keep_source_on_time(void);

#define TRACING "/sys/kernel/tracing/"

/* Since boot, on one CPU or on %ALL_CPUS */
#define ALL_CPUS -1
long timer_interrupts(int cpu);

/* Since boot, on the first CPU; by a counted clock, its instructions in thousands of millions */
double busy_seconds(void);

/* One figure for our card, and the same for the stock one */
struct comparison {
	double ours;
	double stock;
};

/* Run @client on snd-aloop and then on our card, and print what it returns as @what. */
struct comparison side_by_side(double (*client)(int number), const char *what);

/* rig_pcm.c */
snd_pcm_t *open_end(int number, snd_pcm_stream_t direction, int mode);
void set_up(snd_pcm_t *pcm, struct params params);
/* The same end as open_stream() opens, on card @number */
snd_pcm_t *open_stream_on(int number, snd_pcm_stream_t direction, struct params params);
snd_pcm_t *open_stream(snd_pcm_stream_t direction, struct params params);
/* 0 stands for the boundary. */
void set_stop_threshold(snd_pcm_t *pcm, snd_pcm_uframes_t frames);
/* When it last started, stopped or paused, by the clock of now() */
double trigger_time(snd_pcm_t *pcm);
/* Start a stream that runs with nobody reading or writing. */
void run_freely(snd_pcm_t *pcm);
/* Both return @count, or the error. */
long try_play(snd_pcm_t *pcm, const struct clip *clip, size_t first, size_t count);
long try_read(snd_pcm_t *pcm, struct clip *clip, size_t first, size_t count);
/* Open, play, drain and close. */
void play(const struct clip *clip);
/* The same, repeating the clip until another thread clears @again */
void play_while(const struct clip *clip, const atomic_bool *again);
/* Record, on a thread, for at most @seconds. */
void record(struct recorder *recorder, snd_pcm_t *pcm, struct params params, double seconds);
/* Record @seconds more, close, and return it all. An overrun fails the test. */
struct clip finish(struct recorder *recorder, double seconds);
/* The recording of @clip, with silence before and after */
struct clip loop(const struct clip *clip, struct params capture);
/* The recording of what mpd plays of @songs, a shell pattern, under the file @config */
struct clip record_mpd(const char *config, const char *songs, struct params capture);
/* By how many ppm a stream that runs freely is faster than @frames_a_second */
double measure_speed(snd_pcm_t *pcm, double frames_a_second, double seconds);
double status_time(const snd_pcm_status_t *status);

/* rig_clip.c */
struct clip silence(struct params shape, size_t frames);
struct clip tone(struct params shape, size_t frames, double hz);
/* A fifth of a second on the left channel: a sine of @hz, or with 0 a constant */
struct clip left_only(struct params shape, double hz, double peak);
/* Take a tone that has whole cycles in @frames out of @samples, and return its peak. */
double take_tone(double *samples, size_t frames, double cycles_a_frame);
/* Full-scale noise in which no sample is zero */
struct clip noise(struct params shape, size_t frames, unsigned int seed);
/* As raw samples */
void save(const struct clip *clip, const char *path);
struct clip load(struct params shape, const char *path);
/* Only for S32_LE */
void save_wav(const struct clip *clip, const char *path);
void put_channel(struct clip *clip, unsigned int channel, const double *samples);
double *get_channel(const struct clip *clip, unsigned int channel);
s32 sample_at(const struct clip *clip, size_t frame, unsigned int channel);
struct clip part(const struct clip *clip, size_t first, size_t frames);
/* Without the exact zeros at both ends */
struct clip trimmed(const struct clip *clip);
/* Cut off and return the first sound, which ends where @gap frames in a row are zero. */
struct clip next_sound(struct clip *clip, size_t gap);
/* The sound without the filter's onset and decay */
struct clip steady(const struct clip *clip, unsigned int in_rate);
void require_same(const struct clip *got, const struct clip *expected);
/* @got holds one whole S32 tone of @hz, which lasted @frames at @in_rate, and only zeros else. */
void require_tone(const struct clip *got, double hz, size_t frames, unsigned int in_rate);

/* rig_control.c */
snd_ctl_t *open_controls(int number);
void name_control(snd_ctl_elem_id_t *id, const char *name);
long read_control(snd_ctl_t *ctl, const char *name);
int try_write_control(snd_ctl_t *ctl, const char *name, long value);
/* The same for the card under test */
long get_control(const char *name);
void set_control(const char *name, long value);
void set_quality(const char *name);
void reset_controls(void);
/* The cable's controls whose value events are waiting: names, sorted, each followed by ';' */
const char *take_events(snd_ctl_t *ctl);
/* What the proc file says after "@key: " about the cable */
const char *proc_value(const char *key);
void set_timer_source(const char *text);
/* Make each tick late by a random time of up to @microseconds; needs debugfs. */
void set_late_ticks(unsigned int microseconds);
/* For set_late_ticks(): with any shorter time, a tick can come at once by chance. */
#define NO_TICKS UINT_MAX

#endif /* POLYRATE_RIG_H */

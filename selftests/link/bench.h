/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the command's tests in a guest add to the plugins' kit: links, and devices for them */
#ifndef POLYRATE_LINK_BENCH_H
#define POLYRATE_LINK_BENCH_H

#include <signal.h>

#include "../plugin/kit.h"

#define TONE_HZ	997
#define MIX	"hw:Mix"
#define BOTH_CARDS "enable=1,1 mode=cables,mix"

struct link {
	pid_t pid;
	char log[32];
};

/* A card of selftests/modules/fake_dacs.c */
struct dac {
	const char *id;
	double ppm;
};

extern const struct dac fast, slow, hdmi, surround;

/* Once, at the program's start */
void set_up_bench(void);

/* Run "polyrate" with these arguments, and wait for its first line. */
struct link start_link(const char *arguments);
/* It must end with success. */
void stop_link(struct link *link);
/* The lines of its log that hold @words */
int count_said(const struct link *link, const char *words);
/* Wait until there are @count. Return: the seconds that it took. */
double await_said(const struct link *link, const char *words, int count);
/* From /proc/PID/status, as "RssAnon" */
long process_value(pid_t pid, const char *key);
long wakeups(pid_t pid);

/* Run "polyrate" with these arguments. Return: its exit status; its output is in "out" and "err". */
int run_command(const char *arguments);
/* It must fail with @status, and one line that holds @words. */
void require_refusal(const char *arguments, int status, const char *words);
/* The whole of a small file; valid until the next call */
const char *text_of(const char *format, ...) __printf(1, 2);
bool is_closed(const char *stream);

void load_dacs(void);
/* All that @dac has played since the last call; @shape must be right. */
struct clip take_heard(const struct dac *dac, struct params shape);
/* When the last click in @dac's present stream was heard, by the clock of now() */
double time_of_click(const struct dac *dac, struct params shape);
/* Load snd-aloop as the card Stock, whose first cables run so much faster. */
void load_stock(int ppm);
void load_usb_dac(void);
void plug_usb_dac(bool in);

/* @params on the mix, or on @device, with a player's usual buffer */
struct params on(const char *device, struct params params);
#define S16(hz) ((struct params){ .rate = (hz), .channels = 2, .format = POLYRATE_S16_LE })

/* A thread that plays a clip, once or over and over */
struct player {
	pthread_t thread;
	struct clip clip;
	atomic_bool again;
};

void start_player(struct player *player, struct clip clip, bool again);
void finish_player(struct player *player);
/* A second of a tone that can be repeated, at -7 dBFS */
struct clip endless_tone(struct params params, double hz);

/*
 * Play silence for @seconds, and then a click, on a card that runs @ppm fast.
 * Return: when the delay says that it is heard.
 */
double play_click(snd_pcm_t *pcm, struct params params, double ppm, double seconds);
/* A tone for the mix that fades in and out, so that it has no corner of its own */
struct clip doorbell(double seconds);
/* Low tones reach @peak, and a break or a clipped peak would bend them more than @most. */
void require_no_corner(const struct clip *clip, double peak, double most);
/* All that is more than 20 Hz from a tone, in dB against it */
double power_beside(const struct clip *clip, double hz);

#endif /* POLYRATE_LINK_BENCH_H */

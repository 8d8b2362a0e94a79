/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A thread that stands in for a client which stays away, so that the slave
 * runs neither dry nor over while the client's buffer could prevent it.
 *
 * Each of the client's calls puts the thread's timer off, so beside a steady
 * client it never wakes. All it does is to call snd_pcm_avail_update(), as a
 * second thread of the client could, and so alsa-lib's lock guards its work.
 */
#ifndef POLYRATE_ALSA_FEEDER_H
#define POLYRATE_ALSA_FEEDER_H

#include <pthread.h>
#include <stdatomic.h>

#include "timer.h"

/**
 * struct feeder - the thread
 * @pcm: the client's handle, or NULL if no thread may use it
 * @timer: when it is to call next
 * @thread: its handle
 * @process: the one in which it runs, or 0; the child of a fork() has no such thread
 * @quit: tells it to end
 */
struct feeder {
	snd_pcm_t *pcm;
	struct timer timer;
	pthread_t thread;
	pid_t process;
	atomic_bool quit;
};

/* @mode is that of snd_pcm_open(). */
void feeder_init(struct feeder *feeder, snd_pcm_t *pcm, int mode);

/* Create the thread, unless it runs. Without it, the stream works for a client that keeps up. */
void feeder_start(struct feeder *feeder);

/* Tell it to end, and then wait for that while holding no lock. */
void feeder_dismiss(struct feeder *feeder);
void feeder_join(struct feeder *feeder);

/* Give it the calling thread's policy and priority. */
void feeder_match_priority(struct feeder *feeder);

/* Have it call after the time of @frames at @rate, which may be %NEVER. */
void feeder_call_after(struct feeder *feeder, s64 frames, unsigned int rate);

bool feeder_is_calling(const struct feeder *feeder);

#endif /* POLYRATE_ALSA_FEEDER_H */

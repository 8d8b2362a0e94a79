/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A thread that stands in for a client which stays away, so that the slave
 * runs neither dry nor over while the client's buffer could prevent it.
 *
 * Each of the client's calls puts the thread's timer off, so beside a steady
 * client it never wakes. All it does is to call snd_pcm_avail_update(), as a
 * second thread of the client could, and so alsa-lib's lock guards its work.
 *
 * The thread exists only while its timer is set. So it inherits the priority
 * of the thread that starts the stream, and keeps no process from exiting.
 */
#ifndef POLYRATE_ALSA_FEEDER_H
#define POLYRATE_ALSA_FEEDER_H

#include <pthread.h>
#include <stdatomic.h>

#include "timer.h"

/* The thread takes no lock once it has set %FEEDER_ENDED, so it can be joined under any. */
enum feeder_state { FEEDER_ENDED, FEEDER_RUNNING, FEEDER_ENDING };

/**
 * struct feeder - the thread
 * @pcm: the client's handle, or NULL if no thread may use it
 * @timer: when it is to call next
 * @thread: its handle
 * @process: the one that has yet to join it, or 0; the child of a fork() has no such thread
 * @state: an &enum feeder_state
 * @client: the id of the thread that last started the stream or moved frames
 * @unprivileged: whether it has failed to raise its priority to the client's
 */
struct feeder {
	snd_pcm_t *pcm;
	struct timer timer;
	pthread_t thread;
	pid_t process;
	atomic_int state;
	atomic_int client;
	atomic_bool unprivileged;
};

/* @mode is that of snd_pcm_open(). */
void feeder_init(struct feeder *feeder, snd_pcm_t *pcm, int mode);

/* The calling thread is the client from now on. */
void feeder_set_client(struct feeder *feeder);

/*
 * Have the thread call after the time of @frames at @rate, or with %NEVER end. Where there
 * can be no thread, the stream still works for a client that keeps up.
 */
void feeder_call_after(struct feeder *feeder, s64 frames, unsigned int rate);

/* Wait for a thread that was told to end. The caller holds no lock. */
void feeder_join(struct feeder *feeder);

bool feeder_is_calling(const struct feeder *feeder);

#endif /* POLYRATE_ALSA_FEEDER_H */

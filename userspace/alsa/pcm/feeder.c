// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A thread that stands in for a client which stays away */

#define _GNU_SOURCE
#include <signal.h>
#include <sys/prctl.h>

#include "feeder.h"
#include "priority.h"

/* The default of 8 MiB would all be resident in a program that locks its memory. */
#define STACK_BYTES (512 << 10)

static bool change_state(struct feeder *feeder, enum feeder_state from, enum feeder_state to)
{
	return atomic_compare_exchange_strong(&feeder->state, &(int){ from }, to);
}

/* Below a real-time client, it could be preempted while it holds the lock that the client needs. */
static bool may_run(struct feeder *feeder)
{
	if (priority_rise_to(feeder->client))
		return true;
	feeder->unprivileged = true;
	feeder->state = FEEDER_ENDED;
	return false;
}

static void *feed(void *argument)
{
	struct feeder *feeder = argument;
	u64 expirations;

	prctl(PR_SET_NAME, "polyrate-feeder");
	if (!may_run(feeder))
		return NULL;
	while (read(feeder->timer.fd, &expirations, sizeof(expirations)) > 0 &&
	       !change_state(feeder, FEEDER_ENDING, FEEDER_ENDED) && may_run(feeder))
		snd_pcm_avail_update(feeder->pcm);
	return NULL;
}

void feeder_init(struct feeder *feeder, snd_pcm_t *pcm, int mode)
{
	const char *setting = getenv("LIBASOUND_THREAD_SAFE");
	/* In these two cases alsa-lib takes no lock. */
	bool unlocked = (mode & SND_PCM_ASYNC) || (setting && *setting == '0');

	*feeder = (struct feeder) { .pcm = unlocked ? NULL : pcm, .timer.fd = -1 };
}

static int create_thread(struct feeder *feeder)
{
	pthread_attr_t attributes;
	sigset_t all, before;
	int err;

	/* The program's signals are for its own threads. */
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, STACK_BYTES);
	err = pthread_create(&feeder->thread, &attributes, feed, feeder);
	/* The program's thread-local variables must fit on the stack too. */
	if (err == EINVAL)
		err = pthread_create(&feeder->thread, NULL, feed, feeder);
	pthread_attr_destroy(&attributes);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	return -err;
}

/* Returns whether there is a thread now. */
static bool start(struct feeder *feeder)
{
	int err;

	if (!feeder->pcm || (feeder->unprivileged && !priority_is_inherited(feeder->client)))
		return false;
	feeder_join(feeder);
	feeder->state = FEEDER_RUNNING;
	err = timer_open(&feeder->timer) ?: create_thread(feeder);
	if (err) {
		complain("no thread to serve the slave while the client sleeps: %s",
			 snd_strerror(err));
		feeder->state = FEEDER_ENDED;
		feeder->pcm = NULL;
		return false;
	}
	feeder->process = getpid();
	/* On a busy CPU, the thread might not get to run and do this for itself. */
	if (!priority_is_inherited(feeder->client))
		priority_give(feeder->thread, feeder->client);
	return true;
}

void feeder_set_client(struct feeder *feeder)
{
	pid_t client = gettid();

	/* After a fork(), the thread and its timer are the parent's. */
	if (atomic_exchange(&feeder->client, client) != client && feeder->process != getpid())
		feeder->state = FEEDER_ENDED;
}

void feeder_call_after(struct feeder *feeder, s64 frames, unsigned int rate)
{
	if (frames == NEVER) {
		if (change_state(feeder, FEEDER_RUNNING, FEEDER_ENDING))
			timer_set(&feeder->timer, 0, 1);
		return;
	}
	change_state(feeder, FEEDER_ENDING, FEEDER_RUNNING);
	if (feeder->state == FEEDER_RUNNING || start(feeder))
		timer_set(&feeder->timer, frames, rate);
}

void feeder_join(struct feeder *feeder)
{
	int cancel_state;

	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
	if (feeder->process == getpid())
		pthread_join(feeder->thread, NULL);
	feeder->process = 0;
	feeder->state = FEEDER_ENDED;
	timer_close(&feeder->timer);
	pthread_setcancelstate(cancel_state, NULL);
}

bool feeder_is_calling(const struct feeder *feeder)
{
	return feeder->state != FEEDER_ENDED && pthread_equal(pthread_self(), feeder->thread);
}

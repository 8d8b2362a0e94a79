// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A thread that stands in for a client which stays away */

#include <signal.h>
#include <sys/prctl.h>

#include "feeder.h"

/* The default of 8 MiB would all be resident in a program that locks its memory. */
#define STACK_BYTES (512 << 10)

static void *feed(void *argument)
{
	struct feeder *feeder = argument;
	u64 expirations;

	prctl(PR_SET_NAME, "polyrate-feeder");
	while (read(feeder->timer.fd, &expirations, sizeof(expirations)) > 0 && !feeder->quit)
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

void feeder_start(struct feeder *feeder)
{
	int err;

	if (!feeder->pcm || feeder->process == getpid())
		return;
	/* After a fork(), leave the old timer to the parent's thread. */
	feeder_join(feeder);
	feeder->quit = false;
	err = timer_open(&feeder->timer);
	if (!err)
		err = create_thread(feeder);
	if (!err) {
		feeder->process = getpid();
		return;
	}
	complain("no thread to serve the slave while the client sleeps: %s", snd_strerror(err));
	timer_close(&feeder->timer);
	feeder->pcm = NULL;
}

void feeder_dismiss(struct feeder *feeder)
{
	feeder->quit = true;
	if (feeder->process == getpid())
		timer_set(&feeder->timer, 0, 1);
}

void feeder_join(struct feeder *feeder)
{
	int cancel_state;

	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
	if (feeder->process == getpid())
		pthread_join(feeder->thread, NULL);
	feeder->process = 0;
	timer_close(&feeder->timer);
	pthread_setcancelstate(cancel_state, NULL);
}

void feeder_match_priority(struct feeder *feeder)
{
	struct sched_param priority;

	/* pthread_getschedparam() would miss what rtkit or chrt has set from outside. */
	if (feeder->process == getpid() && !sched_getparam(0, &priority))
		pthread_setschedparam(feeder->thread, sched_getscheduler(0), &priority);
}

void feeder_call_after(struct feeder *feeder, s64 frames, unsigned int rate)
{
	if (!feeder->quit && feeder->process)
		timer_set(&feeder->timer, frames, rate);
}

bool feeder_is_calling(const struct feeder *feeder)
{
	return feeder->process && pthread_equal(pthread_self(), feeder->thread);
}

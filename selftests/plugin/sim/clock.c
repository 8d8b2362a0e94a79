// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Virtual time. One thread runs at a time, and the clock leaps ahead when all of them sleep. */
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <sys/timerfd.h>

#include "clock.h"
#include "sim.h"

#define MAX_THREADS	16
#define MAX_TIMERS	32
/* A test that gets this far would never end. */
#define END_OF_TIME	(2000 * NS_PER_SECOND)

struct thread {
	enum { UNUSED, ALIVE, ENDED } state;
	pthread_t handle;
	void *(*function)(void *argument);
	void *argument;
	/* Posted when it is to run */
	sem_t turn;
	/* What it sleeps for: one of these descriptors, that time, or that thread's end */
	struct pollfd *fds;
	nfds_t count;
	int64_t deadline;
	struct thread *awaited;
	long sleeps;
};

/* An eventfd that stands in for a timerfd; 0 if the entry is free */
struct timer {
	int fd;
	int64_t expires;
};

int64_t sim_now = NS_PER_SECOND;

static struct thread threads[MAX_THREADS], *current;
static struct timer timers[MAX_TIMERS];
static int64_t (*run_hardware)(void);
static int64_t call_ns = 1000;
static pthread_key_t exit_key;
/* The id of a thread that has given up its last turn, and may still show in /proc */
static pid_t leaving;
static long all_sleeps;

static int64_t to_ns(const struct timespec *time)
{
	return time->tv_sec * NS_PER_SECOND + time->tv_nsec;
}

struct timespec sim_timespec(void)
{
	return (struct timespec){ sim_now / NS_PER_SECOND, sim_now % NS_PER_SECOND };
}

void sim_attach(int64_t (*run)(void))
{
	run_hardware = run;
}

void sim_set_call_time(double seconds)
{
	call_ns = seconds * NS_PER_SECOND;
}

/* Set the clock and fire what is due. Returns the time of the next timer or interrupt. */
static int64_t advance_to(int64_t time)
{
	int64_t next;

	if (time > END_OF_TIME)
		sim_fail("the test %s", time == NEVER ? "sleeps for ever" : "does not end");
	sim_now = time;
	next = run_hardware ? run_hardware() : NEVER;
	for (struct timer *timer = timers; timer < timers + MAX_TIMERS; timer++) {
		if (timer->fd && timer->expires <= sim_now) {
			timer->expires = NEVER;
			eventfd_write(timer->fd, 1);
		}
		if (timer->fd && timer->expires < next)
			next = timer->expires;
	}
	return next;
}

void sim_spend_call(void)
{
	advance_to(sim_now + call_ns);
}

static int poll_now(struct pollfd *fds, nfds_t count)
{
	return count ? REAL(ppoll)(fds, count, &(struct timespec){ 0 }, NULL) : 0;
}

/* The next in turn that can run, after as much time as that takes; NULL if all have ended */
static struct thread *next_thread(void)
{
	for (int64_t next = sim_now;;) {
		bool any = false;

		next = advance_to(next);
		for (int i = 1; i <= MAX_THREADS; i++) {
			struct thread *thread = threads + (current - threads + i) % MAX_THREADS;

			if (thread->state != ALIVE)
				continue;
			if (thread->deadline <= sim_now || poll_now(thread->fds, thread->count) ||
			    (thread->awaited && thread->awaited->state == ENDED))
				return thread;
			if (thread->deadline < next)
				next = thread->deadline;
			any = true;
		}
		if (!any)
			return NULL;
	}
}

static void await_turn(struct thread *self)
{
	while (sem_wait(&self->turn))
		;
	while (leaving && !tgkill(getpid(), leaving, 0))
		sched_yield();
	leaving = 0;
}

static void sleep_until(struct pollfd *fds, nfds_t count, int64_t deadline, struct thread *awaited)
{
	struct thread *self = current;

	self->fds = fds;
	self->count = count;
	self->deadline = deadline;
	self->awaited = awaited;
	self->sleeps++;
	all_sleeps++;
	current = next_thread();
	if (current == self)
		return;
	sem_post(&current->turn);
	await_turn(self);
}

static void leave(void *argument)
{
	struct thread *self = argument, *next;

	self->state = ENDED;
	next = next_thread();
	if (!next)
		return;
	/* The main thread stays, as a zombie. */
	leaving = gettid() == getpid() ? 0 : gettid();
	current = next;
	sem_post(&next->turn);
}

static void forget_other_threads(void)
{
	for (struct thread *thread = threads; thread < threads + MAX_THREADS; thread++)
		if (thread != current)
			thread->state = UNUSED;
}

static void __attribute__((constructor)) adopt_main_thread(void)
{
	current = threads;
	current->state = ALIVE;
	current->handle = pthread_self();
	sem_init(&current->turn, 0, 0);
	pthread_key_create(&exit_key, leave);
	pthread_setspecific(exit_key, current);
	pthread_atfork(NULL, NULL, forget_other_threads);
}

static void *enter(void *argument)
{
	struct thread *self = argument;

	await_turn(self);
	pthread_setspecific(exit_key, self);
	return self->function(self->argument);
}

int pthread_create(pthread_t *handle, const pthread_attr_t *attributes, void *(*function)(void *),
		   void *argument)
{
	struct thread *thread = threads;
	int err;

	while (thread->state != UNUSED)
		if (++thread == threads + MAX_THREADS)
			sim_fail("too many threads");
	*thread = (struct thread){ ALIVE, .function = function, .argument = argument };
	sem_init(&thread->turn, 0, 0);
	err = REAL(pthread_create)(handle, attributes, enter, thread);
	if (err)
		thread->state = UNUSED;
	else
		thread->handle = *handle;
	return err;
}

int pthread_join(pthread_t handle, void **result)
{
	for (struct thread *thread = threads; thread < threads + MAX_THREADS; thread++) {
		if (thread->state == UNUSED || thread == current ||
		    !pthread_equal(thread->handle, handle))
			continue;
		if (thread->state == ALIVE)
			sleep_until(NULL, 0, NEVER, thread);
		thread->state = UNUSED;
	}
	return REAL(pthread_join)(handle, result);
}

int sim_poll(struct pollfd *fds, nfds_t count, int64_t deadline)
{
	int ready = poll_now(fds, count);

	if (ready || deadline <= sim_now)
		return ready;
	sleep_until(fds, count, deadline, NULL);
	return poll_now(fds, count);
}

int ppoll(struct pollfd *fds, nfds_t count, const struct timespec *timeout, const sigset_t *signals)
{
	sim_spend_call();
	return sim_poll(fds, count, timeout ? sim_now + to_ns(timeout) : NEVER);
}

/* A test may have its own. */
#pragma weak poll
int poll(struct pollfd *fds, nfds_t count, int ms)
{
	return ppoll(fds, count, ms < 0 ? NULL : &(struct timespec){ ms / 1000, ms % 1000 * 1000000 },
		     NULL);
}

int __poll_chk(struct pollfd *fds, nfds_t count, int ms, size_t size)
{
	return poll(fds, count, ms);
}

int nanosleep(const struct timespec *time, struct timespec *left)
{
	return sim_poll(NULL, 0, sim_now + to_ns(time));
}

int usleep(useconds_t us)
{
	return sim_poll(NULL, 0, sim_now + 1000LL * us);
}

int clock_gettime(clockid_t clock, struct timespec *time)
{
	*time = sim_timespec();
	return 0;
}

/* It tells only how often a thread, or all of them, went to sleep. */
int getrusage(__rusage_who_t who, struct rusage *usage)
{
	*usage = (struct rusage){ .ru_nvcsw = who == RUSAGE_THREAD ? current->sleeps : all_sleeps };
	return 0;
}

static struct timer *find_timer(int fd)
{
	for (struct timer *timer = timers; timer < timers + MAX_TIMERS; timer++)
		if (timer->fd == fd)
			return timer;
	return NULL;
}

int timerfd_create(clockid_t clock, int flags)
{
	struct timer *timer = find_timer(0);

	if (!timer)
		sim_fail("too many timers");
	*timer = (struct timer){ eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK), NEVER };
	return timer->fd;
}

int timerfd_settime(int fd, int flags, const struct itimerspec *setting, struct itimerspec *old)
{
	struct timer *timer = find_timer(fd);
	eventfd_t expirations;

	if (!timer || flags != TFD_TIMER_ABSTIME || to_ns(&setting->it_interval) || old)
		sim_fail("descriptor %d is not set as a one-shot timer", fd);
	eventfd_read(fd, &expirations);
	timer->expires = to_ns(&setting->it_value) ?: NEVER;
	return 0;
}

void sim_await_timerfd(int fd)
{
	if (fd && find_timer(fd))
		sim_poll(&(struct pollfd){ fd, POLLIN }, 1, NEVER);
}

void sim_forget_timerfd(int fd)
{
	if (find_timer(fd))
		find_timer(fd)->fd = 0;
}

// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The PCM plugin's thread beside clients of each priority, in a sandbox and out of one */
#include <linux/capability.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#define NEEDS_CARD
#include "plugin_test.h"

/* The client's buffer is the larger, so the feeder has work to do. */
#define BUFFER		5000
#define DMIX_BUFFER	4096
#define NEAR		client(STEREO(44100), BUFFER / 10, 10)

struct priority {
	int policy, real_time, nice;
};

/* rtkit gives the last two. */
static const struct priority priorities[] = {
	{ SCHED_OTHER }, { SCHED_BATCH, 0, 5 }, { SCHED_FIFO, 7 },
	{ SCHED_RR | SCHED_RESET_ON_FORK, 20 }, { SCHED_OTHER | SCHED_RESET_ON_FORK, 0, -11 },
};

enum rights { PRIVILEGED, UNPRIVILEGED, SANDBOXED };

/* As systemd's SystemCallFilter=~@resources */
static void enter_sandbox(void)
{
	static const int calls[] = {
		SYS_ioprio_set, SYS_mbind, SYS_migrate_pages, SYS_move_pages, SYS_sched_setaffinity,
		SYS_sched_setattr, SYS_sched_setparam, SYS_sched_setscheduler, SYS_set_mempolicy,
		SYS_setpriority, SYS_setrlimit,
	};
	const int count = ARRAY_SIZE(calls);
	struct sock_filter filter[ARRAY_SIZE(calls) + 3] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
		[ARRAY_SIZE(calls) + 1] = BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
	};

	/* Each of them jumps to the last line. */
	for (int i = 0; i < count; i++)
		filter[1 + i] = (struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, calls[i],
							     count - i, 0);
	require(!prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0));
	require(!prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER,
		       &(struct sock_fprog){ ARRAY_SIZE(filter), filter }));
}

static void give_up_privilege(void)
{
	struct __user_cap_header_struct header = { _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct none[2] = { };

	require(!setrlimit(RLIMIT_RTPRIO, &(struct rlimit){ 0 }));
	require(!setrlimit(RLIMIT_NICE, &(struct rlimit){ 0 }));
	require(!syscall(SYS_capset, &header, none));
}

/* The parent does it, from outside, as rtkit or chrt would. */
static void await_priority(void)
{
	raise(SIGSTOP);
}

static void give_priority(pid_t child, const struct priority *priority)
{
	require(waitpid(child, NULL, WUNTRACED) == child);
	if (sched_setscheduler(child, priority->policy, &(struct sched_param){ priority->real_time }) ||
	    setpriority(PRIO_PROCESS, child, priority->nice))
		require(false, "%m");
	kill(child, SIGCONT);
}

static int real_time_priority(pid_t thread)
{
	struct sched_param param;

	require(!sched_getparam(thread, &param));
	return param.sched_priority;
}

/* The feeder has looked at the client's priority if it was born after that was given, or has woken. */
static void require_feeder(const struct priority *priority, enum rights rights, bool late)
{
	bool inherits = !late && !(priority->policy & SCHED_RESET_ON_FORK);
	pid_t feeder = find_feeder();

	if (priority->real_time && rights != PRIVILEGED && !inherits) {
		require(!feeder, "it runs at %d", real_time_priority(feeder));
		return;
	}
	require(feeder && real_time_priority(feeder) == priority->real_time);
	require(rights != PRIVILEGED || getpriority(PRIO_PROCESS, feeder) <= priority->nice);
}

/* With @late, the priority comes when the stream runs. */
static void run_client(const struct priority *priority, enum rights rights, bool late)
{
	struct clip clip = noise_for(true, NEAR, 2 * BUFFER, 1);
	snd_pcm_t *pcm;

	if (rights == UNPRIVILEGED)
		give_up_privilege();
	if (rights == SANDBOXED)
		enter_sandbox();
	pcm = open_stream(PLAYBACK, NEAR);
	if (!late)
		await_priority();
	must(try_play(pcm, &clip, 0, BUFFER));
	if (late)
		await_priority();
	/* The feeder comes after three quarters of dmix's buffer, and the client before its end. */
	sleep_for(late ? 0.85 * DMIX_BUFFER / 48000 : 0.01);
	require_feeder(priority, rights, late);
	must(try_play(pcm, &clip, BUFFER, BUFFER));
	must(snd_pcm_drain(pcm));
	must(snd_pcm_close(pcm));
	_exit(0);
}

static void sweep(enum rights rights)
{
	struct clip clip = noise_for(true, NEAR, 2 * BUFFER, 1), got;
	struct recorder recorder;

	need_guest();
	define(PCM_PLUGIN, "fast", SHARED("dmix", TO_CARD, 512, 4096), SHARED_END);
	for (int i = 0; i < 2 * ARRAY_SIZE(priorities); i++) {
		pid_t child = fork();
		int status;

		if (!child)
			run_client(&priorities[i / 2], rights, i % 2);
		record(&recorder, NULL, SHARED_END, 1);
		give_priority(child, &priorities[i / 2]);
		require(waitpid(child, &status, 0) == child && !status, "case %d: status %#x", i,
			status);
		got = finish(&recorder, 0.01);
		require_whole(&got, &clip, "fast");
	}
}

PLUGIN_TEST(thread_takes_the_priority_of_its_client)
{
	sweep(PRIVILEGED);
}

PLUGIN_TEST(thread_never_runs_below_a_real_time_client_that_may_set_no_priority)
{
	sweep(UNPRIVILEGED);
}

PLUGIN_TEST(client_of_any_priority_plays_in_a_sandbox)
{
	sweep(SANDBOXED);
}

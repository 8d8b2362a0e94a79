/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the stress client tells the test that runs it */
#ifndef POLYRATE_CHAOS_H
#define POLYRATE_CHAOS_H

#include <stdatomic.h>

#define CHAOS_MAX_ACTIONS	32

/* The client counts into this, in the file that is its standard input. */
struct chaos_tally {
	atomic_ulong calls;
	/* Successful ones that moved frames from a capture end, with sound in them */
	atomic_ulong sounds;
	/* Set by the test before it starts the client */
	atomic_bool spare_controls;
	struct chaos_count {
		char name[24];
		atomic_ulong done;
		atomic_ulong refused;
	} actions[CHAOS_MAX_ACTIONS];
};

#endif /* POLYRATE_CHAOS_H */

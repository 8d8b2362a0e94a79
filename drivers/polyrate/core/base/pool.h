/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A converter's memory: taken piece by piece at set-up, and freed all at once */
#ifndef POLYRATE_POOL_H
#define POLYRATE_POOL_H

#include <polyrate/platform.h>

struct polyrate_pool {
	void *newest;	/* each block starts with a pointer to the one before */
	size_t bytes;
};

/* Returns zeroed memory on a cache line's boundary, or NULL. */
void *polyrate_pool_alloc(struct polyrate_pool *pool, size_t bytes);
void polyrate_pool_free(struct polyrate_pool *pool);

#endif /* POLYRATE_POOL_H */

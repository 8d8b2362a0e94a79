// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A converter's memory */

#include "pool.h"

/* A vector load that straddles two cache lines costs twice as much. */
#define LINE_BYTES 64

void *polyrate_pool_alloc(struct polyrate_pool *pool, size_t bytes)
{
	void **block = polyrate_zalloc(bytes + LINE_BYTES);

	if (!block)
		return NULL;
	*block = pool->newest;
	pool->newest = block;
	pool->bytes += bytes + LINE_BYTES;
	/* Blocks are aligned for a pointer, so this always passes the link. */
	return (u8 *)block + LINE_BYTES - (uintptr_t)block % LINE_BYTES;
}

void polyrate_pool_free(struct polyrate_pool *pool)
{
	while (pool->newest) {
		void **block = pool->newest;

		pool->newest = *block;
		polyrate_free(block);
	}
}

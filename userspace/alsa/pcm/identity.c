// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Reporting the slave's card, and monotonic timestamps.
 *
 * This is the one place that goes behind alsa-lib's public interface. It gives
 * our own handle a copy of ioplug's table of operations, and keeps the copy only
 * if the public functions are then seen to arrive at the two new entries.
 */

#define _GNU_SOURCE
#include <dlfcn.h>
#include <malloc.h>

#include "identity.h"
#include "monotonic.h"

/* The places of two functions in snd_pcm_ops_t */
enum { OP_INFO = 3, OP_HW_REFINE = 4 };

/* In a handle, the two tables are followed by their two arguments: the handle itself. */
struct tables {
	void *const *ops;
	const void *fast_ops;
	snd_pcm_t *op_arg;
	snd_pcm_t *fast_op_arg;
};

static struct tables *find_tables(snd_pcm_t *pcm)
{
	size_t size = malloc_usable_size(pcm);

	for (size_t at = 0; at + sizeof(struct tables) <= size; at += sizeof(void *)) {
		struct tables *tables = (struct tables *)((char *)pcm + at);

		if (tables->op_arg == pcm && tables->fast_op_arg == pcm)
			return tables;
	}
	return NULL;
}

static struct identity *identity_of(snd_pcm_t *pcm)
{
	struct identity *identity = (struct identity *)find_tables(pcm)->ops;

	identity->calls++;
	return identity;
}

/* As alsa-lib's own plugins do */
static int report_card(snd_pcm_t *pcm, snd_pcm_info_t *info)
{
	return snd_pcm_info(identity_of(pcm)->slave, info);
}

static int report_monotonic(snd_pcm_t *pcm, snd_pcm_hw_params_t *params)
{
	int (*original)(snd_pcm_t *pcm, snd_pcm_hw_params_t *params);
	int err;

	original = identity_of(pcm)->original[OP_HW_REFINE];
	err = original(pcm, params);
	if (err >= 0)
		mark_monotonic(params);
	return err;
}

static bool in_one_library(const void *first, const void *second)
{
	Dl_info a, b;

	return dladdr(first, &a) && dladdr(second, &b) && a.dli_fbase == b.dli_fbase;
}

void identity_install(struct identity *identity, snd_pcm_t *pcm, snd_pcm_t *slave)
{
	struct tables *tables = find_tables(pcm);
	snd_pcm_hw_params_t *params;
	snd_pcm_info_t *info;

	snd_pcm_hw_params_alloca(&params);
	snd_pcm_info_alloca(&info);
	if (!tables || !in_one_library(tables->fast_ops, tables->ops) ||
	    !in_one_library(tables->fast_ops, tables->ops + IDENTITY_OPS))
		return;
	identity->original = tables->ops;
	identity->slave = slave;
	memcpy(identity->ops, tables->ops, sizeof(identity->ops));
	tables->ops = identity->ops;

	/* One at a time, so that neither is ever called in the other's place. */
	identity->ops[OP_INFO] = report_card;
	snd_pcm_info(pcm, info);
	if (identity->calls == 1) {
		identity->ops[OP_HW_REFINE] = report_monotonic;
		snd_pcm_hw_params_any(pcm, params);
	}
	if (identity->calls != 2)
		tables->ops = identity->original;
}

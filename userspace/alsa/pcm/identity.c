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
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sound/asound.h>

#include "identity.h"

/* alsa-lib's opaque types are the kernel's structures. */
int snd_pcm_info(struct _snd_pcm *pcm, struct snd_pcm_info *info);
int snd_pcm_hw_params_any(struct _snd_pcm *pcm, struct snd_pcm_hw_params *params);

/* The places of two functions in snd_pcm_ops_t */
enum { OP_INFO = 3, OP_HW_REFINE = 4 };

/* What snd_pcm_hw_params_is_monotonic() looks at */
#define INFO_MONOTONIC 0x80000000

/* In a handle, the two tables are followed by their two arguments: the handle itself. */
struct tables {
	void *const *ops;
	const void *fast_ops;
	struct _snd_pcm *op_arg;
	struct _snd_pcm *fast_op_arg;
};

static struct tables *find_tables(struct _snd_pcm *pcm)
{
	size_t size = malloc_usable_size(pcm);

	for (size_t at = 0; at + sizeof(struct tables) <= size; at += sizeof(void *)) {
		struct tables *tables = (struct tables *)((char *)pcm + at);

		if (tables->op_arg == pcm && tables->fast_op_arg == pcm)
			return tables;
	}
	return NULL;
}

static struct identity *identity_of(struct _snd_pcm *pcm)
{
	struct identity *identity = (struct identity *)find_tables(pcm)->ops;

	identity->calls++;
	return identity;
}

static int report_card(struct _snd_pcm *pcm, struct snd_pcm_info *info)
{
	struct identity *identity = identity_of(pcm);
	int (*original)(struct _snd_pcm *pcm, struct snd_pcm_info *info);
	struct snd_pcm_info slave = { 0 };
	int err;

	original = identity->original[OP_INFO];
	err = original(pcm, info);
	if (err >= 0 && snd_pcm_info(identity->slave, &slave) >= 0) {
		info->card = slave.card;
		info->device = slave.device;
		info->subdevice = slave.subdevice;
	}
	return err;
}

static int report_monotonic(struct _snd_pcm *pcm, struct snd_pcm_hw_params *params)
{
	int (*original)(struct _snd_pcm *pcm, struct snd_pcm_hw_params *params);
	int err;

	original = identity_of(pcm)->original[OP_HW_REFINE];
	err = original(pcm, params);
	if (err >= 0)
		params->info |= INFO_MONOTONIC;
	return err;
}

static bool in_one_library(const void *first, const void *second)
{
	Dl_info a, b;

	return dladdr(first, &a) && dladdr(second, &b) && a.dli_fbase == b.dli_fbase;
}

void identity_install(struct identity *identity, struct _snd_pcm *pcm, struct _snd_pcm *slave)
{
	struct tables *tables = find_tables(pcm);
	struct snd_pcm_hw_params params;
	struct snd_pcm_info info;

	if (!tables || !in_one_library(tables->fast_ops, tables->ops) ||
	    !in_one_library(tables->fast_ops, tables->ops + IDENTITY_OPS))
		return;
	identity->original = tables->ops;
	identity->slave = slave;
	memcpy(identity->ops, tables->ops, sizeof(identity->ops));
	tables->ops = identity->ops;

	/* One at a time, so that neither is ever called in the other's place. */
	identity->ops[OP_INFO] = report_card;
	snd_pcm_info(pcm, &info);
	if (identity->calls == 1) {
		identity->ops[OP_HW_REFINE] = report_monotonic;
		snd_pcm_hw_params_any(pcm, &params);
	}
	if (identity->calls != 2)
		tables->ops = identity->original;
}

// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Reporting the slave's card and monotonic timestamps, and draining a paused stream.
 *
 * This is the one place that goes behind alsa-lib's public interface. It gives
 * our own handle copies of ioplug's tables of operations, and keeps a copy only
 * if each entry that it replaces is seen to be the function that we take it for.
 */

#define _GNU_SOURCE
#include <dlfcn.h>
#include <malloc.h>

#include "monotonic.h"
#include "overrides.h"

/* The places of two functions in snd_pcm_ops_t, and of one in snd_pcm_fast_ops_t */
enum { OP_INFO = 3, OP_HW_REFINE = 4, FAST_OP_DRAIN = 5 };

/* In a handle, the two tables are followed by their two arguments: the handle itself. */
struct tables {
	void *const *ops;
	void *const *fast_ops;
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

static struct overrides *overrides_of(snd_pcm_t *pcm)
{
	struct overrides *overrides = (struct overrides *)find_tables(pcm)->ops;

	overrides->calls++;
	return overrides;
}

/* As alsa-lib's own plugins do */
static int report_card(snd_pcm_t *pcm, snd_pcm_info_t *info)
{
	return snd_pcm_info(overrides_of(pcm)->slave, info);
}

static int report_monotonic(snd_pcm_t *pcm, snd_pcm_hw_params_t *params)
{
	int (*original)(snd_pcm_t *pcm, snd_pcm_hw_params_t *params);
	int err;

	original = overrides_of(pcm)->original_ops[OP_HW_REFINE];
	err = original(pcm, params);
	if (err >= 0)
		mark_monotonic(params);
	return err;
}

static int release_and_drain(snd_pcm_t *pcm)
{
	int (*original)(snd_pcm_t *pcm) = overrides_of(pcm)->original_fast_ops[FAST_OP_DRAIN];

	/* Should this fail, the state says why, and the drain goes by that. */
	if (snd_pcm_state(pcm) == SND_PCM_STATE_PAUSED)
		snd_pcm_pause(pcm, 0);
	return original(pcm);
}

static int answer_probe(snd_pcm_ioplug_t *io)
{
	return -EINPROGRESS;
}

/* snd_pcm_drain() refuses a PCM with no parameters, so see whether @entry leads to the callback. */
static bool is_drain(int (*entry)(snd_pcm_t *pcm), snd_pcm_ioplug_t *io)
{
	const snd_pcm_ioplug_callback_t *callbacks = io->callback;
	snd_pcm_ioplug_callback_t probe = *callbacks;
	int err;

	probe.drain = answer_probe;
	io->callback = &probe;
	snd_pcm_ioplug_set_state(io, SND_PCM_STATE_DRAINING);
	err = entry(io->pcm);
	snd_pcm_ioplug_set_state(io, SND_PCM_STATE_OPEN);
	io->callback = callbacks;
	return err == -EINPROGRESS;
}

static bool in_one_library(const void *first, const void *second)
{
	Dl_info a, b;

	return dladdr(first, &a) && dladdr(second, &b) && a.dli_fbase == b.dli_fbase;
}

void overrides_install(struct overrides *overrides, snd_pcm_ioplug_t *io, snd_pcm_t *slave)
{
	snd_pcm_t *pcm = io->pcm;
	struct tables *tables = find_tables(pcm);
	snd_pcm_hw_params_t *params;
	snd_pcm_info_t *info;

	snd_pcm_hw_params_alloca(&params);
	snd_pcm_info_alloca(&info);
	if (!tables || !in_one_library(tables->fast_ops, tables->ops) ||
	    !in_one_library(tables->fast_ops, tables->ops + OVERRIDES_OPS) ||
	    !in_one_library(tables->ops, tables->fast_ops + OVERRIDES_FAST_OPS))
		return;
	overrides->original_ops = tables->ops;
	overrides->slave = slave;
	memcpy(overrides->ops, tables->ops, sizeof(overrides->ops));
	tables->ops = overrides->ops;

	/* One at a time, so that neither is ever called in the other's place. */
	overrides->ops[OP_INFO] = report_card;
	snd_pcm_info(pcm, info);
	if (overrides->calls == 1) {
		overrides->ops[OP_HW_REFINE] = report_monotonic;
		snd_pcm_hw_params_any(pcm, params);
	}
	if (overrides->calls != 2 || !is_drain(tables->fast_ops[FAST_OP_DRAIN], io)) {
		tables->ops = overrides->original_ops;
		return;
	}
	overrides->original_fast_ops = tables->fast_ops;
	memcpy(overrides->fast_ops, tables->fast_ops, sizeof(overrides->fast_ops));
	overrides->fast_ops[FAST_OP_DRAIN] = release_and_drain;
	tables->fast_ops = overrides->fast_ops;
}

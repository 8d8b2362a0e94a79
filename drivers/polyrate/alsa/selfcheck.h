/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef POLYRATE_SELFCHECK_H
#define POLYRATE_SELFCHECK_H

#include <polyrate/platform.h>
#include <polyrate/polyrate.h>

/* An instruction set, and how many times slower `pointer` converts, which may have to do without */
struct polyrate_engine {
	const struct polyrate_isa *isa;
	u32 pointer_slowdown;
};

int polyrate_selfcheck(struct polyrate_engine *engine);

#endif /* POLYRATE_SELFCHECK_H */

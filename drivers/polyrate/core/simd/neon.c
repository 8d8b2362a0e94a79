// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* NEON on 64-bit ARM, which has all that neon_loops.h uses */

#include "isa.h"

#ifdef __KERNEL__
#include <asm/neon-intrinsics.h>
#else
#include <arm_neon.h>
#endif

#define FOLD_VECTORS	4
#define BANK_LENGTHS	true

#include "neon_loops.h"

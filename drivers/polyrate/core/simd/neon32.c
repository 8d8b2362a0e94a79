// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* NEON on 32-bit ARM: the operations of neon_loops.h that only 64-bit ARM has */

#include "isa.h"

#ifdef POLYRATE_NEON

/* arm_neon.h brings stdint.h, which must agree with the kernel's types. */
#ifdef __KERNEL__
#undef __INTPTR_TYPE__
#define __INTPTR_TYPE__ long
#endif
#include <arm_neon.h>

/* There are half as many registers, and little stack to spill them to. */
#define FOLD_VECTORS	2
#define BANK_LENGTHS	false

#define upper(v)			vget_high_s32(v)
#define vmlal_high_s32(sum, a, b)	vmlal_s32(sum, upper(a), upper(b))
/* GCC's own takes the factor through a general register. */
#undef vmlal_n_s32
#define vmlal_n_s32(sum, a, b)		vmlal_s32(sum, a, vdup_n_s32(b))
#define vmlal_high_n_s32(sum, a, b)	vmlal_n_s32(sum, upper(a), b)
#define half_with(v, lane)		((lane) < 2 ? vget_low_s32(v) : upper(v))
#define vmlal_laneq_s32(sum, a, b, n)	vmlal_lane_s32(sum, a, half_with(b, n), (n) % 2)
#define vmlal_high_laneq_s32(sum, a, b, n) vmlal_laneq_s32(sum, upper(a), b, n)
#define vmull_high_u32(a, b)		vmull_u32(vget_high_u32(a), vget_high_u32(b))
#define vmovn_high_s64(low, v)		vcombine_s32(low, vmovn_s64(v))
#define vshrn_high_n_s64(low, v, n)	vcombine_s32(low, vshrn_n_s64(v, n))
#define vshrn_high_n_u64(low, v, n)	vcombine_u32(low, vshrn_n_u64(v, n))
#define vzip1q_s64(a, b)		vcombine_s64(vget_low_s64(a), vget_low_s64(b))
#define vzip2q_s64(a, b)		vcombine_s64(vget_high_s64(a), vget_high_s64(b))
#define vrshrn_high_n_s64(low, v, n)	vcombine_s32(low, vrshrn_n_s64(v, n))

static __always_inline u32 vaddvq_u32(uint32x4_t v)
{
	return v[0] + v[1] + v[2] + v[3];
}

#include "neon_loops.h"

#endif /* POLYRATE_NEON */

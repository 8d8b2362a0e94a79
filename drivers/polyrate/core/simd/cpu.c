// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What this CPU can run. This file is compiled without the flags of any instruction set. */

#include "isa.h"

#if defined(__x86_64__) && defined(__KERNEL__)

#include <asm/cpufeature.h>
#include <asm/fpu/api.h>

bool polyrate_has_avx2(void)
{
	return boot_cpu_has(X86_FEATURE_AVX) && boot_cpu_has(X86_FEATURE_AVX2) &&
	       cpu_has_xfeatures(XFEATURE_MASK_SSE | XFEATURE_MASK_YMM, NULL);
}

bool polyrate_has_avx512(void)
{
	return polyrate_has_avx2() &&
	       boot_cpu_has(X86_FEATURE_AVX512F) && boot_cpu_has(X86_FEATURE_AVX512BW) &&
	       boot_cpu_has(X86_FEATURE_AVX512DQ) && boot_cpu_has(X86_FEATURE_AVX512VL) &&
	       cpu_has_xfeatures(XFEATURE_MASK_AVX512, NULL);
}

bool polyrate_has_avxvnni(void)
{
	return polyrate_has_avx2() && boot_cpu_has(X86_FEATURE_AVX_VNNI);
}

bool polyrate_has_avx512vnni(void)
{
	return polyrate_has_avx512() && boot_cpu_has(X86_FEATURE_AVX512_VNNI);
}

#elif defined(__x86_64__)

#include <cpuid.h>

bool polyrate_has_avx2(void)
{
	return __builtin_cpu_supports("avx2");
}

bool polyrate_has_avx512(void)
{
	return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
	       __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
}

/* Not every compiler that knows this set can ask for it by name. */
bool polyrate_has_avxvnni(void)
{
	unsigned int eax, ebx, ecx, edx;

	return polyrate_has_avx2() && __get_cpuid_count(7, 1, &eax, &ebx, &ecx, &edx) &&
	       eax & 1 << 4;
}

bool polyrate_has_avx512vnni(void)
{
	return polyrate_has_avx512() && __builtin_cpu_supports("avx512vnni");
}

#elif defined(POLYRATE_NEON) && defined(__KERNEL__)

#include <asm/neon.h>

bool polyrate_has_neon(void)
{
	return cpu_has_neon();
}

#elif defined(__aarch64__)

/* The userspace ABI requires it. */
bool polyrate_has_neon(void)
{
	return true;
}

#elif defined(POLYRATE_NEON)

#include <asm/hwcap.h>
#include <sys/auxv.h>

bool polyrate_has_neon(void)
{
	return getauxval(AT_HWCAP) & HWCAP_NEON;
}

#endif

bool polyrate_prefers_limbs(void)
{
#ifdef __x86_64__
	return polyrate_has_avx2();
#else
	return false;
#endif
}

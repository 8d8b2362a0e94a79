// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Which instruction sets there are, and which of them this CPU can run */

#include "isa.h"

#if defined(__x86_64__) && defined(__KERNEL__)

#include <asm/cpufeature.h>
#include <asm/fpu/api.h>
#include <asm/processor.h>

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

/*
 * The CPUs on which the kernel's crypto code keeps off 512-bit registers, since
 * they lower the clock for whatever else runs. Given by number, because the
 * kernel's names for them differ between versions.
 */
static bool slows_the_clock(const struct polyrate_isa *isa)
{
	static const u8 models[] = {
		0x55,			/* Skylake-X, Cascade Lake, Cooper Lake */
		0x6a, 0x6c,		/* Ice Lake server */
		0x7d, 0x7e, 0x9d,	/* Ice Lake client */
		0x8c, 0x8d,		/* Tiger Lake */
	};

	return (isa == &polyrate_isa_avx512 || isa == &polyrate_isa_avx512vnni) &&
	       boot_cpu_data.x86_vendor == X86_VENDOR_INTEL && boot_cpu_data.x86 == 6 &&
	       memchr(models, boot_cpu_data.x86_model, sizeof(models));
}

#else

static bool slows_the_clock(const struct polyrate_isa *isa)
{
	return false;
}

#endif

#if defined(__x86_64__) && !defined(__KERNEL__)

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

static const struct polyrate_isa *const isas[] = {
#ifdef __x86_64__
	&polyrate_isa_avx512vnni,
	&polyrate_isa_avx512,
#ifdef POLYRATE_AVXVNNI
	&polyrate_isa_avxvnni,
#endif
	&polyrate_isa_avx2,
#elif defined(POLYRATE_NEON)
	&polyrate_isa_neon,
#endif
	&polyrate_isa_scalar,
};

const struct polyrate_isa *polyrate_isa_built(unsigned int index)
{
	return index < ARRAY_SIZE(isas) ? isas[index] : NULL;
}

const struct polyrate_isa *polyrate_isa_get(unsigned int index)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(isas); i++)
		if ((!isas[i]->present || isas[i]->present()) && !index--)
			return isas[i];
	return NULL;
}

const struct polyrate_isa *polyrate_isa_find(const char *name)
{
	bool automatic = !strcasecmp(name, "auto");
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(isas); i++) {
		const struct polyrate_isa *isa = isas[i];

		if ((automatic ? !slows_the_clock(isa) : !strcasecmp(name, isa->name)) &&
		    (!isa->present || isa->present()))
			return isa;
	}
	return NULL;
}

const char *polyrate_isa_name(const struct polyrate_isa *isa)
{
	return isa->name;
}

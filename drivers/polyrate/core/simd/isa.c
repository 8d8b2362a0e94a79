// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Which instruction sets there are, and which one is picked */

#include "isa.h"

#if defined(__x86_64__) && defined(__KERNEL__)

#include <asm/processor.h>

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

/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Stands in for the compiler's header: this CPU has every feature. */
static inline int __get_cpuid_count(unsigned int leaf, unsigned int subleaf, unsigned int *eax,
				    unsigned int *ebx, unsigned int *ecx, unsigned int *edx)
{
	*eax = ~0U;
	*ebx = ~0U;
	*ecx = ~0U;
	*edx = ~0U;
	return 1;
}

// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What the module's own SIMD objects need in order to run in an x86-64 program */

#include <asm/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

asm(".pushsection .text\n"
	".macro function name, code\n"
	".globl \\name\n"
	"\\name: \\code\n"
	".endm\n"
	"function __fentry__, ret\n"
	"function __x86_return_thunk, ret\n"
	"function __ubsan_handle_out_of_bounds, ud2\n"
	"function __ubsan_handle_shift_out_of_bounds, ud2\n"
	".irp reg, rax, rbx, rcx, rdx, rsi, rdi, rbp, r8, r9, r10, r11, r12, r13, r14, r15\n"
	"function __x86_indirect_thunk_\\reg, \"jmp *%\\reg\"\n"
	".endr\n"
	".popsection");

/* The kernel keeps its stack canary at an offset from GS. */
static void __attribute__((constructor)) point_gs_at_memory(void)
{
	static long per_cpu[16];

	syscall(SYS_arch_prctl, ARCH_SET_GS, per_cpu);
}

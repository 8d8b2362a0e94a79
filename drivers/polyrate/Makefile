# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# Inside a kernel tree polyrate-prefix is empty; the top Kbuild sets it.

include $(dir $(lastword $(MAKEFILE_LIST)))sources.mk

polyrate-simd-$(CONFIG_X86_64) := $(polyrate-simd-x86_64)
polyrate-simd-$(CONFIG_ARM64) := $(polyrate-simd-aarch64)
polyrate-simd-$(CONFIG_ARM) := $(if $(CONFIG_KERNEL_MODE_NEON),$(polyrate-simd-arm))
polyrate-flags-neon32 += -mfloat-abi=softfp
polyrate-parts := $(polyrate-alsa) $(polyrate-bus) $(polyrate-core) \
		  $(addprefix core/simd/,$(polyrate-simd-y))

# POLYRATE_ALOOP=1 builds the same driver under snd-aloop's name.
polyrate-module := $(if $(POLYRATE_ALOOP),snd-aloop,snd-polyrate)
ccflags-y += $(if $(POLYRATE_ALOOP),-DPOLYRATE_ALOOP)

obj-$(CONFIG_SND_POLYRATE) += $(polyrate-module).o
$(polyrate-module)-y := $(polyrate-parts:%=$(polyrate-prefix)%.o)

# define_trace.h looks for the tracepoints' header on the include path.
ccflags-y += -I$(polyrate-dir)alsa -DPOLYRATE_VERSION='"$(POLYRATE_VERSION)"'

# Only the SIMD files may touch vector registers, and they need the compiler's own headers.
# The two guards keep out mm_malloc.h, gcc's and clang's, which wants a C library.
polyrate-intrinsics := -ffreestanding -isystem $(shell $(CC) -print-file-name=include) \
		       -D_MM_MALLOC_H_INCLUDED -D__MM_MALLOC_H

define polyrate-simd-file
CFLAGS_$(polyrate-prefix)core/simd/$1.o += $(polyrate-flags-$1) $(polyrate-intrinsics)
CFLAGS_REMOVE_$(polyrate-prefix)core/simd/$1.o += -mgeneral-regs-only
endef
$(foreach isa,$(polyrate-simd-y),$(eval $(call polyrate-simd-file,$(isa))))

# The sanitizers force this file's arrays of vectors onto the stack, 3 KiB a frame. The same
# loops stay checked in avx2.o. Kbuild knew a file by its bare name before it used its path.
$(foreach object,avx512.o $(polyrate-prefix)core/simd/avx512.o, \
	$(eval KASAN_SANITIZE_$(object) := n)$(eval UBSAN_SANITIZE_$(object) := n))

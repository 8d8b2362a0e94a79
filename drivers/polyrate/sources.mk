# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# What the module's build and the userspace build have in common.

POLYRATE_VERSION := 1.2.0

polyrate-dir := $(dir $(lastword $(MAKEFILE_LIST)))
polyrate-find = $(sort $(patsubst $(polyrate-dir)%.c,%,$(wildcard $(addprefix $(polyrate-dir),$1))))

# Sources, relative to this folder and without ".c"
polyrate-core := $(filter-out core/simd/%,$(call polyrate-find,core/*.c core/*/*.c)) \
		 $(addprefix core/simd/,cpu isa scalar)
polyrate-bus := $(call polyrate-find,bus/*.c)
polyrate-alsa := $(call polyrate-find,alsa/*.c)

# The instruction sets of each architecture, and the flags for each one's file in core/simd/
polyrate-simd-x86_64 := avx2 avx512
polyrate-simd-aarch64 := neon
# A compiler for 32-bit ARM may call its machine by any of these names.
$(foreach name,arm armv6l armv7 armv7a armv7l armv7hl armv8l,$(eval polyrate-simd-$(name) := neon32))
polyrate-flags-neon32 := -march=armv7-a -mfpu=neon
polyrate-flags-avx2 := -msse -msse2 -mavx -mavx2
polyrate-flags-avx512 := $(polyrate-flags-avx2) -mavx512f -mavx512bw -mavx512dq -mavx512vl

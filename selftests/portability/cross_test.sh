#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# Other CPUs, in emulation, and another compiler.
. selftests/portability/lib.sh

same_bits_with_clang() {
	same_bits "$1" "$programs/clang/digest"
}

# The build fails on any symbol that the kernel lacks, such as a 64-bit division's helper.
module_links_for_32_bit_kernel() {
	make -s module-i386
	readelf -h "$BUILD/module/i386/snd-polyrate.ko" | grep ELF32
	no_float x86_float_instructions gcc "$BUILD/module/i386/snd-polyrate.ko"
}

module_builds_with_clang() {
	make -s module-clang
	readelf -p .comment "$BUILD/module/clang/snd-polyrate.ko" | grep clang
	no_float x86_float_instructions clang "$BUILD/module/clang/snd-polyrate.ko"
}

no_floating_point_on_arm64() {
	no_float arm64_float_instructions aarch64-linux-gnu-gcc \
		"$BUILD/module/arm64/snd-polyrate.ko"
}

# instructions FRAMES ARGUMENT...: QEMU lists a block of code once, and names it at each run.
instructions() {
	head -c $(($1 * 8)) /dev/zero >"$scratch/silence"
	qemu-aarch64 -d in_asm,exec,nochain "$programs/aarch64/digest" convert "${@:2}" \
		<"$scratch/silence" 2>&1 >/dev/null | awk '
		/^0x/ { listed++ }
		/^Trace/ { if (listed) size[$3] = listed; listed = 0; total += size[$3] }
		END { print total }'
}

# per_frame ISA QUALITY IN_RATE OUT_RATE: a longer run less a shorter one leaves out the set-up.
per_frame() {
	echo $((($(instructions 2560 "$@") - $(instructions 512 "$@")) * $3 / $4 / 2048))
}

# neon_needs_fewer_instructions QUALITY IN_RATE OUT_RATE
neon_needs_fewer_instructions() {
	local scalar neon

	scalar=$(per_frame scalar "$@")
	neon=$(per_frame neon "$@")
	note "$*: instructions per stereo output frame: scalar $scalar, NEON $neon"
	[ "$neon" -gt 0 ]
	[ "$neon" -lt "$scalar" ]
}

run_cases "same_bits_on "{ppc,aarch64}" scalar" "same_bits_with_clang "{scalar,auto} \
	module_links_for_32_bit_kernel module_builds_with_clang no_floating_point_on_arm64 \
	"neon_needs_fewer_instructions standard 44100 48000" \
	"neon_needs_fewer_instructions standard 96000 48000" \
	"neon_needs_fewer_instructions standard 47993 48000" \
	"neon_needs_fewer_instructions fast 44100 48000" \
	"neon_needs_fewer_instructions best 44100 48000"

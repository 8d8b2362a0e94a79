#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The core on 32-bit and 64-bit ARM, in emulation.
. selftests/portability/lib.sh

# loops_match_scalar CPU: it may find nothing to compare only where nothing was built.
loops_match_scalar() {
	if grep -q "^polyrate-simd-$1 " drivers/polyrate/sources.mk; then
		expect 0 "qemu-$1" "$programs/$1/simd_test"
		said '^ok [0-9]+ [^#]*$'
	else
		expect "$KSFT_SKIP" "qemu-$1" "$programs/$1/simd_test"
		note "$1 has only the scalar loops"
	fi
}

run_cases "loops_match_scalar aarch64" "loops_match_scalar arm" "same_bits_on aarch64 neon" \
	"same_bits_on aarch64 scalar" "same_bits_on arm scalar"

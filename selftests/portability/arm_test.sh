#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The core on 32-bit and 64-bit ARM, in emulation.
. selftests/portability/lib.sh

# loops_match_scalar CPU ISA: ISA must be among the sets that were checked.
loops_match_scalar() {
	expect 0 "qemu-$1" "$programs/$1/simd_test"
	said "^ok [0-9]+ $2"
}

run_cases "loops_match_scalar aarch64 neon" "loops_match_scalar arm scalar" \
	"same_bits_on aarch64 neon" "same_bits_on aarch64 scalar" "same_bits_on arm scalar"

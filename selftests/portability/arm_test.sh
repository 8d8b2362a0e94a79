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

# As on the first Raspberry Pi and the Zero
arm_without_neon_gets_scalar_code() {
	expect "$KSFT_SKIP" qemu-arm -cpu cortex-r5f "$programs/arm/digest" hash neon
	same_bits auto qemu-arm -cpu cortex-r5f "$programs/arm/digest"
}

run_cases "loops_match_scalar "{aarch64,arm}" neon" "same_bits_on "{aarch64,arm}" neon" \
	arm_without_neon_gets_scalar_code

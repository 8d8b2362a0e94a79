#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The x86 sets that this CPU may lack, with plain C for their instructions. This
# checks the loops' source; only objects_test.sh on such a CPU checks the machine code.
. selftests/portability/lib.sh

loops_match_scalar() {
	expect 0 "$programs/emulated/simd_test"
	said "^ok [0-9]+ avx512vnni limbs"
	said "^ok [0-9]+ avxvnni limbs"
	said "skip:0"
}

# same_bits_emulated ISA
same_bits_emulated() {
	same_bits "$1" "$programs/emulated/digest"
}

run_cases loops_match_scalar "same_bits_emulated "{avx512vnni,avxvnni}

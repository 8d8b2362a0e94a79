#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The x86-64 module's machine code. QEMU cannot run AVX-512, so the very objects
# that kbuild made are linked into a program and run on this CPU.
. selftests/portability/lib.sh

module_object_gives_scalar_bits() {
	same_bits "$1" "$programs/digest-module"
}

no_floating_point() {
	no_float x86_float_instructions gcc "$BUILD/module/6.12/snd-polyrate.ko"
}

# Anywhere else they would be used with no bracket around them, and corrupt a program's.
vector_registers_only_in_simd_files() {
	local object

	cd "$BUILD/module/6.12/drivers/polyrate"
	find . -name '*.o' | sort | while read -r object; do
		objdump -d "$object" |
			awk -v name="$object" '/%[xyz]?mm[0-9]/ && !n++ { print name }'
	done | diff - <(printf './core/simd/%s.o\n' avx2 avx512)
}

run_cases "module_object_gives_scalar_bits "{avx512vnni,avx512,avxvnni,avx2} \
	no_floating_point vector_registers_only_in_simd_files

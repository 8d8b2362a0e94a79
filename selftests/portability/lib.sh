# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=bash
. selftests/lib.sh

programs=$BUILD/selftests/portability

# same_bits ISA COMMAND...: that build of "digest" must agree with this machine's scalar code.
same_bits() {
	local status=0

	"${@:2}" hash "$1" >"$scratch/got" || status=$?
	[ $status != "$KSFT_SKIP" ] || [[ $2 == qemu-* ]] || skip "this CPU has no $1"
	[ $status = 0 ]
	[ -s "$scratch/scalar" ] || "$programs/digest" hash scalar >"$scratch/scalar"
	diff "$scratch/scalar" "$scratch/got" | sed -n 1,10p
	# Each configuration made output of its own.
	[ "$(grep -oE '[0-9a-f]{16},' "$scratch/got" | sort -u | wc -l)" -gt 230 ]
}

# same_bits_on CPU ISA
same_bits_on() {
	same_bits "$2" "qemu-$1" "$programs/$1/digest"
}

# The instructions of x86 file $1 that compute with floating point. Compilers use the
# floating-point forms of moves, shuffles and bitwise operations on integers too; those only
# carry bits.
x86_float_instructions() {
	objdump -d --no-show-raw-insn "$1" | awk -F '\t' 'NF > 1 {
		split($2, words, " "); name = words[1]
		if (name ~ /^v?(mov|shuf|unpck|blend|insert|extract|broadcast|perm|and|x?or)/)
			next
		if (name ~ /^v?f..|cvt|mxcsr/ || ($2 ~ /%[xyz]mm/ && name !~ /^v?p/ &&
						   name ~ /[ps][sdh][xyz]?$/))
			print
	}'
}

# The same for arm64, where fmov only carries bits
arm64_float_instructions() {
	aarch64-linux-gnu-objdump -d --no-show-raw-insn "$1" |
		awk -F '\t' '$2 ~ /^(b?f[acdjmnrs]|[su]cvtf)/ && $2 !~ /^(fmov|bfm)/'
}

# no_float LISTER COMPILER MODULE: the lister must find floating point where there is some.
no_float() {
	local type

	for type in float double; do
		echo "$type f($type x) { return x * x; }" | "$2" -O2 -xc -c -o "$scratch/f.o" -
		"$1" "$scratch/f.o" | grep mul
	done
	"$1" "$3" >"$scratch/found"
	diff /dev/null "$scratch/found"
}

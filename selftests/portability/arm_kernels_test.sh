#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The module inside Debian's kernels for 64-bit and 32-bit ARM, in emulation.
. selftests/portability/lib.sh

# record KERNEL SIMD ISA IN_RATE OUT_RATE: with that parameter the card must pick ISA.
# Leaves half a second of frames in $scratch/frames.
record() {
	selftests/vm/run --kernel "$1" --root "$(selftests/vm/cache "${1%-*}-root")" \
		--params "simd=$2" --no-sleep --share "$scratch" -- \
		sh "$scratch/stream.sh" "$scratch" S32_LE 2 "$4" "$5" "$5"
	grep -m1 simd: "$scratch/cable.txt" | grep "$3"
	od -An -v -tx8 -w8 "$scratch/recorded.raw" | sed -n '/[1-9a-f]/,$p' |
		sed -n "1,$(($5 / 2))p" >"$scratch/frames"
	[ "$(sort -u "$scratch/frames" | wc -l)" = $(($5 / 2)) ]
}

# all_give_scalar_bits IN_RATE OUT_RATE
all_give_scalar_bits() {
	local pair

	cp userspace/demo/stream.sh "$scratch"
	sox -R -r "$1" -c 2 -n -t s32 "$scratch/played.raw" synth 0.6 whitenoise pinknoise gain -12
	record arm64 scalar scalar "$@"
	mv "$scratch/frames" "$scratch/wanted"
	# Linux 6.1 allows 32-bit ARM no NEON in a timer.
	for pair in arm64:neon armhf-6.12:neon armhf:scalar; do
		record "${pair%:*}" auto "${pair#*:}" "$@"
		cmp "$scratch/wanted" "$scratch/frames"
	done
}

run_cases "all_give_scalar_bits 44100 48000" "all_give_scalar_bits 192000 47993"

#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# Each of the debug kernel's checkers must be awake, and its report must fail the run.
. selftests/lib.sh

guest() {
	selftests/vm/run --kernel debug --smp --no-module -- "$@"
}

clean_run_passes() {
	expect 0 guest sh -c 'modprobe snd-aloop && aplay -l && test -e /proc/self/fail-nth'
}

# noticed FAULT REPORT
noticed() {
	expect 125 guest insmod "$BUILD/selftests/modules/debug/faults.ko" "fault=$1"
	said "${*:2}"
	said "the kernel logged a warning"
}

run_cases clean_run_passes \
	"noticed use-after-free KASAN: slab-use-after-free" \
	"noticed lock-inversion circular locking" \
	"noticed atomic-sleep sleeping function" \
	"noticed leak unreferenced object"

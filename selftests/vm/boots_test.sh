#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# A guest with two emulated CPUs must come up every time.
. selftests/lib.sh

# boots COUNT KERNEL
boots() {
	for _ in $(seq "$1"); do
		[ "$(selftests/vm/run --kernel "$2" --no-module --smp --no-kvm -- nproc)" = 2 ]
	done
}

run_cases "boots 50 6.12"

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

# QEMU cannot bear a patch while two CPUs run. The probes log each patch and each CPU's start.
second_cpu_starts_after_the_last_patch() {
	expect 0 selftests/vm/run --no-module --smp \
		--append 'kprobe_event=p:patch,text_poke_bp_batch;p:start,sched_cpu_activate' -- \
		sh -c 'nproc; grep -oE " (patch|start):" /sys/kernel/tracing/trace | uniq'
	[ "$(<"$scratch/said")" = $'2\n patch:\n start:' ]
}

run_cases second_cpu_starts_after_the_last_patch "boots 50 6.12"

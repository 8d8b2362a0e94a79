#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The harness must hand back what happened in the guest, and notice when its kernel is unwell.
. selftests/lib.sh

guest() {
	selftests/vm/run --no-module "$@"
}

status_output_and_shared_files_come_back() {
	local odd="it's \"é\" \$(x), too"

	mkdir "$scratch/$odd"
	# shellcheck disable=SC2016 # for the guest's shell
	expect 3 guest --share "$scratch/$odd" --env "WORD=$odd" -- sh -c '
		echo "$WORD" >"$1/shared"; echo >"$1/../private"
		echo out; echo error >&2; sleep 1000 & exit 3' sh "$scratch/$odd"
	[ "$(<"$scratch/said")" = $'out\nerror' ]
	[ "$(<"$scratch/$odd/shared")" = "$odd" ]
	[ ! -e "$scratch/private" ]
}

# QEMU cannot bear a patch while two CPUs run. The probes log each patch and each CPU's start.
second_cpu_starts_after_the_last_patch() {
	expect 0 guest --smp \
		--append 'kprobe_event=p:patch,text_poke_bp_batch;p:start,sched_cpu_activate' -- \
		sh -c 'nproc; grep -oE " (patch|start):" /sys/kernel/tracing/trace | uniq'
	[ "$(<"$scratch/said")" = $'2\n patch:\n start:' ]
}

hang_fails() {
	expect 125 guest --timeout 10 -- sleep 1000
	said "the guest hung"
}

death_fails() {
	expect 125 guest -- sh -c 'echo b >/proc/sysrq-trigger'
	said "the guest died"
}

kernel_warning_fails() {
	expect 125 guest -- insmod "$BUILD/selftests/modules/6.12/faults.ko" fault=warning
	said "WARNING: .*faults"
	said "the kernel logged a warning"
}

run_cases status_output_and_shared_files_come_back second_cpu_starts_after_the_last_patch \
	hang_fails death_fails kernel_warning_fails

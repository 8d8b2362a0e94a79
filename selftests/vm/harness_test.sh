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
		echo out; echo error >&2; sleep 1000 & exit 3' sh "$scratch/$odd" \
		--then echo after a failure
	[ "$(<"$scratch/said")" = $'out\nerror' ]
	[ "$(<"$scratch/$odd/shared")" = "$odd" ]
	[ ! -e "$scratch/private" ]
}

# job NAME OPTIONS SCRIPT: for the runner; it has one result, which is that of SCRIPT.
job() {
	printf '%s\n' 'set -e; echo 1..1; read -r boot </proc/sys/kernel/random/boot_id' \
		"echo \"# boot \$boot\"" "$3" 'echo ok 1' >"$scratch/$1"
	jobs+=("$1 [kind]: selftests/vm/run --no-sleep $2 -- sh $scratch/$1")
}

# shellcheck disable=SC2016 # for the guest's shell
# The first three share a boot. The warning ends it, and is nobody else's failure.
shared_boot_leaks_nothing_and_blames_the_right_program() {
	local jobs=()

	job messy '--params mode=mix --env WORD=x' '[ -e /proc/asound/Mix ]; [ "$WORD" ]
		touch /left /dev/shm/left /run/tmp/left; ipcmk -M 1 -S 1; modprobe snd-aloop
		echo left >/dev/kmsg; sleep 1000 </dev/snd/controlC1 &'
	job clean '' '[ -e /proc/asound/Polyrate ]; [ -z "$WORD" ]
		for file in /left /dev/shm/left /run/tmp/left /sys/module/snd_aloop; do
			[ ! -e $file ]
		done
		[ "$(cat /proc/sysvipc/s?m | wc -l)" = 2 ]; [ -z "$(dmesg | grep "] left")" ]'
	job warns --no-load "insmod $BUILD/selftests/modules/6.12/faults.ko fault=warning"
	# Once it has been looked for, a common file costs no call to the host.
	job later '' 'play() {
			sh -c "aplay -q -D hw:Polyrate -f dat -s 480 /dev/zero"
			grep virtio /proc/interrupts
		}
		play; before=$(play); [ "$before" ]; [ "$(play)" = "$before" ]'
	job hangs '--timeout 1' 'while true; do :; done'

	expect 1 selftests/run_tests.py "${jobs[@]}"
	[ "$(grep -E '^(not )?ok' "$scratch/said" | tr '\n' ,)" = \
		'ok 1 messy,ok 2 clean,not ok 3 warns,ok 4 later,not ok 5 hangs,' ]
	[ "$(grep '^# # boot ' "$scratch/said" | uniq -c | awk '{ printf $1 }')" = 32 ]
	said "WARNING: .*faults"
	said "the kernel logged a warning"
	said "the guest hung: no end after 1 seconds"
}

# A fresh Debian has no program "kill". A watchdog that outlived the guest would hold the pipe open.
nothing_outlives_the_guest() {
	ln -s /bin/false "$scratch/kill"
	PATH=$scratch:$PATH expect 0 timeout 200 sh -c 'selftests/vm/run --no-module -- true | cat'
}

death_fails() {
	expect 125 guest -- sh -c 'echo b >/proc/sysrq-trigger'
	said "the guest died"
}

run_cases status_output_and_shared_files_come_back nothing_outlives_the_guest \
	shared_boot_leaks_nothing_and_blames_the_right_program ${THOROUGH:+death_fails}

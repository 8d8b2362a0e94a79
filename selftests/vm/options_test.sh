#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The harness's options must give the guest the machine that they promise.
. selftests/lib.sh

guest() {
	selftests/vm/run --no-module "$@"
}

# sound_card OPTION NAME MODULE...
sound_card() {
	# shellcheck disable=SC2016 # for the guest's shell
	expect 0 guest "$1" -- sh -c 'modprobe -a "$@" &&
		until [ -e /dev/snd/controlC0 ]; do sleep 0.1; done &&
		aplay -D hw:0 -f dat -s 9600 /dev/zero && aplay -l' sh "${@:3}"
	said "card 0: .*$2"
}

# By the guest's clock, a fixed piece of work takes four times as long with a shift of 2.
kernel_words_and_shift_arrive() {
	local shift took=()

	for shift in 0 2; do
		# shellcheck disable=SC2016 # for the guest's shell
		expect 0 guest --no-sleep --shift $shift --append threadirqs --append highres=off \
			-- bash -c 'cat /proc/cmdline; start=${EPOCHREALTIME/.}
			for ((i = 0; i < 2000; i++)); do :; done; echo $((${EPOCHREALTIME/.} - start))'
		said " threadirqs highres=off$"
		took+=("$(tail -n 1 "$scratch/said")")
	done
	[ $(((2 * took[1] / took[0] + 1) / 2)) = 4 ]
}

run_cases kernel_words_and_shift_arrive "sound_card --usb-dac USB xhci-pci snd-usb-audio" \
	"sound_card --hda HDA snd-hda-intel"

#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The state files beside this script were stored by alsactl with those releases loaded, after some
# controls had been changed. They must never be stored anew.
. selftests/lib.sh

# For card $2 in file $1: each control's number, name, place and values, without the ranges and
# lists that may grow
controls() {
	sed -n "/^state.$2 {/,/^}/p" "$1" | sed '/^\t\tcomment {/,/^\t\t}/d; /^}/d'
}

# Card $2 of release $1 has $3 changed controls.
restores() {
	local released=selftests/card/release-$1.state known

	controls "$released" "$2" >"$scratch/expected"
	known=$(wc -l <"$scratch/expected")
	alsactl -f "$scratch/state" store "$2"
	controls "$scratch/state" "$2" >"$scratch/before"
	expect 1 diff "$scratch/expected" <(head -n "$known" "$scratch/before")
	[ "$(grep -c '^<' "$scratch/said")" = "$3" ]

	# On a card that has more controls than the file, alsactl runs "init" first, and says 99.
	expect "$([ "$(wc -l <"$scratch/before")" = "$known" ] && echo 0 || echo 99)" \
		alsactl --no-ucm -f "$released" restore "$2"
	alsactl -f "$scratch/state" store "$2"
	# The controls that it does not know keep their defaults.
	diff <(cat "$scratch/expected"; tail -n +$((known + 1)) "$scratch/before") \
		<(controls "$scratch/state" "$2")
}

state_of_1_0_is_restored_under_the_same_numbers() {
	restores 1.0.0 Polyrate 5
}

state_of_1_1_is_restored_under_the_same_numbers() {
	rmmod snd-polyrate
	insmod "$POLYRATE_MODULE" enable=1,1 mode=cables,mix pcm_substreams=2,8
	restores 1.1.0 Polyrate 5
	restores 1.1.0 Mix 5
}

volume_dither_and_mapping_are_stored_and_restored() {
	set_all() {
		amixer -q -c Polyrate -- sset Cable,9 "$1"
		amixer -q -c Polyrate cset "iface=PCM,name='PCM Dither Switch',device=1" "$2"
		amixer -q -c Polyrate cset "iface=PCM,name='PCM Channel Mapping',device=1" "$3"
	}

	set_all -4dB on index
	alsactl -f "$scratch/before" store Polyrate
	set_all 0dB off position
	alsactl --no-ucm -f "$scratch/before" restore Polyrate
	alsactl -f "$scratch/after" store Polyrate
	diff "$scratch/before" "$scratch/after"
	expect 0 amixer -c Polyrate sget Cable,9
	said '\[-4\.00dB\]'
}

run_cases state_of_1_0_is_restored_under_the_same_numbers \
	volume_dither_and_mapping_are_stored_and_restored state_of_1_1_is_restored_under_the_same_numbers

#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The state file beside this script was stored by alsactl with release 1.0.0 loaded, after five
# controls had been changed. It must never be stored anew.
. selftests/lib.sh

released=selftests/card/release-1.0.0.state

# Each control's number, name, place and values, without the ranges and lists that may grow
controls() {
	sed '/^\t\tcomment {/,/^\t\t}/d; /^}/d' "$1"
}

state_of_the_release_is_restored_under_the_same_numbers() {
	alsactl -f "$scratch/before" store Polyrate
	controls "$released" >"$scratch/expected"
	controls "$scratch/before" | sed -n "1,$(wc -l <"$scratch/expected")p" >"$scratch/got"
	expect 1 diff "$scratch/expected" "$scratch/got"
	[ "$(grep -c '^<' "$scratch/said")" = 5 ]

	# On any card that has more controls than the file, alsactl runs "init" first, and says 99.
	expect 99 alsactl --no-ucm -f "$released" restore Polyrate
	alsactl -f "$scratch/after" store Polyrate
	controls "$scratch/after" | sed -n "1,$(wc -l <"$scratch/expected")p" >"$scratch/got"
	diff "$scratch/expected" "$scratch/got"

	# The controls that it does not know keep their defaults.
	diff <(sed -n '/Cable Playback Volume/,$p' "$scratch/before") \
		<(sed -n '/Cable Playback Volume/,$p' "$scratch/after")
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

run_cases state_of_the_release_is_restored_under_the_same_numbers \
	volume_dither_and_mapping_are_stored_and_restored

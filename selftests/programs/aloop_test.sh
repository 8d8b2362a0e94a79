#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# polyrate-aloop-dkms on a machine that is set up for snd-aloop, from installation to purge.
. selftests/programs/system.sh

scenes() {
	run_scenes aloop_scenes.sh "$@"
}

modules() {
	(cd "$root/lib/modules" && find . -name 'snd-aloop*' -exec cksum {} +)
}

set_up() {
	new_system
	echo snd-aloop >"$root/etc/modules-load.d/loopback.conf"
	echo 'options snd-aloop enable=1,1 pcm_substreams=2' >"$root/etc/modprobe.d/loopback.conf"
	modules >"$scratch/stock-modules"
	scenes list_stock
	cp "$got/names.out" "$scratch/stock-names"
	install_our polyrate-aloop-dkms
}

# Each bitstream starts with silence, so that a recorder has time to join.
make_clips() {
	tone low.wav 96000 200 4
	tone high.wav 32000 5000 4
	ffmpeg -nostdin -v error -f lavfi -i anoisesrc=d=2:r=48000 -ac 6 -c:a ac3 -f spdif \
		"$given/ac3.bits"
	head -c $((3 * 48000 * 4)) /dev/zero | cat - "$given/ac3.bits" >"$given/ac3.raw"
	selftests/programs/make_dsd.py "$given"
}

# arrived NAME: all of NAME.bits is in the recording, in one piece
arrived() {
	python3 -c 'import sys
bits, recording = (open(name, "rb").read() for name in sys.argv[1:])
sys.exit(not bits or bits not in recording)' "$given/$1.bits" "$got/$1.out"
}

names_stay_and_cava_draws_any_rate() {
	local low high

	scenes list_ours draw
	grep 'Loopback_1 ' "$got/names.out"
	grep -x 'Loopback: PCM (hw:0,1)' "$got/names.out"
	diff "$scratch/stock-names" "$got/names.out"
	low=$(tallest_bar low.out) high=$(tallest_bar high.out)
	note "of 30 bars, 200 Hz raises number $low and 5 kHz number $high"
	((low <= 10 && high > 20))
}

bitstreams_arrive_with_conversion_off() {
	scenes carry_bitstreams
	grep 'format=(string)S16LE.*rate=(int)48000' "$got/ac3.caps.out"
	arrived ac3
	grep 'rate=(int)176400' "$got/dop.caps.out"
	arrived dop
	arrived dsd
}

# What the manual warns of, and the proof that the case above needs convert=0
a_bitstream_is_lost_with_conversion_on() {
	scenes carry_ac3
	grep 'rate=(int)44100' "$got/ac3.caps.out"
	expect 1 arrived ac3
}

purge_brings_the_stock_module_back() {
	inside 'apt-get -qq purge -y polyrate-aloop-dkms'
	modules | diff "$scratch/stock-modules" -
	scenes list_stock
	diff "$scratch/stock-names" "$got/names.out"
}

prepare set_up
prepare make_clips
run_cases names_stay_and_cava_draws_any_rate bitstreams_arrive_with_conversion_off \
	a_bitstream_is_lost_with_conversion_on purge_brings_the_stock_module_back

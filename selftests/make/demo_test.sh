#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# "make demo", as a user types it.
. selftests/lib.sh

# tone FILE RATE: a quarter second of silence, then a tone that differs between the channels
tone() {
	sox -r "$2" -n -b 24 "$scratch/tone.${1##*.}" synth 0.5 sine 100 sine 150 gain -6 \
		fade h 0.1 0.5 0.1 pad 0.25 0
	mv "$scratch/tone.${1##*.}" "$1"
}

default_converts_a_recording() {
	expect 0 make demo OUT="$scratch/speech.wav"
	said avx2
	[ "$(soxi -r "$scratch/speech.wav")" = 44100 ]
	sox "$scratch/speech.wav" -n stat 2>&1 | awk '/^RMS +amp/ { loud = $3 > 0.05 } END { exit !loud }'
}

any_name_converts_in_place_and_in_time() {
	local name="$scratch/-it's \"é\" \$(error x) \`false\` *;#, %"

	tone "$name.flac" 44100
	expect 0 make demo IN="$name.flac" OUT="$name.wav" RATE=96000 QUALITY=Best
	said best
	mv "$name.wav" "$scratch/out.wav"
	[ "$(soxi -s "$scratch/out.wav")" = 72000 ]
	# Half a frame of misalignment leaves 0.0025.
	tone "$scratch/ideal.wav" 96000
	sox -m -v 1 "$scratch/out.wav" -v -1 "$scratch/ideal.wav" -n stat 2>&1 |
		awk '/^Maximum amp/ { print; close_by = $3 < 0.003 } END { exit !close_by }'
}

probe() {
	ffprobe -v error -show_entries "stream=$2" -of csv=p=0 "$1"
}

# peak FILE CHANNEL: in dBFS, rounded
peak() {
	ffmpeg -nostdin -i "$1" -af "pan=mono|c0=$2,astats" -f null - 2>&1 |
		awk '/Peak level/ { printf "%.0f\n", $NF == "-inf" ? -999 : $NF; exit }'
}

# encode SOURCE FILE OPTION...
encode() {
	ffmpeg -nostdin -v error -f lavfi -i "$1" "${@:3}" "$scratch/$2"
}

loud_surround_keeps_its_positions_and_its_headroom() {
	encode 'aevalsrc=0|0|1.585*sin(2*PI*440*t)|0|0|0:c=5.1:s=48000:d=0.2' film.ogg -q:a 10
	expect 0 make demo IN="$scratch/film.ogg" OUT="$scratch/out.wav"
	said 'clipped: *0$'
	[ "$(probe "$scratch/out.wav" channel_layout)" = 5.1 ]
	[ "$(peak "$scratch/out.wav" FC)" = 4 ]
	[ "$(peak "$scratch/out.wav" FR)" -lt -60 ]
}

clipping_is_counted() {
	encode 'aevalsrc=1.4*sin(PI*(n+0.5)/2):s=44100:d=0.2' master.wav
	expect 0 make demo IN="$scratch/master.wav" OUT="$scratch/out.wav"
	said 'clipped: *[1-9][0-9]{3}$'
}

# Decoding alone shows the length, and saves a boot for each.
lossy_files_keep_their_length() {
	local kind

	for kind in mp3 opus m4a; do
		encode sine=r=48000:d=0.5 "song.$kind"
		mkdir "$scratch/$kind"
		PYTHONPATH=userspace/demo python3 -B -c 'import demo, pathlib, sys
assert demo.decode(*map(pathlib.Path, sys.argv[1:])).frames == 24000' \
			"$scratch/song.$kind" "$scratch/$kind"
	done
}

# refused MESSAGE VARIABLE...
refused() {
	echo precious >"$scratch/kept.wav"
	expect 2 make demo OUT="$scratch/kept.wav" "${@:2}"
	said "^demo: .*$1"
	[ "$(grep -vc '^make: ' "$scratch/said")" = 1 ]
	[ "$(<"$scratch/kept.wav")" = precious ]
}

bad_input_is_refused() {
	refused "absent.wav.*No such file" IN="$scratch/absent.wav"
	refused "Is a directory" IN="$scratch"
	echo "not audio" >"$scratch/text.wav"
	refused "cannot read .*text.wav" IN="$scratch/text.wav"
	sox -r 3999 -n "$scratch/slow.wav" synth 0.1 sine 100
	refused "3999.*4000 to 768000" IN="$scratch/slow.wav"
	sox -r 8000 -c 33 -n "$scratch/wide.wav" synth 0.1 sine 100
	refused "33 channels" IN="$scratch/wide.wav"
	sox -r 8000 -n "$scratch/empty.wav" trim 0 0
	refused "no audio" IN="$scratch/empty.wav"
}

bad_settings_are_refused() {
	local rate

	for rate in 3999 768001 44.1k -1 '8000; false'; do
		refused "RATE.*4000 to 768000" RATE="$rate"
	done
	refused "cannot write" OUT="$scratch/absent/out.wav"
	refused "cannot write" OUT="$scratch"
}

unknown_quality_is_refused_by_the_module() {
	refused "lowdelay" QUALITY=superb
}

run_cases default_converts_a_recording any_name_converts_in_place_and_in_time \
	lossy_files_keep_their_length bad_input_is_refused bad_settings_are_refused \
	${THOROUGH:+loud_surround_keeps_its_positions_and_its_headroom clipping_is_counted} \
	${THOROUGH:+unknown_quality_is_refused_by_the_module}

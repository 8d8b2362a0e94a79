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

# holds_both_players FILE RATE
holds_both_players() {
	local verdict

	[ "$(soxi -r "$1")" = "$2" ]
	PYTHONPATH=userspace/demo python3 -B -c 'import sys, tune; tune.write_tune(sys.argv[1])' \
		"$scratch/music.wav"
	verdict=$(selftests/make/demo_judge.py "$1" "$scratch/music.wav" \
		/usr/share/sounds/alsa/Front_Center.wav)
	note "$verdict"
}

two_players_reach_a_fast_dac() {
	expect 0 make demo OUT="$scratch/both.wav"
	said 'polyrate: DAC: playing at 44100 Hz'
	said 'play .* aplay .* running +44100 '
	said 'play .* aplay .* running +48000 '
	said 'record .* polyrate .* running +44100 '
	# The DAC is 5025 ppm fast.
	said 'measured .*\((49[5-9]|50[0-9])[0-9] ppm\)'
	said 'quality "standard"'
	holds_both_players "$scratch/both.wav" 44100
}

rate_is_the_dacs_and_quality_the_mixs() {
	local name="$scratch/-it's \$(error x) %.wav"

	expect 0 make demo OUT="$name" RATE=96000 QUALITY=Best
	said 'polyrate: DAC: playing at 96000 Hz'
	said 'quality "best"'
	mv "$name" "$scratch/both.wav"
	holds_both_players "$scratch/both.wav" 96000
}

# spoilt MESSAGE CODE: the demo must fail if the guest runs the code before the link starts
spoilt() {
	cat >"$scratch/polyrate" <<-END
		#!/bin/sh
		[ -e real ] || cp '$BUILD/polyrate' real
		[ "\$1" != out ] || { $2; }
		exec ./real "\$@"
	END
	chmod +x "$scratch/polyrate"
	echo precious >"$scratch/kept.wav"
	expect 1 env BUILD="$BUILD" DEMO_COMMAND="$scratch/polyrate" DEMO_OUT="$scratch/kept.wav" \
		userspace/demo/demo.py
	said "^demo: .*$1"
	[ "$(wc -l <"$scratch/said")" = 1 ]
	[ "$(<"$scratch/kept.wav")" = precious ]
}

a_dropout_is_a_failure() {
	spoilt "a dropout" '(sleep 3; kill -STOP $$; sleep 0.2; kill -CONT $$) & true'
}

silence_is_a_failure() {
	spoilt "no sound" './real mute mix >/dev/null'
}

any_name_converts_in_place_and_in_time() {
	local name="$scratch/-it's \"é\" \$(error x) \`false\` *;#, %"

	tone "$name.flac" 44100
	expect 0 make demo IN="$name.flac" OUT="$name.wav" RATE=96000 QUALITY=Best
	said best
	said avx2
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

peaks_are_limited() {
	encode 'aevalsrc=1.4*sin(PI*(n+0.5)/2):s=44100:d=0.2' master.wav
	expect 0 make demo IN="$scratch/master.wav" OUT="$scratch/out.wav"
	said 'clipped: *0$'
	said 'limited: *[1-9][0-9]{3,} frames$'
}

# Decoding alone shows the length, and saves a boot for each.
lossy_files_keep_their_length() {
	local kind

	for kind in mp3 opus m4a; do
		encode sine=r=48000:d=0.5 "song.$kind"
		mkdir "$scratch/$kind"
		PYTHONPATH=userspace/demo python3 -B -c 'import convert_file, pathlib, sys
assert convert_file.decode(*map(pathlib.Path, sys.argv[1:])).frames == 24000' \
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
	local rate source

	tone "$scratch/in.wav" 8000
	for rate in 3999 768001 44.1k -1 '8000; false'; do
		refused "RATE.*4000 to 768000" RATE="$rate" IN="$scratch/in.wav"
		refused "RATE.*8000 to 768000" RATE="$rate"
	done
	refused "RATE.*8000 to 768000" RATE=7999
	for source in "" "$scratch/in.wav"; do
		refused "cannot write" OUT="$scratch/absent/out.wav" IN="$source"
		refused "cannot write" OUT="$scratch" IN="$source"
	done
}

unknown_quality_is_refused_by_the_module() {
	refused "lowdelay" QUALITY=superb
}

run_cases two_players_reach_a_fast_dac any_name_converts_in_place_and_in_time \
	lossy_files_keep_their_length bad_input_is_refused bad_settings_are_refused \
	${THOROUGH:+loud_surround_keeps_its_positions_and_its_headroom peaks_are_limited} \
	${THOROUGH:+rate_is_the_dacs_and_quality_the_mixs a_dropout_is_a_failure} \
	${THOROUGH:+silence_is_a_failure unknown_quality_is_refused_by_the_module}

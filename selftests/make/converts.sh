#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# Usage: converts.sh card|rate|pcm...
#
# In a guest: each front of an installed Polyrate must turn a tone at 44.1 kHz
# into the same tone at 48 kHz. Needs only alsa-utils and sox.
set -euo pipefail
cd "$TMPDIR"
sox -r 44100 -c 2 -n -b 32 tone.wav synth 1.5 sine 1000 gain -6

# level EFFECT...: in dB, away from the tone's edges
level() {
	sox -r 48000 -c 2 -t s32 out.raw -n remix 1 silence 1 1 1% "$@" trim 0.3 0.5 stats 2>&1 |
		awk '/^RMS lev/ { print $4 }'
}

# The level is right, and beside the tone there is less than 16-bit samples would leave.
judge() {
	local tone rest

	tone=$(level)
	rest=$(level sinc -a 150 -t 100 1100-900)
	echo "$1: tone $tone dB, the rest $rest dB"
	echo "$tone $rest" | awk '{ exit !($1 > -9.1 && $1 < -8.9 && $2 < -120) }'
	rm out.raw
}

card() {
	modprobe snd-polyrate
	aplay -q -D hw:Polyrate,0,0 -s 100 tone.wav
	arecord -q -D hw:Polyrate,1,0 -t raw -f S32_LE -r 48000 -c 2 -d 3 out.raw &
	aplay -q -D hw:Polyrate,0,0 tone.wav
	wait $!
}

cat >"$HOME/.asoundrc" <<'END'
pcm.recorder { type file; file "out.raw"; format raw; slave.pcm null }
pcm.converted { type rate; converter polyrate_standard; slave { pcm recorder; rate 48000 } }
END

rate() {
	aplay -q -D converted --period-size 441 tone.wav
}

pcm() {
	aplay -q -D polyrate:SLAVE=recorder,RATE=48000 tone.wav
}

for front; do
	"$front"
	judge "$front"
done

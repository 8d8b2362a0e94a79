#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# Usage: as_written.sh CHECKOUT
#
# In a guest that has its kernel's headers: the commands of the README and of
# the manual, taken from their pages.
checkout=$1
set --
# The harness sets it, and make would heed it.
unset BUILD
. "$checkout/selftests/make/converts.sh"

# block PAGE WORDS LANGUAGE
block() {
	"$checkout/selftests/manual-block" "$checkout/$1" "${@:2}"
}

# follow PAGE WORDS [N]
follow() {
	block "$1" "$2" sh "${3:-1}" >commands
	echo wait >>commands
	(cd "$checkout" && sh -ex "$TMPDIR/commands")
}

# The README plays these files, which are speech. The copies in the guest's RAM can be tones.
sox -r 48000 -c 1 -n -b 32 /usr/share/sounds/alsa/Front_Left.wav synth 3 sine 1000 gain -6
sox -r 48000 -c 1 -n -b 32 /usr/share/sounds/alsa/Front_Right.wav synth 3 sine 5000 gain -12
# The stock snd-aloop is the DAC, and its recorder gives it one rate.
modprobe snd-aloop id=DAC
(until [ -d /proc/asound/Mix ]; do sleep 0.1; done
	arecord -q -D hw:DAC,1 -f S32_LE -c 2 -r 44100 -d 8 "$checkout/out.wav") &
block README.md '## Play on a DAC' sh 2 >commands
(cd "$checkout" && exec setsid sh -ex "$TMPDIR/commands") &
readme=$!
wait $readme
wait
kill -- -$readme
# Away from the starts, each tone in turn is cut out, and the other must be left alone.
sox -D "$checkout/out.wav" -t s32 -r 48000 out.raw rate -v sinc -a 150 -t 500 6000-4000 \
	silence 1 1 1% trim 0.7
judge "the README's first player"
sox -D "$checkout/out.wav" -t s32 -r 48000 out.raw rate -v sinc -a 150 -t 500 3000 \
	silence 1 1 1% trim 0.7 speed 0.2 rate -v 48000 gain 6
judge "the README's second player"
rmmod snd-polyrate snd-aloop

follow Documentation/installing.md '## make install'
[ -d /proc/asound/Polyrate ]
rmmod snd-polyrate

block Documentation/plugins.md "### The system's converter" conf >>"$HOME/.asoundrc"
echo 'pcm.plugged { type plug; slave { pcm recorder; rate 48000 } }' >>"$HOME/.asoundrc"
aplay -q -D plugged --period-size 441 tone.wav
judge "the system's converter"

follow Documentation/installing.md '## Secure Boot' 2
modinfo -F signer snd-polyrate | grep DKMS

follow Documentation/installing.md '## Loading at boot'
/lib/systemd/systemd-modules-load
grep '^best,' /sys/module/snd_polyrate/parameters/quality
card
judge "the card, loaded as at boot"

follow Documentation/card.md '## Controls'
amixer -c Polyrate cget iface=PCM,name='PCM Playback Trim PPM',device=1,subdevice=3 |
	grep ': values=-150$'
rmmod snd-polyrate

follow Documentation/card.md '## Module parameters'
[ -d /proc/asound/Music ]
[ -d /proc/asound/Calls ]
rmmod snd-polyrate

modprobe snd-aloop
follow Documentation/installing.md '## In place of snd-aloop'
grep 'Loopback *]: Loopback - Loopback' /proc/asound/cards
[ -e /sys/module/snd_aloop/parameters/convert ]
follow Documentation/installing.md '## In place of snd-aloop' 2
[ -d /proc/asound/Loopback ]
[ ! -e /sys/module/snd_aloop/parameters/convert ]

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

# The README plays this file, which is speech. The copy in the guest's RAM can be a tone.
sox -r 48000 -c 1 -n -b 32 /usr/share/sounds/alsa/Front_Center.wav synth 1.5 sine 1000 gain -6
follow README.md '**Use it'
[ "$(soxi -r "$checkout/out.wav")" = 44100 ]
sox -D "$checkout/out.wav" -t s32 -r 48000 out.raw rate -v
judge "the README's card"
rmmod snd-polyrate

follow Documentation/installing.md '## make install'
[ -d /proc/asound/Polyrate ]
rmmod snd-polyrate

block README.md '**Use it' conf >>"$HOME/.asoundrc"
echo 'pcm.plugged { type plug; slave { pcm recorder; rate 48000 } }' >>"$HOME/.asoundrc"
aplay -q -D plugged --period-size 441 tone.wav
judge "the README's default converter"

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
block Documentation/moving-from-snd-aloop.md '# Moving' conf >/etc/modprobe.d/polyrate-loopback.conf
follow Documentation/moving-from-snd-aloop.md '# Moving'
grep 'Loopback *]: Loopback - Polyrate' /proc/asound/cards

#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# Usage: two_players.sh FOLDER RATE FRAMES RATE_SHIFT BELL_SECOND
#
# In the guest: play FOLDER's music.wav and doorbell.wav into the mix, and let its
# polyrate carry that to a DAC. Leave FRAMES of what the DAC got in recorded.raw,
# and what each program said in a .txt file.
#
# The guest skips idle time, so seconds can pass while it waits for the host. Hence
# only programs that it holds in RAM run beside the streams, and bash is not one.
set -eu
folder=$1 rate=$2 frames=$3 rate_shift=$4 bell_second=$5

# await WORD FILE PROCESS: until the file holds the word, or the process has ended
await() {
	until grep -qs "$1" "$2" || ! kill -0 "$3" 2>/dev/null; do
		sleep 0.01
	done
}

# finish NAME PROCESS
finish() {
	wait "$2" || echo "$1" >>failed.txt
}

cd "$TMPDIR"
cp "$folder/polyrate" "$folder/music.wav" "$folder/doorbell.wav" .
: >failed.txt

# The DAC is the kernel's own loopback card, whose other end shows what it got.
modprobe snd-aloop id=DAC pcm_substreams=1
amixer -q -c DAC cset iface=PCM,device=1,name='PCM Rate Shift 100000' "$rate_shift"

# Each polyrate opens the files of its locale. A touch moves them into the guest's RAM,
# and it needs no aliases.
touch -c /usr/lib/locale/C.*/LC_CTYPE /usr/lib/*/gconv/gconv-modules.cache
rm -f /usr/share/locale/locale.alias
# Even the search for a program or a setting waits for the host, but only the first time.
aplay -q -D hw:DAC -f cd -s 100 /dev/zero
./polyrate status | cat >/dev/null
sleep 0

./polyrate out DAC 2>link.txt &
link=$!
await DAC link.txt $link
# The end that opens first leaves the DAC with one rate and one format.
arecord -q --fatal-errors -D hw:DAC,1 -t raw -f S32_LE -c 2 -r "$rate" -s "$frames" \
	recorded.raw 2>recorder.txt &
recorder=$!
await RUNNING /proc/asound/DAC/pcm1c/sub0/status $recorder

aplay -q --fatal-errors -D hw:Mix music.wav 2>music.txt &
music=$!
sleep "$bell_second"
aplay -q --fatal-errors -D hw:Mix doorbell.wav 2>doorbell.txt &
doorbell=$!
sleep 0.5
./polyrate status >status.txt
cat /proc/asound/Mix/mix >mix.txt

finish doorbell $doorbell
finish music $music
finish recorder $recorder
kill $link 2>/dev/null || true
finish link $link
cp recorded.raw ./*.txt "$folder"

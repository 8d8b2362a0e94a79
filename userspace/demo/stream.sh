#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# Usage: stream.sh FOLDER FORMAT CHANNELS IN_RATE OUT_RATE OUT_FRAMES
#
# In the guest: play FOLDER/played.raw into the card, record FOLDER/recorded.raw
# from its other end, and keep the card's own account in FOLDER/cable.txt.
set -eu
folder=$1 format=$2 channels=$3 in_rate=$4 out_rate=$5 out_frames=$6
card=/proc/asound/Polyrate

running() {
	grep -qE "RUNNING|DRAINING" "$card/$1/sub0/status"
}

# wait_running STREAM PROCESS
wait_running() {
	until running "$1"; do
		kill -0 "$2" || return
		sleep 0.01
	done
}

# stream FILE FRAMES
stream() {
	file=$1 frames=$2
	set -- -q -t raw -f "$format" -c "$channels" --fatal-errors
	arecord "$@" -D hw:Polyrate,1,0 -r "$out_rate" -s "$frames" recorded.raw &
	recorder=$!
	wait_running pcm1c $recorder
	aplay "$@" -D hw:Polyrate,0,0 -r "$in_rate" "$file" &
	player=$!
	wait_running pcm0p $player
	# The last account from before the player stops has counted every clipped sample.
	while cat "$card/cable#0" >newest.txt && running pcm0p; do
		mv newest.txt cable.txt
		sleep 0.25
	done
	wait $player && wait $recorder
}

cd "$TMPDIR"
cp "$folder/played.raw" .
# A first read from the host is slow enough for an xrun, so rehearse until all is in RAM.
cat /bin/sh >/dev/null
head -c $(((in_rate >> 2) * channels * 4)) /dev/zero >silence.raw
(stream silence.raw $((out_rate / 2)) || wait) 2>/dev/null
stream played.raw "$out_frames"
cp recorded.raw cable.txt "$folder"

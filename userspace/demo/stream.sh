#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# Usage: stream.sh FOLDER FORMAT CHANNELS IN_RATE OUT_RATE OUT_FRAMES
#
# In the guest: play FOLDER/played.raw into the card, record FOLDER/recorded.raw
# from its other end, and keep the card's own account in FOLDER/cable.txt.
#
# The guest skips idle time, so seconds can pass while it waits for the host, as each
# new program does. Hence none is started once the recorder runs.
# BusyBox's shell must be able to run this too.
set -eu
folder=$1 format=$2 channels=$3 in_rate=$4 out_rate=$5 out_frames=$6
card=/proc/asound/Polyrate

# opened STREAM
opened() {
	read -r _ state <"$card/$1/sub0/status" && [ -n "$state" ]
}

# running STREAM
running() {
	opened "$1" && { [ "$state" = RUNNING ] || [ "$state" = DRAINING ]; }
}

read_account() {
	account=
	while IFS= read -r line; do
		account=$account$line$'\n'
	done <"$card/cable#0"
}

nap() {
	read -rt "$1" <>silent || true
}

# await CONDITION STREAM PROCESS
await() {
	until "$1" "$2"; do
		kill -0 "$3" || return
		nap 0.01
	done
}

# stream FILE FRAMES
stream() {
	file=$1 frames=$2
	set -- -q -t raw -f "$format" -c "$channels" --fatal-errors
	# The player gets its audio when the gate closes.
	cat gate "$file" | aplay "$@" -D hw:Polyrate,0,0 -r "$in_rate" &
	player=$!
	{
		await opened pcm0p $player
		arecord "$@" -D hw:Polyrate,1,0 -r "$out_rate" -s "$frames" recorded.raw 3>&- &
		recorder=$!
		await running pcm1c $recorder
	} 3>gate
	await running pcm0p $player
	# The last account from before the player stops has counted every clipped sample.
	while read_account && running pcm0p; do
		printf %s "$account" >cable.txt
		nap 0.25
	done
	wait $player && wait $recorder
}

cd "$TMPDIR"
cp "$folder/played.raw" .
mkfifo gate silent
# A first read from the host is slow enough for an xrun, so rehearse until all is in RAM.
cat /proc/$$/exe /proc/self/exe >/dev/null
head -c $(((in_rate >> 2) * channels * 4)) /dev/zero >silence.raw
(stream silence.raw $((out_rate / 2)) || wait) 2>/dev/null
stream played.raw "$out_frames"
cp recorded.raw cable.txt "$folder"

# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=bash
#
# The guest's part of aloop_test.sh. The boot has loaded whatever goes by the name of snd-aloop.
# shellcheck source=selftests/programs/scene.sh
. ./scene.sh
page=moving-from-snd-aloop.md

list_names() {
	{
		cat /proc/asound/cards
		aplay -l
		/usr/bin/python3 -c 'import pyaudio
audio = pyaudio.PyAudio()
for index in range(audio.get_device_count()):
    print(audio.get_device_info_by_index(index)["name"])' 2>/dev/null
	} >names.out
}

list_stock() {
	[ ! -e /sys/module/snd_aloop/parameters/convert ]
	[ -z "$(sudo modinfo -F version snd-aloop)" ]
	list_names
}

list_ours() {
	[ -e /sys/module/snd_aloop/parameters/convert ]
	[ -n "$(sudo modinfo -F version snd-aloop)" ]
	list_names
}

# cava opens first, at 44.1 kHz, to which the stock module would hold the players.
draw() {
	local clip

	printf '[input]\nmethod = alsa\nsource = hw:Loopback,1\n' >input.conf
	for clip in low high; do
		start_cava input.conf $clip.out
		aplay -q -D hw:Loopback,0 $clip.wav
		stop_cava
	done
}

# record_as_offered NAME: GStreamer names no rate, format or channels.
record_as_offered() {
	await running Loopback pcm0p/sub0
	gst-launch-1.0 -v alsasrc device=hw:Loopback,1,0 ! \
		filesink buffer-mode=unbuffered location="$1.out" >"$1.caps.out" &
	recorder=$!
}

carry_ac3() {
	# Its first start indexes its plugins.
	gst-inspect-1.0 alsasrc >/dev/null
	aplay -q -D hw:Loopback,0,0 -t raw -f dat ac3.raw &
	player=$!
	record_as_offered ac3
	wait $player
	finish 0.5
}

# play_dsd DOP: yes or no
play_dsd() {
	printf 'audio_output {\ntype "alsa"\nname "Loop"\ndevice "hw:Loopback,0,0"\ndop "%s"\n}\n' \
		"$1" >mpd.conf
	./mpd-play mpd.conf song.dff &
	player=$!
}

carry_bitstreams() {
	put 'If you play AC3'
	sudo modprobe -r snd-aloop
	sudo modprobe snd_aloop
	sudo udevadm settle
	carry_ac3

	play_dsd yes
	record_as_offered dop
	wait $player
	finish 0.5

	play_dsd no
	await running Loopback pcm0p/sub0
	arecord -q --fatal-errors -D hw:Loopback,1,0 -t raw -f DSD_U8 -c 2 -r 352800 dsd.out &
	recorder=$!
	wait $player
	finish 0.5
}

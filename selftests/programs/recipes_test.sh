#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The manual's recipes for the mix as they are written, under systemd and udev, from the packages.
. selftests/programs/system.sh

scenes() {
	run_scenes recipes_scenes.sh "$@"
}

set_up() {
	new_system
	install_our polyrate-dkms polyrate
}

make_clips() {
	tone 44100.wav 44100 997 4
	tone 48000.wav 48000 997 4
	tone 8000.wav 8000 440 4
	tone long-44100.wav 44100 997 10
	tone long-8000.wav 8000 440 10
	tone doorbell.wav 8000 60 4
	tone news.wav 32000 5003 4
	# The receiver plays two seconds late, and drops what it still holds when the sender stops.
	tone song.wav 44100 997 4 16 pad 1 3
	tone speech.wav 48000 997 4
}

default_device_is_heard_after_a_reboot() {
	scenes set_up_default play_to_default
	heard dac.out 48000 --seconds 10 --rest -125 997:-12 440:-12
	heard changed.out 96000 --rest -125 997:-12
}

services_wait_for_their_cards_and_survive_an_unplug() {
	machine=--usb-dac scenes services_and_an_unplug
	# A pitch that is 35 ppm off would leave this much, and a dropout 18 dB more.
	heard tv.out 48000 --rest -30 997:-12
}

three_players_reach_a_dsp_and_a_visualiser() {
	local bars

	scenes players_into_dsp
	heard dac.out 96000 --seconds 4 --rest -125 60:-26 997:-18 5003:-18
	# cava's 30 bars span 50 Hz to 10 kHz, evenly in octaves.
	bars="$(tallest_bar bars.out 1 10) $(tallest_bar bars.out 11 22) $(tallest_bar bars.out 23 30)"
	note "cava raises the bars $bars"
	[[ $bars == [1-3]\ 1[6-8]\ 2[5-7] ]]
}

snapcast_carries_two_players() {
	scenes snapcast
	heard dac.out 48000 --rest -90 997:-12 440:-12
}

shairport_sync_plays_into_the_mix() {
	scenes airplay
	heard mix.out 48000 --seconds 4 --rest -85 997:-12
}

virtual_microphone_under_pulseaudio() {
	scenes microphone_under_pulseaudio
	heard call.out 44100 --seconds 4 --rest -80 997:-12 440:-12
}

virtual_microphone_under_pipewire() {
	scenes microphone_under_pipewire
	heard call.out 48000 --seconds 4 --rest -125 997:-12 440:-12
}

prepare set_up
prepare make_clips
run_cases default_device_is_heard_after_a_reboot services_wait_for_their_cards_and_survive_an_unplug \
	three_players_reach_a_dsp_and_a_visualiser snapcast_carries_two_players \
	shairport_sync_plays_into_the_mix virtual_microphone_under_pulseaudio \
	virtual_microphone_under_pipewire

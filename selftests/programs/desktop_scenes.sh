# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=bash
#
# The guest's part of desktop_test.sh. snd-dummy plays the real card that both servers rank lowest:
# on no bus, as on a Raspberry Pi, and with HDMI on device 3, as on a PC.
# shellcheck source=selftests/programs/scene.sh
. ./scene.sh

hdmi=alsa_output.platform-snd_dummy.0.hdmi-stereo

# describe_real_card [INPUT]
describe_real_card() {
	cat >real.conf <<-END
	[General]
	auto-profiles = no
	[Mapping hdmi-stereo]
	device-strings = hw:%f,3
	channel-map = left,right
	direction = output
	[Mapping microphone]
	device-strings = hw:%f,3
	channel-map = left,right
	direction = input
	[Profile real]
	output-mappings = hdmi-stereo
	${1:+input-mappings = $1}
	END
	printf 'SUBSYSTEM=="sound", DRIVERS=="snd_dummy", ENV{%s_PROFILE_SET}="%s"\n' \
		PULSE "$PWD/real.conf" ACP "$PWD/real.conf" |
		sudo tee /etc/udev/rules.d/90-real.rules >/dev/null
	sudo udevadm control --reload
}

load_real() {
	sudo modprobe snd-dummy pcm_devs=4 pcm_substreams=1 fake_buffer=0
	sudo udevadm settle
}

load_ours() {
	sudo modprobe snd-polyrate enable=1,1 mode=cables,mix
	sudo udevadm settle
}

# has COUNT WORD: sources, among which each sink has its monitor
has() {
	[ "$(pactl list short sources | grep -c "$2")" = "$1" ]
}

real_appears() {
	load_real
	await has 1 "$hdmi"
}

ours_appear() {
	load_ours
	await has 4 snd_polyrate
}

# start UNIT...
start() {
	systemctl --user start "$@"
	await pactl info
	pactl load-module module-switch-on-connect >/dev/null
}

# stop UNIT...: nothing is left, not even what the server has learnt.
stop() {
	systemctl --user stop "$@"
	rm -rf ~/.config/pulse ~/.local/state/wireplumber
	await sudo modprobe -r snd-polyrate snd-dummy
}

# defaults_stay WHEN
defaults_stay() {
	local defaults

	await has 4 snd_polyrate
	await has 1 "$hdmi"
	sleep 2
	defaults="$(pactl get-default-sink) $(pactl get-default-source)"
	echo "$1: $defaults"
	[ "$defaults" = "$hdmi $source" ]
}

names_are_our_own() {
	pactl list sinks | sed -n 's/^\tDescription: //p' | tee sinks
	grep -q '^Polyrate Mix' sinks
	grep -v Mix sinks | grep -q '^Polyrate'
	pactl list sources | sed -n 's/^\tDescription: //p' >descriptions
	[ "$(grep -c Polyrate descriptions)" = 4 ]
}

# in_any_order UNIT...
in_any_order() {
	start "$@"
	real_appears
	ours_appear
	defaults_stay "ours come last"
	names_are_our_own
	stop "$@"

	start "$@"
	ours_appear
	real_appears
	defaults_stay "ours come first"
	stop "$@"

	load_ours
	load_real
	start "$@"
	defaults_stay "the server comes last"
}

# PulseAudio prefers any source to a monitor, whatever their ranks, so here there is a microphone.
under_pulseaudio() {
	source=alsa_input.platform-snd_dummy.0.microphone
	describe_real_card microphone
	in_any_order pulseaudio.{socket,service}
}

under_pipewire() {
	source=$hdmi.monitor
	describe_real_card
	in_any_order pipewire{,-pulse}.{socket,service} wireplumber
}

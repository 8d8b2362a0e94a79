# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=bash
#
# The guest's part of recipes_test.sh. The stock snd-aloop plays the DAC.
# shellcheck source=selftests/programs/scene.sh
. ./scene.sh
page=recipes.md

load_mix() {
	put '## Loading a mix'
	follow '## Loading a mix'
	sudo udevadm settle
}

shift_dac() {
	amixer -q -c DAC cset iface=PCM,name='PCM Rate Shift 100000',device=1 "$1"
}

# plug_in_dac [RATE_SHIFT]
plug_in_dac() {
	sudo modprobe snd-aloop id=DAC pcm_substreams=1
	sudo udevadm settle
	shift_dac "${1:-100000}"
}

# keep_playing FILE DEVICE: in the background, over and over. On a busy host a program takes
# seconds of the guest's time to start, so a clip could end before it is recorded.
keep_playing() {
	sox -q "$1" -t alsa "$2" repeat - &
}

# Asking the journal each time would take an emulated machine seconds.
follow_links() {
	sudo journalctl -b -f -n all -o cat -t polyrate | tee links.log &
}

# said PATTERN [TIMES]
said() {
	[ "$(grep -c "$1" links.log)" -ge "${2:-1}" ]
}

set_up_default() {
	follow_links
	plug_in_dac
	systemctl list-unit-files 'polyrate*' | grep 'polyrate-mix@.service *disabled'
	[ ! -e /sys/module/snd_polyrate ]
	load_mix
	put "## The mix as everybody's"
	follow "## The mix as everybody's"
	await said 'DAC: asleep'
	amixer sget Mix

	# The DAC is the first card, and so stays the default for recording.
	arecord -q -d 1 /dev/null &
	await running DAC pcm0c/sub0
	wait $!
}

# At 0.8 % the clocks would use up the link's margin within the clips.
play_to_default() {
	echo 100 | sudo tee /sys/kernel/debug/snd_polyrate/late_ticks_us >/dev/null
	plug_in_dac 99200
	follow_links
	await said 'DAC: '
	record dac.out hw:DAC,1 48000
	sudo -u mpd aplay -q long-44100.wav &
	aplay -q long-8000.wav
	wait $!
	finish 0.5

	put "## The mix as everybody's" 2
	keep_playing 44100.wav default
	await running Mix pcm0p/sub0
	sudo systemctl daemon-reload
	sudo systemctl restart polyrate-mix@DAC
	await said '96000 Hz, 2 channels, S32_LE, latency 50 ms'
	record changed.out hw:DAC,1 96000
	sleep 3
	finish 0
}

# The services start before the module is loaded. snd-aloop is the TV, and QEMU has a USB DAC.
services_and_an_unplug() {
	local out=polyrate-mix@Kitchen in=polyrate-in@TV pid usb=/sys/bus/usb/drivers/usb

	await test -d /proc/asound/Audio
	sudo udevadm settle
	sudo modprobe -r snd-usb-audio
	follow_links
	follow '## A second room'
	await said 'no mix card' 2
	load_mix
	sudo modprobe snd-aloop id=TV pcm_substreams=1
	sudo modprobe snd-usb-audio id=Kitchen
	await said recording
	await said playing
	keep_playing 48000.wav hw:TV,1

	pid=$(systemctl show -P MainPID $out)
	[ "$(ps -o comm=,cls=,rtprio= -p "$pid" | xargs)" = 'polyrate FF 20' ]
	[ "$(ps -o uid= -p "$pid")" -gt 60000 ]
	grep -E 'Max realtime timeout +500000' "/proc/$pid/limits"
	polyrate status
	polyrate status --json | python3 -m json.tool | grep "\"pid\": $pid,"

	echo 1-1 | sudo tee $usb/unbind
	await said 'Kitchen: waiting, since it has gone'
	echo 1-1 | sudo tee $usb/bind
	await said playing 2
	running Kitchen pcm0p/sub0
	sleep 5
	record tv.out hw:Mix 48000
	finish 3
	[ "$(systemctl show -P MainPID $out)" = "$pid" ]

	sudo systemctl stop $out $in
	[ "$(systemctl show -P Result $out $in | xargs)" = 'success success' ]
}

players_into_dsp() {
	local words='## Several players'

	plug_in_dac
	load_mix
	follow "$words"
	await running DAC pcm0p/sub0
	put "$words" 1 --append
	sudo cp 44100.wav /var/lib/mpd/music
	sudo systemctl restart mpd
	mpc -q update --wait
	mpc -q add 44100.wav
	put "$words" 2
	start_cava ~/.config/cava/config bars.out

	record dac.out hw:DAC,1 96000
	mpc -q play
	await running Mix pcm0p/sub7
	follow "$words" 2
	finish 1

	mpc -q volume 50
	amixer -c Mix sget Player,7 | grep '\[-[1-9][0-9.]*dB\]'
}

snapcast() {
	plug_in_dac
	load_mix
	put '## Snapcast'
	follow '## Snapcast'
	await running Mix pcm0c/sub0
	SERVER=localhost follow '## Snapcast' 2 >snapclient.log 2>&1 &
	await grep 'Codec: ' snapclient.log
	keep_playing 44100.wav hw:Mix
	keep_playing 8000.wav hw:Mix
	await running Mix pcm0p/sub1
	await running DAC pcm0p/sub0
	sleep 3
	sox -q -t alsa -r 48000 -b 16 -c 2 hw:DAC,1 -t s32 dac.out trim 0 4
	cat snapclient.log
}

airplay() {
	load_mix
	put '## shairport-sync'
	follow '## shairport-sync'
	await bash -c ': </dev/tcp/127.0.0.1/5000'
	pulseaudio -n -D --exit-idle-time=-1 -L module-native-protocol-unix \
		-L 'module-raop-sink server=127.0.0.1:5000 protocol=UDP encryption=RSA codec=ALAC'
	record mix.out hw:Mix 48000
	paplay song.wav
	finish 0
}

# call WORDS RECORDER...: it names no source. The DAC is there as another one to choose.
call() {
	follow "$1"
	"${@:2}" >call.out &
	recorder=$!
	await running Mix pcm0c/sub0
	await test -s call.out
	aplay -q -D hw:Mix 8000.wav &
	follow "$1" 2
	finish 2
}

microphone_under_pulseaudio() {
	plug_in_dac
	load_mix
	systemctl --user start pulseaudio
	call '### Under PulseAudio' parec --raw --format=s32le --rate=44100
}

microphone_under_pipewire() {
	plug_in_dac
	load_mix
	systemctl --user start pipewire wireplumber
	await sh -c 'pw-link -o | grep alsa_input.platform-snd_polyrate'
	call '### Under PipeWire' pw-record --format s32 --rate 48000 -
}

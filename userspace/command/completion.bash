# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=bash
#
# Completion of polyrate(1)

_polyrate_cards() {
	cat /proc/asound/card[0-9]*/id 2>/dev/null
}

_polyrate_players() {
	polyrate status --json 2>/dev/null | grep -o '"playback"[^}]*"program":"[^"]*"' |
		sed 's/.*"program":"//; s/"$//'
}

_polyrate_words() {
	local command=${COMP_WORDS[1]}

	if [ "$COMP_CWORD" = 1 ]; then
		printf '%s\n' out in status volume mute unmute convert
		return
	fi
	case $command/$2/$1 in
	convert/--format/*) printf '%s\n' U8 S16 S24 S32 FLOAT ;;
	*/--type/*) printf '%s\n' wav flac aiff ogg opus mp3 raw ;;
	*/--quality/*) printf '%s\n' fast standard best lowdelay minphase ;;
	*/--gain/*) printf '%s\n' -6dB -3dB -1dB ;;
	*/--latency/*) printf '%s\n' 10ms 20ms 40ms 100ms ;;
	*/--rate/*) printf '%s\n' 44100 48000 88200 96000 176400 192000 ;;
	*/--channels/*) printf '%s\n' 1 2 4 6 8 ;;
	*/--format/*) printf '%s\n' S16_LE S24_LE S24_3LE S32_LE FLOAT_LE ;;
	*/--idle/*) printf '%s\n' 10s 1min never ;;
	*/--via/* | */--card/*) _polyrate_cards ;;
	out/*/-*) printf '%s\n' --{latency,rate,channels,format,idle,via,wait,help} ;;
	in/*/-*) printf '%s\n' --{latency,rate,channels,format,via,wait,help} ;;
	convert/*/-*) printf '%s\n' --{rate,channels,format,type,quality,gain,force,help} ;;
	convert/*) ;;
	status/*) printf '%s\n' --{card,json,watch,help} ;;
	*/-*) printf '%s\n' --{card,help} ;;
	out/* | in/*) _polyrate_cards ;;
	*) echo mix && _polyrate_players ;;
	esac
}

# A program chooses its own name, and "compgen -W" would expand that.
_polyrate() {
	local word

	COMPREPLY=()
	while read -r word; do
		if [[ $word == "$2"* && $word != *[![:alnum:]_.+-]* ]]; then
			COMPREPLY+=("$word")
		fi
	done < <(_polyrate_words "$2" "$3")
	# With no word of ours, bash completes the names of files.
	[ "${COMP_WORDS[1]}" != convert ] || compopt -o default 2>/dev/null || true
}

complete -F _polyrate polyrate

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
		printf '%s\n' out in status volume mute unmute
		return
	fi
	case $command/$2/$1 in
	*/--latency/*) printf '%s\n' 10ms 20ms 40ms 100ms ;;
	*/--rate/*) printf '%s\n' 44100 48000 88200 96000 176400 192000 ;;
	*/--channels/*) printf '%s\n' 1 2 4 6 8 ;;
	*/--format/*) printf '%s\n' S16_LE S24_LE S24_3LE S32_LE FLOAT_LE ;;
	*/--idle/*) printf '%s\n' 10s 1min never ;;
	*/--via/* | */--card/*) _polyrate_cards ;;
	out/*/-*) printf '%s\n' --{latency,rate,channels,format,idle,via,wait,help} ;;
	in/*/-*) printf '%s\n' --{latency,rate,channels,format,via,wait,help} ;;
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
}

complete -F _polyrate polyrate

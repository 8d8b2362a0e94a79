# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=bash
#
# For scenes, which run in the guest. What they write to *.out goes to the host.
set -eE -o pipefail
trap 'echo "failed at line $LINENO: $BASH_COMMAND" >&2' ERR

# Of the manual's page $page
block() {
	./manual-block "Documentation/${page:?}" "$@"
}

# follow WORDS [N]: run those commands
follow() {
	sh -ec "$(block "$1" sh "${2:-1}")"
}

# put WORDS [N [OPTION]]: write that block to the file that its first line names, with tee
put() {
	local file

	file=$(block "$1" conf "${2:-1}" | sed -n "1s/^# //p" | sed "s|^~|$HOME|")
	sudo mkdir -p "${file%/*}"
	block "$1" conf "${2:-1}" | sudo tee "${@:3}" "$file" >/dev/null
}

# await COMMAND...: until it succeeds
await() {
	local deadline=$((SECONDS + 60))

	until "$@" >/dev/null 2>&1; do
		[ $SECONDS -lt $deadline ] || { echo "waited in vain for: $*" >&2 && return 1; }
		sleep 0.2
	done
}

# running CARD STREAM: such as pcm0p/sub0
running() {
	grep -q RUNNING "/proc/asound/$1/$2/status"
}

# record FILE DEVICE RATE: in the background, until "finish"
record() {
	arecord -q --fatal-errors -D "$2" -t raw -f S32_LE -c 2 -r "$3" "$1" &
	recorder=$!
	await test -s "$1"
}

# finish SECONDS: of audio that is still on its way
finish() {
	sleep "$1"
	kill "$recorder"
	wait "$recorder" || true
}

# start_cava CONFIG FILE: in the background, it draws into FILE as lines of numbers
start_cava() {
	cat "$1" - >cava.conf <<-'END'
	[general]
	bars = 30
	framerate = 20
	[output]
	method = raw
	channels = mono
	data_format = ascii
	END
	cava -p cava.conf >"$2" &
	cava=$!
	await test -s "$2"
}

stop_cava() {
	kill "$cava"
	wait "$cava" || true
}

# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=bash disable=SC2154 # lib.sh sets $scratch.
#
# Programs that use an installed library. Its caller points pkg-config and the loader there.

# is_tone FILE: a second of the 1 kHz tone at 48 kHz, in time with one that sox makes
is_tone() {
	local raw=(-t s16 -c 2 -r 48000)

	[ "$(stat -c %s "$1")" = 192000 ]
	sox -D "${raw[@]}" -n "${raw[@]}" ideal.raw synth 1 sine 1000 gain -6
	sox -m -v 1 "${raw[@]}" "$1" -v -1 "${raw[@]}" ideal.raw -n trim 0.01 0.98 stats 2>&1 |
		awk '/^RMS lev/ { print; clean = $4 < -60 } END { exit !clean }'
}

example_runs_as_c_and_as_cxx() {
	local folder page=Documentation/library.md

	folder=$(mktemp -d -p "$scratch")
	selftests/manual-block $page '## A first program' c >"$folder/first.c"
	selftests/manual-block $page '## A first program' sh >"$folder/commands"
	cd "$folder" || return
	sox -D -r 44100 -n -t s16 -c 2 44100.raw synth 1 sine 1000 gain -6
	sh -e commands
	readelf -d first | grep 'NEEDED.*\[libpolyrate.so.1\]'
	is_tone 48000.raw

	# shellcheck disable=SC2046 # a word for each flag
	c++ -std=c++20 -Wall -Wpedantic -Werror -xc++ first.c -o cxx $(pkg-config --cflags --libs polyrate)
	./cxx <44100.raw | cmp - 48000.raw
	# shellcheck disable=SC2046
	cc -static -std=c99 -Wall -Wextra -Wpedantic -Werror first.c -o static \
		$(pkg-config --static --cflags --libs polyrate)
	./static <44100.raw | cmp - 48000.raw
}

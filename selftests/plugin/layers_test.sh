#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# Calls between the plugins' files run one way, judged by the symbols of their objects.

. selftests/lib.sh

# Each symbol that nm lists with these options, and then its file
symbols() {
	find userspace/alsa -name '*.c' -printf '%P\n' | sed 's/c$/o/' |
		(cd "$BUILD/selftests/plugin/objects" && xargs nm -A "$@") |
		awk '{ sub(/:.*/, "", $1); print $NF, $1 }' | sort
}

no_files_call_each_other_in_a_circle() {
	join -o 1.2,2.2 <(symbols -u) <(symbols -g --defined-only) >"$scratch/calls"
	grep -qx 'pcm/stream.o pcm/slave.o' "$scratch/calls"
	tsort "$scratch/calls"
}

run_cases no_files_call_each_other_in_a_circle

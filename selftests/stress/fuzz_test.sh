#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# Each libFuzzer target for $FUZZ_SECONDS, or else for a moment. What a timed run has learnt stays
# under $BUILD for the next, and so does an input that fails; give it to the target to repeat it.
. selftests/lib.sh

folder=$BUILD/selftests/stress/fuzz

# fuzz TARGET RUNS: the second is the length of the short run.
fuzz() {
	# Guidance by compared values sees addresses, so the short run, which must repeat, has none.
	local length=("-runs=$2" -use_cmp=0)

	if [ -n "${FUZZ_SECONDS:-}" ]; then
		mkdir -p "$folder/$1.corpus"
		length=("-max_total_time=$FUZZ_SECONDS" -use_value_profile=1 "$folder/$1.corpus")
	fi
	"$folder/$1" -seed="${STRESS_SEED:-1}" -max_len=512 -len_control=0 \
		-artifact_prefix="$folder/$1-" "${length[@]}" >"$scratch/log" 2>&1 || {
		tail -n 60 "$scratch/log"
		false
	}
	note "$(grep -E '^#[0-9]+\s+DONE' "$scratch/log" | cut -c2- | tr -s '\t ' ' ')"
}

run_cases "fuzz core 300" "fuzz parameters 30000" "fuzz dll 10000" "fuzz asoundrc 20000"

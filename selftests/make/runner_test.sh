#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The runner must never take a broken test program for a good one.
. selftests/lib.sh

# totals STATUS LAST_LINE SCRIPT: run SCRIPT beside a program with one good result
totals() {
	echo "$3" >"$scratch/program"
	expect "$1" selftests/run_tests.py "sh $scratch/program" "printf '1..1\nok 1\n'"
	[ "$(tail -n 1 "$scratch/said")" = "$2" ]
}

results_add_up() {
	totals 0 "3 passed, 0 failed" 'echo 1..2; echo ok 1; echo "# not ok"; echo ok 2'
}

failure_counts_whatever_the_status() {
	totals 1 "2 passed, 1 failed" 'echo 1..2; echo ok 1; echo not ok 2; exit 1'
	totals 1 "2 passed, 1 failed" 'echo 1..2; echo ok 1; echo not ok 2'
}

bad_status_fails() {
	totals 1 "2 passed, 1 failed" 'echo 1..1; echo ok 1; exit 125'
	totals 1 "2 passed, 1 failed" 'echo 1..1; echo ok 1; kill -KILL $$'
}

missing_results_fail() {
	totals 1 "2 passed, 1 failed" 'echo 1..2; echo ok 1'
	totals 1 "1 passed, 1 failed" true
}

hang_fails() {
	expect 1 selftests/run_tests.py --timeout 0.2 'sleep 1000'
	said 'FAILED .*no end after 0.2 seconds'
}

skip_is_not_a_pass() {
	totals 0 "1 passed, 0 failed, 1 skipped" 'echo 1..1; echo "ok 1 # SKIP why"'
	totals 0 "1 passed, 0 failed, 1 skipped" 'echo "1..0 # SKIP why"; exit 4'
}

host_settings_are_hidden() {
	# shellcheck disable=SC2016 # for the test's shell
	LANGUAGE=de LC_NUMERIC=POSIX ALSA_CARD=7 SOX_OPTS=--norm totals 0 "2 passed, 0 failed" \
		'echo 1..1; [ -z "$LANGUAGE$LC_NUMERIC$ALSA_CARD$SOX_OPTS" ] && echo ok 1'
}

longest_job_starts_first_and_each_time_is_shown() {
	local jobs=("short: printf '1..1\\nok 1\\n'" "long: sh -c 'sleep 1; echo 1..1; echo ok 1'")

	expect 0 selftests/run_tests.py --jobs 1 --times "$scratch/times" "${jobs[@]}"
	said '^ok 2 long'
	said '^# +[1-9][0-9]*\.[0-9] +[0-9.]+  long$'
	grep '"long": [1-9]' "$scratch/times"
	echo '{"short": 1, "long": 2}' >"$scratch/times"
	expect 0 selftests/run_tests.py --jobs 1 --times "$scratch/times" "${jobs[@]}"
	said '^ok 1 long'
}

nothing_to_run_fails() {
	expect 1 selftests/run_tests.py
	expect 1 selftests/run_tests.py "$scratch/absent"
}

run_cases results_add_up failure_counts_whatever_the_status bad_status_fails \
	missing_results_fail hang_fails skip_is_not_a_pass host_settings_are_hidden \
	longest_job_starts_first_and_each_time_is_shown nothing_to_run_fails

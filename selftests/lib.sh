# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=bash
#
# For test scripts, which run in the top folder: kselftest's TAP functions, a
# scratch folder, and run_cases.

BUILD=$(realpath -m "${BUILD:-build}")
# shellcheck source=/dev/null
. "$BUILD/kernel-tools/tools/testing/selftests/kselftest/ktap_helpers.sh" || exit 1
# A test that calls make is not part of the make that started it.
unset MAKEFLAGS MFLAGS MAKELEVEL

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# expect STATUS COMMAND...: it must end with STATUS. Its output is kept for "said".
expect() {
	local status=0

	"${@:2}" >"$scratch/said" 2>&1 || status=$?
	cat "$scratch/said"
	[ "$status" = "$1" ]
}

said() {
	grep -qE -- "$1" "$scratch/said"
}

note() {
	echo "note: $*"
}

# A case's own way out, since any command might happen to fail with kselftest's code for it
skip() {
	echo "$*" >"$scratch/skipped"
	exit 0
}

# run_cases CASE...: each is a function's name, perhaps with arguments. A case fails at its first
# failing command, and then its output is shown. What it passes to "note" always is.
run_cases() {
	local case status

	# ONLY=word picks the cases whose name holds it.
	for case; do
		shift
		[[ $case != *"${ONLY:-}"* ]] || set -- "$@" "$case"
	done
	ktap_print_header
	ktap_set_plan $#
	for case; do
		(
			set -eE -o pipefail
			trap 'echo "failed at line $LINENO: $BASH_COMMAND" >&2' ERR
			$case
		) >"$scratch/case" 2>&1
		status=$?
		if [ $status != 0 ]; then
			sed 's/^/# /' "$scratch/case"
			ktap_test_fail "$case"
		elif [ -e "$scratch/skipped" ]; then
			ktap_test_skip "$case: $(<"$scratch/skipped")"
			rm "$scratch/skipped"
		else
			sed -n 's/^note: /# /p' "$scratch/case"
			ktap_test_pass "$case"
		fi
	done
	ktap_finished
}

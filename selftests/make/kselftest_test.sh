#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The tests as kernel developers run them: through the kernel's lib.mk and its runner.
. selftests/lib.sh

linux=$(selftests/vm/cache source) || exit 1
installed=$scratch/installed

kselftest() {
	make -s -j"$(nproc)" -C selftests LINUX="$linux" OUTPUT="$scratch/output" "$@"
}

# The kernel's runner ends with status 0 whatever the tests did.
none_failed() {
	! said '^not ok'
}

run_tests_passes_and_skips_the_card() {
	[ ! -d /sys/module/snd_polyrate ] || skip "the module is loaded on this machine"
	expect 0 kselftest run_tests
	none_failed
	said '^ok .*: core_quality_test$'
	said '^ok .*: plugin_samples_test$'
	said '^ok .*: card_audio_test # SKIP$'
	said 'SKIP snd-polyrate is not loaded'
}

installed_tests_need_no_build_folder() {
	kselftest install INSTALL_PATH="$installed"
	kselftest clean
	[ -z "$(ls -A "$scratch/output")" ]
	expect 0 "$installed/run_kselftest.sh" -t polyrate:plugin_config_test
	said '^ok 1 selftests: polyrate: plugin_config_test$'
}

# Without the harness's variables, the guest is any machine that has the module loaded.
installed_tests_use_a_loaded_card() {
	expect 0 selftests/vm/run --timeout 900 -- env -i PATH=/usr/bin:/bin \
		"$installed/run_kselftest.sh" -t polyrate:card_audio_test
	said '^ok 1 selftests: polyrate: card_audio_test$'
}

wrong_tree_is_named() {
	expect 2 kselftest LINUX="$scratch"
	said "Set LINUX to"
}

run_cases run_tests_passes_and_skips_the_card installed_tests_need_no_build_folder \
	installed_tests_use_a_loaded_card wrong_tree_is_named

#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# "make deb". fresh_test.sh installs the packages.
. selftests/lib.sh

all_packages_build() {
	make deb BUILD="$scratch"
	ls "$scratch"/deb/{polyrate,polyrate-dkms,polyrate-aloop-dkms,libasound2-plugin-polyrate}_*.deb
}

only_our_own_module_brings_desktop_rules() {
	local rules='udev/rules.d/.*rules$|wireplumber/.*[.](lua|conf)$'

	[ "$(dpkg-deb -c "$scratch"/deb/polyrate-dkms_*.deb | grep -cE "$rules")" = 3 ]
	[ "$(dpkg-deb -c "$scratch"/deb/polyrate-aloop-dkms_*.deb | grep -cE "$rules")" = 0 ]
}

lintian_finds_no_error() {
	lintian --allow-root --fail-on error "$scratch"/deb/*.changes |
		sed 's/^/note: /'
}

packaged_source_builds_with_the_standard_command() {
	dpkg-deb -x "$scratch"/deb/polyrate-dkms_*.deb "$scratch/dkms"
	set -- "$scratch"/dkms/usr/src/polyrate-*
	make -s -j"$(nproc)" -C "$(selftests/vm/cache 6.1)/build" M="$1" modules
	[ "polyrate-$(/sbin/modinfo -F version "$1/snd-polyrate.ko")" = "${1##*/}" ]
}

run_cases all_packages_build only_our_own_module_brings_desktop_rules lintian_finds_no_error \
	packaged_source_builds_with_the_standard_command

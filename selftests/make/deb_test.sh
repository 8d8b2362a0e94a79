#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# "make deb". fresh_test.sh installs the packages.
. selftests/lib.sh
. selftests/library/use.sh

all_packages_build() {
	make deb BUILD="$scratch"
	ls "$scratch"/deb/{polyrate,polyrate-dkms,polyrate-aloop-dkms,libasound2-plugin-polyrate}_*.deb
}

only_our_own_module_brings_desktop_rules() {
	local rules='udev/rules.d/.*rules$|wireplumber/.*[.](lua|conf)$'

	[ "$(dpkg-deb -c "$scratch"/deb/polyrate-dkms_*.deb | grep -cE "$rules")" = 3 ]
	[ "$(dpkg-deb -c "$scratch"/deb/polyrate-aloop-dkms_*.deb | grep -cE "$rules")" = 0 ]
}

programs_build_from_the_librarys_packages() {
	local libdir

	dpkg-deb -x "$scratch"/deb/libpolyrate1_*.deb "$scratch/root"
	dpkg-deb -x "$scratch"/deb/libpolyrate-dev_*.deb "$scratch/root"
	libdir=$scratch/root$(pkg-config --variable=libdir alsa)
	export PKG_CONFIG_SYSROOT_DIR=$scratch/root PKG_CONFIG_LIBDIR=$libdir/pkgconfig
	LD_LIBRARY_PATH=$libdir example_runs_as_c_and_as_cxx
}

packaged_command_converts() {
	dpkg-deb -x "$scratch"/deb/polyrate_*.deb "$scratch/command"
	dpkg-deb -f "$scratch"/deb/polyrate_*.deb Depends | grep libsndfile1
	cd "$scratch"
	sox -D -r 44100 -n -b 16 -c 2 in.flac synth 1 sine 1000 gain -6
	command/usr/bin/polyrate convert in.flac out.raw --rate 48000
	is_tone out.raw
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
	programs_build_from_the_librarys_packages packaged_command_converts \
	packaged_source_builds_with_the_standard_command

#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# Building and installing, into a staging folder.
. selftests/lib.sh

kernel=$(selftests/vm/cache 6.1) || exit 1
release=$(<"$kernel/release")
version=$(sed -n 's/^POLYRATE_VERSION := //p' drivers/polyrate/sources.mk)
plugins=$(pkg-config --variable=libdir alsa)/alsa-lib
stage="$scratch/it's a stage"

# Reuses the test kernel's objects, and spares the module that the user's own "make" built.
own_make() {
	make -s KDIR="$kernel/build" MODULE="$scratch/snd-polyrate.ko" \
		MODULE_OBJECTS="$BUILD/module/6.1" ALOOP_MODULE="$scratch/snd-aloop.ko" \
		ALOOP_OBJECTS="$BUILD/aloop/6.1" CONFIG_DEBUG_INFO_BTF_MODULES= "$@"
}

# The same without kbuild for snd-polyrate.ko, which takes seconds even with nothing to do
built() {
	own_make -o module MODULE="$BUILD/module/6.1/snd-polyrate.ko" "$@"
}

has_desktop_rules() {
	ls "$stage"/usr/lib/udev/rules.d/*polyrate.rules \
		"$stage"/usr/share/wireplumber/{main.lua.d/*.lua,wireplumber.conf.d/*.conf}
}

installs_and_uninstalls() {
	mkdir -p "$stage/etc/alsa/conf.d"
	touch "$stage/etc/alsa/conf.d/other.conf"
	own_make install-dkms DESTDIR="$stage"
	has_desktop_rules
	rm -r "$stage/usr/lib/udev" "$stage/usr/share/wireplumber"
	own_make install DESTDIR="$stage"
	[ "$(/sbin/modinfo -F version "$stage/lib/modules/$release/updates/snd-polyrate.ko")" = \
		"$version" ]
	ls -L "$stage$plugins"/libasound_module_{pcm_polyrate,rate_polyrate{,_best}}.so
	grep polyrate "$stage$(readlink "$stage"/etc/alsa/conf.d/*polyrate.conf)"
	grep -x "PACKAGE_VERSION=\"$version\"" "$stage/usr/src/polyrate-$version/dkms.conf"
	[ "$("$stage/usr/bin/polyrate" --version)" = "polyrate $version" ]
	"$stage/usr/bin/polyrate" convert --help
	ls -L "$stage"/usr/share/{man/man1/polyrate{,-convert}.1,bash-completion/completions/polyrate} \
		"$stage${plugins%/*}"/{libpolyrate.{a,so,so.1},pkgconfig/polyrate.pc} \
		"$stage/usr/include/polyrate/polyrate.h"
	[ "$(find "$stage" -name '*.service' | sort)" = \
		"$(ls "$stage"/usr/lib/systemd/system/polyrate-{in,mix}@.service)" ]
	[ -z "$(find "$stage" -name '*aloop*')" ]
	has_desktop_rules

	own_make uninstall DESTDIR="$stage"
	[ "$(find "$stage" ! -type d)" = "$stage/etc/alsa/conf.d/other.conf" ]
	[ -z "$(find "$stage" -name '*polyrate*' -o -name alsa-lib -o -name updates -o \
		-name wireplumber)" ]
	rm -r "$stage"
}

aloop_goes_in_and_out_alone() {
	local updates=$stage/lib/modules/$release/updates

	built install-module install-aloop install-aloop-dkms DESTDIR="$stage"
	[ "$(/sbin/modinfo -F name "$updates/snd-aloop.ko")" = snd_aloop ]
	grep POLYRATE_ALOOP=1 "$stage/usr/src/polyrate-aloop-$version/dkms.conf"
	own_make uninstall-aloop DESTDIR="$stage"
	[ "$(find "$stage" ! -type d)" = "$updates/snd-polyrate.ko" ]

	# Somebody's own build of the stock module stays.
	cp "$kernel/lib/modules/$release/kernel/sound/drivers/snd-aloop.ko" "$updates"
	own_make uninstall DESTDIR="$stage"
	[ "$(find "$stage" ! -type d)" = "$updates/snd-aloop.ko" ]
	rm -r "$stage"
}

other_prefix_stays_inside_it() {
	expect 0 own_make install-userspace PREFIX="$scratch/prefix" DESTDIR="$stage"
	said "ALSA_PLUGIN_DIR=$scratch/prefix${plugins#/usr}"
	[ -s "$stage$scratch/prefix${plugins#/usr}/libasound_module_pcm_polyrate.so" ]
	[ ! -e "$stage/etc" ]
	own_make uninstall PREFIX="$scratch/prefix" DESTDIR="$stage"
	[ -z "$(find "$stage$scratch/prefix" -mindepth 1)" ]
}

# one_line_names PACKAGE COMMAND...
one_line_names() {
	expect 2 "${@:2}"
	said "install .*$1"
	[ "$(grep -vc '^make: ' "$scratch/said")" = 1 ]
}

missing_parts_are_named() {
	one_line_names linux-headers own_make module KDIR="$scratch/absent"
	one_line_names build-essential own_make CC=absent-cc
	one_line_names build-essential own_make userspace CC='gcc -nostdinc'
	PKG_CONFIG_LIBDIR=$scratch one_line_names libasound2-dev own_make userspace
	PKG_CONFIG_LIBDIR=$scratch expect 0 built
	said "plugins were not built: install libasound2-dev"
}

only_convert_needs_libsndfile() {
	mkdir "$scratch/pc"
	cp "$(pkg-config --path alsa)" "$scratch/pc"
	PKG_CONFIG_LIBDIR=$scratch/pc expect 0 own_make install-userspace DESTDIR="$stage"
	said "convert.* was not built: install libsndfile1-dev"
	expect 1 "$stage/usr/bin/polyrate" convert in.wav out.wav
	said "install libsndfile1-dev"
	expect 0 ldd "$stage/usr/bin/polyrate" "$stage$plugins"/*polyrate.so
	[ "$(grep -cE 'libsndfile|libogg|libpolyrate' "$scratch/said")" = 0 ]
	rm -r "$stage"
}

# Headers that claim an older version, which is all that the build looks at
old_kernel_is_refused_in_one_line() {
	local version major minor

	for version in 5.15 6.0; do
		IFS=. read -r major minor <<<"$version"
		expect 2 own_make module MODULE_OBJECTS="$scratch/old" VERSION="$major" \
			PATCHLEVEL="$minor"
		said "Polyrate needs Linux 6.1 or later, and these headers are for $version"
		[ "$(grep -vc '^make' "$scratch/said")" = 1 ]
	done
}

other_systems_only_get_a_list() {
	echo 'ID=fedora VERSION_ID=41' >"$scratch/os-release"
	OS_RELEASE=$scratch/os-release expect 0 userspace/scripts/need-packages sox gcc
	said "nothing is installed.*sox gcc"
}

run_cases installs_and_uninstalls aloop_goes_in_and_out_alone other_prefix_stays_inside_it \
	missing_parts_are_named only_convert_needs_libsndfile old_kernel_is_refused_in_one_line \
	other_systems_only_get_a_list

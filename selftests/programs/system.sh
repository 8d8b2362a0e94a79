# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=bash
#
# For tests on the host: a copy of the cache's Debian system, to install our packages in and to
# boot. A test's steps inside the guest are functions in a file of scenes.
. selftests/lib.sh

if [ "$(id -u)" != 0 ]; then
	ktap_print_header
	ktap_skip_all "debootstrap and chroot need root"
	exit "$KSFT_SKIP"
fi

root=$scratch/root
. selftests/make/chroot.sh
# The scenes' working folder starts as a copy of the first, and ends up in the second.
given=$scratch/given
got=$scratch/got
mkdir "$given" "$got"

# With the test kernel's modules and headers where DKMS looks for them
new_system() {
	local system kernel modules

	system=$(selftests/vm/cache system)
	kernel=$(selftests/vm/cache 6.12)
	modules=lib/modules/$(<"$kernel/release")
	cp -a "$system" "$root"
	mkdir -p "$root$kernel" "$root/lib/modules"
	cp -a "$kernel"/{usr,build} "$root$kernel"
	cp -a "$kernel/$modules" "$root/$modules"
	ln -sfn "$kernel/build" "$root/$modules/build"
}

install_our() {
	local package

	make deb BUILD="$scratch/build"
	for package; do
		cp "$scratch/build/deb/$package"_*.deb "$root/tmp"
	done
	install_packages '/tmp/*.deb'
	inside 'dkms status' | grep ': installed'
}

# run_scenes FILE SCENE...: each in a boot of its own, on the same files. $machine may
# hold an option for the harness.
run_scenes() {
	rm -rf "$root/srv/test" "${got:?}"/*
	cp -r "$given" "$root/srv/test"
	cp -r Documentation selftests/{manual-block,mpd-play} selftests/programs/* "$root/srv/test"
	selftests/vm/run --root "$root" --no-module --no-sleep ${machine:+"$machine"} --share "$got" \
		--timeout 3600 -- /srv/test/boot "$got" "$@"
}

# tone FILE RATE HZ SECONDS [BITS [EFFECT...]]: at -12 dBFS
tone() {
	sox -D -r "$2" -c 2 -n -b "${5:-32}" -t wavpcm "$given/$1" \
		synth "$4" sine "$3" gain -12 "${@:6}"
}

# heard FILE ARGUMENT...: see tones.py
heard() {
	selftests/programs/tones.py "$got/$1" "${@:2}" | sed "s/^/note: $1: /"
}

# tallest_bar FILE [FIRST LAST]: of those bars of cava's, the number of the one with the most area
tallest_bar() {
	awk -F';' -v first="${2:-1}" -v last="${3:-30}" '
		{ for (i = first; i <= last; i++) if ((area[i] += $i) > area[best]) best = i }
		END { print best; exit !best }' "$got/$1"
}

# prepare FUNCTION: what every case needs, whichever of them $ONLY picks
prepare() {
	local status

	(
		set -e -o pipefail
		"$1"
	) >"$scratch/prepared" 2>&1
	status=$?
	[ $status != 0 ] || return 0
	sed 's/^/# /' "$scratch/prepared"
	echo "Bail out! $1 failed"
	exit "$KSFT_FAIL"
}

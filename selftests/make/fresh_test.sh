#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# What a newcomer does, each time in a Debian 12 that debootstrap has just made,
# with a clone of the last commit. Needs root.
. selftests/lib.sh

if [ "$(id -u)" != 0 ]; then
	ktap_print_header
	ktap_skip_all "debootstrap and chroot need root"
	exit "$KSFT_SKIP"
fi

root=$scratch/root
# For the kernels that are installed in the root today, not those of an older cache
export POLYRATE_CACHE=$scratch/cache

# The mounts are private to the command, so the root can be deleted whatever happens.
inside() {
	# shellcheck disable=SC2016 # for the inner shell
	unshare --mount sh -ec 'mount --rbind "$1" "$1"; mount -t proc proc "$1/proc"
		mount --rbind /dev "$1/dev"; mount --rbind /sys "$1/sys"
		exec chroot "$1" /bin/sh -ec "$2"' sh "$root" "
		unset BUILD POLYRATE_CACHE TMPDIR XDG_CACHE_HOME ONLY LANG LC_ALL
		export PATH=/usr/sbin:/usr/bin:/sbin:/bin HOME=/root
		export DEBIAN_FRONTEND=noninteractive INITRD=No
		$1"
}

install_packages() {
	inside "apt-get -qq install -y --no-install-recommends $*"
}

# Debian 12's archives as this machine reaches them, in sources.list form
archives() {
	# shellcheck disable=SC2016 # apt expands these
	apt-get indextargets --format 'deb $(REPO_URI) $(CODENAME) main' 'Origin: Debian' |
		grep -E ' bookworm(-security)? ' | sort -u
}

new_root() {
	if [ ! -d "$scratch/base" ]; then
		debootstrap --variant=minbase --include=git,make bookworm "$root" \
			"$(archives | awk '$3 == "bookworm" { print $2; exit }')"
		archives >"$root/etc/apt/sources.list"
		cp /etc/hosts "$root/etc"
		apt-config dump | grep -i '^Acquire::.*proxy' >"$root/etc/apt/apt.conf.d/proxy" || true
		echo force-unsafe-io >"$root/etc/dpkg/dpkg.cfg.d/unsafe-io"
		git clone -q --bare "file://$PWD" "$root/srv/polyrate.git"
		inside 'git clone -q file:///srv/polyrate.git /root/polyrate'
		mv "$root" "$scratch/base"
	fi
	rm -rf "$root"
	cp -a "$scratch/base" "$root"
}

demo_works_alone() {
	new_root
	inside 'cd /root/polyrate && make demo'
	[ -s "$root/root/polyrate/build/demo.wav" ]
	[ -z "$(ls -A "$root/boot")" ]
}

check_works_alone() {
	new_root
	expect 0 inside 'cd /root/polyrate && make check'
	note "$(tail -n 1 "$scratch/said")"
	[ -z "$(ls -A "$root/boot")" ]
	inside 'cd /root/polyrate && make lint'
}

new_root_with_kernels() {
	new_root
	inside 'apt-get -qq update'
	install_packages alsa-utils sox dkms tiny-initramfs linux-{image,headers}-{6.12-,}amd64
}

# Every file and its contents' sum, but for logs, caches and the package tools' own records
snapshot() {
	local skipped='root|tmp|var/(log|cache|lib/(apt|dpkg|dkms/mok\..*))'

	(cd "$root" && find . -regextype posix-extended -regex "\./($skipped)" -prune -o -print \
		-type f \( -path './etc/*' -o -name 'modules.*' \) -exec cksum {} + | sort)
}

converts_on_both_kernels() {
	local kernel

	# Nothing in /etc loads the module or sets a default.
	expect 1 grep -rlI polyrate "$root/etc"
	cp selftests/make/converts.sh "$root/root"
	for kernel in 6.1 6.12; do
		expect 0 selftests/vm/run --kernel $kernel --root "$root" --no-module -- \
			/root/converts.sh card rate pcm
		note "$kernel: $(grep tone "$scratch/said" | paste -sd ";")"
	done
}

packages_install_convert_and_purge() {
	new_root
	inside 'cd /root/polyrate && make deb'
	mv "$root"/root/polyrate/build/deb/{polyrate-dkms,libasound2-plugin-polyrate}_*.deb "$scratch"
	new_root_with_kernels
	rm -r "$root/root/polyrate" "$root/srv/polyrate.git"
	snapshot >"$scratch/before"

	mv "$scratch"/*.deb "$root/tmp"
	install_packages '/tmp/*.deb'
	[ "$(inside 'dkms status' | grep -c 'polyrate.*: installed')" = 2 ]
	converts_on_both_kernels
	inside 'apt-get -qq purge -y polyrate-dkms libasound2-plugin-polyrate'
	snapshot | diff "$scratch/before" -
}

make_install_converts_and_uninstalls() {
	new_root_with_kernels
	install_packages build-essential libasound2-dev pkg-config
	snapshot >"$scratch/before"

	# shellcheck disable=SC2016 # for the inner shell
	inside 'cd /root/polyrate; for kernel in /lib/modules/*; do
		make install KDIR=$kernel/build; done'
	rm -r "$root/root/polyrate"
	converts_on_both_kernels
	inside 'git clone -q /srv/polyrate.git /root/polyrate; make -C /root/polyrate uninstall'
	snapshot | diff "$scratch/before" -

	# shellcheck disable=SC2016
	inside 'cd /root/polyrate; make install-dkms; set -- /usr/src/polyrate-*
		dkms install "polyrate/${1##*-}" -k "$(ls /lib/modules | head -n 1)"
		ls /lib/modules/*/updates/dkms/snd-polyrate.ko*; make uninstall'
	snapshot | diff "$scratch/before" -
}

run_cases demo_works_alone check_works_alone packages_install_convert_and_purge \
	make_install_converts_and_uninstalls

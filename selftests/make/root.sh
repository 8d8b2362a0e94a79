# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=bash
#
# Fresh roots in $scratch, with a clone of the last commit in /root/polyrate
. selftests/lib.sh

root=$scratch/root
. selftests/make/chroot.sh
# For the kernels that are installed in the root today, not those of an older cache
export POLYRATE_CACHE=$scratch/cache

new_root() {
	if [ ! -d "$scratch/base" ]; then
		bootstrap
		git clone -q --bare "file://$PWD" "$root/srv/polyrate.git"
		inside 'git clone -q file:///srv/polyrate.git /root/polyrate'
		mv "$root" "$scratch/base"
	fi
	rm -rf "$root"
	cp -a "$scratch/base" "$root"
}

# Both series, as the cache finds them: while Debian has yet to sign a new kernel, its
# metapackages cannot be installed.
install_kernels() {
	local series release

	for series in 6.1 6.12; do
		release=$(<"$(selftests/vm/cache $series)/release")
		install_packages tiny-initramfs "linux-headers-$release" "linux-image-$release-unsigned"
	done
}

new_root_with_kernels() {
	if [ ! -d "$scratch/with-kernels" ]; then
		new_root
		inside 'apt-get -qq update'
		install_packages alsa-utils sox dkms
		install_kernels
		mv "$root" "$scratch/with-kernels"
	fi
	rm -rf "$root"
	cp -a "$scratch/with-kernels" "$root"
}

# Every file and its contents' sum, but for logs, caches and the package tools' own records
snapshot() {
	local skipped='root|tmp|var/(log|cache|lib/(apt|dpkg|dkms/mok\..*))'

	(cd "$root" && find . -regextype posix-extended -regex "\./($skipped)" -prune -o -print \
		-type f \( -path './etc/*' -o -name 'modules.*' \) -exec cksum {} + | sort)
}

# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=bash
#
# A Debian 12 from debootstrap in $root, with a clone of the last commit in /root/polyrate
. selftests/lib.sh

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
		apt-config dump | grep -i '^Acquire::.*proxy' \
			>"$root/etc/apt/apt.conf.d/proxy" || true
		echo force-unsafe-io >"$root/etc/dpkg/dpkg.cfg.d/unsafe-io"
		git clone -q --bare "file://$PWD" "$root/srv/polyrate.git"
		inside 'git clone -q file:///srv/polyrate.git /root/polyrate'
		mv "$root" "$scratch/base"
	fi
	rm -rf "$root"
	cp -a "$scratch/base" "$root"
}

new_root_with_kernels() {
	if [ ! -d "$scratch/with-kernels" ]; then
		new_root
		inside 'apt-get -qq update'
		install_packages alsa-utils sox dkms tiny-initramfs \
			linux-{image,headers}-{6.12-,}amd64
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

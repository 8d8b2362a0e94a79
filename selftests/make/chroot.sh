# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=bash
#
# Making a Debian 12 in the folder $root, and working inside it. Needs root.
: "${root:?}"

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

bootstrap() {
	unshare --mount debootstrap --variant=minbase --include=git,make bookworm "$root" \
		"$(archives | awk '$3 == "bookworm" { print $2; exit }')"
	archives >"$root/etc/apt/sources.list"
	cp /etc/hosts "$root/etc"
	apt-config dump | grep -i '^Acquire::.*proxy' >"$root/etc/apt/apt.conf.d/proxy" || true
	echo force-unsafe-io >"$root/etc/dpkg/dpkg.cfg.d/unsafe-io"
}

#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# On a desktop, the cards keep their names and do not become the default sink or source.
. selftests/programs/system.sh

set_up() {
	local release

	new_system
	release=$(ls "$root/lib/modules")
	install -D -t "$root/lib/modules/$release/updates" "$BUILD/module/6.12/snd-polyrate.ko"
	inside "depmod $release"
	make -s install-desktop DESTDIR="$root" PREFIX=/usr
}

# install_pipewire VERSION [OPTION...]: with WirePlumber of that version, and not started at login
install_pipewire() {
	install_packages "${@:2}" pipewire pipewire-pulse wireplumber >/dev/null
	inside 'systemctl --global disable pipewire pipewire.socket pipewire-pulse \
		pipewire-pulse.socket wireplumber; rm -f /etc/systemd/user/*.wants/filter-chain.*'
	inside 'dpkg-query -W wireplumber' | grep -F $'\t'"$1." | sed 's/^/note: /'
}

scene() {
	run_scenes desktop_scenes.sh "$1" | sed 's/^/note: /'
}

defaults_stay_under_pulseaudio() {
	scene under_pulseaudio
}

defaults_stay_under_wireplumber_0_4() {
	install_pipewire 0.4
	scene under_pipewire
}

defaults_stay_under_wireplumber_0_5() {
	archives | sed -n 's/ bookworm / bookworm-backports /p' >>"$root/etc/apt/sources.list"
	inside 'apt-get -qq update'
	install_pipewire 0.5 -t bookworm-backports
	scene under_pipewire
}

prepare set_up
run_cases defaults_stay_under_{pulseaudio,wireplumber_0_4,wireplumber_0_5}

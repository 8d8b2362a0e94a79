#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The driver inside a copy of the debug kernel's tree, as a module and built in.
. selftests/lib.sh

debug=$(selftests/vm/cache debug) || exit 1
export LINUX=$scratch/kernel/build

# The commands come from the manual, which keeps that page true.
drops_into_the_tree() {
	cp -a "$debug" "$scratch/kernel"
	selftests/manual-block Documentation/development/building.md '## Inside a kernel tree' sh \
		>"$scratch/commands"
	sh -ex "$scratch/commands"
	[ -f "$LINUX/sound/drivers/polyrate/Kconfig" ]
}

tests_come_along() {
	make -s -j"$(nproc)" -C "$LINUX/tools/testing/selftests" TARGETS=polyrate FORCE_TARGETS=1 \
		install INSTALL_PATH="$scratch/installed"
	expect 0 "$scratch/installed/run_kselftest.sh" -t polyrate:core_format_test
	said '^ok 1 selftests: polyrate: core_format_test$'
	grep -x polyrate:card_audio_test "$scratch/installed/kselftest-list.txt"
}

# build m|y
build() {
	(cd "$LINUX" && scripts/config --set-val SND_POLYRATE "$1")
	make -s -C "$LINUX" olddefconfig
	grep -x "CONFIG_SND_POLYRATE=$1" "$LINUX/.config"
	make -s -C "$LINUX" -j"$(nproc)" bzImage modules
	make -s -C "$LINUX" INSTALL_MOD_PATH="$scratch/kernel" modules_install
	cp "$LINUX/arch/x86/boot/bzImage" "$scratch/kernel/image"
}

guest() {
	selftests/vm/run --kernel "$scratch/kernel" --no-module --timeout 900 -- sh -ec "$1"
}

works_as_a_module() {
	build m
	guest 'selftests/make/converts.sh card; grep ^snd_polyrate /proc/modules'
}

works_built_in() {
	build y
	# ALSA's PCM layer is now built in too, and the initramfs must not load it again.
	mkdir "$scratch/initramfs"
	(cd "$scratch/initramfs" && cpio --quiet -id 'bin/*' <"$debug/initramfs.cpio" &&
		find . | cpio --quiet -o -H newc -R 0:0) >"$scratch/kernel/initramfs.cpio"
	# A machine's real card has not come yet, so index 0 must still be free.
	guest 'grep " 1 .Polyrate" /proc/asound/cards; selftests/make/converts.sh card
		grep -m1 "simd: avx2" /proc/asound/Polyrate/cable#0
		! grep ^snd_polyrate /proc/modules'
}

run_cases drops_into_the_tree tests_come_along works_as_a_module works_built_in

#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# What a newcomer does, each time in a Debian 12 that debootstrap has just made,
# with a clone of the last commit. Needs root.
. selftests/make/root.sh

if [ "$(id -u)" != 0 ]; then
	ktap_print_header
	ktap_skip_all "debootstrap and chroot need root"
	exit "$KSFT_SKIP"
fi

demo_works_alone_for_a_user_with_sudo() {
	new_root
	inside 'apt-get -qq update'
	install_packages sudo
	echo 'user ALL=(ALL) NOPASSWD: ALL' >"$root/etc/sudoers.d/user"
	inside 'useradd -m user; mv /root/polyrate /home/user; chown -R user /home/user'
	inside "su - user -c 'cd polyrate && make demo'"
	[ -s "$root/home/user/polyrate/build/demo.wav" ]
	[ -z "$(ls -A "$root/boot")" ]

	inside "su - user -c 'cd polyrate && ffmpeg -nostdin -f lavfi -i sine=d=1 song.flac &&
		make demo IN=song.flac RATE=48000 OUT=out.wav'"
	[ "$(inside 'ffprobe -v error -show_entries stream=duration_ts -of csv=p=0 \
		/home/user/polyrate/out.wav')" = 48000 ]
}

check_works_alone() {
	new_root
	expect 0 inside 'cd /root/polyrate && make check'
	note "$(tail -n 1 "$scratch/said")"
	[ -z "$(ls -A "$root/boot")" ]
	inside 'cd /root/polyrate && make lint'
}

# Each of these would change a result, if a test could feel it.
check_works_on_a_machine_in_use() {
	new_root
	inside 'apt-get -qq update'
	install_packages pulseaudio pipewire locales dkms
	install_kernels
	# It conflicts with pulseaudio, so its files go in without dpkg's knowledge.
	inside 'cd /tmp; apt-get -qq download pipewire-alsa; dpkg-deb -x pipewire-alsa_*.deb /
		ls /etc/alsa/conf.d/99-pulse.conf /etc/alsa/conf.d/99-pipewire-default.conf'
	inside 'cd /root/polyrate && make deb'
	install_packages /root/polyrate/build/deb/{polyrate{,-dkms,-aloop-dkms},libasound2-plugin-polyrate}_*.deb
	inside 'localedef -i de_DE -f UTF-8 de_DE.UTF-8'
	tee "$root/etc/asound.conf" >"$root/root/.asoundrc" <<-'END'
	pcm.!default { type hw; card Absent }
	ctl.!default { type hw; card Absent }
	defaults.pcm.rate_converter "polyrate_spline"
	END
	printf 'options %s pcm_substreams=1\n' snd-polyrate snd-aloop >"$root/etc/modprobe.d/own.conf"

	expect 0 inside 'cd /root/polyrate
		LANG=de_DE.UTF-8 LANGUAGE=de ALSA_CONFIG_DIR=/absent SOX_OPTS=--norm make check'
	note "$(tail -n 1 "$scratch/said")"
}

kselftest_needs_only_a_compiler_and_alsa_lib() {
	new_root
	inside 'apt-get -qq update'
	install_packages gcc libc6-dev pkg-config libasound2-dev
	cp -rL "$BUILD/kernel-tools" "$root/root/linux"
	expect 0 inside "make -j$(nproc) -C /root/polyrate/selftests LINUX=/root/linux run_tests"
	said '^ok .*: plugin_samples_test$'
	[ "$(grep -c '^not ok' "$scratch/said")" = 0 ]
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
	mv "$root"/root/polyrate/build/deb/{polyrate{,-dkms},libasound2-plugin-polyrate}_*.deb \
		"$scratch"
	new_root_with_kernels
	rm -r "$root/root/polyrate" "$root/srv/polyrate.git"
	snapshot >"$scratch/before"

	mv "$scratch"/*.deb "$root/tmp"
	install_packages '/tmp/*.deb'
	[ "$(inside 'dkms status' | grep -c 'polyrate.*: installed')" = 2 ]
	[ "$(inside 'modinfo /lib/modules/*/updates/dkms/snd-*' | grep -c '^signer:.*DKMS')" = 2 ]
	converts_on_both_kernels
	inside 'apt-get -qq autopurge -y polyrate polyrate-dkms libasound2-plugin-polyrate'
	snapshot | diff "$scratch/before" -
}

make_install_converts_and_uninstalls() {
	new_root_with_kernels
	install_packages build-essential libasound2-dev libsndfile1-dev pkg-config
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

manual_works_as_written() {
	local release

	new_root_with_kernels
	install_packages sudo systemd openssl
	release=$(basename "$root"/lib/modules/6.12*)
	# The guest has no network, so the README's packages are installed here, for its kernel.
	inside "uname() { echo $release; }
		yes | $(selftests/manual-block README.md '## Play on a DAC' sh)"
	# DKMS makes the key for signing. The guest's "make" finds its objects built, which
	# in emulation would take ten minutes.
	inside "cd /root/polyrate; make install-dkms; set -- /usr/src/polyrate-*
		dkms build polyrate/\${1##*-} -k $release; make uninstall
		make -j$(nproc) all aloop KDIR=/lib/modules/$release/build"
	expect 0 selftests/vm/run --root "$root" --no-module --timeout 3600 -- \
		/root/polyrate/selftests/make/as_written.sh /root/polyrate
	note "$(grep ': tone' "$scratch/said" | paste -sd ";")"
}

cross_builds_as_written() {
	local built

	new_root
	inside 'dpkg --add-architecture arm64; apt-get -qq update'
	install_packages gcc-aarch64-linux-gnu libc6-dev-arm64-cross libasound2-dev:arm64 gcc \
		libc6-dev pkg-config cpio kmod xz-utils libelf1
	# shellcheck disable=SC2016 # for the inner shell
	inside 'cd /root/polyrate; KERNEL=$(selftests/vm/cache arm64)/build; for n in 1 2; do
		eval "$(selftests/manual-block Documentation/development/building.md "## Cross" sh $n)"
		done'
	for built in snd-polyrate.ko arm64/alsa/libasound_module_{pcm,rate}_polyrate.so; do
		readelf -h "$root/root/polyrate/build/$built" | grep AArch64
	done
}

run_cases demo_works_alone_for_a_user_with_sudo check_works_alone \
	check_works_on_a_machine_in_use kselftest_needs_only_a_compiler_and_alsa_lib \
	packages_install_convert_and_purge make_install_converts_and_uninstalls \
	manual_works_as_written cross_builds_as_written

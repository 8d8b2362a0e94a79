# SPDX-License-Identifier: GPL-2.0-only OR MIT

CARD_TESTS := $(BUILD)/selftests/card
CARD_HEADERS := $(wildcard selftests/card/*.h include/polyrate/*.h) \
		$(addprefix userspace/measure/,analyse.h scenario.h)
CARD_RIG := $(patsubst %.c,$(CARD_TESTS)/%.o, \
	$(notdir $(wildcard selftests/card/rig*.c) $(ANALYSER)))
# kselftest's fixtures come without prototypes.
CARD_CFLAGS = $(USER_CFLAGS) $(KSELFTEST_CFLAGS) -Iuserspace/measure -pthread \
	      -Wno-missing-prototypes -Wno-missing-field-initializers

$(CARD_TESTS)/%.o: selftests/card/%.c $(CARD_HEADERS) | $(KSELFTEST_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(CARD_CFLAGS) -c -o $@ $<

$(filter $(CARD_TESTS)/analyse%,$(CARD_RIG)): $(CARD_TESTS)/%.o: userspace/measure/%.c \
		$(CARD_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(USER_CFLAGS) -c -o $@ $<

$(CARD_TESTS)/%: $(CARD_TESTS)/%.o $(CARD_RIG)
	$(CC) $(CARD_CFLAGS) -o $@ $^ -lasound -lm

CARD_PROGRAMS := audio_test streams_test controls_test aloop_test speed_test timing_test \
		 module_test lazy_test wakeups_test sound_test mix_test copy_test stand_in_test \
		 defaults_test
GUEST_TESTS += $(addprefix $(CARD_TESTS)/,$(CARD_PROGRAMS)) selftests/card/state_test.sh

# The guest's clock owes nothing to the host's load.
$(foreach test,$(CARD_PROGRAMS) state_test.sh,$(eval VM_FLAGS_$(test) := --no-sleep))
$(foreach test,$(filter-out audio_test streams_test module_test,$(CARD_PROGRAMS)), \
	$(eval run-stress: VM_FLAGS_$(test) += --take-turns))
# "make stress" runs these in real time, for races; but the debug kernel can be slower than that.
$(foreach test,audio_test streams_test module_test,$(eval run-stress: VM_FLAGS_$(test) :=))
$(foreach test,audio_test streams_test,$(eval VM_FLAGS_$(test)@debug := --icount --take-turns))

VM_FLAGS_mix_test += --params mode=mix
# What holds for a cable holds for a mix's first player and recorder.
CABLE_TESTS_ON_MIX := $(addprefix $(CARD_TESTS)/,lazy_test+mix timing_test+mix sound_test+mix)
STRESS_GUEST_TESTS += $(CABLE_TESTS_ON_MIX)
$(foreach test,$(notdir $(CABLE_TESTS_ON_MIX)),$(eval VM_FLAGS_$(test) := --params mode=mix))

# Each of these needs a machine of its own kind.
MACHINES := $(CARD_TESTS)/machines_test
GUEST_TESTS += $(addprefix $(MACHINES)+,rt threadirqs lowres cpus usb)
STRESS_GUEST_TESTS += $(MACHINES)+hda
VM_FLAGS_machines_test := --no-sleep
VM_FLAGS_machines_test+rt := --shift 2
ARGS_machines_test+rt := -t busy_real_time_client_loses_no_cycle \
			 -t client_with_its_own_timer_finds_its_audio
KERNELS_machines_test+rt := 6.1-rt rt
CHECK_KERNELS_machines_test+rt := 6.1-rt
VM_FLAGS_machines_test+threadirqs := --shift 2 --append threadirqs
ARGS_machines_test+threadirqs := -t client_with_its_own_timer_finds_its_audio
VM_FLAGS_machines_test+lowres := --append highres=off
ARGS_machines_test+lowres := -t short_periods_lose_nothing_without_high_resolution_timers
VM_FLAGS_machines_test+cpus := --take-turns
ARGS_machines_test+cpus := -t work_follows_its_programs_to_another_cpu
VM_FLAGS_machines_test+usb := --usb-dac
ARGS_machines_test+usb := -t usb_dac_as_timer_source_has_no_xrun
VM_FLAGS_machines_test+hda := --hda
ARGS_machines_test+hda := -t hda_card_is_followed_playing_and_recording
$(foreach kind,threadirqs lowres cpus usb hda,$(eval KERNELS_machines_test+$(kind) := 6.12))

# The kernel makes no difference to these.
$(foreach test,audio_test sound_test copy_test defaults_test mix_test wakeups_test state_test.sh, \
	$(eval CHECK_KERNELS_$(test) := 6.12))

# The stand-in takes after the snd-aloop of 6.12.
KERNELS_stand_in_test := 6.12 rt debug
NEEDS_stand_in_test := aloop

GUEST_TESTS += $(CARD_TESTS)/askers_test
VM_FLAGS_askers_test := --smp
CHECK_KERNELS_askers_test := 6.12

# Real programs and long runs
CARD_CLIENT_TESTS := $(addprefix $(CARD_TESTS)/,clients_test drift_test manual_test)
STRESS_GUEST_TESTS += $(CARD_CLIENT_TESTS) selftests/card/alsa_selftests.sh
STRESS_PACKAGES += jackd2 mpc mpd pipewire-bin wireplumber sox
VM_FLAGS_manual_test := --icount --take-turns
$(foreach test,clients_test drift_test alsa_selftests.sh, \
	$(eval VM_FLAGS_$(test) := --no-sleep --take-turns))
LINT_PROGRAMS += $(CARD_CLIENT_TESTS)

selftests/card/alsa_selftests.sh: | $(CARD_TESTS)/mixer-test $(CARD_TESTS)/pcm-test

ALSA_SELFTESTS := $(dir $(KSELFTEST_HEADERS))alsa
$(CARD_TESTS)/mixer-test $(CARD_TESTS)/pcm-test: | $(KSELFTEST_HEADERS)
	@mkdir -p $(@D)
	$(CC) -O2 -w $(KSELFTEST_CFLAGS) -o $@ $(ALSA_SELFTESTS)/$(@F).c $(ALSA_SELFTESTS)/conf.c \
		-lasound -pthread

CHECK_PACKAGES += gcc-i686-linux-gnu libc6-dev-i386-cross
$(CARD_TESTS)/module_test: | $(CARD_TESTS)/client32

$(CARD_TESTS)/client32: selftests/card/client32.c
	@mkdir -p $(@D)
	i686-linux-gnu-gcc $(USER_CFLAGS) -static -o $@ $<

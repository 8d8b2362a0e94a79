# SPDX-License-Identifier: GPL-2.0-only OR MIT

LINK_TESTS := $(BUILD)/selftests/link
LINK_SIM := selftests/link/sim.c selftests/link/sim.h $(wildcard userspace/command/link/*.[ch])

# The same cases for hours of the virtual clock, and for a week
HOST_TESTS += $(addprefix $(LINK_TESTS)/,states_test steering_test)
STRESS_HOST_TESTS += $(LINK_TESTS)/week_test
$(LINK_TESTS)/states_test: selftests/link/states_test.c
$(LINK_TESTS)/states_test: SIM_FLAGS = $(SAN_CFLAGS)
$(LINK_TESTS)/steering_test $(LINK_TESTS)/week_test: selftests/link/steering_test.c
$(LINK_TESTS)/steering_test: SIM_FLAGS = -DLONG_RUN='(3 * HOUR)'
$(LINK_TESTS)/week_test: SIM_FLAGS = -DLONG_RUN='(7 * 24 * HOUR)' -flto

$(addprefix $(LINK_TESTS)/,states_test steering_test week_test): $(LINK_SIM) | $(KSELFTEST_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(CARD_CFLAGS) -Iuserspace/command $(SIM_FLAGS) -o $@ $(filter %.c,$^) -lm

HOST_TESTS += selftests/link/usage_test.sh
selftests/link/usage_test.sh: | command
CHECK_PACKAGES += groff-base

LINK_GUESTS := $(addprefix $(LINK_TESTS)/,link_audio_test link_trouble_test link_control_test)
LINK_PEERS := $(LINK_TESTS)/link_peers_test

$(LINK_TESTS)/%.o: selftests/link/%.c $(wildcard selftests/link/*.h selftests/plugin/*.h) \
		$(CARD_HEADERS) | $(KSELFTEST_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(CARD_CFLAGS) -c -o $@ $<

$(LINK_GUESTS) $(LINK_PEERS): $(LINK_TESTS)/link_%: $(LINK_TESTS)/%.o $(LINK_TESTS)/bench.o \
		$(addprefix $(BUILD)/selftests/plugin/,kit.o servers.o) $(CARD_RIG) $(CORE_LIB) \
		| userspace
	$(CC) $(CARD_CFLAGS) -o $@ $^ $(ALSA_LIBS) -lm

# Only Debian's kernels have the drivers for QEMU's cards.
GUEST_TESTS += $(LINK_GUESTS)
STRESS_GUEST_TESTS += $(LINK_TESTS)/link_audio_test+minute $(LINK_PEERS)
LINT_PROGRAMS += $(LINK_PEERS)
$(foreach test,$(notdir $(LINK_GUESTS) $(LINK_PEERS)), \
	$(eval VM_FLAGS_$(test) := --no-sleep --usb-dac --params "enable=1,1 mode=cables,mix") \
	$(eval KERNELS_$(test) := 6.1 6.12 rt) $(eval CHECK_KERNELS_$(test) := 6.12))
VM_FLAGS_link_audio_test+minute := --env SECONDS_OF_AUDIO=60
ARGS_link_audio_test+minute := -t snd_aloop_far_off_speed_gets_the_bits_at_ten_milliseconds \
			       -t two_dacs_play_in_step_and_the_players_delay_is_true
VM_FLAGS_link_peers_test += --hda
STRESS_PACKAGES += mpd mpc sox

# One of the recipes is a link.
$(BUILD)/selftests/card/manual_test: | $(COMMAND)

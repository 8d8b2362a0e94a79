# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# A test in sanitized/ is the same program, with the plugins and the core under ASan and UBSan.
# One in threads/ has it and the plugins under ThreadSanitizer. One in simulated/ has the
# card and the clock of sim/ in place of a kernel.

PLUGIN_TESTS := $(BUILD)/selftests/plugin
PLUGIN_SANITIZED := $(PLUGIN_TESTS)/sanitized
PLUGIN_THREADS := $(PLUGIN_TESTS)/threads
PLUGIN_SIMULATED := $(PLUGIN_TESTS)/simulated
PLUGIN_HEADERS := $(wildcard selftests/plugin/*.h selftests/plugin/sim/*.h)

$(eval $(call alsa-plugin-rules,$(PLUGIN_SANITIZED)/alsa,$(CORE_LIB_SAN),$$(SAN_CFLAGS)))
$(eval $(call alsa-plugin-rules,$(PLUGIN_THREADS)/alsa,$(CORE_LIB),-fsanitize=thread))

SERVER_CFLAGS = -DSYSTEM_LIBS='"$(shell pkg-config --variable=libdir alsa)"' \
		-DSOUND_SERVERS='"$(shell $(VM)/cache sound-servers)"'

# $(eval $(call plugin-test-rules,FOLDER,PLUGIN FOLDER,MORE FLAGS))
define plugin-test-rules
$1/%.o: selftests/plugin/%.c $(PLUGIN_HEADERS) $(CARD_HEADERS) | $(KSELFTEST_HEADERS)
	@mkdir -p $$(@D)
	$$(CC) $$(CARD_CFLAGS) $3 -DPLUGIN_FOLDER='"$(abspath $2)"' -c -o $$@ $$<

$1/%_test: $1/%_test.o $1/kit.o $(CARD_RIG) $(CORE_LIB) | $(call alsa-plugins,$2)
	$$(CC) $$(CARD_CFLAGS) $3 $$(if $$(findstring address,$3),-Xlinker --wrap=calloc) -o $$@ \
		$$(filter %.o,$$^) $(CORE_LIB) $$(ALSA_LIBS) -lm

$1/cross_test: $1/cross.o $1/servers.o
$1/servers.o: CARD_CFLAGS += $$(SERVER_CFLAGS)

.PRECIOUS: $1/%.o $(call alsa-plugins,$2)
endef

$(eval $(call plugin-test-rules,$(PLUGIN_TESTS),$(BUILD)/alsa))
$(eval $(call plugin-test-rules,$(PLUGIN_SANITIZED),$(PLUGIN_SANITIZED)/alsa,$$(SAN_CFLAGS)))
$(eval $(call plugin-test-rules,$(PLUGIN_THREADS),$(PLUGIN_THREADS)/alsa,-fsanitize=thread))

$(eval $(call plugin-test-rules,$(PLUGIN_SIMULATED),$(BUILD)/alsa,-DSIMULATED=1))
$(eval $(call plugin-test-rules,$(PLUGIN_SANITIZED)-simulated,$(PLUGIN_SANITIZED)/alsa, \
	$$(SAN_CFLAGS) -DSIMULATED=1))

# $(call simulated-tests,FOLDER)
simulated-tests = $(addprefix $1/,realtime_test states_test feeder_test slaves_test underrun_test \
				  drain_test cross_test)
SIMULATED_TESTS := $(call simulated-tests,$(PLUGIN_SIMULATED))
SANITIZED_SIMULATED_TESTS := $(call simulated-tests,$(PLUGIN_SANITIZED)-simulated)
$(SIMULATED_TESTS) $(SANITIZED_SIMULATED_TESTS): \
	$(patsubst selftests/plugin/%.c,$(PLUGIN_TESTS)/%.o,$(wildcard selftests/plugin/sim/*.c))

STRESS_HOST_TESTS += $(SANITIZED_SIMULATED_TESTS)
HOST_TESTS += $(addprefix $(PLUGIN_TESTS)/,samples_test pointers_test tools_test memory_test) \
	      $(PLUGIN_TESTS)/sound_test selftests/plugin/layers_test.sh $(SIMULATED_TESTS) \
	      $(addprefix $(PLUGIN_SANITIZED)/,samples_test pointers_test config_test chmap_test)
CHECK_PACKAGES += alsa-utils binutils sox

selftests/plugin/layers_test.sh: | $(patsubst userspace/alsa/%.c,$(PLUGIN_TESTS)/objects/%.o, \
				     $(wildcard userspace/alsa/*.c userspace/alsa/*/*.c))
$(PLUGIN_TESTS)/objects/%.o: userspace/alsa/%.c $(wildcard userspace/alsa/*.h userspace/alsa/*/*.h)
	@mkdir -p $(@D)
	$(CC) $(USER_CFLAGS) $(ALSA_PLUGIN_CFLAGS) -O0 -c -o $@ $<

# The guests' clocks owe nothing to the host's load. The plugins are the same on every kernel.
PLUGIN_GUESTS := kernel_test priority_test usb_test recipes_test states_test
PLUGIN_STRESS_GUESTS := realtime_test feeder_test slaves_test cross_test
$(foreach test,$(PLUGIN_GUESTS) $(PLUGIN_STRESS_GUESTS), \
	$(eval VM_FLAGS_$(test) := --no-sleep) $(eval KERNELS_$(test) := 6.12 rt))
GUEST_TESTS += $(addprefix $(PLUGIN_TESTS)/,$(PLUGIN_GUESTS) cross_test+sample)
# states_test is simulated too. Here it shows that the simulator answers as a kernel does.
KERNELS_states_test := 6.1 6.12 rt newest
KERNELS_kernel_test := 6.1 6.12 rt newest
KERNELS_usb_test := 6.12
VM_FLAGS_usb_test += --usb-dac
KERNELS_recipes_test := 6.12
VM_FLAGS_recipes_test += --params index=0
VM_FLAGS_cross_test += --timeout 3600
VM_FLAGS_cross_test+sample := --env CLIENTS=steady,bursty
ARGS_cross_test+sample := -t dmix_small -t pulse
KERNELS_cross_test+sample := 6.12
# An exact position moves on while a slow CPU converts one frame.
STRESS_GUEST_TESTS += $(PLUGIN_TESTS)/cross_test+slow
VM_FLAGS_cross_test+slow := --shift 3 --env CLIENTS=huge,sleeping
ARGS_cross_test+slow := -t dummy_uda1341
KERNELS_cross_test+slow := rt
# What the unpacked PulseAudio needs
CHECK_PACKAGES += libasound2-plugins libltdl7 liborc-0.4-0 libsoxr0 libtdb1 libwrap0
STRESS_PACKAGES += jackd2 pipewire-bin wireplumber

STRESS_GUEST_TESTS += $(addprefix $(PLUGIN_TESTS)/,$(PLUGIN_STRESS_GUESTS) players_test) \
		      $(addprefix $(PLUGIN_SANITIZED)/,$(PLUGIN_STRESS_GUESTS) states_test kernel_test) \
		      $(addprefix $(PLUGIN_THREADS)/,feeder_test slaves_test cross_test states_test \
						     kernel_test)
VM_FLAGS_players_test := --icount
KERNELS_players_test := rt
LINT_PROGRAMS += $(addprefix $(PLUGIN_TESTS)/,$(PLUGIN_STRESS_GUESTS) players_test)
STRESS_PACKAGES += mpv mpd mpc ffmpeg sox libsox-fmt-alsa gstreamer1.0-tools gstreamer1.0-alsa \
		   gstreamer1.0-plugins-good libasound2-plugins
$(PLUGIN_TESTS)/players_test.o: CARD_CFLAGS += \
	-DSYSTEM_PLUGINS='"$(shell pkg-config --variable=libdir alsa)/alsa-lib"'

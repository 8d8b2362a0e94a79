# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# A test in sanitized/ is the same program, with the plugins and the core under ASan and UBSan.
# One in threads/ has it and the plugins under ThreadSanitizer.

PLUGIN_TESTS := $(BUILD)/selftests/plugin
PLUGIN_SANITIZED := $(PLUGIN_TESTS)/sanitized
PLUGIN_THREADS := $(PLUGIN_TESTS)/threads

$(eval $(call alsa-plugin-rules,$(PLUGIN_SANITIZED)/alsa,$(CORE_LIB_SAN),$$(SAN_CFLAGS)))
$(eval $(call alsa-plugin-rules,$(PLUGIN_THREADS)/alsa,$(CORE_LIB),-fsanitize=thread))

SERVER_CFLAGS = -DSYSTEM_LIBS='"$(shell pkg-config --variable=libdir alsa)"' \
		-DSOUND_SERVERS='"$(shell $(VM)/cache sound-servers)"'

# $(eval $(call plugin-test-rules,FOLDER,PLUGIN FOLDER,MORE FLAGS))
define plugin-test-rules
$1/%.o: selftests/plugin/%.c $(wildcard selftests/plugin/*.h) $(CARD_HEADERS) | $(KSELFTEST_HEADERS)
	@mkdir -p $$(@D)
	$$(CC) $$(CARD_CFLAGS) $3 -DPLUGIN_FOLDER='"$(abspath $2)"' -c -o $$@ $$<

$1/%_test: $1/%_test.o $1/kit.o $(CARD_RIG) $(CORE_LIB) | $(call alsa-plugins,$2)
	$$(CC) $$(CARD_CFLAGS) $3 -o $$@ $$(filter %.o,$$^) $(CORE_LIB) $$(ALSA_LIBS) -lm

$1/cross_test: $1/servers.o
$1/servers.o: CARD_CFLAGS += $$(SERVER_CFLAGS)

.PRECIOUS: $1/%.o $(call alsa-plugins,$2)
endef

$(eval $(call plugin-test-rules,$(PLUGIN_TESTS),$(BUILD)/alsa))
$(eval $(call plugin-test-rules,$(PLUGIN_SANITIZED),$(PLUGIN_SANITIZED)/alsa,$$(SAN_CFLAGS)))
$(eval $(call plugin-test-rules,$(PLUGIN_THREADS),$(PLUGIN_THREADS)/alsa,-fsanitize=thread))

HOST_TESTS += $(addprefix $(PLUGIN_TESTS)/,samples_test pointers_test tools_test memory_test) \
	      $(PLUGIN_TESTS)/sound_test \
	      $(addprefix $(PLUGIN_SANITIZED)/,samples_test pointers_test config_test chmap_test)
CHECK_PACKAGES += alsa-utils binutils sox

GUEST_TESTS += $(addprefix $(PLUGIN_TESTS)/,realtime_test states_test recipes_test)
# These judge time, so the guest's clock must owe nothing to the host's load.
VM_FLAGS_realtime_test := --no-sleep
VM_FLAGS_states_test := --no-sleep
# The plugins are the same on every kernel.
KERNELS_realtime_test := 6.12 rt
KERNELS_states_test := 6.1 6.12 rt newest
KERNELS_recipes_test := 6.12

GUEST_TESTS += $(addprefix $(PLUGIN_TESTS)/,feeder_test slaves_test cross_test+sample)
$(foreach test,feeder_test slaves_test cross_test,$(eval VM_FLAGS_$(test) := --no-sleep) \
	$(eval KERNELS_$(test) := 6.12 rt))
VM_FLAGS_cross_test += --timeout 3600
VM_FLAGS_cross_test+sample := --env CLIENTS=steady,bursty
ARGS_cross_test+sample := -t dmix_small -t pulse
KERNELS_cross_test+sample := 6.12
# An exact position moves on while a slow CPU converts one frame.
GUEST_TESTS += $(PLUGIN_TESTS)/cross_test+slow
VM_FLAGS_cross_test+slow := --shift 3 --env CLIENTS=huge,sleeping
ARGS_cross_test+slow := -t dummy_uda1341
KERNELS_cross_test+slow := 6.12
# What the unpacked PulseAudio needs
CHECK_PACKAGES += libasound2-plugins libltdl7 liborc-0.4-0 libsoxr0 libtdb1 libwrap0
STRESS_PACKAGES += jackd2 pipewire-bin wireplumber

STRESS_GUEST_TESTS += $(addprefix $(PLUGIN_SANITIZED)/,realtime_test states_test) \
		      $(foreach folder,$(PLUGIN_SANITIZED) $(PLUGIN_THREADS), \
			$(addprefix $(folder)/,feeder_test slaves_test cross_test)) \
		      $(PLUGIN_THREADS)/states_test $(PLUGIN_TESTS)/cross_test \
		      $(PLUGIN_TESTS)/players_test
VM_FLAGS_players_test := --icount
KERNELS_players_test := rt
LINT_PROGRAMS += $(PLUGIN_TESTS)/players_test
STRESS_PACKAGES += mpv mpd mpc ffmpeg sox libsox-fmt-alsa gstreamer1.0-tools gstreamer1.0-alsa \
		   gstreamer1.0-plugins-good libasound2-plugins
$(PLUGIN_TESTS)/players_test.o: CARD_CFLAGS += \
	-DSYSTEM_PLUGINS='"$(shell pkg-config --variable=libdir alsa)/alsa-lib"'

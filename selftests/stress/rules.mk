# SPDX-License-Identifier: GPL-2.0-only OR MIT

# For "make stress": how long the stress client runs on each kernel, and how long each fuzzer
STRESS_SECONDS ?= 180
FUZZ_SECONDS ?= 60
STRESS_SEED ?= 1

STRESS := $(BUILD)/selftests/stress
CARD_SOURCE := drivers/polyrate/bus
CARD_SOURCE_HEADERS := $(BUS_HEADERS)

# In a guest

$(STRESS)/%.o: selftests/stress/%.c $(wildcard selftests/stress/*.h) $(CARD_HEADERS) \
	       | $(KSELFTEST_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(CARD_CFLAGS) -Iselftests/card -c -o $@ $<

# A second stock kernel would only double the time of "make check".
LATER_KERNELS := $(filter-out 6.1,$(GUEST_KERNELS))
STRESS_PROGRAMS := $(patsubst %,$(STRESS)/%_test,storm crowd overload edge allocation)
$(STRESS_PROGRAMS): %: %.o $(STRESS)/raw.o $(STRESS)/witness.o $(CARD_RIG)
	$(CC) $(CARD_CFLAGS) -o $@ $^ -lasound -lm

$(STRESS)/chaos: $(STRESS)/chaos.o $(STRESS)/raw.o
	$(CC) $(CARD_CFLAGS) -o $@ $^

GUEST_TESTS += $(STRESS)/storm_test $(STRESS)/crowd_test $(STRESS)/overload_test $(STRESS)/edge_test
STRESS_GUEST_TESTS += $(STRESS)/allocation_test
LINT_PROGRAMS += $(STRESS_PROGRAMS)

$(STRESS)/storm_test: | $(STRESS)/chaos
KERNELS_storm_test := $(LATER_KERNELS)
VM_FLAGS_storm_test := --smp
run-stress: VM_FLAGS_storm_test = --env STRESS_SECONDS=$(STRESS_SECONDS) \
	--env STRESS_SEED=$(STRESS_SEED) --timeout $(shell expr 1800 + $(STRESS_SECONDS))

# "make check" runs these by counted instructions, and "make stress" in real time.
$(foreach test,crowd_test overload_test,$(eval KERNELS_$(test) := $(LATER_KERNELS)) \
	$(eval run-check: VM_FLAGS_$(test) := --no-sleep))

# The same on a mix
GUEST_TESTS += $(STRESS)/storm_test+mix
STRESS_GUEST_TESTS += $(STRESS)/overload_test+mix $(STRESS)/allocation_test+mix
$(foreach test,storm overload allocation,$(eval VM_FLAGS_$(test)_test+mix := --params mode=mix))
ARGS_overload_test+mix := \
	-t heaviest_load_on_every_cable_gives_xruns_and_leaves_the_machine_responsive \
	-t converters_beyond_the_limit_of_a_mix_are_refused_and_harm_no_other_end
ARGS_overload_test := -T converters_beyond_the_limit_of_a_mix_are_refused_and_harm_no_other_end
ARGS_allocation_test+mix := -T load_fails_cleanly

KERNELS_allocation_test := debug
# It changes the settings of the kernel's fault injection.
BOOT_allocation_test := faults
VM_FLAGS_allocation_test := --timeout 5400

VM_FLAGS_edge_test := --no-sleep
run-stress: VM_FLAGS_edge_test += --take-turns

# The card's tests boot the same machines.
$(foreach test,crowd_test edge_test overload_test,$(eval BOOT_$(test) := card))

# On the host

HOST_TESTS += $(STRESS)/clock_test $(STRESS)/core_memory_test
$(STRESS)/clock_test: $(CARD_SOURCE)/clock.c $(CARD_SOURCE)/dll.c
$(STRESS)/core_memory_test: $(CORE_LIB_SAN)
$(STRESS)/core_memory_test: WRAP := -Wl,--wrap=calloc,--wrap=free
$(STRESS)/clock_test $(STRESS)/core_memory_test: $(STRESS)/%: selftests/stress/%.c \
		$(CARD_SOURCE_HEADERS) | $(KSELFTEST_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(CARD_CFLAGS) $(SAN_CFLAGS) -I$(CARD_SOURCE) $(WRAP) -o $@ $(filter %.c %.a,$^)

# The fuzzers. Tracing each comparison would slow the core's loops tenfold.

FUZZ_CFLAGS := -fsanitize=fuzzer-no-link $(SAN_CFLAGS) -fno-sanitize-coverage=trace-cmp
FUZZ_CORE := $(BUILD)/lib-fuzz/libpolyrate.a
$(eval $(call core-library,$(BUILD)/lib-fuzz,clang,$$(FUZZ_CFLAGS)))

FUZZERS := $(patsubst selftests/stress/%.c,$(STRESS)/%,$(wildcard selftests/stress/fuzz/*.c))
$(STRESS)/fuzz/core: selftests/core/worst_case.h
$(STRESS)/fuzz/parameters: drivers/polyrate/alsa/timer_name.c
$(STRESS)/fuzz/dll: $(CARD_SOURCE)/clock.c $(CARD_SOURCE)/dll.c
$(STRESS)/fuzz/asoundrc: $(wildcard $(addprefix userspace/alsa/,common.* pcm/settings.* rate/*))
$(FUZZERS): $(STRESS)/%: selftests/stress/%.c selftests/stress/fuzz/fuzz.h $(CARD_SOURCE_HEADERS) \
			 $(FUZZ_CORE)
	@mkdir -p $(@D)
	clang $(USER_CFLAGS) $(SAN_CFLAGS) -fsanitize=fuzzer -D_GNU_SOURCE -DPIC $(BUS_INCLUDES) \
		-Iuserspace/alsa -Idrivers/polyrate/core -Wno-missing-field-initializers -o $@ $(filter %.c,$^) \
		$(FUZZ_CORE) $(ALSA_LIBS) -lm

HOST_TESTS += selftests/stress/fuzz_test.sh
STRESS_HOST_TESTS += selftests/stress/fuzz_test.sh
CHECK_PACKAGES += clang libclang-rt-dev
selftests/stress/fuzz_test.sh: | $(FUZZERS)
run-stress: export FUZZ_SECONDS := $(FUZZ_SECONDS)
run-stress: export STRESS_SEED := $(STRESS_SEED)

# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The driver's bus on the host, under the sanitizers. The core is the one that ships: it has its
# own tests under them, and would make these ten times slower.

BUS_TESTS := $(BUILD)/selftests/bus
BUS_HEADERS := $(wildcard drivers/polyrate/bus/*.h selftests/bus/*.h) $(CORE_HEADERS) \
	       drivers/polyrate/alsa/timer_name.h
BUS_INCLUDES := -Iselftests/bus -Idrivers/polyrate/bus
BUS_CFLAGS = $(CARD_CFLAGS) $(SAN_CFLAGS) $(BUS_INCLUDES) -Iselftests/card
SIMULATOR := $(polyrate-bus:%=$(BUS_TESTS)/driver/%.o) \
	     $(patsubst %,$(BUS_TESTS)/%.o,sim sim_alsa sim_cost sim_program)
SIMULATOR_LDFLAGS := -Wl,--wrap=polyrate_create,--wrap=polyrate_process,--wrap=polyrate_process_add
BUS_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(wildcard selftests/bus/*_test.c))

$(BUS_TESTS)/driver/%.o: drivers/polyrate/%.c $(BUS_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(BUS_CFLAGS) -c -o $@ $<

$(BUS_TESTS)/%.o: selftests/bus/%.c $(BUS_HEADERS) $(wildcard selftests/card/*.h) \
		  | $(KSELFTEST_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(BUS_CFLAGS) -c -o $@ $<

.SECONDEXPANSION:
$(BUS_PROGRAMS): %: %.o $(SIMULATOR) $(BUS_TESTS)/driver/alsa/timer_name.o $$(CARD_RIG) $(CORE_LIB)
	$(CC) $(BUS_CFLAGS) $(SIMULATOR_LDFLAGS) -o $@ $^ -lasound -lm

HOST_TESTS += $(BUS_PROGRAMS) selftests/bus/layers_test.py
selftests/bus/layers_test.py: | $(SIMULATOR) $(CORE_LIB)
STRESS_HOST_TESTS += $(BUS_TESTS)/random_test
run-stress: export POLYRATE_WORLDS := 5000

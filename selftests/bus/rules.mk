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
SIMULATOR_LDFLAGS := $(addprefix -Xlinker --wrap=polyrate_,create_shared process process_add \
				 output_stage_create output_stage_write)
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

STRESS_HOST_TESTS += selftests/bus/planted_test.py
selftests/bus/planted_test.py: | $(BUS_PROGRAMS)
run-stress: export SIMULATOR_COMPILE = $(CC) $(filter-out -DPOLYRATE_VERSION%,$(BUS_CFLAGS))
run-stress: export SIMULATOR_COMMAND = $(CC) $(SAN_CFLAGS) $(SIMULATOR_LDFLAGS) $(SIMULATOR) \
				       $(CARD_RIG) $(CORE_LIB) -lasound -lm

# The same without the sanitizers, for "make bench"; ARGS=mix runs it alone.
MIX_BENCH := $(BUILD)/measure/mix_bench
$(MIX_BENCH): $(polyrate-bus:%=drivers/polyrate/%.c) selftests/bus/mix_bench.c \
	      $(wildcard selftests/bus/sim*.c) $(BUS_HEADERS) $$(CARD_RIG) $(CORE_LIB)
	@mkdir -p $(@D)
	$(CC) $(CARD_CFLAGS) $(BUS_INCLUDES) -Iselftests/card $(SIMULATOR_LDFLAGS) -o $@ \
		$(filter-out %.h,$^) -lasound -lm
run-bench: $(MIX_BENCH)
LINT_PROGRAMS += $(MIX_BENCH)

# SPDX-License-Identifier: GPL-2.0-only OR MIT

BUS_TESTS := $(BUILD)/selftests/bus

HOST_TESTS += $(BUS_TESTS)/bitstream_test
$(BUS_TESTS)/bitstream_test: selftests/bus/bitstream_test.c drivers/polyrate/card/bitstream.c \
		userspace/measure/analyse_format.c selftests/card/bursts.h $(CORE_LIB) \
		| $(KSELFTEST_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(CARD_CFLAGS) $(SAN_CFLAGS) -Idrivers/polyrate/card -o $@ $(filter %.c %.a,$^) -lm

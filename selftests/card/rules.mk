# SPDX-License-Identifier: GPL-2.0-only OR MIT

CARD_TESTS := $(BUILD)/selftests/card
CARD_HEADERS := $(wildcard selftests/card/*.h) userspace/measure/analyse.h
CARD_RIG := $(patsubst %,$(CARD_TESTS)/%.o,rig rig_clip rig_control rig_pcm analyse)
# kselftest's fixtures come without prototypes.
CARD_CFLAGS = $(USER_CFLAGS) $(KSELFTEST_CFLAGS) -Iuserspace/measure -pthread -Wno-missing-prototypes

$(CARD_TESTS)/%.o: selftests/card/%.c $(CARD_HEADERS) | $(KSELFTEST_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(CARD_CFLAGS) -c -o $@ $<

$(CARD_TESTS)/analyse.o: userspace/measure/analyse.c userspace/measure/analyse.h
	@mkdir -p $(@D)
	$(CC) $(USER_CFLAGS) -c -o $@ $<

$(CARD_TESTS)/%: $(CARD_TESTS)/%.o $(CARD_RIG)
	$(CC) $(CARD_CFLAGS) -o $@ $^ -lasound -lm

GUEST_TESTS += $(addprefix $(CARD_TESTS)/,audio_test streams_test)

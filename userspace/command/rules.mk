# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The polyrate command. link/ is a link's logic, which knows no PCM, and alsa/ gives it its streams.

COMMAND := $(BUILD)/polyrate
COMMAND_HEADERS := $(wildcard userspace/command/*.h userspace/command/*/*.h)
COMMAND_SOURCES := $(wildcard userspace/command/*.c userspace/command/*/*.c)
COMMAND_CFLAGS = $(USER_CFLAGS) -D_GNU_SOURCE -Iuserspace/command -Wno-missing-field-initializers

$(BUILD)/command/%.o: userspace/command/%.c $(COMMAND_HEADERS) drivers/polyrate/sources.mk \
		| c-library need-alsa
	@mkdir -p $(@D)
	$(CC) $(COMMAND_CFLAGS) $(ALSA_CFLAGS) -c -o $@ $<

$(COMMAND): $(COMMAND_SOURCES:userspace/%.c=$(BUILD)/%.o)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(ALSA_LIBS) -lm

userspace: $(COMMAND)

# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The polyrate command. link/ is a link's logic, which knows no PCM, and alsa/ gives it its streams.
# convert/ is a program of its own, and the only one that needs libsndfile.

.PHONY: command

COMMAND := $(BUILD)/polyrate
CONVERT := $(BUILD)/polyrate-convert
COMMAND_PROGRAMS := $(COMMAND) $(if $(HAVE_SNDFILE),$(CONVERT))
COMMAND_HEADERS := $(wildcard userspace/command/*.h userspace/command/*/*.h userspace/library/*.h \
			      include/polyrate/*.h)
COMMAND_SOURCES := $(wildcard $(addprefix userspace/command/,*.c alsa/*.c link/*.c))
CONVERT_SOURCES := $(wildcard $(addprefix userspace/command/,convert/*.c arguments.c text.c))
COMMAND_CFLAGS = $(USER_CFLAGS) -D_GNU_SOURCE -Iuserspace/command -Wno-missing-field-initializers

$(BUILD)/command/convert/%.o: COMMAND_CFLAGS += -D_FILE_OFFSET_BITS=64 -Iuserspace/library \
	$(shell pkg-config --cflags sndfile ogg)
$(BUILD)/command/%.o: userspace/command/%.c $(COMMAND_HEADERS) drivers/polyrate/sources.mk \
		| c-library need-alsa
	@mkdir -p $(@D)
	$(CC) $(COMMAND_CFLAGS) $(ALSA_CFLAGS) -c -o $@ $<

$(COMMAND): $(COMMAND_SOURCES:userspace/%.c=$(BUILD)/%.o)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(ALSA_LIBS) -lm

$(CONVERT): $(CONVERT_SOURCES:userspace/%.c=$(BUILD)/%.o) $(STATIC_LIB)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(shell pkg-config --libs sndfile ogg) $(ALSA_LIBS) -lm

command: $(COMMAND_PROGRAMS)
ifndef HAVE_SNDFILE
	@echo "\"polyrate convert\" was not built: install libsndfile1-dev, 1.1 or later."
endif

userspace: command

# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The targets that users type. Each folder's rules.mk adds its own programs,
# tests and packages; Documentation/testing.md lists the variables for that.

define HELP
make              the module, and the plugins if alsa-lib's headers are there  [KDIR=dir]
make module       the module alone
make userspace    the plugins alone
make demo         convert a file through the card in QEMU  [IN=file RATE=n OUT=file QUALITY=q]
make check        the tests  [TESTS=word KERNELS=6.12]
make guest        one command in a guest with the module loaded  RUN=command [KERNEL=6.1]
make lint         static checks
make stress       long tests, and the debug and real-time kernels  [TESTS=word]
make bench        speed beside other converters
make report       quality tables and plots
make filters      regenerate the filter tables
make install      install what "make" builds  [DESTDIR=dir PREFIX=dir KDIR=dir]
make uninstall    remove it again
make deb          Debian packages
make clean        remove $(BUILD)/, where all output goes  [BUILD=dir]
endef

BUILD ?= build
KDIR ?= /lib/modules/$(shell uname -r)/build
CFLAGS ?= -O2 -g
SCRIPTS := userspace/scripts
export BUILD

MAKEFLAGS += --no-builtin-rules --no-print-directory
.DELETE_ON_ERROR:
.PHONY: all module userspace compiler help clean

HAVE_ALSA := $(shell pkg-config --exists alsa 2>/dev/null && echo yes)

all: $(if $(HAVE_ALSA),userspace) module
ifndef HAVE_ALSA
	@echo "The plugins were not built: install libasound2-dev and pkg-config."
endif

module: | compiler
	+@$(SCRIPTS)/build-module '$(KDIR)' $(BUILD)/module/local
	@cp $(BUILD)/module/local/snd-polyrate.ko $(BUILD)/
	@echo "Built $(BUILD)/snd-polyrate.ko"

compiler:
	@command -v $(firstword $(CC)) >/dev/null || \
		{ echo "No compiler '$(CC)': install build-essential." >&2; exit 1; }

help:
	@:$(info $(HELP))

clean:
	rm -rf $(BUILD)

# For a target that sets itself up: $(call need,PACKAGES), then $(SUBMAKE), which sees them.
need = @$(SCRIPTS)/need-packages $(sort gcc libc6-dev pkg-config libasound2-dev $1)
SUBMAKE = $(MAKE) $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))

include drivers/polyrate/sources.mk
include userspace/core.mk
include selftests/vm/kernels.mk
include $(wildcard userspace/*/rules.mk selftests/*/rules.mk)
include selftests/suites.mk
include selftests/lint.mk

# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The targets that users type. Each folder's rules.mk adds its own programs,
# tests and packages; Documentation/development/testing.md lists the variables for that.

define HELP
make              the module, the command, the plugins and the library  [KDIR=dir]
make module       the module alone
make aloop        the module as snd-aloop.ko, to stand in for the stock one  [KDIR=dir]
make userspace    the command, the plugins and the library
make library      libpolyrate alone; install-library installs it
make demo         two players on a DAC in QEMU, and a recording  [RATE=n OUT=file QUALITY=q]
make demo IN=file convert that file through the card in QEMU  [RATE=n OUT=file QUALITY=q]
make check-quick  the tests that need no guest and no emulator  [TESTS=word]
make check        those and the rest  [TESTS=word KERNELS=6.12]
make guest        one command in a guest with the module loaded  RUN=command [KERNEL=6.1]
make lint         static checks
make stress       long tests, and the debug and real-time kernels  [TESTS=word]
make stress-PART  one part of those: host, debug, rt or 6.1-rt
make check-fresh  demo, tests and installation in a fresh Debian 12; needs root
make bench        speed beside other converters
make bench-arm    a model of the speed on ARM
make report       quality tables and plots
make filters      regenerate the filter tables
make install      install what "make" builds  [DESTDIR=dir PREFIX=dir KDIR=dir]
make install-dkms the module's source, for DKMS  [DESTDIR=dir]
make install-aloop    put snd-aloop.ko ahead of the stock module; uninstall-aloop undoes it
make uninstall    remove all of these again
make deb          Debian packages
make compile_commands.json   for clangd and other tools
make clean        remove $(BUILD)/, where all output goes  [BUILD=dir]
endef

BUILD ?= build
KDIR ?= /lib/modules/$(shell uname -r)/build
CFLAGS ?= -O2 -g
MODULE := $(BUILD)/snd-polyrate.ko
MODULE_OBJECTS := $(BUILD)/module/local
ALOOP_MODULE := $(BUILD)/snd-aloop.ko
ALOOP_OBJECTS := $(BUILD)/aloop/local
SCRIPTS := userspace/scripts
export BUILD

MAKEFLAGS += --no-builtin-rules --no-print-directory
.DELETE_ON_ERROR:
.PHONY: all module aloop userspace compiler help clean

HAVE_ALSA := $(shell pkg-config --exists alsa 2>/dev/null && echo yes)
HAVE_SNDFILE := $(shell pkg-config --exists 'sndfile >= 1.1.0' ogg 2>/dev/null && echo yes)

MODULE_SOURCES := Kbuild $(shell find drivers include -name '*.[ch]' ! -name '*.mod.c' -o \
					      -name Makefile -o -name '*.mk')
# $(call build-module,KERNEL BUILD DIR,FOLDER), then any arguments for kbuild
build-module = MODULE_SOURCES='$(MODULE_SOURCES)' $(SCRIPTS)/build-module $1 $2

all: $(if $(HAVE_ALSA),userspace) library module
ifndef HAVE_ALSA
	@echo "The command and the plugins were not built: install libasound2-dev and pkg-config."
endif

module: | compiler
	+@$(call build-module,'$(KDIR)',$(MODULE_OBJECTS))
	@cp $(MODULE_OBJECTS)/snd-polyrate.ko $(MODULE)
	@echo "Built $(MODULE)"

aloop: | compiler
	+@$(call build-module,'$(KDIR)',$(ALOOP_OBJECTS)) POLYRATE_ALOOP=1
	@cp $(ALOOP_OBJECTS)/snd-aloop.ko $(ALOOP_MODULE)
	@echo "Built $(ALOOP_MODULE)"

compiler:
	@command -v $(firstword $(CC)) >/dev/null || \
		{ echo "No compiler '$(CC)': install build-essential." >&2; exit 1; }

help:
	@:$(info $(HELP))

clean:
	rm -rf $(BUILD) compile_commands.json

# For a target that sets itself up: $(call need,PACKAGES), then $(SUBMAKE), which sees them.
need = @$(SCRIPTS)/need-packages $(sort gcc libc6-dev pkg-config libasound2-dev libsndfile1-dev $1)
SUBMAKE = $(MAKE) $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))

include drivers/polyrate/sources.mk
include userspace/core.mk
include userspace/library.mk
include selftests/vm/kernels.mk
include $(wildcard userspace/*/rules.mk selftests/*/rules.mk)
include userspace/install.mk
include selftests/suites.mk
include selftests/lint.mk

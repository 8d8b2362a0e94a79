# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The tests as a kselftest collection: make [run_tests | install] [LINUX=kernel source]
#
# This needs neither apt nor QEMU, and works both here and as tools/testing/selftests/polyrate.
# "make check" is the layer above: it adds guests, sanitizers and the tests left out below.

ifneq ($(wildcard ../lib.mk),)
KSELFTEST := ..
DRIVER := ../../../../sound/drivers/polyrate
INCLUDE := ../../../../include
ANALYSER := measure
else
LINUX ?= $(shell vm/cache tools)
KSELFTEST := $(LINUX)/tools/testing/selftests
ifeq ($(shell grep -ls FIXTURE_TEARDOWN_PARENT $(KSELFTEST)/kselftest_harness.h),)
$(error Set LINUX to the full path of the source of Linux 6.12 or later)
endif
DRIVER := ../drivers/polyrate
INCLUDE := ../include
ANALYSER := ../userspace/measure
OUTSIDE_KERNEL := yes
override OUTPUT := $(abspath $(or $(OUTPUT),../build/kselftest))
endif

ifneq ($(shell pkg-config --exists alsa && echo yes),yes)
$(error No alsa-lib headers: install libasound2-dev and pkg-config)
endif

include $(DRIVER)/sources.mk

# These need SciPy, other programs, the manual or a 32-bit compiler, link parts of the driver, or
# need the simulator or the harness's guest.
LEFT_OUT := core/textbook $(addprefix card/,clients drift machines manual module) \
	    $(addprefix plugin/,cross drain players priority recipes tools underrun usb)

# core/plan_test.c becomes core_plan_test.
TEST_GEN_PROGS := $(subst /,_,$(basename $(filter-out $(LEFT_OUT:=_test.c), \
	$(wildcard core/*_test.c plugin/*_test.c card/*_test.c))))
# The plugins and their definition, where a test that runs in this folder looks for them
TEST_GEN_FILES := $(if $(OUTSIDE_KERNEL),userspace)
EXTRA_CLEAN = $(OBJECTS)

OVERRIDE_TARGETS := 1
include $(KSELFTEST)/lib.mk

OBJECTS := $(OUTPUT)/objects
# The kernel's include folder comes last, so that it does not hide the C library's headers.
CFLAGS := -std=gnu11 -O2 -g -Wall -fno-strict-aliasing -pthread -idirafter $(INCLUDE) \
	  -isystem $(selfdir) -iquote $(DRIVER) -I$(DRIVER)/core/filters -I$(ANALYSER) \
	  -DPOLYRATE_VERSION='"$(POLYRATE_VERSION)"' -DPLUGIN_FOLDER='"userspace/alsa"' \
	  $(shell pkg-config --cflags alsa) $(CFLAGS)
ALSA_LIBS := $(shell pkg-config --libs alsa)
HEADERS := $(wildcard */*.h $(ANALYSER)/*.h $(INCLUDE)/polyrate/*.h $(DRIVER)/*/*.h \
		      $(DRIVER)/*/*/*.h)

objects = $(patsubst %.c,$(OBJECTS)/%.o,$(wildcard $1))
SIMD := $(polyrate-simd-$(firstword $(subst -, ,$(shell $(CC) -dumpmachine))))
CORE := $(patsubst %,$(OBJECTS)/driver/%.o,$(polyrate-core) $(SIMD:%=core/simd/%))
ANALYSIS := $(patsubst $(ANALYSER)/%.c,$(OBJECTS)/%.o,$(wildcard $(ANALYSER)/analyse*.c))
CARD_RIG := $(call objects,card/rig*.c) $(ANALYSIS)

define compile
	$(call msg,CC,,$@)
	$(Q)mkdir -p $(@D)
	$(Q)$(CC) $(CFLAGS) $(polyrate-flags-$(notdir $*)) -c -o $@ $<
endef

define link
	$(call msg,LD,,$@)
	$(Q)$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $1 -lm
endef

.SECONDARY:
$(OBJECTS)/%.o: %.c $(HEADERS)
	$(compile)
$(OBJECTS)/%.o: $(ANALYSER)/%.c $(HEADERS)
	$(compile)
$(OBJECTS)/driver/%.o: $(DRIVER)/%.c $(HEADERS)
	$(compile)

$(OUTPUT)/core_%: $(OBJECTS)/core/%.o $(call objects,core/rig*.c) $(ANALYSIS) $(CORE)
	$(link)
$(OUTPUT)/card_%: $(OBJECTS)/card/%.o $(CARD_RIG)
	$(call link,$(ALSA_LIBS))
$(OUTPUT)/plugin_%: $(OBJECTS)/plugin/%.o $(call objects,plugin/kit*.c) $(CARD_RIG) $(CORE)
	$(call link,$(ALSA_LIBS))

ifdef OUTSIDE_KERNEL
.PHONY: $(OUTPUT)/userspace install-runner
$(OUTPUT)/userspace:
	$(Q)$(MAKE) -s -C .. userspace CC='$(CC)' BUILD=$(OBJECTS)/plugins
	$(Q)mkdir -p $@
	$(Q)cp -a $(OBJECTS)/plugins/alsa $@
	$(Q)cp ../userspace/alsa/*.conf $@/alsa

# The kernel's runner finds "settings" only inside its own tree.
run_tests: export kselftest_override_timeout := $(shell sed -n 's/^timeout=//p' settings)

# What the Makefile above all collections does in the kernel's tree
INSTALL_TOP := $(abspath $(or $(INSTALL_PATH),$(OUTPUT)_install))
override INSTALL_PATH := $(INSTALL_TOP)/polyrate
install: install-runner
install-runner:
	$(Q)mkdir -p $(INSTALL_TOP)
	$(Q)cp -r $(KSELFTEST)/kselftest $(KSELFTEST)/run_kselftest.sh $(INSTALL_TOP)
	$(Q)printf 'polyrate:%s\n' $(notdir $(TEST_GEN_PROGS)) >$(INSTALL_TOP)/kselftest-list.txt
endif

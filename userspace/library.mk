# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# "make library": the core and the resampler, as they are installed.

.PHONY: library

SONAME := libpolyrate.so.1
# The first number is the interface's, which need not follow the project's.
SHARED_LIB := $(BUILD)/library/$(SONAME)$(suffix $(basename $(POLYRATE_VERSION)))$(suffix \
	$(POLYRATE_VERSION))
STATIC_LIB := $(BUILD)/library/libpolyrate.a
LIBRARY_OBJECTS := $(call core-objects,$(BUILD)/lib,$(CC)) $(BUILD)/library/resampler.o

$(BUILD)/library/%.o: userspace/library/%.c userspace/library/%.h $(CORE_HEADERS) | c-library
	@mkdir -p $(@D)
	$(CC) $(CORE_CFLAGS) -c -o $@ $<

$(STATIC_LIB): $(LIBRARY_OBJECTS)
	@rm -f $@
	$(AR) rcs $@ $^

$(SHARED_LIB): $(LIBRARY_OBJECTS) userspace/library/exports.map
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -o $@ $(LIBRARY_OBJECTS) -z defs -Wl,-soname,$(SONAME) \
		-Wl,-Bsymbolic-functions,--version-script=$(filter %.map,$^)

library: $(SHARED_LIB) $(STATIC_LIB)
userspace: library

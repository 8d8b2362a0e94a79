# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The core as a static library, from the sources that the module is built from.

USER_CFLAGS = -std=gnu11 -Wall -Wextra -Wno-unused-parameter -Wno-sign-compare \
	      -Wmissing-prototypes -fno-strict-aliasing -Iinclude \
	      -DPOLYRATE_VERSION='"$(POLYRATE_VERSION)"' $(CPPFLAGS) $(CFLAGS)
SAN_CFLAGS := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer \
	      -DPOLYRATE_NO_UNROLL
CORE_CFLAGS = $(USER_CFLAGS) -fPIC -fvisibility=hidden -fno-semantic-interposition
CORE_HEADERS := $(wildcard include/polyrate/*.h drivers/polyrate/core/*.h \
			   drivers/polyrate/core/*/*.h)

# $(call core-objects,FOLDER,COMPILER)
core-objects = $(patsubst %,$1/%.o,$(polyrate-core) $(addprefix core/simd/, \
	$(polyrate-simd-$(firstword $(subst -, ,$(shell $2 -dumpmachine 2>/dev/null))))))

# $(eval $(call core-library,FOLDER,COMPILER,MORE FLAGS)) gives FOLDER/libpolyrate.a.
define core-library
$1/%.o: drivers/polyrate/%.c $(CORE_HEADERS) drivers/polyrate/sources.mk | c-library
	@mkdir -p $$(@D)
	$2 $$(CORE_CFLAGS) $3 $$(polyrate-flags-$$(notdir $$*)) -c -o $$@ $$<

$1/libpolyrate.a: $(call core-objects,$1,$2)
	@rm -f $$@
	$(AR) rcs $$@ $$^
endef

.PHONY: c-library
c-library: compiler
	@$(CC) -E -include errno.h -xc /dev/null >/dev/null 2>&1 || \
		{ echo "No C library headers: install build-essential." >&2; exit 1; }

CORE_LIB := $(BUILD)/lib/libpolyrate.a
CORE_LIB_SAN := $(BUILD)/lib-san/libpolyrate.a
$(eval $(call core-library,$(BUILD)/lib,$(CC)))
$(eval $(call core-library,$(BUILD)/lib-san,$(CC),$$(SAN_CFLAGS)))

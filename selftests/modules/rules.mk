# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The kernel modules that tests load. helpers-6.12 builds them in $(HELPERS)/6.12/.

HELPERS := $(BUILD)/selftests/modules
HELPER_TARGETS := $(GUEST_KERNELS:%=helpers-%)

.PHONY: $(HELPER_TARGETS)
$(HELPER_TARGETS): helpers-%: $(HELPERS)/%/built
$(HELPERS)/%/built: $(wildcard selftests/modules/*) $(MODULE_INPUTS)
	@mkdir -p $(@D) && cp -p selftests/modules/Kbuild selftests/modules/*.c $(@D)
	+@kernel=$$($(VM)/cache $*) && $(MAKE) -s -C "$$kernel/build" M=$(abspath $(@D)) \
		POLYRATE_TOP=$(CURDIR) $(KBUILD_FLAGS) modules && $(stamp)

# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The kernel modules that tests load. helpers-6.12 builds them in $(HELPERS)/6.12/.

HELPERS := $(BUILD)/selftests/modules
HELPER_TARGETS := $(GUEST_KERNELS:%=helpers-%)

.PHONY: $(HELPER_TARGETS)
$(HELPER_TARGETS): helpers-%:
	@mkdir -p $(HELPERS)/$* && cp -p selftests/modules/Kbuild selftests/modules/*.c $(HELPERS)/$*
	+@kernel=$$($(VM)/cache $*) && $(MAKE) -s -C "$$kernel/build" M=$(abspath $(HELPERS)/$*) \
		POLYRATE_TOP=$(CURDIR) $(KBUILD_FLAGS) modules

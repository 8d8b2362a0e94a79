# SPDX-License-Identifier: GPL-2.0-only OR MIT

$(BUILD)/selftests/vm/%/faults.ko: $(VM)/faults/faults.c $(VM)/faults/Kbuild
	@mkdir -p $(@D) && cp $^ $(@D)
	+@$(MAKE) -s -C "$$($(VM)/cache $*)/build" M=$(abspath $(@D)) $(KBUILD_FLAGS) modules

HOST_TESTS += $(VM)/harness_test.sh
$(VM)/harness_test.sh: | $(BUILD)/selftests/vm/6.12/faults.ko

STRESS_HOST_TESTS += $(VM)/checkers_test.sh
$(VM)/checkers_test.sh: | $(BUILD)/selftests/vm/debug/faults.ko

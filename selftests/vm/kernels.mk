# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# What comes from Debian's kernel packages: the test kernels and kselftest's headers.

VM := selftests/vm
VM_PACKAGES := qemu-system-x86 cpio kmod xz-utils zstd libelf1 alsa-utils
GUEST_KERNELS := 6.1 6.12 6.1-rt rt debug newest
KERNEL_BUILD_PACKAGES := flex bison bc libelf-dev libssl-dev

KERNEL_TOOLS := $(BUILD)/kernel-tools
KSELFTEST_HEADERS := $(KERNEL_TOOLS)/tools/testing/selftests/kselftest.h
KSELFTEST_CFLAGS := -D_GNU_SOURCE -isystem $(dir $(KSELFTEST_HEADERS))

$(KSELFTEST_HEADERS):
	@mkdir -p $(BUILD)
	tools=$$($(VM)/cache tools) && ln -sfn "$$tools" $(KERNEL_TOOLS)

# Type information would need the kernel's vmlinux, and pahole.
KBUILD_FLAGS := CONFIG_DEBUG_INFO_BTF_MODULES=
# KASAN enlarges every stack frame.
KBUILD_FLAGS_debug := CONFIG_FRAME_WARN=2048
KBUILD_FLAGS_arm64 := CROSS_COMPILE=aarch64-linux-gnu-
KBUILD_FLAGS_armhf := CROSS_COMPILE=arm-linux-gnueabihf-
KBUILD_FLAGS_armhf-6.12 := $(KBUILD_FLAGS_armhf)
KBUILD_FLAGS_i386 := CROSS_COMPILE=i686-linux-gnu-
# These trees have no kernel to resolve symbols against.
KBUILD_FLAGS_clang := LLVM=1 KCFLAGS=-Werror KBUILD_MODPOST_WARN=1
KBUILD_FLAGS_newest-arm64 := ARCH=arm64 $(KBUILD_FLAGS_arm64) KCFLAGS=-Werror KBUILD_MODPOST_WARN=1

# $(call kbuild,KERNEL,FOLDER) builds the module for a test kernel.
kbuild = kernel=$$($(VM)/cache $1) && $(call build-module,"$$kernel/build",$2) -s \
	 $(KBUILD_FLAGS) $(KBUILD_FLAGS_$1)

# Even with nothing to do, kbuild takes seconds. So a stamp in each module's folder spares the call,
# until a source, a folder of sources or the kernel changes.
MODULE_INPUTS := $(MODULE_SOURCES) $(filter-out ./,$(dir $(MODULE_SOURCES))) $(VM)/kernels.mk
stamp = printf '%s: %s.done\n%s.done:\n' $@ "$$kernel" "$$kernel" >$@.d && touch $@
-include $(wildcard $(BUILD)/*/*/built.d $(BUILD)/selftests/modules/*/built.d)

# module-6.12 gives $(BUILD)/module/6.12/snd-polyrate.ko, where "run" looks for it.
TEST_MODULES := $(addprefix module-,$(GUEST_KERNELS) arm64 armhf armhf-6.12 newest-arm64 \
				    i386 clang)
.PHONY: $(TEST_MODULES) guest
$(TEST_MODULES): module-%: $(BUILD)/module/%/built
$(BUILD)/module/%/built: $(MODULE_INPUTS)
	+@$(call kbuild,$*,$(@D)) && $(stamp)

# aloop-6.12 gives $(BUILD)/aloop/6.12/snd-aloop.ko.
ALOOP_MODULES := $(addprefix aloop-,$(GUEST_KERNELS))
.PHONY: $(ALOOP_MODULES)
$(ALOOP_MODULES): aloop-%: $(BUILD)/aloop/%/built
$(BUILD)/aloop/%/built: $(MODULE_INPUTS)
	+@$(call kbuild,$*,$(@D)) POLYRATE_ALOOP=1 && $(stamp)

KERNEL ?= 6.12
guest: export POLYRATE_RUN := $(value RUN)
guest: module-$(KERNEL)
	@$(VM)/run --kernel $(KERNEL) $(VM_FLAGS) -- bash -c "$${POLYRATE_RUN:?give RUN=command}"
unexport RUN

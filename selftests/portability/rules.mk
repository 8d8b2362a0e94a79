# SPDX-License-Identifier: GPL-2.0-only OR MIT

PORTABLE := $(BUILD)/selftests/portability
DIGEST := selftests/portability/digest.c

$(PORTABLE)/digest: $(DIGEST) $(CORE_LIB)
	@mkdir -p $(@D)
	$(CC) $(USER_CFLAGS) -o $@ $^

# Named before the library, the module's objects take the place of the library's own.
$(PORTABLE)/digest-module: $(DIGEST) selftests/portability/kernel_runtime.c $(CORE_LIB) module-6.12
	@mkdir -p $(@D)
	$(CC) $(USER_CFLAGS) -no-pie -z noexecstack -o $@ $(filter %.c,$^) \
		$(polyrate-simd-x86_64:%=$(BUILD)/module/6.12/drivers/polyrate/core/simd/%.o) \
		$(CORE_LIB)

HOST_TESTS += selftests/portability/objects_test.sh
selftests/portability/objects_test.sh: | $(PORTABLE)/digest $(PORTABLE)/digest-module
LINT_PROGRAMS += $(PORTABLE)/digest

# $(call cross-digest,NAME,COMPILER)
define cross-digest
$(call core-library,$(PORTABLE)/$1,$2)
$(PORTABLE)/$1/digest: $(DIGEST) $(PORTABLE)/$1/libpolyrate.a
	$2 $$(USER_CFLAGS) -static -o $$@ $$^
selftests/portability/cross_test.sh: | $(PORTABLE)/$1/digest
endef

$(eval $(call cross-digest,arm,arm-linux-gnueabihf-gcc))
$(eval $(call cross-digest,ppc,powerpc-linux-gnu-gcc))
$(eval $(call cross-digest,aarch64,aarch64-linux-gnu-gcc))
$(eval $(call cross-digest,clang,clang))

STRESS_HOST_TESTS += selftests/portability/cross_test.sh
selftests/portability/cross_test.sh: | $(PORTABLE)/digest module-arm64 module-6.12
STRESS_PACKAGES += qemu-user qemu-system-arm clang lld llvm gcc-i686-linux-gnu \
		   gcc-arm-linux-gnueabihf libc6-dev-armhf-cross \
		   gcc-powerpc-linux-gnu libc6-dev-powerpc-cross \
		   gcc-aarch64-linux-gnu libc6-dev-arm64-cross

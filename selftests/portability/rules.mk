# SPDX-License-Identifier: GPL-2.0-only OR MIT

PORTABLE := $(BUILD)/selftests/portability
DIGEST := selftests/portability/digest.c

$(PORTABLE)/digest: $(DIGEST) $(CORE_LIB)
	@mkdir -p $(@D)
	$(CC) $(USER_CFLAGS) -o $@ $^

# Named before the library, the module's objects take the place of the library's own.
$(PORTABLE)/digest-module: $(DIGEST) selftests/portability/kernel_runtime.c $(CORE_LIB) \
			   $(BUILD)/module/6.12/built
	@mkdir -p $(@D)
	$(CC) $(USER_CFLAGS) -no-pie -z noexecstack -o $@ $(filter %.c,$^) \
		$(polyrate-simd-x86_64:%=$(BUILD)/module/6.12/drivers/polyrate/core/simd/%.o) \
		$(CORE_LIB)

HOST_TESTS += selftests/portability/objects_test.sh
selftests/portability/objects_test.sh: | $(PORTABLE)/digest $(PORTABLE)/digest-module
LINT_PROGRAMS += $(PORTABLE)/digest

# $(call cross-programs,NAME,COMPILER)
define cross-programs
$(call core-library,$(PORTABLE)/$1,$2)
$(PORTABLE)/$1/digest: $(DIGEST) $(PORTABLE)/$1/libpolyrate.a
	$2 $$(USER_CFLAGS) -static -o $$@ $$^ -lm
$(PORTABLE)/$1/simd_test: selftests/core/simd_test.c $(PORTABLE)/$1/libpolyrate.a \
			  | $(KSELFTEST_HEADERS)
	$2 $$(USER_CFLAGS) $(KSELFTEST_CFLAGS) -Idrivers/polyrate -static -o $$@ $$^ -lm
endef

$(eval $(call cross-programs,arm,arm-linux-gnueabihf-gcc))
$(eval $(call cross-programs,ppc,powerpc-linux-gnu-gcc))
$(eval $(call cross-programs,aarch64,aarch64-linux-gnu-gcc))
$(eval $(call cross-programs,clang,clang))

QEMU_TESTS += selftests/portability/arm_test.sh
selftests/portability/arm_test.sh: | $(PORTABLE)/digest \
	$(foreach cpu,arm aarch64,$(PORTABLE)/$(cpu)/digest $(PORTABLE)/$(cpu)/simd_test)
ARM_PACKAGES := qemu-user gcc-arm-linux-gnueabihf libc6-dev-armhf-cross \
		gcc-aarch64-linux-gnu libc6-dev-arm64-cross
CHECK_PACKAGES += $(ARM_PACKAGES)

# The x86 sets with their instructions in plain C, since QEMU has neither AVX-512 nor VNNI
EMULATED_FLAGS := -Iselftests/portability/emulated -D'__builtin_cpu_supports(name)=1' \
		  -DPOLYRATE_NO_UNROLL -Wno-psabi
$(PORTABLE)/emulated/%.o: polyrate-flags-avx2 :=
$(PORTABLE)/emulated/%.o: polyrate-flags-avx512 :=
$(PORTABLE)/emulated/core/simd/avx2.o $(PORTABLE)/emulated/core/simd/avx512.o: \
	$(wildcard selftests/portability/emulated/*.h)
$(eval $(call cross-programs,emulated,$(CC) $(EMULATED_FLAGS)))

HOST_TESTS += selftests/portability/emulated_test.sh
selftests/portability/emulated_test.sh: | $(PORTABLE)/digest $(PORTABLE)/emulated/digest \
	$(PORTABLE)/emulated/simd_test
CHECK_PACKAGES += libsimde-dev

STRESS_HOST_TESTS += selftests/portability/cross_test.sh
selftests/portability/cross_test.sh: | $(PORTABLE)/digest module-arm64 \
	$(foreach name,ppc aarch64 clang,$(PORTABLE)/$(name)/digest)
STRESS_HOST_TESTS += selftests/portability/arm_kernels_test.sh
selftests/portability/arm_kernels_test.sh: | $(addprefix module-,arm64 armhf armhf-6.12)
STRESS_PACKAGES += qemu-system-arm clang lld llvm gcc-i686-linux-gnu \
		   gcc-powerpc-linux-gnu libc6-dev-powerpc-cross

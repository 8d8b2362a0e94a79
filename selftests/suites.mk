# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# "make check-quick", "make check" and "make stress", from the lists that the rules.mk files filled.

.PHONY: check-quick check stress run-check-quick run-check run-stress

KERNELS ?= 6.1 6.12
STRESS_KERNELS ?= debug rt 6.1-rt
CHECK_PACKAGES += $(VM_PACKAGES) python3 \
		  $(if $(filter debug newest,$(KERNELS)),$(KERNEL_BUILD_PACKAGES))

# Those of the tests $1 whose path holds a word of TESTS
matches = $(strip $(foreach word,$(TESTS),$(findstring $(word),$1)))
chosen = $(strip $(foreach test,$1,$(if $(TESTS), \
	$(if $(call matches,$(test:$(BUILD)/%=%)),$(test)),$(test))))

# A guest test is PROGRAM or PROGRAM+VARIANT. A variant runs the program once more, in its own way.
program-of = $(dir $1)$(firstword $(subst +, ,$(notdir $1)))
# Setting $1 for test $2: the variant's, or else the program's
setting = $(or $($1_$(notdir $2)),$($1_$(notdir $(call program-of,$2))))
# The program's options, and then the variant's
vm-flags = $(VM_FLAGS_$(notdir $(call program-of,$1))) \
	$(if $(findstring +,$(notdir $1)),$(VM_FLAGS_$(notdir $1)))

# The kernels that each suite offers test $1. The user's KERNELS overrules a test's own choice.
check-kernels = $(or $(if $(filter file,$(origin KERNELS)),$(call setting,CHECK_KERNELS,$1)), \
	$(KERNELS))
stress-kernels = $(STRESS_KERNELS)
# The kernels that test $1 runs on in suite $2
kernels-of = $(filter $(or $(call setting,KERNELS,$1),%),$(call $2-kernels,$1))

# What the guest tests $1 need built in suite $2. NEEDS_test := x adds x-KERNEL.
guest-needs = $(foreach test,$(call chosen,$1),$(call program-of,$(test)) \
	$(foreach kernel,$(call kernels-of,$(test),$2), \
		$(addsuffix -$(kernel),module helpers $(call setting,NEEDS,$(test)))))

# Tests of one kind share a boot, if they want the same machine. The kind is the test's folder.
kind-of = $(or $(call setting,BOOT,$1),$(patsubst %/,%,$(dir $(call name-of,$1))))

# The runner's job for each of the guest tests $1 on each of its kernels in suite $2
guest-jobs = $(foreach test,$(call chosen,$1),$(foreach kernel,$(call kernels-of,$(test),$2), \
	'$(call name-of,$(test)) on $(kernel) [$(call kind-of,$(test))]: \
	 $(VM)/run --kernel $(kernel) $3 \
	 $(call vm-flags,$(test)) $(VM_FLAGS_$(notdir $(test))@$(kernel)) $(VM_FLAGS) -- \
	 $(call program-of,$(test)) $(call setting,ARGS,$(test))'))
host-jobs = $(foreach test,$(call chosen,$1),'$(call name-of,$(test)): $(test)')
name-of = $(patsubst selftests/%,%,$(1:$(BUILD)/%=%))

check-quick:
	$(call need,$(filter-out qemu-% %-cross gcc-%,$(CHECK_PACKAGES)))
	+@$(SUBMAKE) -s run-check-quick

run-check-quick: $(KSELFTEST_HEADERS) $(call chosen,$(HOST_TESTS))
	@selftests/run_tests.py --times $(BUILD)/check-times.json $(call host-jobs,$(HOST_TESTS))

check:
	$(call need,$(CHECK_PACKAGES))
	+@$(SUBMAKE) -s run-check

run-check: $(KSELFTEST_HEADERS) $(call chosen,$(QEMU_TESTS) $(HOST_TESTS)) \
	   $(call guest-needs,$(GUEST_TESTS),check)
	@selftests/run_tests.py --times $(BUILD)/check-times.json \
		$(call guest-jobs,$(GUEST_TESTS),check) $(call host-jobs,$(QEMU_TESTS) $(HOST_TESTS))

stress:
	$(call need,$(CHECK_PACKAGES) $(STRESS_PACKAGES) $(KERNEL_BUILD_PACKAGES))
	+@$(SUBMAKE) -s run-stress

STRESS_PARTS := $(addprefix stress-,$(STRESS_KERNELS))
.PHONY: stress-host $(STRESS_PARTS)
stress-host:
	+@$(MAKE) stress STRESS_KERNELS=
$(STRESS_PARTS): stress-%:
	+@$(MAKE) stress STRESS_KERNELS=$* STRESS_HOST_TESTS=

# A script that both suites run may keep its long cases for this one.
run-stress: export THOROUGH := yes

# One at a time, since a guest with two CPUs needs two cores.
run-stress: $(KSELFTEST_HEADERS) $(call chosen,$(STRESS_HOST_TESTS)) \
	    $(call guest-needs,$(GUEST_TESTS) $(STRESS_GUEST_TESTS),stress)
	@selftests/run_tests.py --jobs 1 --timeout 7200 $(call host-jobs,$(STRESS_HOST_TESTS)) \
		$(call guest-jobs,$(GUEST_TESTS) $(STRESS_GUEST_TESTS),stress, \
			--smp --timeout 1800)

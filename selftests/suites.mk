# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# "make check" and "make stress", from the lists that the rules.mk files filled.

.PHONY: check stress run-check run-stress

KERNELS ?= 6.1 6.12
STRESS_KERNELS ?= debug rt
CHECK_PACKAGES += $(VM_PACKAGES) python3 \
		  $(if $(filter debug newest,$(KERNELS)),$(KERNEL_BUILD_PACKAGES))

# Those of the tests $1 whose path holds a word of TESTS
matches = $(strip $(foreach word,$(TESTS),$(findstring $(word),$1)))
chosen = $(strip $(foreach test,$1,$(if $(TESTS), \
	$(if $(call matches,$(test:$(BUILD)/%=%)),$(test)),$(test))))

# Those of the kernels $2 that test $1 runs on
kernels-of = $(filter $(or $(KERNELS_$(notdir $1)),%),$2)

# What the guest tests $1 need built for the kernels $2
guest-needs = $(foreach test,$(call chosen,$1), \
	$(test) $(foreach kernel,$(call kernels-of,$(test),$2),module-$(kernel) helpers-$(kernel)))

# The runner's command for each of the guest tests $1 on each of the kernels $2
guest-jobs = $(foreach test,$(call chosen,$1),$(foreach kernel,$(call kernels-of,$(test),$2), \
	'$(VM)/run --kernel $(kernel) $3 $(VM_FLAGS_$(notdir $(test))) $(VM_FLAGS) -- $(test)'))

check:
	$(call need,$(CHECK_PACKAGES))
	+@$(SUBMAKE) -s run-check

run-check: $(KSELFTEST_HEADERS) $(call chosen,$(HOST_TESTS)) \
	   $(call guest-needs,$(GUEST_TESTS),$(KERNELS))
	@selftests/run_tests.py $(call guest-jobs,$(GUEST_TESTS),$(KERNELS)) \
		$(call chosen,$(HOST_TESTS))

stress:
	$(call need,$(CHECK_PACKAGES) $(STRESS_PACKAGES) $(KERNEL_BUILD_PACKAGES))
	+@$(SUBMAKE) -s run-stress

# One at a time, since a guest with two CPUs needs two cores.
run-stress: $(KSELFTEST_HEADERS) $(call chosen,$(STRESS_HOST_TESTS)) \
	    $(call guest-needs,$(GUEST_TESTS) $(STRESS_GUEST_TESTS),$(STRESS_KERNELS))
	@selftests/run_tests.py --jobs 1 --timeout 7200 $(call chosen,$(STRESS_HOST_TESTS)) \
		$(call guest-jobs,$(GUEST_TESTS) $(STRESS_GUEST_TESTS),$(STRESS_KERNELS), \
			--smp --timeout 1800)

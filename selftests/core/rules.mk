# SPDX-License-Identifier: GPL-2.0-only OR MIT

CORE_TESTS := $(BUILD)/selftests/core
CORE_TEST_NEEDS := selftests/core/rig.c $(ANALYSER) \
		   $(wildcard selftests/core/*.h) $(addprefix userspace/measure/,analyse.h scenario.h) \
		   $(CORE_HEADERS)

HOST_TESTS += $(patsubst selftests/core/%.c,$(CORE_TESTS)/%,$(wildcard selftests/core/*_test.c)) \
	      selftests/core/designer_test.py
STRESS_HOST_TESTS += $(addprefix $(CORE_TESTS)/thorough_,quality_test property_test plan_test \
		     output_test reference_test trim_test designer_test.py)

# $(call core-test,MORE FLAGS)
core-test = mkdir -p $(@D) && $(CC) $(USER_CFLAGS) $(KSELFTEST_CFLAGS) $1 -Wno-missing-prototypes \
	-Iuserspace/measure -Idrivers/polyrate -Idrivers/polyrate/core/filters -I$(CORE_TESTS) \
	-o $@ $(filter %.c %.a,$^) -lm

$(CORE_TESTS)/%: selftests/core/%.c $(CORE_TEST_NEEDS) $(CORE_LIB_SAN) | $(KSELFTEST_HEADERS)
	$(call core-test,$(SAN_CFLAGS))

$(CORE_TESTS)/thorough_%: selftests/core/%.c $(CORE_TEST_NEEDS) $(CORE_LIB) | $(KSELFTEST_HEADERS)
	$(call core-test,-DTHOROUGH=1)

$(CORE_TESTS)/thorough_designer_test.py: selftests/core/designer_test.py
	@mkdir -p $(@D)
	cp $< $@

# Quality is measured on the code that ships.
$(CORE_TESTS)/quality_test: selftests/core/quality_test.c $(CORE_TEST_NEEDS) $(CORE_LIB) \
			    | $(KSELFTEST_HEADERS)
	$(call core-test)

$(CORE_TESTS)/textbook_test: $(CORE_TESTS)/textbook_filters.inc
$(CORE_TESTS)/textbook_filters.inc: selftests/core/textbook_filters.py $(DESIGN_SOURCES)
	@mkdir -p $(@D)
	$(DESIGN_PYTHON) $< > $@

# SPDX-License-Identifier: GPL-2.0-only OR MIT

HOST_TESTS += $(BUILD)/selftests/measure/analyser_test

$(BUILD)/selftests/measure/analyser_test: selftests/measure/analyser_test.c \
		$(ANALYSER) userspace/measure/analyse.h | $(KSELFTEST_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(USER_CFLAGS) $(SAN_CFLAGS) $(KSELFTEST_CFLAGS) -Iuserspace/measure -o $@ \
		$(filter %.c,$^) -lm

# These need the peers and the plotting libraries, which "make check" does without.
STRESS_HOST_TESTS += selftests/measure/tools_test.py
STRESS_PACKAGES += $(REPORT_PACKAGES)
selftests/measure/tools_test.py: | $(MEASURE)/bench $(MEASURE)/survey

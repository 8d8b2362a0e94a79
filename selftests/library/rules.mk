# SPDX-License-Identifier: GPL-2.0-only OR MIT

HOST_TESTS += $(BUILD)/selftests/library/resampler_test selftests/library/installed_test.sh
CHECK_PACKAGES += g++
selftests/library/installed_test.sh: | library

$(BUILD)/selftests/library/resampler_test: selftests/library/resampler_test.c \
		$(wildcard userspace/library/*.[ch]) $(CORE_HEADERS) $(CORE_LIB_SAN) \
		| $(KSELFTEST_HEADERS)
	$(call core-test,$(SAN_CFLAGS) -Wno-missing-field-initializers)

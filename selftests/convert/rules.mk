# SPDX-License-Identifier: GPL-2.0-only OR MIT

CONVERT_QUALITY := $(BUILD)/selftests/convert/quality_test

HOST_TESTS += $(CONVERT_QUALITY) selftests/convert/files_test.py
STRESS_HOST_TESTS += selftests/convert/files_test.py
CHECK_PACKAGES += alsa-utils ffmpeg python3-numpy sox
selftests/convert/files_test.py: | command

$(CONVERT_QUALITY): selftests/convert/quality_test.c $(ANALYSER) userspace/measure/analyse.h \
		| command $(KSELFTEST_HEADERS)
	$(call core-test,-DCOMMAND='"$(COMMAND)"') $(shell pkg-config --cflags --libs sndfile)

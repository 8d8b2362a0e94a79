# SPDX-License-Identifier: GPL-2.0-only OR MIT

CHECK_PACKAGES += $(DEMO_PACKAGES)
HOST_TESTS += $(addprefix selftests/make/,demo_test.sh runner_test.sh)
selftests/make/demo_test.sh: | module-6.12

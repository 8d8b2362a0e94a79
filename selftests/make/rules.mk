# SPDX-License-Identifier: GPL-2.0-only OR MIT

CHECK_PACKAGES += $(DEMO_PACKAGES) python3-numpy sox
QEMU_TESTS += selftests/make/demo_test.sh
HOST_TESTS += $(addprefix selftests/make/,install_test.sh runner_test.sh)
selftests/make/demo_test.sh: | module-6.12 command
selftests/make/install_test.sh: | module-6.1 aloop-6.1 userspace

STRESS_PACKAGES += lintian rsync
STRESS_HOST_TESTS += $(addprefix selftests/make/,deb_test.sh demo_test.sh in_tree_test.sh \
					     kselftest_test.sh)
selftests/make/kselftest_test.sh: | module-6.12

.PHONY: check-fresh
check-fresh:
	$(call need,$(VM_PACKAGES) debootstrap git python3)
	+@$(SUBMAKE) -s $(KSELFTEST_HEADERS)
	@selftests/run_tests.py --timeout 10800 selftests/make/fresh_test.sh

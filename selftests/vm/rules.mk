# SPDX-License-Identifier: GPL-2.0-only OR MIT

QEMU_TESTS += $(VM)/harness_test.sh
$(VM)/harness_test.sh: | helpers-6.12 module-6.12

STRESS_HOST_TESTS += $(addprefix $(VM)/,boots_test.sh checkers_test.sh harness_test.sh \
					options_test.sh)
$(VM)/checkers_test.sh: | helpers-debug

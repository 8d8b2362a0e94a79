# SPDX-License-Identifier: GPL-2.0-only OR MIT

# These boot guests of their own, with the packages installed.
STRESS_HOST_TESTS += $(addprefix selftests/programs/,recipes_test.sh aloop_test.sh desktop_test.sh)
selftests/programs/desktop_test.sh: | module-6.12
STRESS_PACKAGES += debootstrap ffmpeg python3-numpy sox

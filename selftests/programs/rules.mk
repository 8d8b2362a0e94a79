# SPDX-License-Identifier: GPL-2.0-only OR MIT

# These boot guests of their own, with the packages installed.
STRESS_HOST_TESTS += $(addprefix selftests/programs/,recipes_test.sh aloop_test.sh)
STRESS_PACKAGES += debootstrap ffmpeg python3-numpy sox

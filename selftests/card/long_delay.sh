#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The playback delay stays true over two hours of the guest's time.
POLYRATE_CREEP_SECONDS=7200 exec "${BUILD:-build}/selftests/card/timing_test" \
	-t delay_does_not_creep_under_a_trim

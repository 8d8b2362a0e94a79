# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The build outside a kernel tree: make -C <kernel build dir> M=$PWD modules

ifneq ($(filter 2 3 4 5,$(VERSION))$(filter 6.0,$(VERSION).$(PATCHLEVEL)),)
$(error Polyrate needs Linux 6.1 or later, and these headers are for $(VERSION).$(PATCHLEVEL))
endif

CONFIG_SND_POLYRATE := m
polyrate-prefix := drivers/polyrate/
ccflags-y += -I$(src)/include

include $(src)/drivers/polyrate/Makefile

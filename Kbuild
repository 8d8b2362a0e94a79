# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The build outside a kernel tree: make -C <kernel build dir> M=$PWD modules

CONFIG_SND_POLYRATE := m
polyrate-prefix := drivers/polyrate/
ccflags-y += -I$(src)/include

include $(src)/drivers/polyrate/Makefile

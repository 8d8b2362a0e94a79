# SPDX-License-Identifier: GPL-2.0-only OR MIT

# OpenBLAS makes the designer about ten times faster than the reference BLAS.
DESIGN_PACKAGES := python3-numpy python3-scipy libopenblas0-pthread
CHECK_PACKAGES += $(DESIGN_PACKAGES)

DESIGN_SOURCES := $(wildcard userspace/design/*.py)
# One thread, so that the order of the sums does not depend on the machine
DESIGN_PYTHON := OPENBLAS_NUM_THREADS=1 PYTHONPATH=userspace/design /usr/bin/python3 -B

.PHONY: filters
filters:
	$(DESIGN_PYTHON) userspace/design/make_filters.py drivers/polyrate/core/filters/tables.c

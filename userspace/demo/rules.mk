# SPDX-License-Identifier: GPL-2.0-only OR MIT

DEMO_PACKAGES := $(VM_PACKAGES) python3 ffmpeg

# A file's name may hold anything, so neither make nor a shell gets to expand it.
unexport IN OUT RATE QUALITY
demo: export DEMO_IN := $(value IN)
demo: export DEMO_OUT := $(value OUT)
demo: export DEMO_RATE := $(value RATE)
demo: export DEMO_QUALITY := $(value QUALITY)

.PHONY: demo
demo:
	$(call need,$(DEMO_PACKAGES))
	@userspace/demo/demo.py

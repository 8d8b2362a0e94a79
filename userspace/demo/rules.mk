# SPDX-License-Identifier: GPL-2.0-only OR MIT

# alsa-utils has the players and the doorbell's voice; the command needs alsa-lib's headers.
DEMO_PACKAGES := $(VM_PACKAGES) python3 ffmpeg alsa-utils libasound2-dev pkg-config

# A file's name may hold anything, so neither make nor a shell gets to expand it.
unexport IN OUT RATE QUALITY
demo: export DEMO_IN := $(value IN)
demo: export DEMO_OUT := $(value OUT)
demo: export DEMO_RATE := $(value RATE)
demo: export DEMO_QUALITY := $(value QUALITY)
demo: export DEMO_COMMAND = $(COMMAND)

.PHONY: demo
demo:
	$(call need,$(DEMO_PACKAGES))
	@userspace/demo/demo.py

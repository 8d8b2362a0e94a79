# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# "make lint". Each check is also a target of its own.

LINTS := lint-checkpatch lint-module lint-arm lint-userspace lint-kselftest lint-python lint-shell \
	 lint-spdx lint-links
.PHONY: lint $(LINTS) all-programs compile_commands.json

LINT_PACKAGES = $(CHECK_PACKAGES) $(BENCH_PACKAGES) perl sparse python3-flake8 mypy shellcheck
PYTHON := /usr/bin/python3

SOURCE_FILES := $(shell find .ci Kbuild Makefile include drivers userspace selftests -type f \
	! -name '.*' ! -name '*.o' ! -name '*.pyc' ! -name '*.mod.c' | sort)
SHELL_FILES = $(shell grep -lE '^(.!/bin/(ba|busybox )?sh|. shellcheck shell=)' $(SOURCE_FILES))
PYTHON_FILES = $(filter %.py,$(SOURCE_FILES))

lint:
	$(call need,$(LINT_PACKAGES))
	+@$(SUBMAKE) -s -k -Otarget $(LINTS)
	@echo "Lint is clean."

# Only the files that have changed since the last clean run
lint-checkpatch: $(BUILD)/lint/checkpatch
$(BUILD)/lint/checkpatch: $(filter %.c %.h,$(SOURCE_FILES)) | $(KSELFTEST_HEADERS)
	printf '%s\n' $? | xargs -n 8 -P $(shell nproc) \
		$(KERNEL_TOOLS)/scripts/checkpatch.pl --no-tree --quiet --terse --no-summary \
		--show-types --file
	$(KERNEL_TOOLS)/scripts/kernel-doc -none -Werror \
		$(filter include/%.h drivers/%.c drivers/%.h,$^)
	@mkdir -p $(@D) && touch $@

# Debugging information changes no warning, and takes much of the compiler's time.
STRICT := -Werror -g0

# One build under each of the module's names
lint-module:
	+$(call kbuild,6.1,$(BUILD)/lint/6.1) W=1 KCFLAGS='$(STRICT)' C=2 CF=-Wsparse-error
	+$(call kbuild,6.12,$(BUILD)/lint/6.12) W=1 KCFLAGS='$(STRICT)' POLYRATE_ALOOP=1

lint-arm:
	+$(call kbuild,arm64,$(BUILD)/lint/arm64) W=1 KCFLAGS='$(STRICT)'
	+$(call kbuild,armhf,$(BUILD)/lint/armhf) W=1 KCFLAGS='$(STRICT)'

lint-kselftest:
	+$(MAKE) -C selftests OUTPUT=$(abspath $(BUILD))/lint/kselftest USERCFLAGS='$(STRICT)' \
		>/dev/null

lint-userspace:
	+$(MAKE) BUILD=$(BUILD)/lint CFLAGS='$(CFLAGS) $(STRICT)' SAN_CFLAGS= all-programs

all-programs: userspace $(filter $(BUILD)/%,$(HOST_TESTS) $(QEMU_TESTS) $(LINT_PROGRAMS) \
		$(foreach test,$(GUEST_TESTS),$(call program-of,$(test))))

lint-python:
	$(PYTHON) -m flake8 --max-line-length 100 $(PYTHON_FILES)
	$(PYTHON) -m mypy --cache-dir $(BUILD)/lint/mypy --no-error-summary \
		--disallow-untyped-defs --ignore-missing-imports \
		$(filter-out selftests/%,$(PYTHON_FILES)) selftests/run_tests.py

lint-shell:
	shellcheck --external-sources $(SHELL_FILES)

lint-spdx:
	! grep -L 'SPDX-License-Identifier: GPL-2.0-only OR MIT' \
		$(filter %.c %.h %.py %.mk %.conf %.lua %.rules,$(SOURCE_FILES)) $(SHELL_FILES) | \
		sed 's/$$/: no SPDX line/' | grep .

lint-links:
	selftests/check_links.py README.md Documentation/*.md Documentation/*/*.md

# For editors. kbuild compiles links to the sources, so the sources' own names are put back.
COMMANDS := $(abspath $(BUILD))/commands
compile_commands.json:
	$(call need,$(LINT_PACKAGES) bear)
	@rm -rf $(COMMANDS) && mkdir -p $(COMMANDS)
	+@bear --output $(COMMANDS)/$@ -- $(SUBMAKE) -s BUILD=$(COMMANDS) CFLAGS=-O0 SAN_CFLAGS= \
		all-programs module-6.12
	@sed 's|$(COMMANDS)/module/6.12/|$(CURDIR)/|' $(COMMANDS)/$@ >$@

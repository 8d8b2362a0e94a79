# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# Installing, removing and packaging.

install_targets := install-module install-plugins install-command install-service install-desktop \
		   install-library install-dkms uninstall install-aloop install-aloop-dkms \
		   uninstall-aloop
.PHONY: install install-userspace $(install_targets) deb need-alsa

# alsa-lib looks for plugins only under its own prefix, so that is the default.
alsa-variable = $(shell pkg-config --variable=$1 alsa 2>/dev/null)
ALSA_PREFIX := $(or $(call alsa-variable,prefix),/usr)
MULTIARCH = $(shell $(CC) -print-multiarch 2>/dev/null)
ALSA_LIBDIR := $(or $(call alsa-variable,libdir),/usr/lib/$(MULTIARCH))
PREFIX ?= $(ALSA_PREFIX)

$(install_targets): export DESTDIR := $(DESTDIR)
$(install_targets): export PREFIX := $(PREFIX)
$(install_targets): export ALSA_PREFIX := $(ALSA_PREFIX)
$(install_targets): export ALSA_LIBDIR := $(ALSA_LIBDIR)
$(install_targets): export LIBDIR := $(LIBDIR)
$(install_targets): export SONAME := $(SONAME)
$(install_targets): export ALSA_CONF := $(ALSA_CONF)
$(install_targets): export POLYRATE_VERSION := $(POLYRATE_VERSION)

install: all install-module install-desktop install-library \
	 $(if $(HAVE_ALSA),install-userspace install-service)

install-module: module
	@$(SCRIPTS)/install module $(MODULE)

install-userspace: install-plugins install-command install-library

install-plugins: userspace
	@$(SCRIPTS)/install plugins $(ALSA_PLUGINS) $(ALSA_PLUGIN_ALIASES:%=$(BUILD)/alsa/%)

install-command: command
	@$(SCRIPTS)/install command $(COMMAND_PROGRAMS)

install-library: library
	@$(SCRIPTS)/install library $(SHARED_LIB) $(STATIC_LIB)

install-service:
	@$(SCRIPTS)/install service

install-desktop:
	@$(SCRIPTS)/install desktop

install-dkms: install-desktop
	@$(SCRIPTS)/install dkms polyrate $(MODULE_SOURCES)

uninstall:
	@$(SCRIPTS)/install remove

install-aloop: aloop
	@$(SCRIPTS)/install module $(ALOOP_MODULE)

install-aloop-dkms:
	@$(SCRIPTS)/install dkms polyrate-aloop $(MODULE_SOURCES)

uninstall-aloop:
	@$(SCRIPTS)/install remove_aloop

$(ALSA_PLUGINS): | need-alsa
need-alsa:
	@$(if $(HAVE_ALSA),true,echo "No alsa-lib headers: install libasound2-dev and pkg-config." \
		>&2; false)

deb:
	$(call need,build-essential debhelper dh-dkms)
	@$(SCRIPTS)/build-deb $(BUILD)/deb $(POLYRATE_VERSION)

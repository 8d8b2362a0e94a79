# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# "make userspace". $(BUILD)/alsa can serve as ALSA_PLUGIN_DIR.

.PHONY: userspace

ALSA_RATE := libasound_module_rate_polyrate.so
ALSA_PCM := libasound_module_pcm_polyrate.so
ALSA_PLUGIN_ALIASES := $(patsubst %,libasound_module_rate_polyrate_%.so, \
			 fast standard best lowdelay lagrange spline minphase)
ALSA_PLUGINS := $(addprefix $(BUILD)/alsa/,$(ALSA_RATE) $(ALSA_PCM))
ALSA_CONF := userspace/alsa/50-polyrate.conf

ALSA_CFLAGS = $(shell pkg-config --cflags alsa)
ALSA_PLUGIN_CFLAGS = $(ALSA_CFLAGS) -Iuserspace/alsa -Idrivers/polyrate/core -fPIC -DPIC -pthread
ALSA_LIBS = $(shell pkg-config --libs alsa)

# $(call alsa-plugins,FOLDER) names all that alsa-lib may look for there.
alsa-plugins = $(addprefix $1/,$(notdir $(ALSA_PLUGINS)) $(ALSA_PLUGIN_ALIASES))

# $(eval $(call alsa-plugin-rules,FOLDER,CORE LIBRARY,MORE FLAGS))
define alsa-plugin-rules
$1/$(ALSA_RATE): $(wildcard userspace/alsa/rate/*.[ch]) drivers/polyrate/core/samples/sample.h
$1/$(ALSA_PCM): $(wildcard userspace/alsa/pcm/*.[ch])
$1/$(ALSA_RATE) $1/$(ALSA_PCM): $(addprefix userspace/alsa/,common.c common.h exports.map) $2
	@mkdir -p $$(@D)
	$$(CC) $$(USER_CFLAGS) $$(ALSA_PLUGIN_CFLAGS) -shared $3 \
		$$(LDFLAGS) -Wl,--version-script=userspace/alsa/exports.map -o $$@ \
		$$(filter %.c,$$^) $2 $$(ALSA_LIBS)

$(addprefix $1/,$(ALSA_PLUGIN_ALIASES)): | $1/$(ALSA_RATE)
	ln -sf $(ALSA_RATE) $$@
endef

$(eval $(call alsa-plugin-rules,$(BUILD)/alsa,$(CORE_LIB),-z defs))

userspace: $(call alsa-plugins,$(BUILD)/alsa)

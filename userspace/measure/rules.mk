# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# "make bench", "make bench-page", "make bench-arm" and "make report". They link the shipped core.

.PHONY: bench bench-page bench-arm report run-bench run-bench-page run-bench-arm run-report

MEASURE := $(BUILD)/measure
# The tests use it too.
ANALYSER := $(wildcard userspace/measure/analyse*.c)
PEERS := soxr samplerate speexdsp libswresample libavutil libspa-0.2
PEER_PACKAGES := libsoxr-dev libsamplerate0-dev libspeexdsp-dev libswresample-dev \
		 libspa-0.2-dev libspa-0.2-modules
PLOT_PACKAGES := python3-numpy python3-matplotlib python3-pil
BENCH_PACKAGES += $(PEER_PACKAGES) python3 sox time
REPORT_PACKAGES += $(PEER_PACKAGES) $(PLOT_PACKAGES) alsa-utils

LINT_PROGRAMS += $(MEASURE)/bench $(MEASURE)/survey

MEASURE_SHARED := $(MEASURE)/converter.o $(MEASURE)/probe.o \
	$(patsubst userspace/%.c,$(BUILD)/%.o,$(ANALYSER) $(wildcard userspace/measure/engines/*.c))
MEASURE_PLUGIN = $(BUILD)/alsa/libasound_module_rate_polyrate.so
# The last release before the cascade, over which the targets ask for a gain
RELEASE_COMMIT := 53144d2
RELEASE_ENGINE := $(MEASURE)/release/engine.so
IF_RELEASE = $(if $(shell git rev-parse -q --verify $(RELEASE_COMMIT)^{commit} 2>/dev/null), \
		  $(RELEASE_ENGINE))
PEER_VERSIONS = $(shell for peer in $(filter-out libspa-%,$(PEERS)); do \
	printf '%s %s, ' $$peer $$(pkg-config --modversion $$peer); done; \
	printf 'PipeWire %s' $$(dpkg-query -W -f '$${source:Upstream-Version}' libspa-0.2-modules))

$(MEASURE)/%.o: userspace/measure/%.c $(wildcard userspace/measure/*.h) $(CORE_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(USER_CFLAGS) -Iuserspace/measure $(shell pkg-config --cflags alsa $(PEERS)) \
		$(MEASURE_CFLAGS) -c -o $@ $<

$(MEASURE)/bench.o: MEASURE_CFLAGS = -DPEER_VERSIONS='"$(PEER_VERSIONS)"'
$(MEASURE)/converter.o: MEASURE_CFLAGS = -DRELEASE_FILE='"$(abspath $(RELEASE_ENGINE))"'
$(MEASURE)/engines/core.o: MEASURE_CFLAGS = -fPIC
$(MEASURE)/engines/plugin.o: MEASURE_CFLAGS = -DPLUGIN_FILE='"$(abspath $(MEASURE_PLUGIN))"'
$(MEASURE)/engines/pipewire.o: MEASURE_CFLAGS = \
	-DSPA_FOLDER='"$(shell pkg-config --variable=plugindir libspa-0.2)"'
$(MEASURE)/engines/floats.o: MEASURE_CFLAGS = -O3 -ffast-math

$(MEASURE)/bench: $(addprefix $(MEASURE)/,limits.o targets.o timing.o) | $(MEASURE_PLUGIN)
$(MEASURE)/bench $(MEASURE)/survey: %: %.o $(MEASURE_SHARED) $(CORE_LIB)
	$(CC) $(LDFLAGS) -o $@ $(filter %.o,$^) $(CORE_LIB) $(shell pkg-config --libs alsa $(PEERS)) \
		-ldl -lm

$(RELEASE_ENGINE): $(MEASURE)/engines/core.o
	@mkdir -p $(@D)
	git archive $(RELEASE_COMMIT) | tar -xC $(@D)
	$(MAKE) -C $(@D) BUILD=build build/lib/libpolyrate.a
	$(CC) $(LDFLAGS) -shared -Wl,-Bsymbolic -o $@ $< $(@D)/build/lib/libpolyrate.a

bench:
	$(call need,$(BENCH_PACKAGES))
	+@$(SUBMAKE) -s run-bench

run-bench: $(MEASURE)/bench command | $(IF_RELEASE)
	$(if $(filter mix convert,$(ARGS)),,@$(MEASURE)/bench $(ARGS))
	$(if $(filter-out mix,$(ARGS)),,@$(MIX_BENCH))
	$(if $(filter-out convert,$(ARGS)),,@userspace/measure/convert_bench.py $(COMMAND))

bench-page:
	$(call need,$(BENCH_PACKAGES) $(PLOT_PACKAGES))
	+@$(SUBMAKE) -s run-bench-page

run-bench-page: $(MEASURE)/bench | $(IF_RELEASE)
	@$< | tee $(MEASURE)/bench.md
	@userspace/measure/bench_page.py $(MEASURE)/bench.md Documentation/performance.md README.md

bench-arm:
	$(call need,$(ARM_PACKAGES) $(PLOT_PACKAGES) llvm)
	+@$(SUBMAKE) -s run-bench-arm

run-bench-arm: $(foreach cpu,aarch64 arm,$(BUILD)/selftests/portability/$(cpu)/digest)
	@userspace/measure/arm_cycles.py $^ Documentation/performance.md

report:
	$(call need,$(REPORT_PACKAGES))
	+@$(SUBMAKE) -s run-report

run-report: $(MEASURE)/survey
	@userspace/measure/report.py $< $(BUILD)/report Documentation/quality.md

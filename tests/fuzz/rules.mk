# `make fuzz` runs a libFuzzer target for each parser under ASan and UBSan, for FUZZ_SECONDS each;
# `make fuzz ONLY=word` runs those whose name holds the word. It needs clang. The corpora and any
# findings stay in $(FUZZ); `$(FUZZ)/bin/NAME FILE` runs one input again.

FUZZ := $(BUILD)/fuzz
FUZZ_CC ?= clang
FUZZ_SECONDS ?= 600
FUZZ_FLAGS := -O1 -g -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
FUZZ_NAMES := $(call only,$(patsubst tests/fuzz/%_fuzz.c,%,$(wildcard tests/fuzz/*_fuzz.c)))
FUZZ_SOURCES := $(filter-out lib/tessellate/% lib/plot/% lib/cloud/slice/%,$(LIBRARY_SOURCES))
FUZZ_OBJECTS := $(FUZZ_SOURCES:%.c=$(FUZZ)/obj/%.o) $(FUZZ)/obj/tests/fuzz/checks.o

.PHONY: fuzz fuzz-programs $(FUZZ_NAMES:%=fuzz-%)

fuzz: $(FUZZ_NAMES:%=fuzz-%)

fuzz-programs: $(FUZZ_NAMES:%=$(FUZZ)/bin/%)

$(FUZZ_NAMES:%=fuzz-%): fuzz-%: $(FUZZ)/bin/% $(FUZZ)/seeds/made
	@mkdir -p $(FUZZ)/corpus/$*
	$< -max_total_time=$(FUZZ_SECONDS) -timeout=25 -rss_limit_mb=2048 \
		-max_len=16384 -dict=tests/fuzz/words.dict -artifact_prefix=$(FUZZ)/$*- \
		$(FUZZ)/corpus/$* $(FUZZ)/seeds/$* $(wildcard tests/fuzz/cases/$*)

$(FUZZ)/seeds/made: tests/fuzz/make-seeds.sh $(FUZZ)/write_scans $(FUZZ)/write_lidar | all
	PATH=$(abspath $(BUILD))/bin:$(abspath $(FUZZ)):$$PATH sh $< $(@D)
	@touch $@

$(FUZZ)/write_scans: $(call objects,tests/fuzz/write_scans.c tests/unit/support/scans.c)
	@mkdir -p $(@D)
	$(Q)$(LINK) -o $@ $^

# Also for the tests of the tools, and for the benchmarks.
check-programs bench-programs: $(FUZZ)/write_lidar

$(FUZZ)/write_lidar: $(call objects,tests/fuzz/write_lidar.c tests/unit/support/lidar_files.c) $(LIBRARY)
	@mkdir -p $(@D)
	$(Q)$(LINK) -o $@ $^ $(LIBS)

$(FUZZ)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(Q)$(FUZZ_CC) $(filter-out $(OPENMP),$(LANGUAGE)) $(FUZZ_FLAGS) -fsanitize=fuzzer-no-link \
		-Itests/unit -MMD -MP -c -o $@ $<

$(FUZZ)/library.a: $(FUZZ_OBJECTS) $(BUILD)/lapack.o
	@rm -f $@
	@$(AR) qcs $@ $^

$(FUZZ_NAMES:%=$(FUZZ)/bin/%): $(FUZZ)/bin/%: $(FUZZ)/obj/tests/fuzz/%_fuzz.o \
		$(FUZZ)/obj/tests/unit/support/lidar_files.o $(FUZZ)/library.a
	@mkdir -p $(@D)
	$(Q)$(FUZZ_CC) $(FUZZ_FLAGS) -fsanitize=fuzzer -o $@ $^ $(OPENMP) $(LIBS)

# The same targets in the ordinary build, for cli/stored_inputs_test.sh.
REPLAYERS := $(patsubst tests/fuzz/%_fuzz.c,$(BUILD)/replay/%,$(wildcard tests/fuzz/*_fuzz.c))

check-programs: $(if $(findstring stored_inputs,$(CLI_TESTS)),$(REPLAYERS) $(FUZZ)/write_scans)

$(REPLAYERS): $(BUILD)/replay/%: $(BUILD)/obj/tests/fuzz/%_fuzz.o \
		$(call objects,tests/fuzz/replay.c tests/fuzz/checks.c tests/unit/support/lidar_files.c) \
		$(LIBRARY)
	@mkdir -p $(@D)
	$(Q)$(LINK) -o $@ $^ $(LIBS)

-include $(wildcard $(FUZZ_OBJECTS:.o=.d))

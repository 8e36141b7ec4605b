# `make bench` runs each NAME_bench.sh, and `make bench ONLY=word` those whose name holds the word.
# Each NAME.c here becomes a program on the scripts' PATH, linked with the library.

BENCH_PROGRAMS := $(patsubst tests/%.c,$(BUILD)/%,$(wildcard tests/bench/*.c))
BENCH_SCRIPTS := $(call only,$(sort $(notdir $(wildcard tests/bench/*_bench.sh))))

.PHONY: bench bench-deps bench-programs

bench: all bench-programs
	@STRAK_BUILD=$(abspath $(BUILD)) bash tests/bench/run $(BENCH_SCRIPTS:%=tests/bench/%)

bench-programs: $(BENCH_PROGRAMS)

bench-deps:
	@sh .ci/deps bench

$(BENCH_PROGRAMS): $(BUILD)/bench/%: $(BUILD)/obj/tests/bench/%.o $(LIBRARY)
	@mkdir -p $(@D)
	$(Q)$(LINK) -o $@ $^ $(LIBS)

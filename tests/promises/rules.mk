# Programs that see strak.h alone, as C99, for cli/promises_test.sh: one for each release, and the
# examples.

CLIENT_SOURCES := $(wildcard tests/promises/*.c tests/examples/*.c)
CLIENTS := $(CLIENT_SOURCES:tests/%.c=$(BUILD)/clients/%)

check-programs: $(if $(findstring promises,$(CLI_TESTS)),$(CLIENTS))

$(BUILD)/clients/strak.h: lib/strak.h
	@mkdir -p $(@D)
	@cp $< $@

$(CLIENTS): $(BUILD)/clients/%: tests/%.c $(BUILD)/clients/strak.h $(LIBRARY)
	@mkdir -p $(@D)
	$(Q)$(LINK) -std=c99 -Wpedantic $(TEST_WARNINGS) -I$(BUILD)/clients -o $@ $< $(LIBRARY) $(LIBS)

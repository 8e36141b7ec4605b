# Copies of the tools in which an allocation can be made to fail, for cli/faults_test.sh.

FAULTY_PROGRAMS := $(TOOLS:%=$(BUILD)/faulty/%)

check: $(if $(findstring faults,$(CLI_TESTS)),$(FAULTY_PROGRAMS))

$(FAULTY_PROGRAMS): $(BUILD)/faulty/%: $(BUILD)/obj/cmd/%.o \
		$(BUILD)/obj/tests/faults/allocator.o $(COMMON) $(LIBRARY)
	@mkdir -p $(@D)
	$(Q)$(LINK) -Wl,--wrap=calloc,--wrap=realloc -o $@ $^ $(LIBS)

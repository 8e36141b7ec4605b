# Copies of the tools in which an allocation or a sync can be made to fail, for cli/faults*_test.sh.
# They need a linker that has --wrap.

FAULTY_PROGRAMS := $(TOOLS:%=$(BUILD)/faulty/%)
WRAPPED := calloc realloc fsync strak_cgroup_limits
WRAP := -Wl,--wrap=
WRAPPING = $(call once,WRAPPING,$(call if_links,$(WRAPPED:%=$(WRAP)%)))

check-programs: $(if $(findstring faults,$(CLI_TESTS)),$(FAULTY_PROGRAMS))

$(FAULTY_PROGRAMS): $(BUILD)/faulty/%: $(BUILD)/obj/cmd/%.o \
		$(call objects,tests/faults/allocator.c tests/faults/system.c) $(COMMON) $(LIBRARY)
	@mkdir -p $(@D)
	$(Q)$(if $(WRAPPING),$(LINK) $(WRAPPING) -o $@ $^ $(LIBS),:)

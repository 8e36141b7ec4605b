# Each unit/*/NAME_test.c is a Check program; each cli/NAME_test.sh drives the built tools.
# `make check ONLY=word` runs those whose path holds the word.

only = $(if $(ONLY),$(foreach path,$(1),$(if $(findstring $(ONLY),$(path)),$(path))),$(1))
UNIT_SOURCES := $(call only,$(sort $(wildcard tests/unit/*_test.c tests/unit/*/*_test.c)))
UNIT_PROGRAMS := $(UNIT_SOURCES:tests/%.c=$(BUILD)/%)
CLI_TESTS := $(call only,$(sort $(wildcard tests/cli/*_test.sh)))
SUPPORT := $(BUILD)/libsupport.a
# Tables of examples leave their last fields out.
TEST_WARNINGS := -Wall -Wextra -Wno-missing-field-initializers \
	$(filter -Wno-% -Werror,$(WARNINGS))

CHECK_LIBS ?= $$(pkg-config --libs check)

.PHONY: check check-programs list-tests sanitize

check-programs: all $(UNIT_PROGRAMS)

list-tests:
	@printf '%s\n' $(UNIT_PROGRAMS) $(CLI_TESTS)

check: check-programs
	@STRAK_BUILD=$(abspath $(BUILD)) bash tests/run $(UNIT_PROGRAMS) $(CLI_TESTS)

$(BUILD)/obj/tests/%.o: tests/%.c | $(AFTER_DEPS)
	@mkdir -p $(@D)
	$(Q)$(COMPILE) $(TEST_WARNINGS) -Itests/unit -c -o $@ $<

$(SUPPORT): $(call objects,$(wildcard tests/unit/support/*.c))

$(BUILD)/unit/%: $(BUILD)/obj/tests/unit/%.o $(SUPPORT) $(LIBRARY)
	@mkdir -p $(@D)
	$(Q)$(LINK) -o $@ $^ $(CHECK_LIBS) $(LIBS)

# The same tests on a build of their own. Any finding ends its program with status 99.
# Check does not fork here: LLVM's OpenMP leaks in a child, and each child costs a search for leaks.
SANITIZERS := -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
# Linking their run-time libraries takes GNU ld longer than it takes lld.
USE_LLD := -fuse-ld=lld
# Clang 14 misjudges glibc's thread-local blocks now and then, and its search for leaks crashes.
sanitize:
	@CK_FORK=no ASAN_OPTIONS=exitcode=99:intercept_tls_get_addr=0 \
		UBSAN_OPTIONS=exitcode=99:print_stacktrace=1 \
		$(MAKE) --no-print-directory check BUILD=$(BUILD)/sanitize \
		CFLAGS='-O1 -g1 -fno-omit-frame-pointer $(SANITIZERS)' \
		LDFLAGS='$(LDFLAGS) $(if $(IS_CLANG),$(call if_links,$(USE_LLD)))'

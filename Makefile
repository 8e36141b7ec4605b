# strak: see README.md for the targets and strak-hacking(7) for the layout.

VERSION := $(shell sed -n 's/^\#define STRAK_VERSION "\(.*\)"/\1/p' lib/strak.h)
BUILD ?= build
PREFIX ?= /usr/local
CFLAGS ?= -O2 -g
OPENMP ?= -fopenmp
LAPACK_LIBS ?= -llapack -lblas

WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wstrict-prototypes \
	-Wmissing-prototypes -Wcast-qual -Wformat=2 -Wundef -Wvla -Wwrite-strings \
	$(if $(OPENMP),,-Wno-unknown-pragmas) $(if $(WERROR),-Werror)
# No fused multiply-add: results must not depend on the compiler or the processor.
LANGUAGE := -std=c11 -D_XOPEN_SOURCE=700 -D_FILE_OFFSET_BITS=64 -ffp-contract=off \
	-fno-math-errno -Ilib -Icmd $(OPENMP)
COMPILE = $(CC) $(LANGUAGE) $(CPPFLAGS) $(CFLAGS) $(TUNING) -ffunction-sections -MMD -MP
# With --as-needed, a tool that solves nothing does not load LAPACK.
LINK = $(CC) $(CFLAGS) $(LDFLAGS) -Wl,--gc-sections -Wl,--as-needed $(OPENMP)
LIBS = $(LAPACK_LIBS) -lz -lm

LIBRARY_SOURCES := $(sort $(wildcard lib/*.c lib/*/*.c lib/*/*/*.c))
COMMON_SOURCES := $(sort $(wildcard cmd/common/*.c))
TOOLS := $(sort $(basename $(notdir $(wildcard cmd/*.c))))
PROGRAMS := $(TOOLS:%=$(BUILD)/bin/%)
LIBRARY := $(BUILD)/libstrak.a
COMMON := $(BUILD)/libcommon.a
objects = $(1:%.c=$(BUILD)/obj/%.o)

# A source with the line "/* Hot: built with -O3. */" gets that, unless CFLAGS asks for less than -O2.
HOT_SOURCES := $(shell grep -l '^/\* Hot: built with -O3' $(LIBRARY_SOURCES))
$(call objects,$(HOT_SOURCES)): TUNING = $(if $(filter -O2,$(CFLAGS)),-O3)

.DEFAULT_GOAL := all
.PHONY: all clean deps lint format
.DELETE_ON_ERROR:
.SECONDARY:

all: $(LIBRARY) $(COMMON) $(PROGRAMS)

# `make -j deps check` must not compile before the packages are there.
AFTER_DEPS := $(filter deps,$(MAKECMDGOALS))

deps:
	@sh .ci/deps build

$(BUILD)/obj/%.o: %.c | $(AFTER_DEPS)
	@mkdir -p $(@D)
	$(COMPILE) $(WARNINGS) -c -o $@ $<

$(LIBRARY): $(call objects,$(LIBRARY_SOURCES))
$(COMMON): $(call objects,$(COMMON_SOURCES))
$(BUILD)/%.a:
	@rm -f $@
	@$(AR) qcs $@ $^

# A tool is cmd/NAME.c and whatever stands in cmd/NAME/.
.SECONDEXPANSION:
$(BUILD)/bin/%: $(BUILD)/obj/cmd/%.o $$(call objects,$$(wildcard cmd/$$*/*.c)) $(COMMON) $(LIBRARY)
	@mkdir -p $(@D)
	$(LINK) -o $@ $^ $(LIBS)

lint:
	@bash .ci/lint $(FILES)

format:
	find cmd lib tests -name '*.[ch]' -exec clang-format -i {} +

clean:
	rm -rf $(BUILD)

include tests/rules.mk $(wildcard tests/*/rules.mk)
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)

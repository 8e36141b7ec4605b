# strak: see README.md for the targets and strak-hacking(7) for the layout.

VERSION := $(shell sed -n 's/^\#define STRAK_VERSION "\(.*\)"/\1/p' lib/strak.h)
BUILD ?= build
CFLAGS ?= -O2 -g
OPENMP ?= -fopenmp
# A LAPACK to link in place of the built-in one; see lib/linalg/rules.mk.
LAPACK_LIBS ?=

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
# Goes before each installed tool's name: GMT, for one, also has a `project`.
PROGRAM_PREFIX ?=

WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wstrict-prototypes \
	-Wmissing-prototypes -Wcast-qual -Wformat=2 -Wundef -Wvla -Wwrite-strings \
	$(if $(OPENMP),,-Wno-unknown-pragmas) $(if $(WERROR),-Werror)
# No fused multiply-add: results must not depend on the compiler or the processor.
LANGUAGE := -std=c11 -D_XOPEN_SOURCE=700 -D_FILE_OFFSET_BITS=64 -ffp-contract=off \
	-fno-math-errno -Ilib -Icmd $(OPENMP)
COMPILE = $(CC) $(LANGUAGE) $(CPPFLAGS) $(CFLAGS) $(TUNING) -ffunction-sections -MMD -MP
LINK = $(CC) $(CFLAGS) $(LDFLAGS) $(TRIMMING) $(OPENMP)
LIBS = $(or $(LAPACK_LIBS),$(shell cat $(BUILD)/lapack.o.libs)) -lz -ldl -lm

# Probes of the compiler run once, when first needed, which is after `deps`.
once = $(eval $(1) := $$(strip $$(2)))$($(1))
# The flags $(1), if a program links with them.
if_links = $(shell mkdir -p $(BUILD) && echo 'int main(void) { return 0; }' | \
	$(CC) $(LDFLAGS) -o $(BUILD)/probe -x c - -x none $(1) >/dev/null 2>&1 && echo '$(1)'; \
	rm -f $(BUILD)/probe)
# A tool drops the code and the shared libraries that it does not use, where the linker can.
TRIM_FLAGS := -Wl,--gc-sections -Wl,--as-needed
TRIMMING = $(call once,TRIMMING,$(foreach flag,$(TRIM_FLAGS),$(call if_links,$(flag))))
# gcc's OpenMP reads its settings as it is loaded. Linked in, it starts after a tool has given its
# defaults; see cmd/common/threads.c.
TAKE_OPENMP := -Wl,-u,GOMP_parallel
IS_CLANG = $(shell echo __clang__ | $(CC) -E -P -x c - | grep -x 1)
OPENMP_ARCHIVE ?= $(call once,OPENMP_ARCHIVE,$(if $(OPENMP),$(if $(IS_CLANG),,$(filter %.a, \
	$(call if_links,$(TAKE_OPENMP) $(shell $(CC) -print-file-name=libgomp.a) $(OPENMP) -ldl)))))

# V=1 shows the commands.
Q := $(if $(filter 1,$(V)),,@)
# One job for each processor, unless -j says otherwise or the goals may depend on their order.
GIVEN_JOBS := $(filter -j% --jobs%,$(MAKEFLAGS) $(shell echo " $$MAKEFLAGS"))
ifeq ($(MAKELEVEL)$(word 2,$(filter-out deps,$(MAKECMDGOALS)))$(GIVEN_JOBS),0)
MAKEFLAGS += -j$(shell nproc 2>/dev/null || getconf _NPROCESSORS_ONLN 2>/dev/null || echo 1)
endif

LAPACK_SOURCES := lib/linalg/lapack.c lib/linalg/lapack_runtime.c
LIBRARY_SOURCES := $(filter-out $(LAPACK_SOURCES), \
	$(sort $(wildcard lib/*.c lib/*/*.c lib/*/*/*.c lib/*/*/*/*.c)))
COMMON_SOURCES := $(sort $(wildcard cmd/common/*.c))
TOOLS := $(sort $(basename $(notdir $(wildcard cmd/*.c))))
PROGRAMS := $(TOOLS:%=$(BUILD)/bin/%)
LIBRARY := $(BUILD)/libstrak.a
COMMON := $(BUILD)/libcommon.a
objects = $(1:%.c=$(BUILD)/obj/%.o)

# A source with the line "/* Hot: built with -O3. */" gets that, unless CFLAGS asks for less than -O2.
HOT_SOURCES := $(shell grep -l '^/\* Hot: built with -O3' $(LIBRARY_SOURCES))
$(call objects,$(HOT_SOURCES)): TUNING = $(if $(filter -O2,$(CFLAGS)),-O3)
$(call objects,cmd/common/threads.c): TUNING = $(if $(OPENMP_ARCHIVE),-DOPENMP_LINKED_IN)

.DEFAULT_GOAL := all
.PHONY: all clean demo deps dist format install lint uninstall
.DELETE_ON_ERROR:
.SECONDARY:

all: $(LIBRARY) $(COMMON) $(PROGRAMS)

# `make -j deps check` must not compile before the packages are there.
AFTER_DEPS := $(filter deps,$(MAKECMDGOALS))

deps:
	@sh .ci/deps build $(BUILD)

# LASzip from conda-forge, if `deps` put it here. The tools find it by their own place, also once
# installed; test programs and nested builds are told.
BUNDLED := liblaszip.so.8 libstdc++.so.6 libgcc_s.so.1
export STRAK_LASZIP ?= $(realpath $(BUILD)/lib/strak/liblaszip.so.8)

# A first build says that it has begun, and nothing more.
$(BUILD)/obj: | $(AFTER_DEPS)
	@echo "Building in $(BUILD); V=1 shows the commands."
	@mkdir -p $@

$(BUILD)/obj/%.o: %.c | $(AFTER_DEPS) $(BUILD)/obj
	@mkdir -p $(@D)
	$(Q)$(COMPILE) $(WARNINGS) -c -o $@ $<

$(LIBRARY): $(call objects,$(LIBRARY_SOURCES))
$(COMMON): $(call objects,$(COMMON_SOURCES))
$(BUILD)/%.a:
	@rm -f $@
	$(Q)$(AR) qcs $@ $^

$(BUILD)/bin/%: $(BUILD)/obj/cmd/%.o $(COMMON) $(LIBRARY)
	@mkdir -p $(@D)
	$(Q)$(LINK) -o $@ $^ $(OPENMP_ARCHIVE) $(LIBS)

# It also leaves the files that the examples of the README and the manual use.
demo: all
	@mkdir -p $(BUILD)/demo
	@cd $(BUILD)/demo && export PATH="$(abspath $(BUILD))/bin:$$PATH" PROGRAM_PREFIX= && \
		sh "$(CURDIR)/tests/examples/make-data.sh" && sh "$(CURDIR)/tests/examples/demo.sh"

# Calls $(1) with the mode, source and place of each installed file.
EXAMPLES := $(filter-out %/rules.mk,$(wildcard tests/examples/*.* tests/examples/*/*))
installed_files = \
	$(foreach tool,$(TOOLS), \
		$(call $(1),755,$(BUILD)/bin/$(tool),$(BINDIR)/$(PROGRAM_PREFIX)$(tool)) \
		$(call $(1),644,man/$(tool).1,$(MANDIR)/man1/$(PROGRAM_PREFIX)$(tool).1) \
		$(call $(1),644,cmd/completion.bash,$(DATADIR)/bash-completion/completions/$(PROGRAM_PREFIX)$(tool))) \
	$(foreach section,3 5 7,$(foreach page,$(wildcard man/*.$(section)), \
		$(call $(1),644,$(page),$(MANDIR)/man$(section)/$(notdir $(page))))) \
	$(foreach file,$(EXAMPLES),$(call $(1),644,$(file),$(DATADIR)/strak/$(file:tests/%=%))) \
	$(call $(1),644,$(LIBRARY),$(LIBDIR)/libstrak.a) \
	$(call $(1),644,lib/strak.h,$(INCLUDEDIR)/strak.h) \
	$(call $(1),644,$(BUILD)/strak.pc,$(LIBDIR)/pkgconfig/strak.pc)
define copy_file
@to="$(DESTDIR)$(3)" && (umask 022 && mkdir -p "$${to%/*}") && install -m $(1) $(2) "$$to"

endef
define remove_file
@rm -f "$(DESTDIR)$(3)"

endef

install: all
	@sed -e 's|@LIBDIR@|$(LIBDIR)|' -e 's|@INCLUDEDIR@|$(INCLUDEDIR)|' -e 's|@VERSION@|$(VERSION)|' \
		-e 's|@LIBS@|$(OPENMP) $(LIBS)|' lib/strak.pc.in >$(BUILD)/strak.pc
	$(call installed_files,copy_file)
	$(foreach file,$(BUNDLED),$(if $(realpath $(BUILD)/lib/strak/$(file)), \
		$(call copy_file,644,$(BUILD)/lib/strak/$(file),$(BINDIR)/../lib/strak/$(file))))
	@rm -f $(BUILD)/strak.pc
	@echo "Installed under $(DESTDIR)$(PREFIX); start with 'man strak'."

uninstall:
	$(call installed_files,remove_file)
	$(foreach file,$(BUNDLED),$(call remove_file,,,$(BINDIR)/../lib/strak/$(file)))
	@find "$(DESTDIR)$(DATADIR)/strak" "$(DESTDIR)$(BINDIR)/../lib/strak" -depth -type d -empty -delete \
		2>/dev/null || true

# With GNU tar, the same sources give the same bytes. Any other tar packs them as they are.
GNU_TAR_FLAGS = --sort=name --owner=0 --group=0 --numeric-owner --mode=u+rw,go=rX \
	--mtime="$$(sed -n 's/^\.Dd \(.*\)/\1 UTC/p' "$(CURDIR)/man/strak-spline.5")"
RELEASE := strak-$(VERSION)
dist:
	$(Q)rm -rf $(BUILD)/$(RELEASE) && mkdir -p $(BUILD)/$(RELEASE)
	$(Q)cp -RP .ci .clang-format .clang-tidy .gitignore Makefile README.md cmd lib man tests \
		$(BUILD)/$(RELEASE)
	$(Q)cd $(BUILD) && find $(RELEASE) -name __pycache__ -prune -exec rm -rf {} + && \
		{ tar $(GNU_TAR_FLAGS) -cf $(RELEASE).tar $(RELEASE) 2>/dev/null || \
			tar -cf $(RELEASE).tar $(RELEASE); } && \
		gzip -nf $(RELEASE).tar && rm -rf $(RELEASE)
	@echo "Made $(BUILD)/$(RELEASE).tar.gz"

lint:
	@bash .ci/lint $(FILES)

format:
	find cmd lib tests -name '*.[ch]' -exec clang-format -i {} +

clean:
	rm -rf $(BUILD)

include lib/linalg/rules.mk lib/plot/report/rules.mk tests/rules.mk $(wildcard tests/*/rules.mk)
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)

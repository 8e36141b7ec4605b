# The library carries the few routines of the reference LAPACK that it calls. They need no loading,
# start no threads, allocate nothing and round alike on every processor; OpenBLAS does none of this,
# and is no faster on matrices so small. Their names are made local, so a program may link any
# other LAPACK beside libstrak.a.
#
# With LAPACK_LIBS, or where the archives are missing, are OpenBLAS's or do not link with
# lapack_runtime.c alone, the programs link a LAPACK in the usual way.

# Debian has a folder for the reference libraries.
find_archive = $(firstword $(filter /%,$(foreach path,$(1)/lib$(1).a lib$(1).a, \
	$(shell $(CC) -print-file-name=$(path)))))
LAPACK_ARCHIVES ?= $(call find_archive,lapack) $(call find_archive,blas)
SYSTEM_LAPACK = $(or $(call if_links,-llapack -lblas),$(call if_links,-lopenblas),-llapack -lblas)
NM ?= nm
OBJCOPY ?= objcopy

$(call objects,$(LAPACK_SOURCES)): TUNING = -fno-lto

$(BUILD)/lapack.o: $(call objects,$(LAPACK_SOURCES))
	$(Q)if [ -z '$(strip $(LAPACK_LIBS))' ] && \
		$(CC) -r -nostdlib -o $@ $^ $(LAPACK_ARCHIVES) 2>/dev/null && \
		$(NM) $@ >$@.names && ! grep -q blas_memory_alloc $@.names && \
		echo 'int main(void) { return 0; }' | $(CC) $(CFLAGS) $(LDFLAGS) $(OPENMP) \
			-o $@.probe -x c - -x none $@ -lm 2>/dev/null && \
		$(OBJCOPY) --wildcard --keep-global-symbol='strak_*' $@; \
	then : >$@.libs; \
	else \
		cp $< $@ && echo '$(or $(LAPACK_LIBS),$(SYSTEM_LAPACK))' >$@.libs; \
	fi
	@rm -f $@.names $@.probe
	@[ ! -s $@.libs ] || echo "LAPACK is not built in; linking with $$(cat $@.libs)"

$(LIBRARY): $(BUILD)/lapack.o

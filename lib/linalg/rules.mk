# The library carries the few routines of the reference LAPACK that it calls. They need no loading,
# start no threads, allocate nothing and round alike on every processor; OpenBLAS does none of this,
# and is no faster on matrices so small. Their names are made local, so a program may link any
# other LAPACK beside libstrak.a.
#
# With LAPACK_LIBS, or where the archives are missing or want more of Fortran's run-time library
# than lapack_runtime.c has, the programs link a LAPACK in the usual way.

# Debian's places. The names without a folder may lead to OpenBLAS.
LAPACK_ARCHIVES ?= $(foreach name,lapack blas,$(shell $(CC) -print-file-name=$(name)/lib$(name).a))
SYSTEM_LAPACK = $(shell pkg-config --libs openblas 2>/dev/null || echo -llapack -lblas)
NM ?= nm
OBJCOPY ?= objcopy

$(call objects,$(LAPACK_SOURCES)): TUNING = -fno-lto

$(BUILD)/lapack.o: $(call objects,$(LAPACK_SOURCES))
	$(Q)if [ -z '$(strip $(LAPACK_LIBS))' ] && \
		$(CC) -r -nostdlib -o $@ $^ $(LAPACK_ARCHIVES) 2>/dev/null && \
		$(NM) -u $@ >$@.needs && ! grep -Eq '_gfortran|[a-z0-9]_$$' $@.needs && \
		$(OBJCOPY) --wildcard --keep-global-symbol='strak_*' $@; \
	then : >$@.libs; \
	else \
		cp $< $@ && echo '$(or $(LAPACK_LIBS),$(SYSTEM_LAPACK))' >$@.libs && \
		echo "LAPACK is not built in; linking with $$(cat $@.libs)"; \
	fi

$(LIBRARY): $(BUILD)/lapack.o

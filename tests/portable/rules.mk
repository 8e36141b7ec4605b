# `make portable` builds for arm64 and against musl, and runs the tests there; ONLY=word picks them
# by path, and SYSTEMS=arm64 or SYSTEMS=musl picks one system. ONLY=bytes only compares the output
# of small jobs. It needs apt.

SYSTEMS ?= arm64 musl

.PHONY: portable

portable: all $(BUILD)/fuzz/write_lidar
	@sh .ci/deps portable
	+@STRAK_BUILD=$(abspath $(BUILD)) MAKE='$(MAKE)' bash tests/portable/run $(SYSTEMS)

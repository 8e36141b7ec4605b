# `make cluster` runs the recipes of strak-cluster(7) under a Slurm and an sshd of its own.

.PHONY: cluster

cluster: $(BUILD)/bin/fitsurf $(BUILD)/bin/project $(BUILD)/fuzz/write_lidar
	@STRAK_BUILD=$(abspath $(BUILD)) bash tests/cluster/run

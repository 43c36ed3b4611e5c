# SPDX-License-Identifier: GPL-2.0
#
# The samples' structures and their twins, in the benchmark.

# A sample is a directory with a load.c.  Its device, if it has one, needs a kernel.
sample-dirs := $(dir $(wildcard samples/*/load.c))
sample-sources := samples/harness/run.c $(bench-src)/samples/registry.c \
	$(filter-out %/device.c %.mod.c,$(wildcard $(sample-dirs:%=%*.c)))

$(eval $(call program,bench-samples,release,$(sample-sources) $(bench-src)/samples/bench.c))
$(HOST_OUT)/bench-samples: $(BENCH_HARNESS)
BENCH_PROGRAMS += $(HOST_OUT)/bench-samples

HOST_TESTS += $(bench-src)/samples/bench-samples-smoke
$(bench-src)/samples/bench-samples-smoke: | $(HOST_OUT)/bench-samples

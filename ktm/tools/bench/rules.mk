# SPDX-License-Identifier: GPL-2.0
#
# The benchmark: one program for each adapter, all from the same workloads.
# Another rules.mk adds a program by linking $(BENCH_HARNESS) into it, and
# appending it to BENCH_PROGRAMS.

bench-src := $(TOOLS)/bench
bench-out := $(HOST_OUT)/bench
bench-adapters := ktm libitm $(if $(PEER),peer) spinlock rwlock buckets rcu
bench-workloads := transfer chains tree words reserve packets kmeans long_short phases
bench-objects := column.o $(bench-workloads:%=workloads/%.o)
bench-own := $(bench-adapters:%=$(bench-out)/bench-%)

BENCH_HARNESS := $(bench-out)/harness.o

# Most adapters have no use for "tx", or for the label that ktm jumps to.
bench-cc := $(CC) -std=gnu11 -fno-strict-aliasing -pthread $(CFLAGS) $(HOST_EXTRA) \
	-Wall -Wno-unused-label -Wno-unused-variable

bench-flags-ktm := $$(pkg-config --cflags $(HOST_OUT)/ktm.pc)
bench-libs-ktm := $$(pkg-config --libs $(HOST_OUT)/ktm.pc)
# With -fgnu-tm, GCC inlines no function that it has found to be "const".
bench-flags-libitm := -fgnu-tm -fno-ipa-pure-const
# Linked statically, as ktm is, so that no access goes through the PLT.
bench-libs-libitm := -l:libitm.a
bench-libs-rcu := -lurcu-memb
bench-flags-peer := $(filter-out %.a %.so %.o,$(PEER_FLAGS))
bench-libs-peer := $(PEER_FLAGS)

# The compiler looks for it from tm.h's directory.
bench-peer-header = $(call portable,$(dir $(PEER)))/$(notdir $(PEER))
bench-header = $(if $(filter peer,$1),$(bench-peer-header),adapters/$1.h)

define bench-program
$(bench-out)/$1/flags: FORCE
	@$$(call record,$$@,$$(subst ',,$$(bench-cc) $$(bench-flags-$1) $$(bench-libs-$1)) \
		$(bench-header))

$(bench-out)/$1/%.o: $(bench-src)/%.c $(bench-out)/$1/flags
	$$(call say,CC)mkdir -p $$(@D) && $$(bench-cc) $$(bench-flags-$1) \
		-DTM_ADAPTER='"$(bench-header)"' -MMD -MP -c -o $$@ $$<

$(bench-out)/bench-$1: $(bench-objects:%=$(bench-out)/$1/%) $(BENCH_HARNESS)
	$$(call say,LD)$$(bench-cc) -o $$@ $$(filter %.o,$$^) $$(bench-libs-$1)

-include $(bench-objects:%.o=$(bench-out)/$1/%.d)
endef
$(foreach adapter,$(bench-adapters) lossy,$(eval $(call bench-program,$(adapter))))

$(bench-objects:%=$(bench-out)/ktm/%): | $(HOST_OUT)/ktm.pc
bench-always-locked := $(call objects,release,$(bench-src)/always_locked.c)
$(bench-always-locked): OBJECT_CFLAGS := -iquote $(ENGINE)
$(bench-out)/bench-ktm: $(HOST_OUT)/ktm.pc $(bench-always-locked)
$(bench-out)/bench-peer: $(filter %.a %.so,$(PEER_FLAGS))

$(BENCH_HARNESS): $(bench-src)/harness.c $(bench-src)/harness.h $(bench-out)/spinlock/flags
	$(call say,CC)$(bench-cc) -c -o $@ $<

# The second expansion sees what later files add.
.SECONDEXPANSION:
.PHONY: bench-manual
bench bench-manual: $(bench-own) $$(BENCH_PROGRAMS)
	@$(bench-src)/bench.py $^ $(bench-options) $(BENCH_ARGS)

bench-engines := tl2,lsa,visible,multiversion,lp,strong,hybrid-progressive,hybrid-constant
bench: bench-options := $(if $(BENCH_ARGS),,--engines $(bench-engines))
bench-manual: bench-options := --engines $(bench-engines) \
	--workloads core,applications,probes,samples --repetitions 15 --duration 30 \
	--manual Documentation/performance --readme README.md

HOST_TESTS += $(bench-src)/bench-smoke
$(bench-src)/bench-smoke: | $(bench-own) $(bench-out)/bench-lossy

include $(bench-src)/samples/rules.mk

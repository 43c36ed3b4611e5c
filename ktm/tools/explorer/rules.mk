# SPDX-License-Identifier: GPL-2.0
#
# The schedule explorer: see Documentation/explorer.rst.

EXPLORE := $(TOOLS)/explorer

# Fixed addresses make a seed replay.
explore_CFLAGS := -O1 -g1 -no-pie -fno-toplevel-reorder $(CHECKS) \
	-include $(EXPLORE)/small_tuning.h
explore_OVERLAY := $(EXPLORE)/include
explore_OMIT := bulk_free.c cpu.c kthread.c rcu.c sched.c slab.c urcu.c workqueue.c
$(eval $(call flavour,explore))

explore-machine := $(wildcard $(EXPLORE)/*.c)
explore-programs := $(wildcard $(EXPLORE)/programs/*.c)
explore-link := $(foreach name,__ktm_block_begin ktm_block_begin_reserved __ktm_block_end \
	__ktm_block_escape ktm_begin ktm_commit ktm_abort __ktm_release ktm_shim_log \
	ktm_shim_get_random_u32,-Xlinker --wrap=$(name))

# All of an explorer but the engine and the tests.
explore-base := $(call objects,explore,$(explore-machine)) $(explore_SHIM_OBJS) \
	$(call objects,release,$(wildcard $(TOOLS)/checker/*.c))
$(call objects,explore,$(explore-machine)): OBJECT_CFLAGS := -O2 -iquote $(ENGINE)

# A parent repeats its branches' accesses by these calls, which must be recorded.
explore-adoption := -D__ktm_read=explore_adopt_read -D__ktm_write=explore_adopt_write
$(HOST_OUT)/explore/engine/compose/parallel.o: OBJECT_CFLAGS := $(explore-adoption)

link-explorer = $(call say,LD)$(CC) $(explore_CFLAGS) $(HOST_EXTRA) -o $@ $(filter %.o,$^) \
	$(explore-link) -pthread

$(HOST_OUT)/explorer: $(explore-base) $(explore_ENGINE_OBJS) \
		$(call objects,explore,$(explore-programs))
	$(link-explorer)

# The manual's example, built as a user's test is.
$(HOST_OUT)/explorer-example.c: Documentation/explorer.rst
	$(call say,GEN)mkdir -p $(@D) && \
		sed -n '/^\t#include <explore.h>/,/^\tEXPLORE_TEST/s/^\t\?//p' $< >$@

$(HOST_OUT)/explorer-example: $(explore-base) $(explore_ENGINE_OBJS) \
		$(call objects,explore,$(HOST_OUT)/explorer-example.c)
	$(link-explorer)

own-sources = $(foreach file,$(EXPLORE_SOURCES),$(call portable,$(dir $(file)))/$(notdir $(file)))

# Always linked again, since the list of sources may have changed.
$(HOST_OUT)/explorer-own: $(explore-base) $(explore_ENGINE_OBJS) \
		$(call objects,explore,$(own-sources)) FORCE
	$(link-explorer)

explore: $(HOST_OUT)/explorer$(if $(EXPLORE_SOURCES),-own)
	@$< $(EXPLORE_ARGS)

HOST_TESTS += $(HOST_OUT)/explorer $(EXPLORE)/test-explorer
$(EXPLORE)/test-explorer: | $(HOST_OUT)/explorer $(HOST_OUT)/explorer-example

include $(EXPLORE)/mutants/rules.mk $(EXPLORE)/thesis/rules.mk

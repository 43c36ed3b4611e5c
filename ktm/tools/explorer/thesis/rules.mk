# SPDX-License-Identifier: GPL-2.0
#
# The samples from Ravi's thesis under the schedule explorer.

thesis-objects := $(call objects,explore,$(wildcard $(EXPLORE)/thesis/*.c) \
	samples/mutex/tx.c $(addprefix samples/sets/,tx.c locks.c versioned.c))
$(thesis-objects): OBJECT_CFLAGS := -DSET_OBSERVED

$(HOST_OUT)/thesis-explorer: $(explore-base) $(explore_ENGINE_OBJS) $(thesis-objects)
	$(link-explorer)

HOST_TESTS += $(HOST_OUT)/thesis-explorer

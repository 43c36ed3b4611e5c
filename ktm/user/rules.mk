# SPDX-License-Identifier: GPL-2.0

# What libktm has beyond the engine and the shim: see exit.h.
library-sources := $(addprefix $(LIBKTM)/,exit.c orphans.c unwind.c)
library-wraps := $(shell sed -n 's/^WRAP(\(.*\));/\1/p; s/^WRAP_SHIM(\(.*\));/ktm_shim_\1/p' \
	$(library-sources))

$(HOST_OUT)/libktm.a: $(call objects,release,$(library-sources))
$(HOST_OUT)/libktm.a: private override LD += $(addprefix --wrap=,$(library-wraps))
$(call objects,release,$(library-sources)): OBJECT_CFLAGS := -fno-exceptions

# It runs the caller's code in children of its own, which an exit must end too.
$(HOST_OUT)/release/engine/compose/parallel.o: OBJECT_CFLAGS := -fexceptions

# exit.c must see a critical block begin, to put a cancellation off.
$(HOST_OUT)/release/engine/block/direct.o: OBJECT_CFLAGS := -DKTM_UNPINNED_FLAGS=KTM_CRITICAL

HOST_TESTS += $(LIBKTM)/tests/test-library
$(LIBKTM)/tests/test-library: | $(HOST_OUT)/ktm.pc

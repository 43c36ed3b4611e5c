# SPDX-License-Identifier: GPL-2.0
#
# The explorer, built with a copy of the engine that has faults planted in it.

MUTANTS := $(EXPLORE)/mutants
mutant-copy := $(HOST_OUT)/mutant-engine

# Only what has changed is rewritten, and so compiled again.
$(mutant-copy)/planted: FORCE
	@$(MUTANTS)/plant.py $(ENGINE) $(mutant-copy) $(call kbuild-sources,explore,$(ENGINE))
$(mutant-copy)/%.c: $(mutant-copy)/planted ;
$(mutant-copy)/%.h: $(mutant-copy)/planted ;
.PRECIOUS: $(mutant-copy)/%.c $(mutant-copy)/%.h

mutant_CFLAGS := $(explore_CFLAGS) -include $(MUTANTS)/switch.h -w
mutant_OVERLAY := $(explore_OVERLAY)
mutant_ENGINE := $(mutant-copy)
$(eval $(call flavour,mutant))

# The tests hold the engine's inline paths, so they are compiled again too.
mutant-objects := $(patsubst $(HOST_OUT)/explore/%,$(HOST_OUT)/mutant/%,$(explore_ENGINE_OBJS)) \
	$(call objects,mutant,$(explore-programs) $(MUTANTS)/switch.c)
$(mutant-objects): | $(mutant-copy)/planted
$(HOST_OUT)/mutant/engine/compose/parallel.o: OBJECT_CFLAGS := $(explore-adoption)

$(HOST_OUT)/mutant-explorer: $(explore-base) $(mutant-objects)
	$(link-explorer)

mutants: $(HOST_OUT)/mutant-explorer
	@HOST_OUT='$(HOST_OUT)' $(MUTANTS)/test-mutants '$(MUTANT)'

# What a copy of the engine runs does not count as coverage.
ifeq ($(filter --coverage,$(HOST_EXTRA)),)
HOST_TESTS += $(MUTANTS)/test-mutants
$(MUTANTS)/test-mutants: | $(HOST_OUT)/mutant-explorer
endif

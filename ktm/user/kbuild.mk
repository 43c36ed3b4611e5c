# SPDX-License-Identifier: GPL-2.0
#
# Print the sources that $(src)/Kbuild builds in, given CONFIG_ variables.
# Subdirectories count too, apart from the tests and the tools.

-include $(src)/Kbuild

parts = $(or $(strip $($(1:.o=-y)) $($(1:.o=-objs))),$1)
objects := $(foreach object,$(filter %.o,$(obj-y)),$(call parts,$(object)))

.PHONY: sources
sources:
	@echo $(addprefix $(prefix),$(objects:.o=.c))
	@$(foreach dir,$(filter-out tests/ tools/%,$(filter %/,$(obj-y))),\
		$(MAKE) -f $(firstword $(MAKEFILE_LIST)) sources src=$(src)/$(dir) prefix=$(prefix)$(dir);)

# SPDX-License-Identifier: GPL-2.0
#
# The engine on up to 256 simulated CPUs: see Documentation/performance.rst.

SIMULATE := $(TOOLS)/simulator

simulated_CFLAGS := -O2 -g1
simulated_OVERLAY := $(SIMULATE)/include
simulated_OMIT := urcu.c
$(eval $(call flavour,simulated))

# $(call simulate-replace,FUNCTION OF THE SHIM,FUNCTION OF THE SIMULATOR)
simulate-replace = -Xlinker --wrap=ktm_shim_$1 -Xlinker --defsym=__wrap_ktm_shim_$1=$2
simulate-link := $(call simulate-replace,cpu_relax,sim_spin) \
	$(call simulate-replace,ndelay,sim_delay) \
	$(call simulate-replace,ktime_get_ns,sim_now) \
	$(call simulate-replace,num_online_cpus,sim_online_cpus)
simulate-sources := $(wildcard $(SIMULATE)/*.c) $(TOOLS)/bench/always_locked.c
$(call objects,simulated,$(TOOLS)/bench/always_locked.c): OBJECT_CFLAGS := -iquote $(ENGINE)
$(eval $(call program,simulate,simulated,$(simulate-sources),$(simulate-link)))

.PHONY: simulate simulate-manual
simulate: $(HOST_OUT)/simulate
	@$(SIMULATE)/tables $<

simulate-manual: $(HOST_OUT)/simulate
	@$(SIMULATE)/tables $< Documentation/performance

bench-manual: | simulate-manual

HOST_TESTS += $(SIMULATE)/test-scaling
$(SIMULATE)/test-scaling: | $(HOST_OUT)/simulate

# SPDX-License-Identifier: GPL-2.0
#
# Cost against size, in counted steps: see Documentation/testing.rst.

GROWTH := $(HOST)/growth

# As calls, copies and fills can be charged by their length.
growth_CFLAGS := -O2 -g1 -fno-tree-vectorize -U_FORTIFY_SOURCE \
	$(addprefix -fno-builtin-,memcpy memmove memset)
$(eval $(call flavour,growth))

# The bodies count too, because the accessors are inline.
$(growth_ENGINE_OBJS) $(call objects,growth,$(addprefix $(GROWTH)/,features.c bodies.c)): \
	OBJECT_CFLAGS := -fsanitize-coverage=trace-pc

# $(call growth-replace,SYMBOL,NAME): growth_NAME() gets the calls of SYMBOL.
growth-replace = -Xlinker --wrap=$1 -Xlinker --defsym=__wrap_$1=growth_$2
growth-link := \
	$(foreach name,memcpy memmove memset pthread_mutex_lock,\
		$(call growth-replace,$(name),$(name))) \
	$(foreach name,cpu_relax ndelay schedule_timeout queue_work kfree kfree_bulk,\
		$(call growth-replace,ktm_shim_$(name),$(name)))
$(eval $(call program,growth-test,growth,$(wildcard $(GROWTH)/*.c),$(growth-link)))

HOST_TESTS += $(HOST_OUT)/growth-test

# SPDX-License-Identifier: GPL-2.0
#
# The samples' structures and their twins, under the sanitizers.

structures := $(HOST)/structures

$(eval $(call program,samples-test,test,\
	$(kunit-runner) $(sample-sources) $(structures)/samples_test.c))
$(eval $(call tool,store-order-test,test,$(kunit-runner) $(structures)/store_order_test.c))
HOST_TESTS += $(HOST_OUT)/samples-test $(HOST_OUT)/store-order-test

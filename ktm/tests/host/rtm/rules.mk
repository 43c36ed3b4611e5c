# SPDX-License-Identifier: GPL-2.0

HOST_TESTS += $(HOST)/rtm/test-ktm-rtm
$(HOST)/rtm/test-ktm-rtm: | $(HOST_OUT)/kunit-release $(HOST_OUT)/bench/bench-ktm

$(eval $(call tool,rtm-32-bit,test,$(kunit-runner) $(HOST)/rtm/narrow_test.c))
HOST_TESTS += $(HOST_OUT)/rtm-32-bit

# SPDX-License-Identifier: GPL-2.0

HOST_TESTS += $(HOST)/rtm/test-ktm-rtm
$(HOST)/rtm/test-ktm-rtm: | $(HOST_OUT)/kunit-release $(HOST_OUT)/bench/bench-ktm

# SPDX-License-Identifier: GPL-2.0
#
# A program that takes the checker from where the first release had it.

$(eval $(call tool,forwarded-checker,release,\
	$(HOST)/forwarding/checker.c $(wildcard ktm/tests/checker/*.c)))

HOST_TESTS += $(HOST)/forwarding/test-forwarding
$(HOST)/forwarding/test-forwarding: | $(addprefix $(HOST_OUT)/,forwarded-checker ktm-check ktm.pc)

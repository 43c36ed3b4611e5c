# SPDX-License-Identifier: GPL-2.0
#
# A program that takes the checker from where the first release had it.

# The test shows that the sources there are these, so ktm-check's objects serve.
$(eval $(call tool,forwarded-checker,release,$(HOST)/forwarding/checker.c $(checker-sources)))

HOST_TESTS += $(HOST)/forwarding/test-forwarding
$(HOST)/forwarding/test-forwarding: | $(addprefix $(HOST_OUT)/,forwarded-checker ktm-check ktm.pc)

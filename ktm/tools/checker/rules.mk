# SPDX-License-Identifier: GPL-2.0
#
# The history checker in the host build.  A program uses it by adding
# $(wildcard ktm/tools/checker/*.c) to its sources.

CHECKER := $(TOOLS)/checker
checker-sources := $(wildcard $(CHECKER)/*.c)

$(eval $(call tool,ktm-check,release,$(checker-sources) $(wildcard $(CHECKER)/tool/*.c)))
host: $(HOST_OUT)/ktm-check

# The KUnit suites call it.
$(HOST_OUT)/kunit: $(call objects,test,$(checker-sources))

# The long histories would take too long under the sanitizers.
checker-scale := $(CHECKER)/tests/scale_test.c
checker-tests := $(filter-out $(checker-scale),$(wildcard $(CHECKER)/tests/*.c))

$(eval $(call tool,checker-test,test,$(kunit-runner) $(checker-sources) $(checker-tests)))
$(eval $(call tool,checker-scale,release,$(kunit-runner) $(checker-sources) $(checker-scale)))

checker-scripts := $(CHECKER)/tests/tool-test $(CHECKER)/tests/flaws-test

HOST_TESTS += $(HOST_OUT)/checker-test $(HOST_OUT)/checker-scale $(checker-scripts)
$(checker-scripts): | $(HOST_OUT)/ktm-check

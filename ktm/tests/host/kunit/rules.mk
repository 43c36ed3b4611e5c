# SPDX-License-Identifier: GPL-2.0
#
# The KUnit suites as a user program.  It is not CONFIG_KUNIT, so a Kbuild keeps
# a suite that needs a real kernel out of it with "ktm_test-$(CONFIG_KUNIT) +=".

kunit-runner := $(addprefix $(HOST)/kunit/,case.c main.c resource.c)
kunit-suites := $(addprefix ktm/tests/,$(call kbuild-sources,test,ktm/tests))

$(eval $(call program,kunit,test,$(kunit-runner) $(kunit-suites)))
$(eval $(call tool,kunit-planted,test,$(kunit-runner) $(HOST)/kunit/planted.c))
$(eval $(call tool,shim-test,test,$(kunit-runner) $(HOST)/kunit/shim_test.c))

HOST_TESTS += $(HOST_OUT)/shim-test $(HOST)/kunit/test-runner $(if $(kunit-suites),$(HOST_OUT)/kunit)
$(HOST)/kunit/test-runner: | $(HOST_OUT)/kunit-planted

# SPDX-License-Identifier: GPL-2.0
#
# The suites again, on the paths that users get.  CONFIG_KTM_DEBUG and lockdep each
# keep a block off those, so the other runs under sanitizers never take them.

# With the sanitizers and the shim's checks.  The objects run no blocks.
nodebug_CFLAGS := $(filter-out -DCONFIG_KTM_DEBUG,$(test_CFLAGS))
$(eval $(call flavour,nodebug))

nodebug-suites := $(addprefix ktm/tests/,\
	$(filter-out objects/%,$(call kbuild-sources,nodebug,ktm/tests)))
# A client is the same with or without that option.  So only what names it, or looks
# inside the engine, is compiled a second time.
nodebug-own := $(sort ktm/tests/fixture.c ktm/tests/threads.c \
	$(shell grep -lE 'KTM_DEBUG|include "\.\./\.\./' $(nodebug-suites)))

$(eval $(call tool,kunit-nodebug,test,$(kunit-runner) $(filter-out $(nodebug-own),$(nodebug-suites))))
$(HOST_OUT)/kunit-nodebug: $(call objects,nodebug,$(nodebug-own)) $(nodebug_ENGINE_OBJS)

# The core suites, on the very objects of the library.  ktm-rtm runs these too.
release-suites := $(filter $(addprefix ktm/tests/,fixture.c threads.c core/% \
	compose/any_lock.c compose/journal.c),$(kunit-suites))
# These need options that a release build lacks.
release-suites := $(filter-out %/debug_test.c %/flight_test.c %/nomem_test.c,$(release-suites))

$(eval $(call program,kunit-release,release,$(kunit-runner) $(release-suites)))

HOST_TESTS += $(HOST_OUT)/kunit-nodebug $(HOST_OUT)/kunit-release

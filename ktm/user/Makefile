# SPDX-License-Identifier: GPL-2.0
#
# The engine as a user library, the tools, and the programs that test them.  Run from
# the top of the checkout.  Documentation/host.rst says how to add to it.

HOST_OUT ?= build/host
ENGINE ?= ktm
CFLAGS ?= -O2 -g
HOST_TEST_TIMEOUT ?= 600

LIBKTM := ktm/user
SHIM := $(LIBKTM)/shim
TOOLS := ktm/tools
HOST := ktm/tests/host
HOST_TESTS :=
COVERAGE_TARGETS := host-test

ifeq ($(origin CC),default)
CC := gcc
endif

# Kernel code leaves it to the optimizer to drop calls of what is configured out, and
# does not link without it.
optimized = $(if $(filter -O%,$1),,-O2) $(patsubst -O0,-O1,$(patsubst -Og,-O1,$1))
override CFLAGS := $(strip $(call optimized,$(CFLAGS)))

ifeq ($(wildcard $(ENGINE)/Kbuild),)
$(error ENGINE is "$(ENGINE)", which does not hold ktm's sources: unset it)
endif

# $(call portable,DIRECTORY): an absolute name for it that needs no quoting.
portable = $(or $(shell . scripts/kbuild/paths.sh && portable_path '$1'),$(error no name for $1))

MAKEFLAGS += --no-builtin-rules
.DELETE_ON_ERROR:
.PHONY: host host-test host-test-programs bench explore mutants coverage
host:

include $(LIBKTM)/flavour.mk

SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
CHECKS := -DCONFIG_DEBUG_KERNEL -DCONFIG_FAULT_INJECTION -DCONFIG_FAILSLAB -DCONFIG_TRACEPOINTS

# As in the kernel, which has no vector registers. Here they only make log entries dearer.
release_CFLAGS := $(CFLAGS) -fno-tree-vectorize
$(eval $(call flavour,release))

# GCC would spend a fifth of its time following assignments through the sanitizers' code.
QUICK_DEBUG := -g $(if $(findstring clang,$(shell $(CC) --version)),,-fno-var-tracking-assignments)
test_CFLAGS := -O1 $(QUICK_DEBUG) $(SANITIZE) $(CHECKS) -DCONFIG_KTM_DEBUG \
	-DCONFIG_KTM_KUNIT_TEST -D__KTM_INLINE_BLOCKS
$(eval $(call flavour,test))

# One object, so that a program that uses any of it gets all the constructors.
$(HOST_OUT)/libktm.a: $(release_OBJS)
	$(call say,AR)$(LD) -r -o $(@:.a=.o) $^ && rm -f $@ && $(AR) rcs $@ $(@:.a=.o)

# --undefined lets the libraries come before the sources on a command line.
# A thread that is cancelled inside a block runs the cleanup of that block only if its
# code was compiled with -fexceptions.
define ktm.pc
Name: ktm
Description: The kernel's transactional memory, for pthread programs
Version: $(shell sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' dkms.conf)
Cflags: -I$(call portable,$(ENGINE))/include -I$(call portable,$(SHIM)) \
	-fno-strict-aliasing -fexceptions -pthread
Libs: -L$(call portable,$(HOST_OUT)) -Wl,--undefined=ktm_begin -lktm $(HOST_LIBS) $(HOST_EXTRA)
endef

# The checkout may have moved, or its links may have been deleted.
$(HOST_OUT)/ktm.pc.paths: FORCE
	@$(call record,$@,$(foreach dir,$(ENGINE) $(SHIM) $(HOST_OUT),$(call portable,$(dir))))

$(HOST_OUT)/ktm.pc: $(HOST_OUT)/libktm.a $(HOST_OUT)/ktm.pc.paths $(LIBKTM)/Makefile dkms.conf
	$(call say,GEN)$(file >$@,$(ktm.pc))

host: $(HOST_OUT)/ktm.pc

# The tools' tests use the KUnit runner, and the other tests may use the tools.
rules := $(LIBKTM)/rules.mk $(HOST)/kunit/rules.mk $(wildcard $(TOOLS)/*/rules.mk)
include $(rules)

# These directories are links to tools, whose rules must not be read twice.
forwarded := $(patsubst %,$(HOST)/%/rules.mk,bench explore mutants)
include $(filter-out $(rules) $(forwarded),$(wildcard $(HOST)/*/rules.mk))

# "make check" leaves these to "make check-all".  Most need a build of their own.
long-tests := test-mutants test-scaling thesis-explorer checker-scale bench-smoke \
	bench-samples-smoke

# TESTS= picks programs by name, and LENGTH=quick or long picks those.
named = $(filter $(addprefix %/,$1),$(HOST_TESTS))
tests- := $(HOST_TESTS)
tests-long := $(call named,$(long-tests))
tests-quick := $(filter-out $(tests-long),$(HOST_TESTS))
picked-tests := $(if $(TESTS),$(call named,$(TESTS)),$(tests-$(LENGTH)))

host-test-programs: $(picked-tests)

host-test: host-test-programs
	@HOST_OUT='$(HOST_OUT)' $(HOST)/run-tests $(HOST_TEST_TIMEOUT) $(picked-tests)

# Every flavour counts, and the counts add up.  A failed test still leaves the report.
counted := $(HOST_OUT)/coverage
counting = $(MAKE) -f $(LIBKTM)/Makefile HOST_OUT='$(counted)' \
	HOST_EXTRA='--coverage -fprofile-update=atomic'

coverage:
	@mkdir -p $(counted) && find $(counted) -name '*.gcda' -delete
	+@$(counting) -k $(COVERAGE_TARGETS) >$(counted)/log; status=$$?; \
	gcovr --root . --filter '$(ENGINE)/' --exclude 'ktm/(tests|tools|user)/' --txt=- \
		--html-details $(counted)/index.html $(counted) || exit; \
	echo "Line by line: $(counted)/index.html"; \
	[ $$status = 0 ] || { echo "A test failed: see $(counted)/log" >&2; exit 1; }

# SPDX-License-Identifier: GPL-2.0
#
# The commands that people type.  Kbuild says what goes into the modules.

# $(call path,VARIABLE): its value as a path.  A dollar sign stands for itself, unless
# the command line has one of make's own forms: $(NAME), ${NAME} or $$.  Not every shell
# expands a tilde after an equals sign, so that is done here.
make-forms := $$( $${ $$$$
has-make-form = $(strip $(foreach form,$(make-forms),$(findstring $(form),$(value $1))))
as-typed = $(if $(and $(filter-out environment,$(origin $1)),$(has-make-form)),$($1),$(value $1))
path = $(subst <start>,,$(subst <start>~/,$(value HOME)/,<start>$(as-typed)))
quote = '$(subst ','\'',$1)'

override KDIR := $(or $(call path,KDIR),/lib/modules/$(shell uname -r)/build)
override BUILD := $(or $(call path,BUILD),build)
override KTM_CACHE := $(call path,KTM_CACHE)
# Whoever gives the kernel's name for it does not mean the real root either.
override DESTDIR := $(or $(call path,DESTDIR),$(call path,INSTALL_MOD_PATH))
KERNEL ?= 6.12
SAMPLE ?= ktm_bank
DURATION ?= 600
export BUILD KTM_CACHE

MAKEFLAGS += --no-print-directory

guest := ktm/tests/guest
host-targets := host host-test bench bench-manual simulate explore mutants coverage

.PHONY: modules demo shell check kunit guest-test torture lint docs clean help $(host-targets)

modules:
	@test -e $(call quote,$(KDIR)/Makefile) || { \
		printf 'No kernel headers in %s: install them, or set KDIR.\n' $(call quote,$(KDIR)) >&2; \
		echo '"make demo" needs none, and runs ktm in a virtual machine.' >&2; \
		exit 1; }
	@MAKE='$(MAKE)' scripts/kbuild/run $(call quote,$(KDIR)) . modules

# Samples and tests are installed only if the command line asks for them.
extras := CONFIG_KTM_SAMPLES CONFIG_KTM_TORTURE_TEST CONFIG_KTM_KUNIT_TEST

.PHONY: install uninstall deb
install:
	@$(MAKE) modules $(foreach name,$(extras),$(name)=$(or $($(name)),n))
	@scripts/install add $(call quote,$(KDIR)) $(call quote,$(DESTDIR))

uninstall:
	@scripts/install remove $(call quote,$(KDIR)) $(call quote,$(DESTDIR))

deb:
	@scripts/deb

# That RTM is not in use is an answer, not an error.
.PHONY: rtm
rtm:
	@scripts/ktm-rtm || [ $$? = 1 ]

demo:
	@$(guest)/run -k '$(KERNEL)' $(guest)/demo.sh '$(SAMPLE)'

shell:
	@$(guest)/run -k '$(KERNEL)' -i

check:
	@scripts/check $(STEPS)

.PHONY: check-all
check-all:
	@scripts/check --all $(STEPS)

kunit:
	@$(guest)/kunit um '$(FILTER)'

guest-test:
	@$(guest)/run-tests $(TESTS)

# With little memory, it does not take long to use it up.
torture:
	@$(guest)/run -k '$(KERNEL)' -t "$$(expr '$(DURATION)' + 900)" -a mem=512M \
		$(guest)/torture.sh '$(DURATION)' $(TORTURE_ARGS)

.PHONY: cost
cost:
	@scripts/need-packages cost
	@ktm/tools/cost/cost.py $(COST_ARGS)

lint:
	@scripts/lint $(FILES)

docs:
	@scripts/docs

# The host build reads the Kbuild files too, and has options of its own for them.
$(host-targets):
	@scripts/need-packages host $@
	@. scripts/kbuild/paths.sh && \
	out=$$(plain_path $(call quote,$(or $(call path,HOST_OUT),$(BUILD)/host))) && \
	env $(addprefix -u ,$(filter CONFIG_%,$(.VARIABLES))) \
		$(MAKE) -f ktm/user/Makefile HOST_OUT="$$out" $@

# BUILD may name a directory that holds other things too, so remove only ours.
clean:
	rm -rf -- $(foreach dir,check deb docs test-install host kunit lint modules,$(call quote,$(BUILD)/$(dir)))
	rm -f Module.symvers modules.order .*.cmd .module-common.o
	find ktm samples -type f \( -name '*.ko' -o -name '*.[oa]' -o -name '*.mod' \
		-o -name '*.mod.c' -o -name '.*.cmd' -o -name '.*.d' \
		-o -name modules.order \) -delete

define help
Build
  make             ktm/ktm.ko and the other modules, for the running kernel or KDIR=
                   (CONFIG_KTM_DEBUG=y adds the checks for misuse)
  make host        the same sources as a user library
  make docs        the manual, as HTML
  make clean       remove what was built, but keep the cached kernels

Install
  make install     ktm, its engines and its headers, for the running kernel or KDIR=
                   (below DESTDIR=, if that is set)
  make uninstall   remove them again, with the same KDIR= and DESTDIR=
  make deb         the ktm-dkms package for Debian

Try, in a virtual machine (KERNEL=6.12, 6.1, 6.12-rt or debug)
  make demo        load ktm and a sample (SAMPLE=), and show statistics and a trace
  make shell       a shell in that machine, with ktm loaded

Test
  make check       the tests and lint (STEPS= picks some)
  make check-all   those, with other kernels, architectures, KCSAN and longer runs
  make kunit       the KUnit suites on User Mode Linux (FILTER= takes a glob)
  make guest-test  the scripts in $(guest)/tests (TESTS= picks some)
  make torture     ktm_torture for DURATION= seconds (600) on KERNEL=, with TORTURE_ARGS=
  make host-test   the tests that run as user programs (TESTS=, or LENGTH=quick or long)
  make lint        checkpatch, sparse, W=1 and the like (FILES= picks some)
  make explore     walk the schedules of small programs
  make mutants     plant faults, and see that the checks catch them
  make coverage    line coverage
  make simulate    count cache traffic on 2 to 256 simulated CPUs
  make cost        count instructions in a kernel, beside a lock's (COST_ARGS=--help)
  make bench       compare speed with libitm and with locks (BENCH_ARGS=--help)
  make rtm         say whether Intel RTM is in use; where it works, test and time it
  make bench-manual  a longer run, which rewrites the manual's tables and plots

Output goes to BUILD= (build), and kernels to KTM_CACHE= (~/.cache/ktm).
endef

help:
	@:$(info $(help))

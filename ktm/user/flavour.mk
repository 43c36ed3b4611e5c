# SPDX-License-Identifier: GPL-2.0
#
# A flavour is one way to compile the engine, the shim and programs that use them.
# Set any of these, then $(eval $(call flavour,NAME)):
#
#   NAME_CFLAGS   for compiling and linking
#   NAME_OVERLAY  directories whose headers replace the shim's
#   NAME_OMIT     the shim's sources to leave out, such as rcu.c
#   NAME_ENGINE   the directory of the engine's sources; $(ENGINE) by default
#   NAME_CC       the compiler
#
# That defines NAME_ENGINE_OBJS, NAME_SHIM_OBJS and their sum, NAME_OBJS.

HOST_LIBS := -lurcu-memb -pthread
HOST_WARNINGS := -Wall -Wextra -Wmissing-prototypes -Wno-unused-parameter -Wno-sign-compare \
	-Wno-missing-field-initializers -Wno-type-limits

# The dialect that kernel code assumes.
HOST_DIALECT := -std=gnu11 -fno-strict-aliasing -fno-strict-overflow -funsigned-char \
	-fno-delete-null-pointer-checks -fPIE -pthread -D_GNU_SOURCE=

say = $(if $(V),,@$(if $(findstring s,$(firstword -$(MAKEFLAGS))),,echo '  $1 $@';))

# $(call objects,FLAVOUR,SOURCES)
objects = $(patsubst %.c,$(HOST_OUT)/$1/%.o,$2)

HOST_CONFIG := CONFIG_KTM CONFIG_KTM_ENGINES CONFIG_KTM_OBJECTS CONFIG_SMP \
	$(if $(filter x86_64,$(shell uname -m)),CONFIG_X86 CONFIG_X86_64)

# $(call kbuild-sources,FLAVOUR,DIRECTORY): what its Kbuild builds, relative to DIRECTORY.
kbuild-sources = $(shell env -i PATH="$$PATH" $(MAKE) -s -f $(LIBKTM)/kbuild.mk sources src=$2 prefix= \
	$(addsuffix =y,$(HOST_CONFIG) $(patsubst -D%,%,$(filter -DCONFIG_%,$($1_CFLAGS)))))

# Whatever lies outside these directories is kernel code.
user-code = $(LIBKTM) $(HOST) $(addprefix $(TOOLS)/,bench explorer simulator)
prelude = $(if $(filter $(addsuffix /%,$(user-code)),$<),,-include host/prelude.h)

compile = $(call say,CC)mkdir -p $(@D) && \
	$($1_COMPILE) $(prelude) $(OBJECT_CFLAGS) -MMD -MP -c -o $@ $<

# Rewrite file $1 if it does not hold $2, so that new flags rebuild what they affect.
record = $(shell mkdir -p $(dir $1) && echo '$2' | cmp -s - $1 || echo '$2' >$1)

define flavour
$1_CC ?= $$(CC)
$1_ENGINE ?= $$(ENGINE)
$1_COMPILE := $$($1_CC) $$(HOST_DIALECT) $$(HOST_WARNINGS) $$($1_CFLAGS) $$(HOST_EXTRA) \
	$$(addprefix -I,$$($1_OVERLAY) $$($1_ENGINE)/include $$(SHIM) $$(HOST))
$1_ENGINE_OBJS := $$(call objects,$1,\
	$$(addprefix engine/,$$(call kbuild-sources,$1,$$($1_ENGINE))))
$1_SHIM_OBJS := $$(call objects,$1,\
	$$(filter-out $$(addprefix %/,$$($1_OMIT)),$$(wildcard $$(SHIM)/*.c)))
$1_OBJS := $$($1_SHIM_OBJS) $$($1_ENGINE_OBJS)

$$(HOST_OUT)/$1/flags: FORCE
	@$$(call record,$$@,$$(subst ',,$$($1_COMPILE) $$(HOST_OUT)))

$$(HOST_OUT)/$1/engine/%.o: $$($1_ENGINE)/%.c $$(HOST_OUT)/$1/flags
	$$(call compile,$1)

$$(HOST_OUT)/$1/%.o: %.c $$(HOST_OUT)/$1/flags
	$$(call compile,$1)

-include $$(shell find $$(HOST_OUT)/$1 -name '*.d' 2>/dev/null)
endef

# $(eval $(call tool,NAME,FLAVOUR,SOURCES[,LINK OPTIONS])) builds $(HOST_OUT)/NAME
# with the shim.  "program" is the same, with the engine too.
define tool
$$(HOST_OUT)/$1: $$(call objects,$2,$3) $$($2_SHIM_OBJS)
	$$(call say,LD)mkdir -p $$(@D) && \
		$$($2_CC) $$($2_CFLAGS) $$(HOST_EXTRA) -o $$@ $$(filter %.o,$$^) $4 $$(HOST_LIBS)
endef

define program
$(tool)
$$(HOST_OUT)/$1: $$($2_ENGINE_OBJS)
endef

.PHONY: FORCE

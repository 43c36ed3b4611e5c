# SPDX-License-Identifier: GPL-2.0
#
# What a module outside ktm's tree needs: the headers and the symbols.  Its Kbuild
# gets them with this line, from the checkout KTM if that is set, and otherwise
# from the ktm that is installed for the kernel being built for:
#
#	-include $(or $(KTM),$(MODLIB)/ktm)/ktm.mk

ktm-dir := $(abspath $(dir $(lastword $(MAKEFILE_LIST))))

# The template's Makefile gets round these with a link, but a direct call of Kbuild cannot.
ktm-syntax := ' " ` ( ) ; & | < > $$
ifneq ($(strip $(foreach sign,$(ktm-syntax),$(findstring $(sign),$(ktm-dir)))),)
$(error Kbuild cannot use the characters in "$(ktm-dir)": set KTM to a link with a plain name)
endif

# The kernel's headers may hold those of another ktm, so ours go first.
LINUXINCLUDE := -I$(firstword $(wildcard $(ktm-dir)/ktm/include) $(ktm-dir)/include) $(LINUXINCLUDE)
KBUILD_EXTRA_SYMBOLS += $(ktm-dir)/Module.symvers

# A checkout holds the symbols of one kernel, and those of another would fail only at
# insmod.  "make clean" reads no configuration, and so is let through.
ifneq ($(and $(CONFIG_MODULES),$(wildcard $(ktm-dir)/Kbuild)),)
ifeq ($(shell grep -lsF 'vermagic=$(KERNELRELEASE) ' $(ktm-dir)/ktm/ktm.ko),)
$(error $(ktm-dir) has not been built for Linux $(KERNELRELEASE): run make there first)
endif
endif

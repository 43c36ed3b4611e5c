# SPDX-License-Identifier: GPL-2.0
#
# KDIR= picks the kernel, and KTM= a built checkout in place of the installed ktm.

KDIR ?= /lib/modules/$(shell uname -r)/build
export KDIR KTM INSTALL_MOD_PATH

# ktm's script calls Kbuild with the kernel's compiler, and copes with odd paths and
# shells.  A ktm that is part of the kernel has none, and nor has one that is gone.
.PHONY: modules modules_install clean
modules modules_install clean:
	@release=$$(cut -s -d '"' -f 2 "$$KDIR/include/generated/utsrelease.h" 2>/dev/null); \
	run=$${KTM:-$$INSTALL_MOD_PATH/lib/modules/$$release/ktm}/scripts/kbuild/run; \
	if [ -x "$$run" ]; then \
		"$$run" "$$KDIR" . KTM="$$KTM" INSTALL_MOD_PATH="$$INSTALL_MOD_PATH" $@; \
	elif [ -n "$$KTM" ] && [ ! -e "$$KTM/ktm.mk" ] && [ $@ != clean ]; then \
		echo "KTM=$$KTM is not a checkout of ktm." >&2; exit 1; \
	else \
		$(MAKE) -C "$$KDIR" M="$$(pwd -P)" KTM="$${KTM:+$$(realpath -m "$$KTM")}" $@; \
	fi

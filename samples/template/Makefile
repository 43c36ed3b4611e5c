# SPDX-License-Identifier: GPL-2.0
#
# KDIR= picks the kernel, and KTM= a built checkout in place of the installed ktm.

KDIR ?= /lib/modules/$(shell uname -r)/build

.PHONY: modules modules_install clean
modules modules_install clean:
	$(MAKE) -C '$(KDIR)' M='$(CURDIR)' KTM='$(abspath $(KTM))' $@

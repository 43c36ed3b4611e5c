# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # scripts/test-install sets the directories.
#
# For the tests of how Kbuild is called: a checkout that compiles in a second, and
# headers that a test may change.

# shrink_checkout: leave every makefile and script, but let ktm.ko be one file.
shrink_checkout() {
	echo 'obj-m += ktm.o' >"$checkout/ktm/Kbuild"
	: >"$checkout/samples/Kbuild"
	cat >"$checkout/ktm/ktm.c" <<-'EOT'
		#include <linux/module.h>
		MODULE_DESCRIPTION("One file in place of ktm");
		MODULE_LICENSE("GPL");
	EOT
	cp "$checkout/ktm/ktm.c" "$checkout/samples/template/ktm_hello.c"
	echo '#include <linux/ktm/compat.h>' >>"$checkout/samples/template/ktm_hello.c"
}

# own_headers DIRECTORY: those of 6.12, by links but for the files that tests change.
# Debian's .kernelvariables stays behind, for it would hide a wrong ARCH or compiler.
own_headers() {
	local stock

	stock=$(realpath "$(kdir 6.12)")
	rm -rf "$1"
	mkdir -p "$1"/include/config
	ln -s "$stock"/{.config,Makefile,Module.symvers,arch,scripts,tools} "$1"
	cp -a "$stock/include/generated" "$1/include"
	cp -a "$stock/include/config/auto.conf" "$1/include/config"
	release 6.12 >"$1/include/config/kernel.release"
}

# is_for_6.12 MODULE
is_for_6.12() {
	modinfo -F vermagic "$1" | grep -F "$(release 6.12) "
}

#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# usage: load.sh VERSION
#
# In a guest that has ktm and the template in /lib/modules, use them by name alone.

. helpers.sh

# hello PARAMETER...
hello() {
	dmesg -c >/dev/null
	/sbin/modprobe ktm_hello "$@" && dmesg | grep 'ktm_hello: checking 70, savings 30' &&
		rmmod ktm_hello
}

on_demand() {
	module=/sys/module/ktm_$(echo "$1" | tr - _)
	[ ! -d "$module" ] && hello engine="$1" && [ -d "$module" ]
}

check "modprobe ktm" /sbin/modprobe ktm
check "it has the version of dkms.conf" holds /sys/module/ktm/version "$1"
check "it unloads" rmmod ktm
check "the template brings ktm along, and runs" hello
check "modprobe ktm_objects" /sbin/modprobe ktm_objects

engines=$(sed -n 's/^alias ktm-engine-\([^ ]*\) .*/\1/p' "/lib/modules/$(uname -r)/modules.alias")
check "depmod has seen engines" test -n "$engines"
for engine in $engines; do
	check "$engine is loaded on demand" on_demand "$engine"
done
finish

#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# kernels: debug 6.12-rt
# options: -t 300 -c 2
#
# ktm_objects works without ktm.ko, and unloads while its frees are pending.

. helpers.sh

use_and_unload() {
	dmesg -c >/dev/null
	insmod ktm_objects.ko && insmod ktm_torture_objects.ko &&
		rmmod ktm_torture_objects ktm_objects && dmesg | grep 'objects: .*SUCCESS'
}

check "ktm_objects loads alone" insmod ktm_objects.ko
check "an interrupt gets past a stopped transaction" insmod ktm_torture_objects.ko
check "a client pins it" fails rmmod ktm_objects
check "both unload" rmmod ktm_torture_objects ktm_objects
check "and again, with no pause" use_and_unload
finish

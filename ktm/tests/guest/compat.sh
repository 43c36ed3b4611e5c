#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# What scripts/test-compat runs in the guest: the first release's modules, which are in /,
# on today's ktm.  Prints TAP.

. helpers.sh

# logs PATTERN NAME PARAMETER...: that module loads, logs PATTERN and unloads.
logs() {
	pattern=$1 name=$2
	shift 2
	dmesg -c >/dev/null
	insmod "/$name.ko" "$@" && rmmod "$name" && dmesg | grep -e "$name: .*$pattern"
}

check "the engines are installed" install_engines
check "ktm loads" insmod ktm.ko

for sample in bank quota names lru extents queues mutex sets; do
	check "ktm_$sample passes" logs SUCCESS "ktm_$sample" duration_ms=150
done
check "ktm_meter passes" logs SUCCESS ktm_meter
check "the template runs" logs 'checking 70, savings 30' ktm_hello
check "it does on another engine too" logs 'checking 70, savings 30' ktm_hello engine=tl2
check "ktm unloads" rmmod ktm_tl2 ktm
finish

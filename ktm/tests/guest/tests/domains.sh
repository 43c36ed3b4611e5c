#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# kernels: 6.12 6.1
# options: -t 600 -c 4 -e ktm/tests/guest/client
#
# Domains are light, static ones come and go with their module, and heap words have names.

. helpers.sh

free_kib() {
	awk '$1 == "MemFree:" { print $2 }' /proc/meminfo
}

# fit MEGABYTES PARAMETER...: 10,000 domains take no more.
fit() {
	limit=$1 before=$(free_kib)
	shift
	insmod ktm_many.ko count=10000 "$@" || return
	used=$(((before - $(free_kib)) * 1024))
	echo "$((used / 10000)) bytes each" | tee /tmp/size
	[ "$used" -le $((limit * 1000000)) ]
}

domains() {
	find "$DEBUGFS" -mindepth 1 -maxdepth 1 | wc -l
}

check "ktm loads" insmod ktm.ko rtm=0 contention=1
check "a module does not load without the engine of its static domain" fails insmod ktm_many.ko
check "and leaves none behind" [ "$(domains)" = 1 ]
check "the engine loads" insmod ktm_tl2.ko
check "a module's init function may fail" fails insmod ktm_many.ko fail=1
check "which leaves none behind either" [ "$(domains)" = 1 ]

check "the module loads" insmod ktm_many.ko
check "its static domain has its name" [ "$(counter ktm_many.first conflicts)" = 1 ]
check "but is no parameter" [ "$(find /sys/module/ktm_many/parameters -type f | wc -l)" = 3 ]
check "the listing names a heap word's cache and offset" \
	grep -E '^ *1 at [0-9a-f]+ \(kmalloc-192\+0x28\)$' /sys/kernel/debug/ktm_contention
check "a static domain holds its engine" fails rmmod ktm_tl2
check "the module unloads" rmmod ktm_many
check "and its domains go" [ "$(domains)" = 1 ]
store "$PARAMETERS/contention" N

check "10,000 domains fit in 100 MB" fit 100
sed 's/^/# /' /tmp/size
check "each has its files" [ "$(domains)" = 10003 ]
check "they unload" rmmod ktm_many
check "10,000 can go without a name" fit 100 named=0
check "and then have no files" [ "$(domains)" = 3 ]
check "all unloads" rmmod ktm_many ktm_tl2 ktm
finish

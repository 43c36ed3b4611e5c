#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# kernels: 6.12 6.1
# options: -t 300 -c 1
#
# The statistics and the contention listing in a kernel that is locked down, as Secure Boot
# leaves it.  The modules are unsigned, so they are loaded first.
#
# One CPU, because QEMU 7.2 can trap at code that another CPU has just patched.

. helpers.sh

LISTING=/sys/kernel/debug/ktm_contention
LOCKDOWN=/sys/kernel/security/lockdown

has_rows() {
	grep -v '^#' $LISTING
}

gains_rows() {
	for _ in $(seq 300); do
		has_rows && return
		usleep 100000
	done
	return 1
}

# counts_until_reset FILE: that takes the 0.
counts_until_reset() {
	store "$PARAMETERS/contention" Y && gains_rows && store "$PARAMETERS/contention" N &&
		store "$1" 0 && cat $LISTING && ! has_rows
}

mount -t securityfs securityfs /sys/kernel/security
check "ktm loads, and resets nothing yet" insmod ktm.ko contention=1 contention_counts=0
check "a load runs" insmod ktm_torture.ko mix=transfer threads=1
check "before lockdown, a write to the listing resets it" counts_until_reset $LISTING

for level in integrity confidentiality; do
	check "the kernel is locked down for $level" store $LOCKDOWN $level
	check "the listing can be read" grep 'commits  conflicts' $LISTING
	check "the statistics can be read" grep -E '^commits +[1-9]' "$DEBUGFS"/*/stats
	check "debugfs takes no write" fails store $LISTING 0
	check "the parameters switch and reset it" counts_until_reset "$PARAMETERS/contention_counts"
done
check "only 0 resets it" fails store "$PARAMETERS/contention_counts" 1
check "the modules unload" rmmod ktm_torture ktm
finish

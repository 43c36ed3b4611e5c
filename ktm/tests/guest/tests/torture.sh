#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# kernels: debug 6.12-rt
# options: -t 900 -a mem=384M -a maxcpus=3
#
# A short torture run in each context.  ktm is loaded before the last CPU first comes up.

. helpers.sh

CPUS=/sys/devices/system/cpu

check "a CPU is offline" holds $CPUS/offline 3
check "ktm loads" insmod ktm.ko
check "the CPU comes up" store $CPUS/cpu3/online 1
check "context any, with hotplug" torture context=any duration=2 threads=3 hotplug=1
check "all CPUs are back" holds $CPUS/online 0-3
check "context sleep, under memory pressure" torture context=sleep duration=2 threads=3 pressure=1
check "no operation was skipped there" lacks skipped /tmp/torture.log

check "ktm loads again, with bypass_after" eval 'rmmod ktm && insmod ktm.ko bypass_after=1 rtm=0'
check "context any, with forced switches" torture context=any duration=2 threads=3 switching=1
check "they were not skipped" lacks 'switching skipped' /tmp/torture.log
fail_allocations 2
check "context bh, with forced switches" torture context=bh duration=1 threads=3 switching=1
check "context bh, with a small table" torture context=bh duration=1 threads=3 records=16
fail_allocations 0
check "context task, with one record" torture context=task threads=3 records=1 privatize=1
check "what it skips is named" grep 'mutexes *skipped' /tmp/torture.log
store "$PARAMETERS/bypass_after" 0
check "forced switches fail if none happens" fails torture mix=transfer switching=1 stall=2
check "and say so" grep 'did not switch' /tmp/torture.log
check "ktm unloads" rmmod ktm
finish

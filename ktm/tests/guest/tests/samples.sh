#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# kernels: debug 6.12-rt
# options: -t 600 -p ktm/tests/guest/programs/drive_queues.c
#
# Every sample that has a twin passes its own checks, can fail them, and unloads.

. helpers.sh

# logs PATTERN COMMAND...
logs() {
	pattern=$1
	shift
	dmesg -c >/dev/null
	"$@" && dmesg | grep -e "$pattern"
}

check "ktm loads" insmod ktm.ko

samples=$(modules_with parm=sabotage)
check "there are samples" [ -n "$samples" ]
for module in $samples; do
	name=${module%.ko}
	check "$name passes" logs "$name: .*SUCCESS" insmod "$module" duration_ms=150
	check "$name unloads" rmmod "$name"
done

check "ktm_quota passes with unlimited roots" \
	logs 'SUCCESS' eval 'insmod ktm_quota.ko duration_ms=150 unlimited_roots=1 && rmmod ktm_quota'

# The rest of the harness is the same in all.
check "damage fails insmod" \
	logs 'FAILURE' fails insmod ktm_queues.ko duration_ms=1 sabotage=1
check "and leaves no domain" [ ! -e "$DEBUGFS/queues" ]
check "too many threads are refused" fails insmod ktm_queues.ko threads=1025
check "a sample times itself" \
	logs 'locks: [1-9][0-9]* steps a second' insmod ktm_queues.ko duration_ms=1 timing=1

for device in ktm_queues ktm_queues_locks; do
	for case in $(drive_queues --list); do
		check "$device: $case" drive_queues "/dev/$device" "$case"
	done
done

exec 3</dev/ktm_queues
check "an open device holds its module" fails rmmod ktm_queues
exec 3<&-
check "all unloads" rmmod ktm_queues ktm
finish

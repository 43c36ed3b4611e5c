#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# kernels: debug 6.12-rt
# options: -t 600 -c 2 -a mem=256M -a kmemleak=on -e ktm/tests/guest/client
# options: -p scripts/ktm-rtm
#
# What an administrator sees of ktm.ko: parameters, statistics, log lines, unloading.

. helpers.sh

KMEMLEAK=/sys/kernel/debug/kmemleak

# logged LEAST MOST PATTERN: how many lines match since the last call.
logged() {
	lines=$(dmesg -c | tee /tmp/log | grep -cE "$3")
	cat /tmp/log
	[ "$lines" -ge "$1" ] && [ "$lines" -le "$2" ]
}

# client_runs CPU: print how many runs the client's 1000 blocks take there.
client_runs() {
	taskset -c "$1" insmod ktm_client.ko && cat /sys/module/ktm_client/parameters/runs &&
		rmmod ktm_client
}

# row DOMAIN NAME COUNT...
row() {
	stats=$DEBUGFS/$1/stats
	shift
	cat "$stats"
	tr -s ' ' <"$stats" | grep -qx "$*"
}

nobody_reads() {
	su nobody -c "cat $1"
}

# unloads MODULE: modprobe may still be at work on it.
unloads() {
	[ -d "/sys/module/$1" ] || return
	while pidof modprobe >/dev/null; do
		usleep 10000
	done
	rmmod "$1"
}

# kmemleak overlooks young objects, and reports others on its second scan.
nothing_leaked() {
	sleep 6
	store $KMEMLEAK scan && store $KMEMLEAK scan && holds $KMEMLEAK ""
}

dmesg -c >/dev/null
if insmod ktm_false_rtm.ko; then
	check "ktm loads on an emulated CPU whose RTM always aborts" insmod ktm.ko
	check "the log says so" logged 1 1 'ktm: not using RTM: .*every transaction aborts'
	check "and rtm_cpu" holds "$PARAMETERS/rtm_cpu" never-commits
	check "and ktm-rtm" eval 'ktm-rtm | grep "not in use: .*every transaction aborts"'
	store "$PARAMETERS/rtm" Y
	check "blocks run" [ "$(client_runs 0)" = 1000 ]
	check "and none tries the hardware" row default hardware_aborts 0 0 0
	rmmod ktm ktm_false_rtm
else
	skip "ktm stays off RTM that always aborts" "this CPU cannot stand in for one"
fi

check "a bad rtm_tries is refused" fails insmod ktm.ko rtm_tries=256
check "ktm loads with parameters" insmod ktm.ko rtm=0 rtm_tries=7
if grep -qw rtm /proc/cpuinfo; then
	check "the log says why RTM is not used" logged 1 1 'ktm: not using RTM: the (param|micro)'
else
	check "the log says why RTM is not used" logged 1 1 'ktm: not using RTM: .*tsx=off'
fi
check "rtm is as given" holds "$PARAMETERS/rtm" N
check "rtm_tries is as given" holds "$PARAMETERS/rtm_tries" 7
check "bypass_after has its default" holds "$PARAMETERS/bypass_after" 4096
check "and can be set" store "$PARAMETERS/bypass_after" 1
check "but not to nonsense" fails store "$PARAMETERS/bypass_after" soon
check "a domain starts on records" holds "$DEBUGFS/default/method" "method=records cause=created"

check "an outside module runs each block once" [ "$(client_runs 1)" = 1000 ]
check "the statistics have a column for each CPU" row default counter total cpu0 cpu1
check "its commits are counted on its CPU" row default commits 1000 0 1000
check "with rtm off, none is tried in hardware" row default hardware_aborts 0 0 0
check "nor commits there" row default hardware_commits 0 0 0
check "a lone CPU has locked the domain" holds "$DEBUGFS/default/method" "method=locked cause=alone"
check "once" row default bypasses 1 0 1
check "after two blocks" row default locked_commits 998 0 998
check "and nobody has queued" row default gate_waits 0 0 0
check "bypass_after can be set to 0" store "$PARAMETERS/bypass_after" 0
check "which unlocks the domain" holds "$DEBUGFS/default/method" "method=records cause=parameter"

check "rtm can be turned on" store "$PARAMETERS/rtm" Y
check "but not to nonsense" fails store "$PARAMETERS/rtm" 7
check "blocks run with rtm on, whatever the CPU" [ "$(client_runs 0)" = 1000 ]
check "the total is the sum of the CPUs" row default commits 2000 1000 1000
check "none of those was under the lock" row default locked_commits 998 0 998

chmod a+rx /sys/kernel/debug
check "a user can read what is public" nobody_reads "$PARAMETERS/rtm"
check "but not the statistics, even in an open debugfs" fails nobody_reads "$DEBUGFS/default/stats"
check "nor the method" fails nobody_reads "$DEBUGFS/default/method"

if [ -e $KMEMLEAK ] && [ -e /proc/lockdep ]; then
	debug=true
	store $KMEMLEAK scan=off
	check "conflicts can be injected" store "$PARAMETERS/inject_conflicts" 2
	check "they rerun blocks" [ "$(client_runs 0)" -gt 1500 ]
	store "$PARAMETERS/inject_conflicts" 0
	check "until they are turned off" [ "$(client_runs 0)" = 1000 ]
else
	debug=false
	check "only a debug build injects conflicts" [ ! -e "$PARAMETERS/inject_conflicts" ]
fi

check "the probe loads" insmod ktm_probe.ko
check "it runs" probe events
for count in commits=5 serial_commits=1 aborts=2 conflicts=1 escalations=1 children=3 branches=2 \
	handlers=1 waits=1 wakeups=1 irrevocables=1 quiesces=1 locks=1 releases=1 errors=0 \
	bypasses=0 locked_commits=0; do
	check "and counts $count" [ "$(counter probe "${count%=*}")" = "${count#*=}" ]
done

dmesg -c >/dev/null
check "misuse gets -EINVAL" probe misuse
check "and one line, with the call site" logged 1 1 'ktm: misuse at misuse.*\[ktm_probe\]: '
check "a block in an NMI gets -EINVAL" probe nmi
for _ in $(seq 100); do
	probe misuse
done
check "that is logged too" eval 'dmesg | grep "misuse at block_in_nmi.*NMI"'
check "a flood of misuse is rate-limited" logged 1 90 'ktm: misuse at'
check "an asynchronous probe is refused an engine that cannot be loaded" fails probe async
check "the engines are installed" install_engines
check "now it gets the engine" probe async
check "which was loaded for it" unloads ktm_tl2
check "neither that nor misuse is a WARN" [ $(($(cat /proc/sys/kernel/tainted) & 512)) = 0 ]

check "a client holds ktm" fails rmmod ktm
check "both unload at once with frees pending" rmmod ktm_probe ktm
check "debugfs is clean" [ ! -e "$DEBUGFS" ]
! $debug || check "nothing has leaked" nothing_leaked
finish

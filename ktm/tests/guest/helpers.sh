# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
#
# For scripts in the guest, which load it with ". helpers.sh".

. tap.sh

export DEBUGFS=/sys/kernel/debug/ktm
export PARAMETERS=/sys/module/ktm/parameters
export TRACING=/sys/kernel/tracing

# counter DOMAIN NAME: print one of a domain's statistics.
counter() {
	awk -v name="$2" '$1 == name || $1 == name ":" { print $2; found = 1 } END { exit !found }' \
		"$DEBUGFS/$1/stats"
}

# holds FILE VALUE
holds() {
	[ "$(cat "$1")" = "$2" ] && return
	echo "$1 holds $(cat "$1")"
	return 1
}

# store FILE VALUE
store() {
	echo "$2" >"$1"
}

# Linux 6.12 counts the scheduler's fair server as a task, so a CPU that goes down while
# that is active warns "Dying CPU not properly vacated".  PREEMPT_RT needs the server.
stop_fair_server() {
	! uname -v | grep -q PREEMPT_RT || return 0
	for runtime in /sys/kernel/debug/sched/fair_server/cpu*/runtime; do
		[ ! -e "$runtime" ] || holds "$runtime" 0 >/dev/null || store "$runtime" 0
	done
}

# torture PARAMETER...: run ktm_torture for its duration, or for one round if it
# has none, and print what it logged.  Succeeds if its last line says so.
torture() {
	torture=/sys/module/ktm_torture/parameters
	case $* in
	*hotplug=1*) stop_fair_server ;;
	esac
	dmesg -c >/dev/null
	insmod ktm_torture.ko "$@" || return
	until grep -qx Y $torture/finished || grep -qx 0 $torture/duration; do
		sleep 0.3
	done
	rmmod ktm_torture || return
	dmesg | grep 'ktm[_a-z]*: ' | tee /tmp/torture.log
	tail -n 1 /tmp/torture.log | grep -q 'ktm_torture: .*: SUCCESS$'
}

# fail_allocations PERCENT: of those from the slab that cannot sleep, where the kernel can.
fail_allocations() {
	[ -d /sys/kernel/debug/failslab ] || return 0
	store /sys/kernel/debug/failslab/verbose 0
	store /sys/kernel/debug/failslab/times -1
	store /sys/kernel/debug/failslab/probability "$1"
}

# probe WHAT: see client/ktm_probe.c.
probe() {
	store /sys/module/ktm_probe/parameters/run "$1"
}

# modules_with TEXT: the files of the modules that have an alias= or parm= that starts so.
modules_with() {
	sed -n "s/:$1.*//p" /etc/modinfo
}

# install_engines: put them where the kernel's calls of modprobe find them.
install_engines() {
	installed=/lib/modules/$(uname -r)
	mkdir -p "$installed" /sbin
	ln -sf /bin/busybox /sbin/modprobe
	modules_with alias=ktm-engine- | xargs cp -t "$installed" ktm.ko && depmod
}

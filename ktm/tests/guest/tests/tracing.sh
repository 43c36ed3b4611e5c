#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# kernels: debug 6.1
# options: -t 600 -c 2 -p trace-cmd -e ktm/tests/guest/client
#
# Every trace event prints the right fields, for the kernel and for trace-cmd.

. helpers.sh

who='domain=probe id=[0-9a-f]+'
builtin='domain=default id=[0-9a-f]+'
address='(0x)?[0-9a-f]+'

# What "probe events", "switch" and "updates" must show, an event on each line.
expected() {
	cat <<-EOF
		ktm_begin $who attempt=2 flags=no_htm site=lose_once
		ktm_begin $who attempt=1 flags=no_htm[|]may_sleep site=wait_once
		ktm_begin $who attempt=1 flags=none site=lose_once
		ktm_commit $who reads=1 writes=1 attempts=2 path=software\$
		ktm_commit $who reads=0 writes=0 attempts=1 path=serial\$
		ktm_abort $who reason=conflict error=-11\$
		ktm_conflict $who addr=$address site=lose_once
		ktm_escalate $who cause=irrevocable site=compose
		ktm_nest_begin $who depth=1 flags=open\$
		ktm_nest_end $who depth=1 reason=cancel\$
		ktm_join $who branches=2 adopted=2\$
		ktm_wait $who reads=1 site=wait_once
		ktm_wake $who addr=$address site=wait_once
		ktm_handler $who kind=abort fn=wake_the_waiter
		ktm_lock $who kind=spin lock=$address taken=1\$
		ktm_quiesce $who site=compose
		ktm_release $who addr=$address site=compose
		ktm_read $who addr=$address mask=0xff value=0x10 addr1=$address\$
		ktm_write $who addr=$address mask=0xff value=0x12 addr1=$address\$
		ktm_update $who addr=$address mask=0x0f op=add old=0x0 value=0x2 addr1=$address\$
		ktm_try_commit $who\$
		ktm_serialize $who\$
		ktm_method $builtin method=locked cause=alone\$
		ktm_begin $builtin attempt=1 flags=nofail site=switch_methods
		ktm_commit $builtin reads=0 writes=1 attempts=1 path=locked\$
		ktm_method $builtin method=records cause=attempt\$
		ktm_abort $builtin reason=switch error=-11\$
		ktm_htm_abort .* status=explicit[|]retry exit=gate site=
	EOF
}

# shows FILE EVENT FIELDS
shows() {
	grep -qE " $2: +$3" "$1" && return
	grep " $2:" "$1"
	return 1
}

all_are_expected() {
	expected | sed 's/ .*//' >/tmp/known
	for path in "$TRACING"/events/ktm*/ktm_*; do
		echo "${path##*/}"
	done >/tmp/events
	lacks -vxFf /tmp/known /tmp/events
}

report() {
	trace-cmd extract -o /tmp/trace.dat && trace-cmd report /tmp/trace.dat >/tmp/report 2>&1
}

# Some call has been made under the tracer, and each has returned.
graph_is_whole() {
	cat "$TRACING/trace" >/tmp/graph
	grep 'ktm_attempt_discard.*{$' /tmp/graph &&
		[ "$(grep -c '{$' /tmp/graph)" = "$(grep -c '| *}' /tmp/graph)" ]
}

check "the modules load" eval 'insmod ktm.ko rtm=0 bypass_after=1 && insmod ktm_probe.ko'
check "this test knows every event" all_are_expected

store "$TRACING/buffer_size_kb" 256
store "$TRACING/events/ktm/enable" 1
check "the probe runs" probe events
check "it switches methods" probe switch
check "system ktm leaves accesses out" lacks ktm_read: "$TRACING/trace"
store "$TRACING/events/ktm_history/enable" 1
check "the probe runs with accesses traced" probe events
check "it makes atomic updates" probe updates

# Only hardware causes this one.
inject=$TRACING/events/ktm/ktm_htm_abort/inject
[ ! -e "$inject" ] || store "$inject" 'domain="probe" status=0x01000003'

cat "$TRACING/trace" >/tmp/trace
check "pointers are hashed" grep -E 'addr=00000000[0-9a-f]{8} ' /tmp/trace
check "no pointer is shown raw" lacks -E '=(0x)?ffff[0-9a-f]{12}' /tmp/trace
check "trace-cmd reads the trace" report
check "trace-cmd parses every event" lacks -iE 'FAILED TO PARSE|\[ktm[_a-z]*:' /tmp/report

expected >/tmp/expected
while read -r event fields; do
	[ "$event" != ktm_htm_abort ] || [ -e "$inject" ] || continue
	check "$event prints" shows /tmp/trace "$event" "$fields"
	check "$event prints in trace-cmd" shows /tmp/report "$event" "$fields"
done </tmp/expected

store "$TRACING/events/enable" 0
store "$TRACING/set_ftrace_filter" :mod:ktm
store "$TRACING/tracing_on" 1
check "function_graph starts" store "$TRACING/current_tracer" function_graph
check "transactions abort under it" probe events
check "its graph is whole" graph_is_whole
check "so they do in interrupts" torture mix=transfer,cancel,reruns threads=2
store "$TRACING/current_tracer" nop
check "the modules unload" rmmod ktm_probe ktm
finish

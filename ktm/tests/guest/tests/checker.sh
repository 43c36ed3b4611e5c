#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# kernels: 6.12
# options: -t 300 -H ktm-check -p trace-cmd -e ktm/tests/guest/client
#
# Record the bank sample with ftrace, and have ktm-check judge the trace.

. helpers.sh

properties=opacity,exact-aborts,strongly-progressive,serializability

# whole_run MILLISECONDS
whole_run() {
	store "$TRACING/tracing_on" 1
	insmod ktm_bank.ko duration_ms="$1"
	result=$?
	store "$TRACING/tracing_on" 0
	rmmod ktm_bank
	return $result
}

# Start and stop while attempts are running.
middle_of_run() {
	insmod ktm_bank.ko duration_ms=$((4 * $1 + 500)) &
	while kill -0 $! && ! [ "$(counter bank commits)" -gt 0 ]; do
		usleep 10000
	done 2>/dev/null
	store "$TRACING/tracing_on" 1
	usleep $((1000 * $1))
	store "$TRACING/tracing_on" 0
	wait $! && rmmod ktm_bank
}

# record HOW FILE: try other lengths until the trace has some commits, and fits.
record() {
	for milliseconds in 200 50 12 3 1 800; do
		store "$TRACING/trace" ''
		"$1" $milliseconds || return
		grep -q '^overrun: [1-9]' "$TRACING"/per_cpu/cpu*/stats && continue
		cat "$TRACING/trace" >"$2"
		[ "$(grep -c ktm_serialize: "$2")" -ge 50 ] && return
	done
	return 1
}

# exits STATUS TEXT ARGUMENT...: ktm-check ends so, and prints that.
exits() {
	status=$1 text=$2
	shift 2
	ktm-check "$@" >/tmp/output 2>&1
	[ $? = "$status" ] && grep -q "$text" /tmp/output && return
	head -n 50 /tmp/output
	return 1
}

# Extracting turns the events off.
report() {
	trace-cmd extract -o /tmp/trace.dat && trace-cmd report /tmp/trace.dat >/tmp/report &&
		store "$TRACING/events/ktm/enable" 1
}

# two_hashes FILE: an access shows two of them, which are not neighbours as addresses are.
two_hashes() {
	grep -m 1 ktm_read: "$1" | grep -E 'addr=0{8}[0-9a-f]{8} .* addr1=0{8}[0-9a-f]{8}$' |
		grep -vE 'addr=([0-9a-f]{12}).* addr1=\1'
}

store "$TRACING/tracing_on" 0
check "ktm loads" insmod ktm.ko
store "$TRACING/trace_clock" counter
store "$TRACING/buffer_size_kb" 2048
store "$TRACING/events/ktm/enable" 1

store "$TRACING/tracing_on" 1
insmod ktm_bank.ko duration_ms=50 && rmmod ktm_bank
store "$TRACING/tracing_on" 0
check "a trace without accesses is refused" exits 2 'accesses are missing\|were lost' "$TRACING/trace"

store "$TRACING/events/ktm_history/enable" 1
check "a whole run is recorded" record whole_run /tmp/whole
check "it has the properties that ktm promises" \
	exits 0 'bank: .* 0 attempts cut off' -q -p $properties /tmp/whole
sed 's/^/# /' /tmp/output

# The last read gets a value that no account can have.
line=$(grep -n ktm_read: /tmp/whole | tail -n 1 | cut -d : -f 1)
sed "${line}s/value=[^ ]*/value=0xbadbad/" /tmp/whole >/tmp/wrong
check "one wrong read is found and shown" exits 1 "read .* 0xbadbad .*# line $line" /tmp/wrong

head -n "$line" /tmp/whole | head -c -25 >/tmp/cut
check "a trace that is cut inside a value is refused" exits 2 'cut short' /tmp/cut
check "each word has two hashes" two_hashes /tmp/whole

store "$TRACING/trace" ''
store "$TRACING/tracing_on" 1
check "atomic updates are recorded" eval 'insmod ktm_probe.ko && probe updates'
store "$TRACING/tracing_on" 0
cat "$TRACING/trace" >/tmp/updates
check "they have the properties" exits 0 'probe: ' -q -p $properties /tmp/updates
line=$(grep -n 'ktm_update: .*op=add' /tmp/updates | tail -n 1 | cut -d : -f 1)
sed "${line}s/old=[^ ]*/old=0xbad/" /tmp/updates >/tmp/wrong
check "and a lost one is found" exits 1 violated -q /tmp/wrong

check "the middle of a run is recorded" record middle_of_run /tmp/middle
check "it has them too" exits 0 'bank: ' -q -p $properties /tmp/middle
sed 's/^/# /' /tmp/output

check "trace-cmd reports the same run" report
check "which has the properties too" exits 0 'bank: ' -q -p $properties /tmp/report
line=$(grep -n ktm_read: /tmp/report | tail -n 1 | cut -d : -f 1)
sed "${line}s/value=[^ ]*/value=0xbadbad/" /tmp/report >/tmp/wrong
check "and a clock that lets a wrong read show" exits 1 violated -q /tmp/wrong

store "$TRACING/buffer_size_kb" 1
whole_run 200
check "a trace that overflowed is refused" exits 2 'events were lost' "$TRACING/trace"
finish

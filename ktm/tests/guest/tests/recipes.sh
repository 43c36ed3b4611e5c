#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# kernels: 6.12 6.1 6.12-rt
# options: -t 900 -c 2 -p trace-cmd -p scripts/ktm-rtm -f Documentation/tracing.rst
#
# The manual's commands for looking at a running ktm: those of the tracing page, taken
# from the page, and ktm-rtm.

. helpers.sh

PAGE=/tracing.rst
NAMES='find cure record histogram'

# block NAME: the lines of one of the page's sessions.
block() {
	awk -v name="$1" '
		/^[^ ]/ { inside = 0 }
		inside && NF { print substr($0, 4) }
		$1 == ":name:" && $2 == name { inside = 1 }' $PAGE
}

commands() {
	block "$1" | sed -n 's/^\$ //p'
}

# Numbers, addresses, spacing and the compiler's suffixes differ from run to run.
shape() {
	sed -E 's/\.[a-z]+\.[0-9]+//g; s/\<(0x)?[0-9a-f]+\>/N/g; s/ +/ /g; s/^ //'
}

# play COMMANDS: leaves their output, and the domain's own count of conflicts.
play() {
	sh -ec '. helpers.sh
		rmmod() { counter meter conflicts >/tmp/conflicts; command rmmod "$@"; }
		'"$1" >/tmp/output
}

# On a busy host, the guest's CPUs may happen to take turns and never meet.
play_until_a_conflict() {
	for _ in $(seq 50); do
		play "$1" || return
		holds /tmp/conflicts 0 >/dev/null || return 0
	done
	return 1
}

prints_as_shown() {
	cat /tmp/output
	block "$1" | grep -v '^\$ ' | shape | sort >/tmp/shown
	shape </tmp/output | sort | diff /tmp/shown -
}

# line N PATTERN: of the output, with single spaces.
line() {
	cat /tmp/output
	sed -n "$1p" /tmp/output | tr -s ' ' | grep -qE "$2"
}

all_are_played() {
	for name in $NAMES; do
		commands "$name"
	done >/tmp/played
	sed -n 's/^[[:space:]]*\$ //p' $PAGE | diff /tmp/played -
}

# rtm_is STATUS PATTERN
rtm_is() {
	ktm-rtm >/tmp/output
	[ $? = "$1" ] && line 1 "$2"
}

check "this test knows every command of the page" all_are_played
check "without ktm, RTM is not in use" rtm_is 1 '^RTM is not in use: '
check "ktm-rtm has loaded nothing" holds /proc/modules ''
check "rtm_cpu cannot be set" fails insmod ktm.ko rtm_cpu=present
check "ktm loads" insmod ktm.ko
if grep -qw rtm /proc/cpuinfo; then
	check "ktm has found RTM" holds "$PARAMETERS/rtm_cpu" present
	check "and uses it" rtm_is 0 '^RTM is in use'
	store "$PARAMETERS/rtm" N
	check "unless told not to" rtm_is 1 'parameter rtm is N'
else
	check "ktm says why it has no RTM" grep -xE 'absent|tsx-off|always-aborts' "$PARAMETERS/rtm_cpu"
	check "so does ktm-rtm" rtm_is 1 'in use: the (CPU|hypervisor|kernel|microcode)'
fi

check "the hot spot is hunted" play_until_a_conflict "$(commands find)"
conflicts=$(cat /tmp/conflicts)
check "the listing is as shown" prints_as_shown find
check "charge() is on top, with every conflict" line 2 "^ 100000 $conflicts [0-9]+ 0 meter charge[.+]"
check "and all are at the total" line 3 "^ $conflicts at total_bytes[+]0x0/"

check "the cure runs" play "$(commands cure)"
check "the listing is as shown" prints_as_shown cure
check "no conflict is left" grep -E '^ +100000 +0 .* meter charge_cured[.+]' /tmp/output
check "the statistics agree" holds /tmp/conflicts 0

check "trace-cmd records" play_until_a_conflict "$(commands record)"
check "and reports as shown" prints_as_shown record
check "it records another domain" play_until_a_conflict "$(commands record | sed 's/"meter"/"bank"/')"
check "and the filter leaves this one out" holds /tmp/output ''

check "a histogram is kept" play_until_a_conflict "$(commands histogram)"
check "it is as shown" prints_as_shown histogram
check "it has every conflict" line 1 "hitcount: $(cat /tmp/conflicts)\$"
check "its trigger has gone" lacks '^hist' "$TRACING/events/ktm/ktm_conflict/trigger"
check "ktm unloads" rmmod ktm
finish

#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# kernels: debug
# options: -t 600 -c 2 -a mem=512M -e ktm/tests/guest/client
#
# debugfs's ktm_contention, as modules come and go, with interrupts, and while it is
# switched and reset under load.  The suite ktm_contention replays the schedules.

. helpers.sh

LISTING=/sys/kernel/debug/ktm_contention

# lists COUNT LINE: with single spaces, and symbols without their offsets.
lists() {
	tr -s ' ' <$LISTING | sed 's/^ //; s/[.+][^ ]* \[/ [/' | tee /tmp/listing
	[ "$(grep -cxF "$2" /tmp/listing)" = "$1" ]
}

# adds_up DOMAIN: its rows to its statistics, and their words to their conflicts.
adds_up() {
	conflicts=$(counter "$1" conflicts)
	cat $LISTING "$DEBUGFS/$1/stats"
	[ "$(counter "$1" commits) $conflicts $(counter "$1" escalations)" != "0 0 0" ] &&
		awk -v domain="$1" '
			$2 == "at" || $2 == "elsewhere" { words += ours * $1; next }
			{ ours = $5 == domain; for (i = 1; i <= 4; i++) sum[i] += ours * $i }
			END { print sum[1], sum[2], sum[3], sum[4], words + 0 }' $LISTING |
		grep -x "$(counter "$1" commits) $conflicts $(counter "$1" escalations) $(
			counter "$1" hardware_aborts) $conflicts"
}

# Fails if any step does, and goes on until /tmp/stop exists.
meddle() {
	while store "$PARAMETERS/contention" N && store $LISTING 0 &&
		store "$PARAMETERS/contention" Y && sleep 0.1 && cat $LISTING >>/tmp/seen &&
		store $LISTING 0; do
		[ ! -e /tmp/stop ] || return 0
	done
	return 1
}

torture_and_meddle() {
	meddle &
	torture mix=transfer,cancel,reruns threads=2
	status=$?
	touch /tmp/stop
	wait $! && return $status
}

check "ktm loads" insmod ktm.ko rtm=0
check "counting is off" holds "$PARAMETERS/contention" N
check "a client runs" eval 'insmod ktm_client.ko && rmmod ktm_client'
check "and is not listed" lacks -v '^#' $LISTING
check "only root may use the listing" [ "$(stat -c %a.%u $LISTING)" = 400.0 ]
check "only 0 resets it" fails store $LISTING 1
check "the switch takes no nonsense" fails store "$PARAMETERS/contention" 7
check "ktm loads with counting on" eval 'rmmod ktm && insmod ktm.ko rtm=0 contention=1'

check "a client runs as it loads" insmod ktm_client.ko
check "its init code has gone, and keeps its name" \
	lists 1 '1000 0 0 0 default client_init [ktm_client] (gone)'

for round in 1 2; do
	check "the probe runs" eval 'insmod ktm_probe.ko && probe events'
	check "its loser has a row of its own" lists 1 '1 1 0 0 probe lose_once [ktm_probe]'
	check "with the word" lists $round '1 at word [ktm_probe]'
	[ $round = 2 ] || check "children, waits and all add up" adds_up probe
	check "the probe unloads" rmmod ktm_probe
	check "its row stays" lists $round '1 1 0 0 probe lose_once [ktm_probe] (gone)'
	check "and so does the word's name" lists $round '1 at word [ktm_probe]'
done

check "threads and a timer interrupt run a bank" insmod ktm_bank.ko duration_ms=300
check "no count is lost" adds_up bank

check "it is switched, read and reset under torture" torture_and_meddle
check "no address is shown raw" lacks -E 'ffff[0-9a-f]{12}' /tmp/seen $LISTING

check "clients unload" rmmod ktm_bank ktm_client
store "$PARAMETERS/bypass_after" 1
store $LISTING 0
check "a client runs again" eval 'insmod ktm_client.ko && rmmod ktm_client'
check "and gets the lock" [ "$(counter default locked_commits)" -gt 0 ]
check "where its commits are listed too" \
	lists 1 '1000 0 0 0 default client_init [ktm_client] (gone)'
exec 3<$LISTING
check "an open listing holds ktm" fails rmmod ktm
exec 3<&-
check "ktm unloads while it counts" rmmod ktm
check "the listing has gone" [ ! -e $LISTING ]
finish

#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# usage: guest.sh OPERATION,...
#
# Runs in the guest.  Prints "ROW COLUMN INSTRUCTIONS" for each cell of the table.

. helpers.sh

# count MODULE PARAMETER...
count() {
	taskset 1 insmod "$@" && rmmod "${1%.ko}" && return
	dmesg | tail -n 5
	exit 1
}

insmod ktm.ko || exit
for column in lock default nofail records; do
	[ $column != records ] || store "$PARAMETERS/bypass_after" 0 || exit
	count ktm_cost.ko column=$column rows="$1"
done
dmesg | sed -n 's/.*ktm_cost: count //p'

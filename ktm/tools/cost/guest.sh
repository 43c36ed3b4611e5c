#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# The guest's part of "measure", which describes the arguments and the output.

. helpers.sh

operations=$1 samples=$2 sabotage=$3

# must COMMAND...
must() {
	"$@" && return
	dmesg | grep ktm | tail -n 5
	exit 1
}

# insert MODULE PARAMETER...
insert() {
	taskset 1 insmod "$@"
}

# caught MODULE ROW: a run that is sabotaged ends with EIO.
caught() {
	must fails insert "$1" column=lock rows="$2" sabotage=1 2>/dev/null
	dmesg -c | grep -q "ktm_cost: $2, lock: error -5$" || return 0
	echo "caught $2"
}

echo "kernel $(uname -r)"
must insmod ktm.ko
for column in lock default nofail records; do
	[ $column != records ] || must store "$PARAMETERS/bypass_after" 0
	must insert ktm_cost.ko column=$column ${operations:+"rows=$operations"}
	# The samples choose their own flags.
	if [ -n "$samples" ] && [ $column != nofail ]; then
		must insert ktm_cost_samples.ko column=$column rows="$samples"
		must rmmod ktm_cost_samples
	fi
	must rmmod ktm_cost
done
dmesg -c | sed -nE 's/.*ktm_cost: ((count|compiler) )/\1/p'

if [ -n "$sabotage" ]; then
	for row in $(echo "$operations" | tr , ' '); do
		caught ktm_cost.ko "$row"
	done
	must insert ktm_cost.ko
	[ -z "$samples" ] || caught ktm_cost_samples.ko "${samples%%,*}"
fi

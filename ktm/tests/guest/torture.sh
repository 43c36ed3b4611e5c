#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# What "make torture" runs in the guest: ktm and ktm_torture are loaded afresh for
# each run, with other settings each time.  The first argument is the time in all,
# in seconds.  The rest go to ktm_torture, and override those settings.

set -eu
. helpers.sh

duration=$1
shift
case $duration in
'' | 0* | *[!0-9]*)
	echo "DURATION is a number of seconds, not '$duration'"
	exit 2
	;;
esac

end=$(($(date +%s) + duration))
slice=$((duration > 240 ? 20 : duration / 12 + 1))
run=0

# nth CHOICE...: the choice for this run.  The lists' lengths share no factor, so
# that in time every setting meets every other.
nth() {
	shift $((run % $#))
	echo "$1"
}

install_engines
while [ $run -lt 4 ] || [ "$(date +%s)" -lt $end ]; do
	printf '\n# Run %d\n' $((run + 1))
	insmod ktm.ko
	trouble=$(nth hotplug=1 none switching=1 pressure=1 failslab inject privatize=1 \
		'hotplug=1 pressure=1' 'switching=1 hotplug=1' 'switching=1 pressure=1' none)
	case $trouble in
	none) trouble= ;;
	failslab)
		trouble=
		fail_allocations 2
		;;
	inject)
		trouble=
		[ ! -e "$PARAMETERS/inject_conflicts" ] || store "$PARAMETERS/inject_conflicts" 4
		;;
	esac

	# shellcheck disable=SC2086 # $trouble is a list of parameters.
	if ! torture duration=$slice context="$(nth any sleep bh task)" records="$(nth 0 16 1)" \
		threads="$(nth 0 2 0 12 3)" $trouble "$@"; then
		echo "Run $((run + 1)): FAILURE"
		exit 1
	fi
	fail_allocations 0
	rmmod ktm
	run=$((run + 1))
done
printf '\n%d runs: SUCCESS\n' $run

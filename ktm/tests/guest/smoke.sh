#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Every sample, and a short torture of every engine.  Unlike the scripts in tests/,
# this asks nothing of the kernel's architecture or configuration.  Prints TAP.

. helpers.sh

# passes SAMPLE: a sample refuses to load if its own checks fail.
passes() {
	insmod "$1.ko" duration_ms=150 && rmmod "$1"
}

check "the engines are installed" install_engines
check "ktm loads" insmod ktm.ko

samples=$(modules_with parm=sabotage)
check "there are samples" [ -n "$samples" ]
for module in ktm_bank.ko $samples; do
	check "${module%.ko} passes" passes "${module%.ko}"
done

for context in any sleep bh task; do
	check "torture in context $context" torture context=$context duration=2 threads=3
done
check "torture with one record" torture context=task duration=1 threads=3 records=1 privatize=1

engines=$(sed -n 's/.*:alias=ktm-engine-//p' /etc/modinfo)
check "there are engines" [ -n "$engines" ]
for engine in $engines; do
	check "$engine survives torture" torture engine="$engine" duration=1 threads=3
	check "$engine unloads" rmmod "ktm_$(echo "$engine" | tr - _)"
done
check "ktm unloads" rmmod ktm
finish

#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# What "kunit KERNEL" runs in the guest.  Loading a module runs its suites, and
# the results go to the kernel log.

set -eu
. helpers.sh

install_engines
for module in ktm ktm_objects ktm_checker ktm_checker_test; do
	insmod $module.ko
done
insmod ktm_test.ko "every_engine=$1"
rmmod ktm_test ktm_checker_test ktm_checker ktm_objects

#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# For a build without CONFIG_KTM_OBJECTS or CONFIG_KTM_CONTENTION, as the argument says.
# That feature is gone, the other is there, and ktm works.  Prints TAP.

. helpers.sh

LISTING=/sys/kernel/debug/ktm_contention

check "ktm loads without CONFIG_KTM_$1" insmod ktm.ko
if [ "$1" = OBJECTS ]; then
	check "ktm_objects is not built" [ ! -e ktm_objects.ko ]
	check "the listing is there" [ -e $LISTING ]
else
	check "there is no listing" [ ! -e $LISTING ]
	check "nor its parameter" [ ! -e "$PARAMETERS/contention" ]
	check "ktm_objects loads" insmod ktm_objects.ko
fi
check "a sample passes" insmod ktm_bank.ko duration_ms=150
check "its commits are counted" [ "$(counter bank commits)" -gt 0 ]
check "both unload" rmmod ktm_bank ktm
finish

/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _EXPLORE_LINUX_ATOMIC_H
#define _EXPLORE_LINUX_ATOMIC_H

#include_next <linux/atomic.h>

/* This loop watches one word, so no other store need wake it. */
#undef __shim_cond_load
#define __shim_cond_load(load, cond)						\
({										\
	__shim_typeof(load) VAL;						\
										\
	while (VAL = (load), !(cond))						\
		explore_spin();							\
	VAL;									\
})

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* An interrupt comes only at a shared access, and these are none, so each is atomic. */
#ifndef _EXPLORE_ASM_PERCPU_H
#define _EXPLORE_ASM_PERCPU_H

#define this_cpu_read(var)		({ *this_cpu_ptr(&(var)); })
#define this_cpu_write(var, value)	((void)(*this_cpu_ptr(&(var)) = (value)))
#define this_cpu_add_return(var, n)	(*this_cpu_ptr(&(var)) += (n))
#define this_cpu_add(var, n)		((void)this_cpu_add_return(var, n))

#define this_cpu_xchg(var, value)						\
	({ __auto_type __was = this_cpu_read(var); this_cpu_write(var, value); __was; })
#define this_cpu_cmpxchg(var, old, value)					\
	(this_cpu_read(var) == (old) ? this_cpu_xchg(var, value) : this_cpu_read(var))

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* Nothing interrupts a CPU, so plain loads and stores are enough. */
#ifndef _SHIM_ASM_PERCPU_H
#define _SHIM_ASM_PERCPU_H

#define this_cpu_read(var)		READ_ONCE(*this_cpu_ptr(&(var)))
#define this_cpu_write(var, value)	WRITE_ONCE(*this_cpu_ptr(&(var)), value)
#define this_cpu_add_return(var, n)	(*this_cpu_ptr(&(var)) += (n))
#define this_cpu_add(var, n)		((void)this_cpu_add_return(var, n))

#define this_cpu_xchg(var, value)						\
({										\
	__auto_type __mine = this_cpu_ptr(&(var));				\
	__auto_type __was = *__mine;						\
										\
	WRITE_ONCE(*__mine, value);						\
	__was;									\
})

#define this_cpu_cmpxchg(var, old, value)					\
({										\
	__auto_type __mine = this_cpu_ptr(&(var));				\
	__auto_type __was = *__mine;						\
										\
	if (__was == (old))							\
		WRITE_ONCE(*__mine, value);					\
	__was;									\
})

#endif

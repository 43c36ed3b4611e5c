/* SPDX-License-Identifier: GPL-2.0 */
/*
 * As in the kernel, a per-CPU pointer is the address of a template, and each CPU
 * finds its copy at its own offset from there.
 */
#ifndef _SHIM_LINUX_PERCPU_H
#define _SHIM_LINUX_PERCPU_H

#include <linux/cache.h>
#include <linux/gfp.h>
#include <linux/smp.h>

#define DECLARE_PER_CPU(type, name)	extern __typeof__(type) name
#define DEFINE_PER_CPU(type, name)						\
	__attribute__((__section__("ktm_percpu"))) __typeof__(type) name
#define DECLARE_PER_CPU_ALIGNED(type, name)	DECLARE_PER_CPU(type, name)
#define DEFINE_PER_CPU_ALIGNED(type, name)	DEFINE_PER_CPU(type, name) ____cacheline_aligned
#define DECLARE_PER_CPU_SHARED_ALIGNED		DECLARE_PER_CPU_ALIGNED
#define DEFINE_PER_CPU_SHARED_ALIGNED		DEFINE_PER_CPU_ALIGNED

extern unsigned long shim_percpu_offsets[NR_CPUS] __shim(percpu_offsets);

void *__alloc_percpu(size_t size, size_t align) __shim(alloc_percpu);
void free_percpu(void *ptr) __shim(free_percpu);

#define alloc_percpu(type)							\
	((__typeof__(type) *)__alloc_percpu(sizeof(type), __alignof__(type)))
#define alloc_percpu_gfp(type, gfp)	alloc_percpu(type)

/* The compiler must not think that the result still points into the original. */
static __always_inline void *shim_percpu_shift(const void *ptr, unsigned long offset)
{
	__asm__("" : "+r"(ptr));
	return (void *)((unsigned long)ptr + offset);
}

#define __shim_percpu(ptr, offset)	((__typeof__(&*(ptr)))shim_percpu_shift(ptr, offset))
#define per_cpu_ptr(ptr, cpu)		__shim_percpu(ptr, shim_percpu_offsets[cpu])
#define per_cpu(var, cpu)		(*per_cpu_ptr(&(var), cpu))
#define this_cpu_ptr(ptr)		__shim_percpu(ptr, shim_this_cpu()->percpu_offset)
#define raw_cpu_ptr(ptr)		this_cpu_ptr(ptr)
#define get_cpu_ptr(ptr)		({ preempt_disable(); this_cpu_ptr(ptr); })
#define put_cpu_ptr(ptr)		preempt_enable()

#include <asm/percpu.h>

#define this_cpu_inc(var)		this_cpu_add(var, 1)
#define this_cpu_dec(var)		this_cpu_add(var, -1)
#define this_cpu_sub(var, n)		this_cpu_add(var, -(__typeof__(var))(n))
#define this_cpu_inc_return(var)	this_cpu_add_return(var, 1)
#define this_cpu_dec_return(var)	this_cpu_add_return(var, -1)

#define raw_cpu_read			this_cpu_read
#define raw_cpu_write			this_cpu_write
#define raw_cpu_add			this_cpu_add
#define raw_cpu_sub			this_cpu_sub
#define raw_cpu_inc			this_cpu_inc
#define raw_cpu_dec			this_cpu_dec
#define raw_cpu_inc_return		this_cpu_inc_return
#define raw_cpu_dec_return		this_cpu_dec_return
#define raw_cpu_xchg			this_cpu_xchg
#define raw_cpu_cmpxchg			this_cpu_cmpxchg
#define __this_cpu_read			this_cpu_read
#define __this_cpu_write		this_cpu_write
#define __this_cpu_add			this_cpu_add
#define __this_cpu_sub			this_cpu_sub
#define __this_cpu_inc			this_cpu_inc
#define __this_cpu_dec			this_cpu_dec
#define __this_cpu_inc_return		this_cpu_inc_return
#define __this_cpu_dec_return		this_cpu_dec_return
#define __this_cpu_xchg			this_cpu_xchg
#define __this_cpu_cmpxchg		this_cpu_cmpxchg

#endif

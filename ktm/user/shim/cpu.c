// SPDX-License-Identifier: GPL-2.0
/* CPU numbers for threads, and per-CPU memory. */
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sanitizer/lsan_interface.h>
#include <linux/fault-inject.h>
#include <linux/kernel.h>
#include <linux/percpu.h>
#include <linux/preempt.h>
#include <linux/rcupdate.h>

/*
 * A CPU's unit is a copy of the pages that hold the templates, then room for
 * alloc_percpu(). Only the pages that it touches take memory.
 */
#define UNIT_ALIGN	4096
#define DYNAMIC_LINES	65536
#define DYNAMIC_BYTES	(DYNAMIC_LINES * L1_CACHE_BYTES)

#pragma weak __lsan_register_root_region

extern char __start_ktm_percpu[], __stop_ktm_percpu[];

__thread struct shim_cpu shim_cpu;
unsigned long shim_percpu_offsets[NR_CPUS];
unsigned int shim_cpus_seen;

/* Per CPU, so that a late wake-up never touches the memory of a thread that is gone. */
static DEFINE_PER_CPU_ALIGNED(struct task_struct, resident_task);

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_key_t exit_key;
static unsigned int spare_numbers[NR_CPUS], nr_spare;
static pid_t last_pid;

/* At the first line of each allocation, its length in lines. */
static unsigned int lengths[DYNAMIC_LINES];

static unsigned long dynamic_start(void)
{
	return ALIGN((unsigned long)__stop_ktm_percpu, UNIT_ALIGN);
}

static unsigned long map_unit(void)
{
	unsigned long base = ALIGN_DOWN((unsigned long)__start_ktm_percpu, UNIT_ALIGN);
	size_t size = dynamic_start() + DYNAMIC_BYTES - base;
	char *unit = mmap(NULL, size, PROT_READ | PROT_WRITE,
			  MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	if (unit == MAP_FAILED)
		shim_bug(__FILE__, __LINE__, "no memory for a thread's per-CPU data");
	madvise(unit, size, MADV_NOHUGEPAGE);
	if (__lsan_register_root_region)
		__lsan_register_root_region(unit, size);
	memcpy(unit + ((unsigned long)__start_ktm_percpu - base), __start_ktm_percpu,
	       (unsigned long)__stop_ktm_percpu - (unsigned long)__start_ktm_percpu);
	return (unsigned long)unit - base;
}

/* If a later destructor uses ktm, the thread comes up and goes down again. */
static void forget_number(void)
{
	shim_cpu = (struct shim_cpu){};
}

/* Both destructors, this file's and that of urcu.c, start with this, as either may run first. */
void shim_thread_ends(void)
{
	if (shim_cpu.percpu_offset && shim_end_orphans)
		shim_end_orphans();
	if (!rcu_preempt_depth() && preemptible())
		return;
	/*
	 * A block that held nothing but RCU may be left. Its CPU and its task still say that
	 * it is running, so the next thread must get neither.
	 */
	while (rcu_preempt_depth())
		rcu_read_unlock();
	forget_number();
}

static void cpu_down(void *unused)
{
	shim_thread_ends();
	if (!shim_cpu.percpu_offset)
		return;
	pthread_mutex_lock(&lock);
	spare_numbers[nr_spare++] = shim_cpu.number;
	pthread_mutex_unlock(&lock);
	forget_number();
}

static unsigned int new_number(void)
{
	unsigned int cpu = shim_cpus_seen;

	if (cpu == nr_cpu_ids)
		shim_bug(__FILE__, __LINE__,
			 "too many threads use ktm, or have ended in a block without -fexceptions");
	if (!cpu && pthread_key_create(&exit_key, cpu_down))
		shim_bug(__FILE__, __LINE__, "no thread-specific key is left");
	shim_percpu_offsets[cpu] = map_unit();
	/* Pairs with the acquire in num_possible_cpus(). */
	__atomic_store_n(&shim_cpus_seen, cpu + 1, __ATOMIC_RELEASE);
	/* Pairs with a barrier before a loop over CPUs: it visits us, or we see its stores. */
	__atomic_thread_fence(__ATOMIC_SEQ_CST);
	return cpu;
}

void shim_cpu_up(void)
{
	pthread_mutex_lock(&lock);
	shim_cpu.number = nr_spare ? spare_numbers[--nr_spare] : new_number();
	shim_cpu.percpu_offset = shim_percpu_offsets[shim_cpu.number];
	shim_cpu.task = this_cpu_ptr(&resident_task);
	*shim_cpu.task = (struct task_struct){ .pid = ++last_pid };
	pthread_mutex_unlock(&lock);
	pthread_setspecific(exit_key, &shim_cpu);
}

unsigned int num_online_cpus(void)
{
	cpu_set_t set;

	return sched_getaffinity(0, sizeof(set), &set) ? 1 : CPU_COUNT(&set);
}

/* The first fit, or DYNAMIC_LINES. */
static size_t find_room(size_t lines, size_t align)
{
	size_t start = 0, at = 0;

	while (at < start + lines) {
		if (at >= DYNAMIC_LINES)
			return DYNAMIC_LINES;
		if (lengths[at]) {
			at += lengths[at];
			start = ALIGN(at, align);
		} else {
			at++;
		}
	}
	return start;
}

void *__alloc_percpu(size_t size, size_t align)
{
	size_t lines = DIV_ROUND_UP(size, L1_CACHE_BYTES), start;

	if (!size || size > DYNAMIC_BYTES || shim_should_fail())
		return NULL;
	pthread_mutex_lock(&lock);
	start = find_room(lines, DIV_ROUND_UP(align, L1_CACHE_BYTES));
	if (start < DYNAMIC_LINES)
		lengths[start] = lines;
	pthread_mutex_unlock(&lock);
	return start < DYNAMIC_LINES ? (void *)(dynamic_start() + start * L1_CACHE_BYTES) : NULL;
}

/* Free room is kept zeroed, which also lets a leak checker see what it pointed to. */
void free_percpu(void *ptr)
{
	size_t start = ((unsigned long)ptr - dynamic_start()) / L1_CACHE_BYTES;
	unsigned int cpu;

	if (!ptr)
		return;
	pthread_mutex_lock(&lock);
	BUG_ON(start >= DYNAMIC_LINES || !lengths[start]);
	for_each_possible_cpu(cpu)
		memset(per_cpu_ptr((char *)ptr, cpu), 0, lengths[start] * L1_CACHE_BYTES);
	lengths[start] = 0;
	pthread_mutex_unlock(&lock);
}

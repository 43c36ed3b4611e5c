/* SPDX-License-Identifier: GPL-2.0 */
/* Tasks that take turns in one thread, and the count of their steps. */
#ifndef GROWTH_MACHINE_H
#define GROWTH_MACHINE_H

#include <pthread.h>
#include <linux/kernel.h>
#include <linux/workqueue.h>

struct task;

/* tasks.c: the first task is the thread itself, and it alone resumes the others. */
void tasks_start(void);
struct task *task_create(void (*program)(void *arg), void *arg, const struct task *cpu_of);
bool task_resume(struct task *task);
void task_pause(void);
void task_set_rival(struct task *task);
void task_set_waker(struct task *task);
void rival_turn(void);

/* steps.c */
struct steps {
	u64 total;
	u64 masked;	/* the longest run that any one CPU has made with interrupts off */
};

/* How long the running task has had interrupts off. A switch saves and restores it. */
extern u64 steps_since_masking;

void steps_start(u64 budget, void (*over_budget)(void), bool rival_interrupts);
struct steps steps_stop(void);

/* run.c: both end the run if something is wrong. */
__noreturn __printf(1, 2) void fail(const char *format, ...);
void *zeroed_array(size_t count, size_t size);

/* The linker sends the calls of a function to its stand-in here: see rules.mk. */
void *growth_memcpy(void *to, const void *from, size_t size);
void *growth_memmove(void *to, const void *from, size_t size);
void *growth_memset(void *to, int byte, size_t size);
int growth_pthread_mutex_lock(pthread_mutex_t *mutex);
void growth_cpu_relax(void);
void growth_ndelay(unsigned long ns);
long growth_schedule_timeout(long timeout);
bool growth_queue_work(struct workqueue_struct *queue, struct work_struct *work);
void growth_kfree(const void *ptr);
void growth_kfree_bulk(size_t count, void **objects);

/* These make a declaration name the function that a stand-in has replaced. */
#define REAL_LIBC(name)	__asm__("__real_" #name)
#define REAL_SHIM(name)	__asm__("__real_ktm_shim_" #name)

#endif

/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_SRCU_H
#define _SHIM_LINUX_SRCU_H

#include <linux/mutex.h>
#include <linux/percpu.h>
#include <linux/rcupdate.h>
#include <linux/workqueue.h>

struct shim_srcu_cpu {
	unsigned long readers[2];
	struct rcu_head *callbacks;
	unsigned long backlog;		/* how many those are */
};

struct srcu_struct {
	struct shim_srcu_cpu __percpu *cpus;
	int index;			/* which of the counts new readers join */
	struct mutex flip_lock;		/* one grace period at a time */
	struct mutex drain_lock;	/* held while callbacks are off the lists */
	struct work_struct work;
};

void shim_srcu_work(struct work_struct *work) __shim(srcu_work);

#define __shim_define_srcu(name, storage)					\
	static DEFINE_PER_CPU(struct shim_srcu_cpu, name##_cpus);		\
	storage struct srcu_struct name = {					\
		.cpus = &name##_cpus,						\
		.work = { .func = shim_srcu_work },				\
	}
#define DEFINE_STATIC_SRCU(name)	__shim_define_srcu(name, static)

int init_srcu_struct(struct srcu_struct *srcu) __shim(init_srcu_struct);
void cleanup_srcu_struct(struct srcu_struct *srcu) __shim(cleanup_srcu_struct);
int srcu_read_lock(struct srcu_struct *srcu) __shim(srcu_read_lock);
void srcu_read_unlock(struct srcu_struct *srcu, int index) __shim(srcu_read_unlock);
void synchronize_srcu(struct srcu_struct *srcu) __shim(synchronize_srcu);
void call_srcu(struct srcu_struct *srcu, struct rcu_head *head, rcu_callback_t func)
	__shim(call_srcu);
void srcu_barrier(struct srcu_struct *srcu) __shim(srcu_barrier);

#endif

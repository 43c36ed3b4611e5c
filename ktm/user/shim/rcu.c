// SPDX-License-Identifier: GPL-2.0
/*
 * SRCU, and callbacks for it and RCU. SRCU counts its own readers, so that one that
 * sleeps holds up nobody else. Callbacks are kept per CPU: liburcu's one queue would
 * make every thread that frees memory write the same line.
 */
#include <host/bulk_free.h>
#include <linux/delay.h>
#include <linux/kernel.h>
#include <linux/slab.h>
#include <linux/srcu.h>

/* A grace period interrupts every running thread, so let callbacks gather first. */
#define GATHER_MS	10
#define POLL_US		200

/* Past this backlog, a thread naps once in so many calls. */
#define BACKLOG_LIMIT	250000
#define NAP_EVERY	128

/* RCU uses the callback lists of this one, and not its readers. */
DEFINE_STATIC_SRCU(plain_rcu);

int srcu_read_lock(struct srcu_struct *srcu)
{
	int index;

	rcu_read_lock();
	/* Pairs with the release in synchronize_srcu(): a new reader sees what came before. */
	index = smp_load_acquire(&srcu->index);
	this_cpu_inc(srcu->cpus->readers[index]);
	rcu_read_unlock();
	return index;
}

void srcu_read_unlock(struct srcu_struct *srcu, int index)
{
	unsigned long *readers = this_cpu_ptr(&srcu->cpus->readers[index]);

	/* Pairs with the acquire in count_readers(). */
	smp_store_release(readers, *readers - 1);
}

static unsigned long count_readers(struct srcu_struct *srcu, int index)
{
	unsigned long sum = 0;
	int cpu;

	for_each_possible_cpu(cpu) {
		/* Pairs with the release in srcu_read_unlock(). */
		sum += smp_load_acquire(&per_cpu_ptr(srcu->cpus, cpu)->readers[index]);
	}
	return sum;
}

void synchronize_srcu(struct srcu_struct *srcu)
{
	int old;

	mutex_lock(&srcu->flip_lock);
	old = srcu->index;
	/* Pairs with the acquire in srcu_read_lock(). */
	smp_store_release(&srcu->index, !old);
	/* After this, the old counts only fall. */
	synchronize_rcu();
	while (count_readers(srcu, old))
		fsleep(POLL_US);
	mutex_unlock(&srcu->flip_lock);
}

/*
 * Many threads can outrun the one worker until memory runs out. Slow them, but do
 * not wait for the worker: a reader that holds it up may be waiting for them.
 */
static void throttle(unsigned long backlog)
{
	if (unlikely(backlog > BACKLOG_LIMIT) && backlog % NAP_EVERY == 0 && preemptible() &&
	    !rcu_read_lock_held())
		fsleep(POLL_US);
}

void call_srcu(struct srcu_struct *srcu, struct rcu_head *head, rcu_callback_t func)
{
	struct shim_srcu_cpu *cpu = this_cpu_ptr(srcu->cpus);
	struct rcu_head *first = READ_ONCE(cpu->callbacks);

	head->func = func;
	do {
		head->next = first;
	} while (!try_cmpxchg(&cpu->callbacks, &first, head));
	if (!first) {
		cpu->backlog = 0;
		schedule_work(&srcu->work);
	}
	throttle(++cpu->backlog);
}

/* Take every CPU's callbacks, each CPU's in the order of their calls. */
static struct rcu_head *gather(struct srcu_struct *srcu)
{
	struct rcu_head *all = NULL, *head, *next;
	int cpu;

	for_each_possible_cpu(cpu) {
		head = xchg(&per_cpu_ptr(srcu->cpus, cpu)->callbacks, NULL);
		for (; head; head = next) {
			next = head->next;
			head->next = all;
			all = head;
		}
	}
	return all;
}

static void invoke(struct rcu_head *head)
{
	unsigned long offset = (unsigned long)head->func;

	local_bh_disable();
	if (offset < SHIM_MAX_RCU_OFFSET)
		kfree((char *)head - offset);
	else
		head->func(head);
	local_bh_enable();
}

void srcu_barrier(struct srcu_struct *srcu)
{
	struct rcu_head *head, *next;

	mutex_lock(&srcu->drain_lock);
	head = gather(srcu);
	if (head && srcu == &plain_rcu)
		synchronize_rcu();
	else if (head)
		synchronize_srcu(srcu);
	for (; head; head = next) {
		next = head->next;
		invoke(head);
	}
	mutex_unlock(&srcu->drain_lock);
}

void shim_srcu_work(struct work_struct *work)
{
	msleep(GATHER_MS);
	srcu_barrier(container_of(work, struct srcu_struct, work));
}

void call_rcu(struct rcu_head *head, rcu_callback_t func)
{
	call_srcu(&plain_rcu, head, func);
}

void rcu_barrier(void)
{
	srcu_barrier(&plain_rcu);
	shim_free_all_parked();
}

int init_srcu_struct(struct srcu_struct *srcu)
{
	srcu->cpus = alloc_percpu(struct shim_srcu_cpu);
	srcu->index = 0;
	mutex_init(&srcu->flip_lock);
	mutex_init(&srcu->drain_lock);
	INIT_WORK(&srcu->work, shim_srcu_work);
	return srcu->cpus ? 0 : -ENOMEM;
}

void cleanup_srcu_struct(struct srcu_struct *srcu)
{
	WARN_ON(count_readers(srcu, 0) || count_readers(srcu, 1));
	WARN_ON(gather(srcu));
	cancel_work_sync(&srcu->work);
	free_percpu(srcu->cpus);
}

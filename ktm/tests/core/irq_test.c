// SPDX-License-Identifier: GPL-2.0
/* Transactions in interrupts, and while CPUs come and go. These need a real kernel. */
#include <linux/cpu.h>
#include <linux/delay.h>
#include <linux/hrtimer.h>
#include <linux/irq_work.h>
#include <linux/ktm/compat.h>

#include "bank.h"

#define NR_INTERRUPTS	40
#define PERIOD_NS	NSEC_PER_MSEC

enum source { SOFT_TIMER, HARD_TIMER, IRQ_WORK, NR_SOURCES };

struct interrupter {
	struct ktm_fixture *f;
	int (*handler)(struct interrupter *irq);
	enum source source;
	struct hrtimer timer;
	struct irq_work work;
	struct rnd_state random;
	unsigned int handled;
	int error;
};

static void handle(struct interrupter *irq)
{
	irq->error = irq->error ?: irq->handler(irq);
	if (in_task() && !IS_ENABLED(CONFIG_PREEMPT_RT))
		irq->error = -ENXIO;
	/* Pairs with the acquire in handled(). */
	smp_store_release(&irq->handled, irq->handled + 1);
}

static unsigned int handled(struct interrupter *irq)
{
	/* Pairs with the release in handle(). */
	return smp_load_acquire(&irq->handled);
}

static enum hrtimer_restart timer_fired(struct hrtimer *timer)
{
	handle(container_of(timer, struct interrupter, timer));
	return HRTIMER_NORESTART;
}

static void work_ran(struct irq_work *work)
{
	handle(container_of(work, struct interrupter, work));
}

/* PREEMPT_RT moves all three into threads, as it does for any user of a spinlock_t. */
static enum hrtimer_mode timer_mode(const struct interrupter *irq)
{
	return irq->source == SOFT_TIMER ? HRTIMER_MODE_REL_PINNED_SOFT : HRTIMER_MODE_REL_PINNED;
}

static struct interrupter *new_interrupter(struct ktm_fixture *f, enum source source,
					   int (*handler)(struct interrupter *irq))
{
	struct interrupter *irq = ktm_fixture_alloc(f, sizeof(*irq));

	irq->f = f;
	irq->handler = handler;
	irq->source = source;
	prandom_seed_state(&irq->random, 100 + source);
	hrtimer_setup(&irq->timer, timer_fired, CLOCK_MONOTONIC, timer_mode(irq));
	init_irq_work(&irq->work, work_ran);
	return irq;
}

/* On this CPU. A timer comes @delay_ns later, wherever the task has got to by then. */
static void raise(struct interrupter *irq, u64 delay_ns)
{
	if (irq->source == IRQ_WORK)
		irq_work_queue(&irq->work);
	else
		hrtimer_start(&irq->timer, ns_to_ktime(delay_ns), timer_mode(irq));
}

static int finish(struct interrupter *irq)
{
	hrtimer_cancel(&irq->timer);
	irq_work_sync(&irq->work);
	return irq->error;
}

static unsigned int nr_sources(struct ktm_fixture *f)
{
	return f->config.context == KTM_CTX_ANY ? NR_SOURCES : SOFT_TIMER + 1;
}

/* Enough reads and writes to grow the logs, and a free. */
static int large_increment(struct interrupter *irq)
{
	struct ktm_fixture *f = irq->f;
	u8 *bytes = (u8 *)f->y;
	int ret;

	ktm_atomic(tx, f->domain, ret) {
		for (unsigned int i = 0; i < 8 * L1_CACHE_BYTES; i++)
			ktm_write(tx, &bytes[i], ktm_read(tx, &bytes[i]) + 1);
		ktm_free(tx, ktm_alloc(tx, 16));
		ktm_add_to(tx, f->x, 1);
	}
	return ret;
}

static void an_interrupt_commits_inside_a_body(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	for (enum source source = 0; source < nr_sources(f); source++) {
		struct interrupter *irq = new_interrupter(f, source, large_increment);
		long before = *f->x;
		int ret, runs = 0;

		ktm_atomic(tx, f->domain, ret, KTM_NO_HTM) {
			ktm_add_to(tx, f->x, 100);
			if (++runs > 2)
				break;
			raise(irq, 0);
			/* Ends: a body that is not serial masks nothing. */
			while (handled(irq) < runs)
				cpu_relax();
		}
		KUNIT_EXPECT_EQ(test, finish(irq), 0);
		KUNIT_EXPECT_EQ(test, ret, 0);
		KUNIT_EXPECT_EQ(test, runs, 3);
		KUNIT_EXPECT_EQ(test, *f->x, before + 102);
	}
}

/* It could only wait for ever for the gate, so it must not run until that is open. */
static void an_interrupt_waits_for_a_serial_body(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	for (enum source source = 0; source < nr_sources(f); source++) {
		struct interrupter *irq = new_interrupter(f, source, large_increment);
		long before = *f->x;
		int ret;

		ktm_atomic(tx, f->domain, ret) {
			if (ktm_irrevocable(tx))
				break;
			ktm_add_to(tx, f->x, 100);
			raise(irq, 0);
			mdelay(5);
			KUNIT_EXPECT_EQ(test, handled(irq), 0);
		}
		KTM_AWAIT(f, handled(irq));
		KUNIT_EXPECT_EQ(test, finish(irq), 0);
		KUNIT_EXPECT_EQ(test, ret, 0);
		KUNIT_EXPECT_EQ(test, *f->x, before + 101);
	}
}

/* The same goes for a body that has the lock, which it has masked for. */
static void an_interrupt_waits_for_a_locked_body(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	if (f->config.context == KTM_CTX_TASK)
		kunit_skip(test, "the domain allows no interrupts");
	for (enum source source = 0; source < nr_sources(f); source++) {
		struct interrupter *irq = new_interrupter(f, source, large_increment);
		long before = *f->x;
		int ret;

		ktm_relock(f);
		ktm_atomic(tx, f->domain, ret) {
			ktm_add_to(tx, f->x, 100);
			raise(irq, 0);
			mdelay(5);
			KUNIT_EXPECT_EQ(test, handled(irq), 0);
		}
		KTM_AWAIT(f, handled(irq));
		KUNIT_EXPECT_EQ(test, finish(irq), 0);
		KUNIT_EXPECT_EQ(test, ret, 0);
		KUNIT_EXPECT_EQ(test, *f->x, before + 101);
	}
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_ABORTS), 0);
}

static int bank_round(struct ktm_fixture *f, struct rnd_state *random)
{
	return ktm_bank_transfer(f, prandom_u32_state(random)) ?: ktm_bank_audit(f);
}

static int bank_in_interrupt(struct interrupter *irq)
{
	return bank_round(irq->f, &irq->random);
}

struct branch {
	struct interrupter *irq;
	long transfers;
};

/* One interrupt is due at a time, so however slow the machine, the task gets its turn. */
static int bank_under_interrupts(struct ktm_thread *thread)
{
	struct branch *branch = thread->arg;
	struct interrupter *irq = branch->irq;
	int ret = 0;

	for (unsigned int raised = 1; raised <= NR_INTERRUPTS; raised++) {
		raise(irq, prandom_u32_state(&thread->random) % PERIOD_NS);
		do {
			ret = ret ?: bank_round(thread->f, &thread->random);
			branch->transfers++;
			cond_resched();
		} while (handled(irq) < raised);
	}
	branch->transfers += NR_INTERRUPTS;
	return finish(irq) ?: ret;
}

static void a_bank_stays_balanced_under_interrupts(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct branch *branches = ktm_fixture_alloc(f, NR_SOURCES * sizeof(*branches));
	unsigned int sources = nr_sources(f);
	long transfers = 0;

	for (unsigned int i = 0; i < NR_SOURCES; i++) {
		branches[i].irq = new_interrupter(f, i % sources, bank_in_interrupt);
		ktm_spawn(f, bank_under_interrupts, &branches[i]);
	}
	ktm_join_threads(f);
	for (unsigned int i = 0; i < NR_SOURCES; i++)
		transfers += branches[i].transfers;
	ktm_bank_expect_balanced(f, transfers);
}

static int bank_until_stopped(struct ktm_thread *thread)
{
	int ret = 0;

	while (!ret && ktm_keep_going(thread)) {
		ret = bank_round(thread->f, &thread->random);
		atomic_long_inc(thread->arg);
	}
	return ret;
}

/* The second thread is on the CPU that goes, and is moved off it, perhaps in mid-body. */
static void a_bank_stays_balanced_during_hotplug(struct kunit *test)
{
	unsigned int cpu = cpumask_next(cpumask_first(cpu_online_mask), cpu_online_mask);
	struct ktm_fixture *f = test->priv;
	atomic_long_t *transfers = ktm_fixture_alloc(f, sizeof(*transfers));

	ktm_need_two_cpus(test);
	if (!cpu_is_hotpluggable(cpu))
		kunit_skip(test, "CPU %u cannot go offline", cpu);

	ktm_spawn_together(f, 2, bank_until_stopped, transfers);
	KTM_AWAIT(f, atomic_long_read(transfers));
	KUNIT_EXPECT_EQ(test, remove_cpu(cpu), 0);
	/* Frees that were queued on it must drain without it. */
	ktm_barrier(f->domain);
	KUNIT_EXPECT_EQ(test, add_cpu(cpu), 0);
	ktm_stop_threads(f);

	ktm_bank_expect_balanced(f, atomic_long_read(transfers));
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_COMMITS), 2 * atomic_long_read(transfers));
}

static struct kunit_case irq_cases[] = {
	KTM_UNLOCKED_CASE(interrupt, an_interrupt_commits_inside_a_body),
	KTM_CASE_FOR(serial_interrupt, an_interrupt_waits_for_a_serial_body),
	KTM_LOCKED_CASE(an_interrupt_waits_for_a_locked_body),
	KUNIT_CASE_PARAM(a_bank_stays_balanced_under_interrupts, ktm_interrupt_configs),
	KUNIT_CASE_SLOW(a_bank_stays_balanced_during_hotplug),
	{}
};

KTM_SUITE(irq);

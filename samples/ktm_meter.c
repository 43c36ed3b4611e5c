// SPDX-License-Identifier: GPL-2.0
/*
 * A hot spot, and its cure.  Documentation/tracing.rst goes looking for it.
 *
 * Prepaid sessions are charged for their packets, each on its own CPU as far as
 * there are enough.  They have nothing in common but a total that is only ever
 * shown.  Loading the module meters a fixed number of packets, and fails if a byte
 * has gone missing.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/cache.h>
#include <linux/cpumask.h>
#include <linux/ktm.h>
#include <linux/module.h>
#include <linux/percpu.h>
#include <linux/sched.h>
#include <linux/workqueue.h>

#define NR_SESSIONS	4
#define NR_PACKETS	25000
#define PACKET_BYTES	1500L
#define TOP_UP_BYTES	(100 * PACKET_BYTES)

static bool cured;
module_param(cured, bool, 0444);
MODULE_PARM_DESC(cured, "Keep the total out of the transactions (default N)");

struct session {
	long credit;
	long bytes;
	struct work_struct work;
	int error;
} ____cacheline_aligned;

static struct ktm_domain *meter;
static struct session sessions[NR_SESSIONS];
static long total_bytes;
static DEFINE_PER_CPU(long, cpu_bytes);

static int debit(struct ktm_tx *tx, struct session *session, long bytes)
{
	long credit = ktm_read(tx, &session->credit);

	if (credit < bytes)
		return -EDQUOT;
	ktm_write(tx, &session->credit, credit - bytes);
	ktm_write(tx, &session->bytes, ktm_read(tx, &session->bytes) + bytes);
	return 0;
tx_conflict:
	return -EAGAIN;
}

/* The three blocks are noinline, so that each call site has its own function's name. */
static noinline int charge(struct session *session, long bytes)
{
	int ret;

	ktm_atomic(tx, meter, ret) {
		ret = debit(tx, session, bytes);
		ktm_write(tx, &total_bytes, ktm_read(tx, &total_bytes) + bytes);
	}
	return ret;
}

static noinline int charge_cured(struct session *session, long bytes)
{
	int ret;

	ktm_atomic(tx, meter, ret)
		ret = debit(tx, session, bytes);
	if (!ret)
		this_cpu_add(cpu_bytes, bytes);
	return ret;
}

static noinline int top_up(struct session *session)
{
	int ret;

	ktm_atomic(tx, meter, ret)
		ktm_write(tx, &session->credit, ktm_read(tx, &session->credit) + TOP_UP_BYTES);
	return ret;
}

static void receive_packets(struct work_struct *work)
{
	struct session *session = container_of(work, struct session, work);
	unsigned int received = 0;

	while (received < NR_PACKETS && !session->error) {
		int ret = (cured ? charge_cured : charge)(session, PACKET_BYTES);

		if (!ret)
			received++;
		session->error = ret == -EDQUOT ? top_up(session) : ret;
		cond_resched();
	}
}

static int run_sessions(void)
{
	long charged = 0, total;
	int i, ret = 0;

	for (i = 0; i < NR_SESSIONS; i++) {
		INIT_WORK(&sessions[i].work, receive_packets);
		queue_work_on(cpumask_local_spread(i, NUMA_NO_NODE), system_long_wq,
			      &sessions[i].work);
	}
	for (i = 0; i < NR_SESSIONS; i++) {
		flush_work(&sessions[i].work);
		charged += sessions[i].bytes;
		ret = ret ?: sessions[i].error;
	}

	total = total_bytes;
	for_each_possible_cpu(i)
		total += per_cpu(cpu_bytes, i);
	if (total != charged || charged != NR_SESSIONS * NR_PACKETS * PACKET_BYTES)
		ret = ret ?: -EIO;
	pr_info("%ld bytes charged, %ld in the total: %s\n", charged, total,
		ret ? "FAILURE" : "SUCCESS");
	return ret;
}

static int __init meter_init(void)
{
	int ret;

	meter = ktm_domain_create("meter", NULL);
	if (IS_ERR(meter))
		return PTR_ERR(meter);

	ret = run_sessions();
	if (ret)
		ktm_domain_destroy(meter);
	return ret;
}
module_init(meter_init);

static void __exit meter_exit(void)
{
	ktm_domain_destroy(meter);
}
module_exit(meter_exit);

MODULE_DESCRIPTION("ktm sample: a shared total that makes transactions conflict, and its cure");
MODULE_LICENSE("GPL");

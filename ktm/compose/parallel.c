// SPDX-License-Identifier: GPL-2.0
/*
 * Children that run side by side on a workqueue.
 *
 * Each branch runs ahead on a copy of its parent's logs, so it sees a state that
 * agrees with the parent's, and none of its siblings. The parent then joins them
 * in order, each as a closed child that repeats the branch's reads. If those give
 * the same values, the body would do the same again, so the child adopts its
 * writes. Otherwise, or if the branch needed more than a copy can do, the body runs
 * again in the child. The result is always that of running them one after another.
 */
#include <linux/export.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/workqueue.h>

#include "../block/cache.h"
#include "../block/reentry.h"
#include "../block/update.h"
#include "parallel.h"

struct ktm_worker {
	struct work_struct work;
	const struct ktm_branch *branch;
	struct ktm_desc *copy;		/* NULL once joined, or if there was no memory */
	struct ktm_level level;
	int ret;
};

static struct workqueue_struct *ktm_workqueue;

static void ktm_branch_work(struct work_struct *work)
{
	struct ktm_worker *worker = container_of(work, struct ktm_worker, work);

	ktm_body_begin(worker->copy);
	worker->ret = worker->branch->body(&worker->copy->tx, worker->branch->arg);
	ktm_body_end(worker->copy);
}

static void ktm_branch_drop(struct ktm_desc *d, struct ktm_worker *worker)
{
	struct ktm_desc *copy = worker->copy;
	bool paused;

	if (!copy)
		return;
	worker->copy = NULL;
	copy->logs.level = NULL;
	/* A worker that meets rivals goes through its copy again, and that counts as well. */
	ktm_composed(d)->copied += copy->effort.work;
	ktm_method_call(copy->method, end, copy);
	/* The branch's abort handlers run now, on this task, and may run blocks. */
	paused = ktm_body_pause(d);
	ktm_attempt_clean_up(copy, false);
	if (paused)
		ktm_body_resume(d);
	ktm_desc_release(copy, ktm_body_may_sleep(d));
}

static bool ktm_copy_logs(struct ktm_desc *copy, const struct ktm_desc *d)
{
	unsigned int reads = ktm_nr_reads(&d->logs), writes = ktm_nr_writes(&d->logs);

	if (!ktm_log_reserve(copy, KTM_LOG_READS, reads) ||
	    !ktm_log_reserve(copy, KTM_LOG_WRITES, writes))
		return false;
	memcpy(copy->tx.read_next, ktm_reads(&d->logs), ktm_log_bytes(KTM_LOG_READS, reads));
	memcpy(copy->tx.write_next, ktm_writes(&d->logs), ktm_log_bytes(KTM_LOG_WRITES, writes));
	copy->tx.read_next += reads;
	copy->tx.write_next += writes;
	memcpy(copy->tx.filter, d->tx.filter, sizeof(d->tx.filter));
	copy->tx.generation = d->tx.generation;
	copy->tx.highest = d->tx.highest;
	copy->tx.snapshot = d->tx.snapshot;
	copy->tx.fence = d->tx.fence;
	return true;
}

/* The parent waits for the worker, so its SRCU section covers both. */
static void ktm_branch_fork(struct ktm_desc *d, struct ktm_worker *worker)
{
	struct ktm_desc *copy = ktm_desc_get(d->domain, KTM_F_SLEEPABLE, d->site, NULL);

	INIT_WORK(&worker->work, ktm_branch_work);
	if (!copy)
		return;
	worker->copy = copy;
	copy->role = KTM_ROLE_BRANCH;
	copy->effort.work = 0;
	ktm_level_init(&worker->level, d, 0);
	worker->level.actions = 0;
	if (!ktm_copy_logs(copy, d)) {
		ktm_branch_drop(d, worker);
		return;
	}
	copy->logs.level = &worker->level;
	copy->reruns = KTM_OPTIMISTIC_RUNS;	/* the join is its rerun */
	/* The join repeats the branch's own reads, so none may go as a repeat of the parent's. */
	copy->logs.read_index.first = worker->level.reads;
	copy->logs.forwarded = 0;
	copy->logs.released = 0;
	ktm_update_limits(copy);
	queue_work(ktm_workqueue, &worker->work);
}

static bool ktm_branch_reads_match(struct ktm_desc *d, const struct ktm_worker *worker)
{
	ktm_for_each_read(entry, &worker->copy->logs, worker->level.reads)
		if (__ktm_read(&d->tx, entry->addr, ktm_read_size(entry)) != entry->value)
			return false;
	return !d->tx.error;
}

static bool ktm_branch_take_over(struct ktm_desc *d, struct ktm_worker *worker)
{
	struct ktm_desc *copy = worker->copy;

	if (!ktm_log_reserve(d, KTM_LOG_ACTIONS, d->logs.nr_actions + copy->logs.nr_actions))
		return false;
	ktm_for_each_action(i, &copy->logs, 0)
		ktm_actions(&d->logs)[d->logs.nr_actions++] = ktm_actions(&copy->logs)[i];
	copy->logs.nr_actions = 0;

	if (worker->ret < 0)
		return true;
	ktm_for_each_write(entry, &copy->logs, worker->level.writes) {
		if (entry->op == KTM_OP_STORE)
			__ktm_write(&d->tx, entry->addr, ktm_write_value(entry), entry->size);
		else
			ktm_repeat_update(d, entry);
	}
	return true;
}

/*
 * Make the innermost level what @worker's branch did, if that is still right.
 * What it read from the parent's pending writes, or has released, is in no read
 * log. So filters say what the parent had written, and what siblings have since.
 */
static bool ktm_branch_adopt(struct ktm_desc *d, struct ktm_worker *worker, unsigned long inherited,
			     unsigned long overwritten)
{
	struct ktm_desc *copy = worker->copy;
	unsigned long unlogged;
	bool adopted;

	if (!copy)
		return false;
	if (copy->flags & KTM_F_TIMEOUT)
		ktm_set_timeout(&d->tx, ktm_composed(copy)->timeout);

	unlogged = (copy->logs.forwarded & inherited) | copy->logs.released;
	adopted = !copy->tx.error && !(unlogged & overwritten) && !ktm_is_critical(d) &&
		  ktm_branch_reads_match(d, worker) && ktm_branch_take_over(d, worker);
	if (!adopted && !d->tx.error) {
		ktm_cut_reads(&d->logs, d->logs.level->reads);
		ktm_trace(nest_end, d, d->logs.level->depth, KTM_REASON_BUSY);
		ktm_trace(nest_begin, d, d->logs.level->depth,
			  ktm_level_flags(d) & KTM_PUBLIC_FLAGS);
	}
	ktm_branch_drop(d, worker);
	return adopted;
}

static unsigned long ktm_write_filter(const struct ktm_desc *d, unsigned int from)
{
	unsigned long filter = 0;

	ktm_for_each_write(entry, &d->logs, from)
		filter |= ktm_filter_bit(entry->addr);
	return filter;
}

/* Returns how many branches were adopted. @workers may be NULL. */
static unsigned int ktm_branches_join(struct ktm_desc *d, struct ktm_branch *branches,
				      struct ktm_worker *workers, unsigned int count)
{
	unsigned long inherited = workers ? ktm_write_filter(d, 0) : 0, overwritten = 0;
	unsigned int total = 0;

	for (unsigned int i = 0; i < count; i++) {
		struct ktm_branch *branch = &branches[i];
		bool adopted = false;
		int ret;

		ktm_nested(child, &d->tx, ret) {
			adopted = workers &&
				  ktm_branch_adopt(d, &workers[i], inherited, overwritten);
			if (adopted)
				ret = workers[i].ret;
			else if (!child->error)
				ret = branch->body(child, branch->arg);
			/* An open child in the body would have left no entry to go by. */
			overwritten |= adopted ? ktm_write_filter(d, d->logs.level->writes) : ~0UL;
		}
		branch->ret = ret;
		total += adopted;
	}
	return total;
}

/*
 * A worker may have to wait for the gate, and must not meet a mark of its parent's. Nor
 * would it keep to a limit, such as memalloc_nofs_save(), on the caller's allocations. And the
 * join could not repeat a read that it made beneath an update of its parent's.
 */
static bool ktm_can_fork(const struct ktm_desc *d)
{
	return d->role != KTM_ROLE_BRANCH && !ktm_gate_is_ours(d->domain) && !ktm_holds_locks(d) &&
	       !d->logs.nr_marked && !(d->state & KTM_S_UPDATES) &&
	       ktm_engine_has(d->domain, KTM_FEATURE_BRANCHES) &&
	       current_gfp_context(GFP_KERNEL) == GFP_KERNEL;
}

/* Copying long logs for many branches would be quadratic, so the copies have a budget. */
static bool ktm_can_afford_copies(struct ktm_desc *d, unsigned int count)
{
	u64 entries = ktm_nr_reads(&d->logs) + ktm_nr_writes(&d->logs);
	u64 copied = ktm_composed(d)->copied + entries * count;

	if (copied > KTM_COPIES_PER_ENTRY * entries + KTM_COPY_SLACK)
		return false;
	ktm_composed(d)->copied = copied;
	ktm_need_hooks(d);
	return true;
}

/* Returns NULL if the branches have not run. */
static struct ktm_worker *ktm_branches_run(struct ktm_desc *d, struct ktm_branch *branches,
					   unsigned int count)
{
	struct ktm_worker *workers;

	if (count < 2 || !ktm_can_fork(d) || !ktm_can_afford_copies(d, count))
		return NULL;
	workers = kvcalloc(count, sizeof(*workers), GFP_KERNEL | __GFP_NOWARN);
	if (!workers)
		return NULL;
	for (unsigned int i = 0; i < count; i++) {
		workers[i].branch = &branches[i];
		ktm_branch_fork(d, &workers[i]);
	}
	for (unsigned int i = 0; i < count; i++)
		flush_work(&workers[i].work);
	return workers;
}

/**
 * ktm_parallel() - run closed children side by side, and join them
 * @tx: a transaction in a %KTM_CTX_SLEEP domain
 * @branches: the children; each gets its result in its @ret
 * @count: how many
 *
 * The outcome is that of running them in order with ktm_nested(). A body runs on a
 * worker, and again in the caller if it depends on an earlier sibling or takes a
 * lock or a reference, tests and changes a bit, has an open child or becomes
 * irrevocable. They all run in the caller if @tx is serial, holds locks, has made
 * atomic updates or has writes pending from before an open child, on any engine but
 * the default one, and once copying its logs to the workers has cost many times what
 * filling them did.
 *
 * Return: 0, or the error that has failed the attempt.
 */
int ktm_parallel(struct ktm_tx *tx, struct ktm_branch *branches, unsigned int count)
{
	struct ktm_desc *d = ktm_desc(tx);
	struct ktm_worker *workers = NULL;
	unsigned int adopted;

	if (!ktm_sleepable(d->domain))
		ktm_misuse(d, "parallel children outside KTM_CTX_SLEEP", _RET_IP_);
	if (count && d->logs.level && d->logs.level->depth == KTM_MAX_DEPTH)
		ktm_fail(d, -E2BIG, KTM_REASON_ERROR);
	if (ktm_use_logs(d))
		workers = ktm_branches_run(d, branches, count);

	adopted = ktm_branches_join(d, branches, workers, count);
	for (unsigned int i = 0; workers && i < count; i++)
		ktm_branch_drop(d, &workers[i]);
	ktm_kvfree(workers, ktm_body_may_sleep(d));

	this_cpu_add(d->domain->cpus->stats[KTM_STAT_BRANCHES], adopted);
	ktm_trace(join, d, count, adopted);
	return tx->error;
}
EXPORT_SYMBOL_GPL(ktm_parallel);

int ktm_parallel_init(void)
{
	ktm_workqueue = alloc_workqueue("ktm", WQ_UNBOUND | WQ_MEM_RECLAIM, 0);
	return ktm_workqueue ? 0 : -ENOMEM;
}

void ktm_parallel_exit(void)
{
	destroy_workqueue(ktm_workqueue);
}

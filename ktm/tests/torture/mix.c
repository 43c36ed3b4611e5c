// SPDX-License-Identifier: GPL-2.0
/* The table of operations, and the choice among them. */
#include <linux/kstrtox.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "torture.h"

enum need {
	NEEDS_NOTHING,
	NEEDS_TASK,
	NEEDS_SLEEP,		/* a KTM_CTX_SLEEP domain */
	NEEDS_EXACT_ABORTS,	/* which only the default engine promises */
};

struct op {
	const char *name;
	int (*run)(struct torture_actor *actor);
	u16 weight;
	enum need need;
	void (*check)(long done);

	const char *skipped;	/* why */
	atomic_long_t done;
	atomic_long_t out_of_memory;
	long done_before_round;
};

/* Those that stop all others are light, or little else would ever overlap. */
static struct op ops[] = {
	{ "transfer",	 torture_op_transfer,	 60 },
	{ "audit",	 torture_op_audit,	 12 },
	{ "cancel",	 torture_op_cancel,	 4 },
	{ "attempt",	 torture_op_attempt,	 8 },
	{ "reruns",	 torture_op_reruns,	 4 },
	{ "release",	 torture_op_release,	 4 },
	{ "neighbours",	 torture_op_neighbours,	 8, NEEDS_EXACT_ABORTS },
	{ "sizes",	 torture_op_sizes,	 12, .check = torture_check_sizes },
	{ "large",	 torture_op_large,	 1, .check = torture_check_large },
	{ "replace",	 torture_op_replace,	 12, .check = torture_check_replace },
	{ "rcu",	 torture_op_rcu,	 12 },
	{ "closed",	 torture_op_closed,	 8 },
	{ "open",	 torture_op_open,	 6, .check = torture_check_open },
	{ "parallel",	 torture_op_parallel,	 3, NEEDS_SLEEP },
	{ "handlers",	 torture_op_handlers,	 6 },
	{ "wait",	 torture_op_wait,	 2, NEEDS_TASK },
	{ "timeout",	 torture_op_timeout,	 1, NEEDS_TASK },
	{ "irrevocable", torture_op_irrevocable, 2, .check = torture_check_irrevocable },
	{ "critical",	 torture_op_critical,	 2 },
	{ "privatize",	 torture_op_privatize,	 12, .check = torture_check_privatize },
	{ "nofail",	 torture_op_nofail,	 20 },
	{ "atomics",	 torture_op_atomics,	 10, .check = torture_check_atomics },
	{ "bits",	 torture_op_bits,	 10, .check = torture_check_bits },
	{ "seqcount",	 torture_op_seqcount,	 4 },
	{ "flows",	 torture_op_flows,	 12, .check = torture_check_flows },
	{ "spinlocks",	 torture_op_spinlocks,	 6 },
	{ "mutexes",	 torture_op_mutexes,	 4, NEEDS_SLEEP },
};

static unsigned int total_weight;

#define for_each_op(op) for (struct op *op = ops; op < ops + ARRAY_SIZE(ops); op++)

/* @item is NAME or NAME:WEIGHT. */
static int choose(char *item)
{
	const char *name = strsep(&item, ":");

	for_each_op(op) {
		if (strcmp(op->name, name))
			continue;
		op->weight = 1;
		return item ? kstrtou16(item, 10, &op->weight) : 0;
	}
	return -EINVAL;
}

static int choose_all(const char *mix)
{
	char *copy = kstrdup(mix, GFP_KERNEL);
	char *rest = copy;
	int ret = copy ? 0 : -ENOMEM;

	for_each_op(op)
		op->weight = 0;
	while (rest && !ret)
		ret = choose(strsep(&rest, ","));
	kfree(copy);
	return ret;
}

static const char *unmet(enum need need)
{
	const char *engine = torture_config.engine;

	if (need == NEEDS_SLEEP && torture_config.context != KTM_CTX_SLEEP)
		return "it needs context=sleep";
	if (need == NEEDS_EXACT_ABORTS && engine && strcmp(engine, "orec"))
		return "the engine does not promise exact aborts";
	return NULL;
}

int torture_mix_init(const char *mix)
{
	int ret = *mix ? choose_all(mix) : 0;

	for_each_op(op) {
		op->skipped = unmet(op->need);
		total_weight += op->weight;
	}
	return ret ?: torture_mix_suits(TORTURE_TASK) ? 0 : -EINVAL;
}

static bool suits(const struct op *op, enum torture_level level)
{
	return op->weight && !READ_ONCE(op->skipped) &&
	       (op->need != NEEDS_TASK || level == TORTURE_TASK);
}

bool torture_mix_suits(enum torture_level level)
{
	for_each_op(op)
		if (suits(op, level))
			return true;
	return false;
}

static struct op *pick(struct torture_actor *actor)
{
	unsigned int lot = torture_below(actor, total_weight);
	struct op *op;

	for (op = ops; lot >= op->weight; op++)
		lot -= op->weight;
	return op;
}

bool torture_mix_step(struct torture_actor *actor)
{
	struct op *op = pick(actor);
	int ret;

	if (!suits(op, actor->level))
		return false;
	torture_switching_step(actor);
	ret = op->run(actor);
	if (!ret)
		atomic_long_inc(&op->done);
	else if (ret == -ENOMEM)
		atomic_long_inc(&op->out_of_memory);
	else if (ret == -EOPNOTSUPP)
		WRITE_ONCE(op->skipped, "the engine does not support it");
	else if (ret != -EBUSY)
		torture_fail("%s by %s returned %d", op->name, actor->name, ret);
	return !ret;
}

void torture_mix_begin_round(void)
{
	for_each_op(op)
		op->done_before_round = atomic_long_read(&op->done);
}

bool torture_mix_progressed(bool complain)
{
	bool all = true;

	for_each_op(op) {
		if (!suits(op, TORTURE_TASK) ||
		    atomic_long_read(&op->done) != op->done_before_round)
			continue;
		all = false;
		if (complain)
			torture_fail("operation %s made no progress", op->name);
	}
	return all;
}

/* Check what each operation has left behind, and say how often it ran. */
void torture_mix_report(void)
{
	for_each_op(op) {
		long done = atomic_long_read(&op->done);

		if (op->check)
			op->check(done);
		if (op->weight && op->skipped)
			pr_info("%-12s skipped: %s\n", op->name, op->skipped);
		else if (op->weight)
			pr_info("%-12s %10ld done, %ld out of memory\n", op->name, done,
				atomic_long_read(&op->out_of_memory));
	}
}

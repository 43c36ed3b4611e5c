// SPDX-License-Identifier: GPL-2.0
/* Allocating, freeing, and handlers. */
#include <linux/rcupdate.h>
#include <linux/slab.h>

#include <explore.h>

#define ALIVE	7

struct node {
	long magic;
};

static struct node *head;

/* Every node that a run has allocated. */
static struct node *nodes[16] __explore_data;
static unsigned int nr_nodes __explore_data;

static void add_first_node(void)
{
	head = kzalloc(sizeof(*head), GFP_KERNEL);
	head->magic = ALIVE;
	nodes[nr_nodes++] = head;
}

static int replace(struct ktm_tx *tx, void *unused)
{
	struct node *old = ktm_read(tx, &head), *new;

	explore_assert(ktm_read(tx, &old->magic) == ALIVE);
	new = ktm_alloc(tx, sizeof(*new));
	if (!new)
		return -ENOMEM;
	explore_assert(nr_nodes < ARRAY_SIZE(nodes));
	nodes[nr_nodes++] = new;
	ktm_write(tx, &new->magic, ALIVE);
	ktm_write(tx, &head, new);
	ktm_free(tx, old);
tx_conflict:
	return 0;
}

static void replacer(void)
{
	int ret = ktm_run(explore_domain, 0, replace, NULL);

	explore_assert(!ret || (ret == -ENOMEM && explore_test->failing_allocations));
}

/* The frees share a batch, or just miss it. */
static void replace_thrice(void)
{
	for (int i = 0; i < 3; i++)
		replacer();
}

static void replace_in_cancelled_child(void)
{
	int ret, child_ret;

	ktm_atomic(tx, explore_domain, ret) {
		ktm_nested(child, tx, child_ret)
			child_ret = replace(child, NULL) ?: -EIO;
		ret = replace(tx, NULL);
	}
	explore_assert(!ret);
}

static void lockless_reader(void)
{
	rcu_read_lock();
	explore_assert(READ_ONCE(rcu_dereference(head)->magic) == ALIVE);
	rcu_read_unlock();
}

static void check_no_leak(void)
{
	ktm_barrier(explore_domain);
	for (unsigned int i = 0; i < nr_nodes; i++)
		explore_assert(explore_freed(nodes[i]) == (nodes[i] != head));
}

#define NODES .setup = add_first_node, .check = check_no_leak

EXPLORE_TEST(free, NODES, .threads = { replacer, replacer }, .failing_allocations = true);
EXPLORE_TEST(free_in_child, NODES, .threads = { replace_in_cancelled_child, replacer });
EXPLORE_TEST(free_under_rcu, NODES, .threads = { replacer, lockless_reader }, .stale_loads = 2);
EXPLORE_TEST(free_many, NODES, .threads = { replace_thrice, lockless_reader, lockless_reader });
EXPLORE_TEST(free_sleepable, NODES, .threads = { replacer, replacer, lockless_reader },
	     .config.context = KTM_CTX_SLEEP, .preemptions = 1);
EXPLORE_TEST(rtm_free, NODES, .threads = { replacer, lockless_reader }, .rtm = true);

static void lock_and_replace(void)
{
	explore_lock_domain();
	replacer();
}

static void replace_without_fail(void)
{
	explore_assert(!ktm_run(explore_domain, KTM_NOFAIL, replace, NULL));
}

EXPLORE_TEST(locked_free, NODES, .threads = { replace_thrice, lockless_reader }, .locked = true,
	     .stale_loads = 1);
EXPLORE_TEST(locked_free_no_memory, NODES, .threads = { replacer, replacer }, .locked = true,
	     .failing_allocations = true, .preemptions = 1);
EXPLORE_TEST(locked_free_in_child, NODES, .threads = { replace_in_cancelled_child, replacer },
	     .locked = true, .preemptions = 1);
EXPLORE_TEST(locking_free, NODES, .threads = { replacer, lock_and_replace });
EXPLORE_TEST(nofail_free, NODES, .threads = { replace_without_fail, lockless_reader },
	     .locked = true, .stale_loads = 1);

/* With no memory to log the free or to defer it, that comes from the reserve. */
static void unlink_without_fail(void)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret, KTM_NOFAIL) {
		ktm_free(tx, ktm_read(tx, &head));
		ktm_write(tx, &head, NULL);
	}
	explore_assert(!ret);
}

static void read_if_linked(void)
{
	struct node *node;

	rcu_read_lock();
	node = rcu_dereference(head);
	explore_assert(!node || READ_ONCE(node->magic) == ALIVE);
	rcu_read_unlock();
}

#define UNLINKING NODES, .threads = { unlink_without_fail, read_if_linked }, \
	.failing_allocations = true, .accidents = 3

EXPLORE_TEST(nofail_unlink, UNLINKING);
EXPLORE_TEST(nofail_unlink_locked, UNLINKING, .locked = true);

/* A doomed body may still load from the old node, so even here only ktm_free() will do. */
static void replace_plainly(void)
{
	int ret;

	ktm_critical(tx, explore_domain, ret) {
		struct node *old = READ_ONCE(head), *new = kzalloc(sizeof(*new), GFP_ATOMIC);

		new->magic = ALIVE;
		rcu_assign_pointer(head, new);
		if (explore_test->must_fail)
			kfree(old);
		else
			ktm_free(tx, old);
	}
	explore_assert(!ret);
}

static void read_node(void)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret)
		explore_assert(ktm_read(tx, &ktm_read(tx, &head)->magic) == ALIVE);
}

#define REPLACED_PLAINLY \
	.setup = add_first_node, .threads = { read_node, replace_plainly }, .unrecorded = true

EXPLORE_TEST(critical_kfree, REPLACED_PLAINLY, .must_fail = "which has been freed");
EXPLORE_TEST(critical_free, REPLACED_PLAINLY);

static long count, echoes;

/* The handlers that thread 0's current attempt has run, as decimal digits. */
static unsigned long calls __explore_data;

static void note_call(void *digit)
{
	calls = 10 * calls + (unsigned long)digit;
}

static int increment(struct ktm_tx *tx, void *arg)
{
	ktm_write(tx, (long *)arg, ktm_read(tx, (long *)arg) + 1);
tx_conflict:
	return 0;
}

static void run_block(void *digit)
{
	explore_assert(!ktm_run(explore_domain, 0, increment, &echoes));
	note_call(digit);
}

static void add_handlers(void)
{
	unsigned int runs = 0;
	int ret, child_ret;

	ktm_atomic(tx, explore_domain, ret) {
		/* The child's abort handler, and then the parent's two, newest first. */
		explore_assert(calls == (runs++ ? 543 : 0));
		calls = 0;
		ktm_on_commit(tx, note_call, (void *)1);
		ktm_on_commit(tx, run_block, (void *)2);
		ktm_on_abort(tx, run_block, (void *)3);
		ktm_on_abort(tx, note_call, (void *)4);
		ktm_nested(child, tx, child_ret) {
			ktm_on_commit(child, note_call, (void *)9);
			ktm_on_abort(child, note_call, (void *)5);
			child_ret = -EIO;
		}
		increment(tx, &count);
	}
	explore_assert(!ret && calls == 512 && echoes == runs);
}

static void rival(void)
{
	explore_assert(!ktm_run(explore_domain, 0, increment, &count));
}

EXPLORE_TEST(handlers, .threads = { add_handlers, rival, rival });
EXPLORE_TEST(locked_handlers, .threads = { add_handlers, rival }, .locked = true);

/* Letting go of a lock makes the free final, so the block must not rerun for being too long. */
static void free_unlock_and_scan(void)
{
	static DEFINE_SPINLOCK(lock);
	unsigned int runs = 0;
	int ret;

	ktm_atomic(tx, explore_domain, ret, KTM_NOFAIL) {
		explore_assert(!runs++ && !ktm_spin_lock(tx, &lock));
		ktm_free(tx, head);
		ktm_spin_unlock(tx, &lock);
		for (int i = 0; i <= 2 * KTM_LOCKED_ACCESSES; i++)
			ktm_read(tx, &count);
		ktm_write(tx, &head, NULL);
	}
	explore_assert(!ret);
}

EXPLORE_TEST(nofail_final_free, NODES, .threads = { free_unlock_and_scan }, .locked = true);

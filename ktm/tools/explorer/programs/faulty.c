// SPDX-License-Identifier: GPL-2.0
/* Wrong programs, each of which the explorer must fail for the right reason. */
#include <linux/slab.h>

#include <explore.h>

static spinlock_t locks[2];
static long flag, *object;

static void lock_both(void)
{
	spin_lock(&locks[explore_thread()]);
	spin_lock(&locks[!explore_thread()]);
	spin_unlock(&locks[0]);
	spin_unlock(&locks[1]);
}

EXPLORE_TEST(faulty_lock_order, .threads = { lock_both, lock_both }, .must_fail = "deadlock");

static void spin_on_flag(void)
{
	while (!READ_ONCE(flag))
		cpu_relax();
}

static void set_flag(void)
{
	WRITE_ONCE(flag, 1);
}

EXPLORE_TEST(spin_ends, .threads = { spin_on_flag, set_flag }, .stale_loads = 2);
EXPLORE_TEST(faulty_spin, .threads = { spin_on_flag }, .must_fail = "deadlock");

static void toggle_for_ever(void)
{
	while (xchg(&flag, !READ_ONCE(flag)) != 2)
		cpu_relax();
}

EXPLORE_TEST(faulty_loop, .threads = { toggle_for_ever }, .must_fail = "livelock");

static void allocate(void)
{
	object = kzalloc(sizeof(*object), GFP_KERNEL);
}

static void free_at_once(void)
{
	kfree(xchg(&object, NULL));
}

static void publish_relaxed(void)
{
	WRITE_ONCE(object, kzalloc(sizeof(*object), GFP_KERNEL));
}

static void use_object(void)
{
	long *found = READ_ONCE(object);

	if (found)
		READ_ONCE(*found);
}

EXPLORE_TEST(faulty_free, .setup = allocate, .threads = { free_at_once, use_object },
	     .must_fail = "has been freed");
EXPLORE_TEST(faulty_publication, .threads = { publish_relaxed, use_object }, .stale_loads = 1,
	     .must_fail = "published with no barrier");

static void read_flag_twice(void)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret) {
		ktm_read(tx, &flag);
		ktm_read(tx, &flag);
	}
}

EXPLORE_TEST(faulty_plain_store, .threads = { read_flag_twice, set_flag },
	     .must_fail = "opacity: violated");

static void write_read_only(void)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret, KTM_READ_ONLY)
		ktm_write(tx, &flag, 1);
}

EXPLORE_TEST(faulty_misuse, .threads = { write_read_only }, .must_fail = "misuse");

// SPDX-License-Identifier: GPL-2.0
/* Reference counts, and memory that is used again at once, as with SLAB_TYPESAFE_BY_RCU. */
#include <linux/ktm/rcu.h>
#include <linux/ktm/refcount.h>

#include "engines.h"

/* Its lines have records of their own. In one life, its two words are equal. */
static struct object {
	long first ____cacheline_aligned;
	long second ____cacheline_aligned;
} object;

static struct {
	struct kref kref;
} ____cacheline_aligned counted[2];

/* It differs from the old life's values in more than its first byte. */
#define NEW_LIFE 1000

static long linked ____cacheline_aligned, elsewhere ____cacheline_aligned;
static unsigned int releases[2] __explore_data;

static void link_all(void)
{
	kref_init(&counted[0].kref);
	kref_init(&counted[1].kref);
	WRITE_ONCE(linked, 1);
}

static void release(struct kref *kref)
{
	releases[kref != &counted[0].kref]++;
}

static unsigned int nr_counted(void)
{
	return (unsigned long)explore_test->data;
}

/* The container's references are what keeps the counts from zero, so none may be found there. */
static void look_up(void)
{
	bool found = false;
	int ret;

	ktm_atomic(tx, explore_domain, ret) {
		found = ktm_read(tx, &linked);
		for (unsigned int i = 0; found && i < nr_counted(); i++)
			ktm_kref_get(tx, &counted[i].kref);
	}
	explore_assert(!ret);
	for (unsigned int i = 0; found && i < nr_counted(); i++) {
		explore_assert(!releases[i]);
		kref_put(&counted[i].kref, release);
	}
}

static void remove_and_put(void)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret) {
		ktm_write(tx, &linked, 0);
		for (unsigned int i = 0; i < nr_counted(); i++)
			ktm_kref_put(tx, &counted[i].kref, release);
	}
	explore_assert(!ret);
}

static void check_released(void)
{
	for (unsigned int i = 0; i < nr_counted(); i++)
		explore_assert(releases[i] == 1 && !kref_read(&counted[i].kref));
}

#define LOOKUP(count) .setup = link_all, .threads = { look_up, remove_and_put }, \
		      .check = check_released, .data = (void *)count, .unrecorded = true

EXPLORE_TEST(get_one, LOOKUP(1), .stale_loads = 2);
EXPLORE_TEST(get_two, LOOKUP(2), .preemptions = 3);
EXPLORE_TEST(locked_get, LOOKUP(2), .locked = true);
EXPLORE_TEST(rtm_get, LOOKUP(1), .rtm = true);
ENGINE_TESTS(get, LOOKUP(2));

static void get_unless_zero(void)
{
	bool got = false;
	int ret;

	ktm_atomic(tx, explore_domain, ret, explore_choose(2) ? KTM_NOFAIL : 0) {
		ktm_write(tx, &elsewhere, 0);
		got = ktm_kref_get_unless_zero(tx, &counted[0].kref);
		ktm_write(tx, &elsewhere, got);
	}
	explore_assert(!ret && READ_ONCE(elsewhere) == got);
	if (got) {
		explore_assert(!releases[0]);
		kref_put(&counted[0].kref, release);
	}
}

static void put_lock_free(void)
{
	kref_put(&counted[0].kref, release);
}

#define LAST_PUT .setup = link_all, .threads = { get_unless_zero, put_lock_free }, \
		 .check = check_released, .data = (void *)1, .unrecorded = true

EXPLORE_TEST(get_last_put, LAST_PUT, .stale_loads = 1);
EXPLORE_TEST(locked_get_last_put, LAST_PUT, .locked = true);

static void set_link(long value)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret) {
		ktm_write(tx, &linked, value);
		if (explore_test->data)
			ktm_touch(tx, &object);
	}
	explore_assert(!ret);
}

/* Remove the object, fill it in plainly as its next owner would, and put it back. */
static void reuse(void)
{
	set_link(0);
	WRITE_ONCE(object.first, NEW_LIFE);
	WRITE_ONCE(object.second, NEW_LIFE);
	explore_assert(READ_ONCE(object.first) == NEW_LIFE);
	explore_assert(READ_ONCE(object.second) == NEW_LIFE);
	set_link(1);
}

static void use_object(unsigned int flags)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret, flags) {
		long first, second;

		if (!ktm_read(tx, &linked))
			break;
		first = ktm_read(tx, &object.first);
		second = ktm_read(tx, &object.second);
		explore_assert(first == second);
		if (flags & KTM_READ_ONLY)
			break;
		ktm_write(tx, &object.first, first + 1);
		ktm_write(tx, &object.second, second + 1);
	}
	explore_assert(!ret);
}

static void read_object(void)
{
	use_object(KTM_READ_ONLY);
}

static void change_object(void)
{
	use_object(0);
}

static void check_new_life(void)
{
	explore_assert(object.first == object.second && object.first >= NEW_LIFE);
}

#define REUSE(user, touches) .setup = link_all, .threads = { user, reuse }, \
			     .check = check_new_life, .data = (void *)(touches), .unrecorded = true

EXPLORE_TEST(reuse_read, REUSE(read_object, true), .preemptions = 3, .stale_loads = 1);
EXPLORE_TEST(reuse_write, REUSE(change_object, true), .preemptions = 3);
EXPLORE_TEST(locked_reuse, REUSE(change_object, true), .locked = true);
EXPLORE_TEST(rtm_reuse, REUSE(change_object, true), .rtm = true);
ENGINE_TESTS(reuse_read, REUSE(read_object, true));
ENGINE_TESTS(reuse_write, REUSE(change_object, true));

EXPLORE_TEST(reuse_untouched, REUSE(read_object, false), .must_fail = "first == second");

// SPDX-License-Identifier: GPL-2.0
/*
 * The memory model itself. Each test is about one outcome of two loads, and the walk
 * must meet it exactly if the kernel's model allows it.
 */
#include <explore.h>

static int x, y, z;
static int seen[2] __explore_data;

static void store_x_then_y(void)
{
	WRITE_ONCE(x, 1);
	WRITE_ONCE(y, 1);
}

static void store_x_wmb_y(void)
{
	WRITE_ONCE(x, 1);
	smp_wmb(); /* Pairs with load_y_rmb_x(). */
	WRITE_ONCE(y, 1);
}

static void store_x_release_y(void)
{
	WRITE_ONCE(x, 1);
	smp_store_release(&y, 1); /* Pairs with acquire_y_load_x(). */
}

static void load_y_then_x(void)
{
	seen[0] = READ_ONCE(y);
	seen[1] = READ_ONCE(x);
}

static void load_y_rmb_x(void)
{
	seen[0] = READ_ONCE(y);
	smp_rmb(); /* Pairs with store_x_wmb_y(). */
	seen[1] = READ_ONCE(x);
}

static void acquire_y_load_x(void)
{
	seen[0] = smp_load_acquire(&y); /* Pairs with store_x_release_y(). */
	seen[1] = READ_ONCE(x);
}

static void store_x(void)
{
	WRITE_ONCE(x, 1);
}

static void load_x_twice(void)
{
	seen[0] = READ_ONCE(x);
	seen[1] = READ_ONCE(x);
}

static void pass_x_on_as_y(void)
{
	smp_store_release(&y, READ_ONCE(x)); /* Pairs with acquire_y_load_x(). */
}

static void store_x_mb_z(void)
{
	WRITE_ONCE(x, 1);
	smp_mb(); /* Pairs with load_y_rmb_x(). */
	WRITE_ONCE(z, 1);
}

static void store_x_release_z(void)
{
	WRITE_ONCE(x, 1);
	smp_store_release(&z, 1); /* Pairs with pass_z_on_as_y(). */
}

static void pass_z_on_as_y(void)
{
	WRITE_ONCE(y, smp_load_acquire(&z)); /* Pairs with either store to z. */
}

static void check_message(void)
{
	explore_assert(seen[0] <= seen[1]);
}

#define MESSAGE(name, allowed, ...)						\
	EXPLORE_TEST(litmus_##name, .threads = { __VA_ARGS__ }, .check = check_message,	\
		     .stale_loads = 2, .must_fail = (allowed) ? "seen[0] <= seen[1]" : NULL)

MESSAGE(message, true, store_x_then_y, load_y_then_x);
MESSAGE(message_wmb, true, store_x_wmb_y, load_y_then_x);
MESSAGE(message_rmb, true, store_x_then_y, load_y_rmb_x);
MESSAGE(message_wmb_rmb, false, store_x_wmb_y, load_y_rmb_x);
MESSAGE(message_release, true, store_x_release_y, load_y_then_x);
MESSAGE(message_acquire, true, store_x_then_y, acquire_y_load_x);
MESSAGE(message_release_acquire, false, store_x_release_y, acquire_y_load_x);
MESSAGE(coherence, false, store_x, load_x_twice);
MESSAGE(cumulativity, false, store_x, pass_x_on_as_y, acquire_y_load_x);
MESSAGE(propagation_mb, false, store_x_mb_z, pass_z_on_as_y, load_y_rmb_x);
MESSAGE(propagation_release, true, store_x_release_z, pass_z_on_as_y, load_y_rmb_x);

enum separator { RELEASE_ACQUIRE, RMB_WMB, MB, XCHG, FAILED_CMPXCHG, AFTER_ATOMIC };

/* Each barrier here pairs with itself in the other thread. */
static void store_then_load(void)
{
	int *mine = explore_thread() ? &y : &x, *other = explore_thread() ? &x : &y;
	enum separator separator = (unsigned long)explore_test->data;

	if (separator == XCHG)
		xchg(mine, 1);
	else if (separator == AFTER_ATOMIC)
		xchg_relaxed(mine, 1);
	else
		smp_store_release(mine, 1); /* See above. */

	if (separator == RMB_WMB) {
		smp_rmb(); /* See above. */
		smp_wmb(); /* See above. */
	} else if (separator == MB) {
		smp_mb(); /* See above. */
	} else if (separator == FAILED_CMPXCHG) {
		cmpxchg(&z, 1, 2);
	} else if (separator == AFTER_ATOMIC) {
		smp_mb__after_atomic(); /* See above. */
	}
	seen[explore_thread()] = smp_load_acquire(other); /* See above. */
}

static void check_buffering(void)
{
	explore_assert(seen[0] || seen[1]);
}

#define BUFFERING(name, allowed, separator)					\
	EXPLORE_TEST(litmus_buffering_##name, .threads = { store_then_load, store_then_load },	\
		     .check = check_buffering, .data = (void *)(separator), .stale_loads = 2,	\
		     .must_fail = (allowed) ? "seen[0] || seen[1]" : NULL)

BUFFERING(release_acquire, true, RELEASE_ACQUIRE);
BUFFERING(rmb_wmb, true, RMB_WMB);
BUFFERING(failed_cmpxchg, true, FAILED_CMPXCHG);
BUFFERING(mb, false, MB);
BUFFERING(xchg, false, XCHG);
BUFFERING(after_atomic, false, AFTER_ATOMIC);

// SPDX-License-Identifier: GPL-2.0
/* The manual's recipes do what it says, also when their blocks cancel. */
#include "../threads.h"

#include "recipes.c"

static struct conn *new_conn(unsigned long key)
{
	struct conn *conn = kmem_cache_alloc(conn_cache, GFP_KERNEL | __GFP_NOFAIL);

	conn->flags = 0;
	ktm_plain(&conn->key) = key;
	kref_init(&conn->kref);
	return conn;
}

static void a_connection_is_confirmed_and_deleted_once(struct kunit *test)
{
	struct conn *first, *twin;

	conn_cache = KMEM_CACHE(conn, SLAB_TYPESAFE_BY_RCU);
	KUNIT_ASSERT_NOT_NULL(test, conn_cache);
	for (int i = 0; i < NR_CHAINS; i++)
		INIT_HLIST_NULLS_HEAD(&chains[i], i);
	first = new_conn(7);
	twin = new_conn(7);

	KUNIT_EXPECT_EQ(test, conn_confirm(first), 0);
	KUNIT_EXPECT_EQ(test, conn_confirm(twin), -EEXIST);
	KUNIT_EXPECT_EQ(test, first->flags, BIT(CONN_HASHED));
	KUNIT_EXPECT_EQ(test, twin->flags + kref_read(&twin->kref), 1);
	KUNIT_EXPECT_EQ(test, atomic_read(&nr_conns) + kref_read(&first->kref), 3);
	conn_delete(first);
	conn_delete(first);
	KUNIT_EXPECT_EQ(test, atomic_read(&nr_conns), 0);
	KUNIT_EXPECT_TRUE(test, hlist_nulls_empty(&chains[7 % NR_CHAINS]));
	KUNIT_EXPECT_TRUE(test, kref_put(&first->kref, conn_release));
	KUNIT_EXPECT_TRUE(test, kref_put(&twin->kref, conn_release));
	kmem_cache_destroy(conn_cache);
}

static struct port *open_port(struct kunit *test, unsigned long number)
{
	struct port *port = kzalloc(sizeof(*port), GFP_KERNEL | __GFP_NOFAIL);

	port->number = number;
	timer_setup(&port->timer, port_timeout, 0);
	KUNIT_ASSERT_EQ(test, port_open(port), 0);
	return port;
}

/* Returns -ENOENT if no such port is open, and otherwise @outcome. */
static int close_port(unsigned long number, int outcome)
{
	int ret;

	ktm_atomic(tx, ports, ret) {
		struct port *port = port_find(tx, number);

		ret = port ? port_close(tx, port) ?: outcome : -ENOENT;
	}
	return ret;
}

static void an_xarray_and_a_work_item_follow_the_commit(struct kunit *test)
{
	struct port *port = open_port(test, 80), twin = { .number = 80 };

	KUNIT_EXPECT_EQ(test, port_open(&twin), -EBUSY);
	KUNIT_EXPECT_EQ(test, close_port(80, -EIO), -EIO);
	KUNIT_EXPECT_FALSE(test, flush_work(&reaper));
	KUNIT_EXPECT_PTR_EQ(test, xa_load(&ports_by_number, 80), (void *)port);
	KUNIT_EXPECT_EQ(test, close_port(80, 0), 0);
	KUNIT_EXPECT_EQ(test, close_port(80, 0), -ENOENT);
	flush_work(&reaper);
	KUNIT_EXPECT_TRUE(test, xa_empty(&ports_by_number));
	KUNIT_EXPECT_TRUE(test, list_empty(&open_ports) && list_empty(&closing_ports));
}

static void an_ida_keeps_only_the_committed_number(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct port *port = ktm_fixture_alloc(f, sizeof(*port));
	int ret;

	for (int i = 0; i < 6; i++) {
		ktm_atomic(tx, ports, ret)
			ret = port_retag(tx, port) ?: i % 2 ? -EIO : 0;
		KUNIT_EXPECT_EQ(test, ret, i % 2 ? -EIO : 0);
		KUNIT_EXPECT_EQ(test, port->tag, 1 + i / 2 % 2);
	}
	ida_free(&tags, port->tag);
	KUNIT_EXPECT_TRUE(test, ida_is_empty(&tags));
}

static int set_deadline(struct port *port, unsigned long deadline, int outcome)
{
	int ret;

	ktm_atomic(tx, ports, ret)
		ret = port_set_deadline(tx, port, deadline) ?: outcome;
	return ret;
}

static void a_timer_keeps_the_last_committed_deadline(struct kunit *test)
{
	struct port *port = open_port(test, 81);
	unsigned long soon = (jiffies + 2) | 1;

	KUNIT_EXPECT_EQ(test, set_deadline(port, soon, -EIO), -EIO);
	KUNIT_EXPECT_FALSE(test, timer_pending(&port->timer));

	/* As if the handler of an earlier commit had come last, the timer fires too early. */
	KUNIT_EXPECT_EQ(test, set_deadline(port, (jiffies + 1000 * HZ) | 1, 0), 0);
	timer_reduce(&port->timer, soon);
	KTM_AWAIT((struct ktm_fixture *)test->priv,
		  time_after(READ_ONCE(port->timer.expires), soon + HZ));
	KUNIT_EXPECT_FALSE(test, READ_ONCE(port->has_expired));

	KUNIT_EXPECT_EQ(test, set_deadline(port, soon, 0), 0);
	KTM_AWAIT((struct ktm_fixture *)test->priv, READ_ONCE(port->has_expired));
	KUNIT_EXPECT_EQ(test, close_port(81, 0), 0);
	flush_work(&reaper);
}

static struct kunit_case recipes_cases[] = {
	KUNIT_CASE(a_connection_is_confirmed_and_deleted_once),
	KUNIT_CASE(an_xarray_and_a_work_item_follow_the_commit),
	KUNIT_CASE(an_ida_keeps_only_the_committed_number),
	KUNIT_CASE(a_timer_keeps_the_last_committed_deadline),
	{}
};

KTM_SUITE(recipes);

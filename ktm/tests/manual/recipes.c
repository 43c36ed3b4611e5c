// SPDX-License-Identifier: GPL-2.0
/* The manual shows what stands between each label and the next "end". */
#include <linux/idr.h>
#include <linux/ktm/bitmap.h>
#include <linux/ktm/list.h>
#include <linux/ktm/list_nulls.h>
#include <linux/ktm/rcu.h>
#include <linux/ktm/refcount.h>
#include <linux/slab.h>
#include <linux/timer.h>
#include <linux/workqueue.h>
#include <linux/xarray.h>

#define NR_CHAINS	4
#define CONN_HASHED	0
#define CONN_DYING	1

/* a connection */
static DEFINE_KTM_DOMAIN(conns, .context = KTM_CTX_BH);
static struct hlist_nulls_head chains[NR_CHAINS];
static atomic_t nr_conns;

struct conn {
	struct kref kref;
	unsigned long flags;	/* lock-free code sets bits here too */
	unsigned long __ktm_shared key;
	struct hlist_nulls_node __ktm_shared node;
};

/* end */

static struct kmem_cache *conn_cache;	/* with SLAB_TYPESAFE_BY_RCU */

static void conn_release(struct kref *kref)
{
	kmem_cache_free(conn_cache, container_of(kref, struct conn, kref));
}

static int conn_confirm(struct conn *conn)
{
	unsigned long key = ktm_plain(&conn->key);
	struct hlist_nulls_node *pos;
	struct conn *other;
	int ret;

	ktm_atomic(tx, conns, ret) {
		ktm_hlist_nulls_for_each_entry(tx, other, pos, &chains[key % NR_CHAINS], node)
			if (ktm_read(tx, &other->key) == key)
				ret = -EEXIST;
		if (ret)
			break;
		ktm_touch(tx, conn);
		ktm_kref_get(tx, &conn->kref);
		ktm_set_bit(tx, CONN_HASHED, &conn->flags);
		ktm_hlist_nulls_add_head(tx, &conn->node, &chains[key % NR_CHAINS]);
		ktm_atomic_inc(tx, &nr_conns);
	}
	return ret;
}

static void conn_delete(struct conn *conn)
{
	int ret;

	ktm_atomic(tx, conns, ret, KTM_NOFAIL) {
		if (ktm_test_and_set_bit(tx, CONN_DYING, &conn->flags))
			break;
		ktm_touch(tx, conn);
		ktm_hlist_nulls_del(tx, &conn->node);
		ktm_atomic_dec(tx, &nr_conns);
		ktm_kref_put(tx, &conn->kref, conn_release);
	}
}

static DEFINE_KTM_DOMAIN(ports);
static DEFINE_XARRAY(ports_by_number);
static DEFINE_IDA(tags);
static LIST_HEAD(open_ports);
static LIST_HEAD(closing_ports);

struct port {
	unsigned long number;
	bool is_open;
	int tag;
	unsigned long deadline;	/* in jiffies; 0 if there is none */
	bool has_expired;
	struct list_head link;
	struct timer_list timer;
	struct rcu_head rcu;
};

/* xarray */
static int port_open(struct port *port)
{
	int ret = xa_insert(&ports_by_number, port->number, port, GFP_KERNEL);

	if (ret)
		return ret;
	ktm_atomic(tx, ports, ret) {
		ktm_write(tx, &port->is_open, true);
		ktm_list_add(tx, &port->link, &open_ports);
	}
	if (ret)
		xa_erase(&ports_by_number, port->number);
	return ret;
}

static struct port *port_find(struct ktm_tx *tx, unsigned long number)
{
	struct port *port = xa_load(&ports_by_number, number);

	if (port && ktm_read(tx, &port->is_open))
		return port;
tx_conflict:
	return NULL;
}

/* end */

/* ida */
static void tag_free(void *tag)
{
	ida_free(&tags, (long)tag);
}

static int port_retag(struct ktm_tx *tx, struct port *port)
{
	long old = ktm_read(tx, &port->tag);
	long tag = ida_alloc_min(&tags, 1, GFP_ATOMIC);
	int ret = tag < 0 ? tag : ktm_on_abort(tx, tag_free, (void *)tag);

	ktm_write(tx, &port->tag, tag);
	return ret ?: old ? ktm_on_commit(tx, tag_free, (void *)old) : 0;
tx_conflict:
	return -EAGAIN;
}

/* end */

/* timer */
static void port_arm(void *arg)
{
	struct port *port = arg;
	unsigned long deadline = READ_ONCE(port->deadline);

	if (deadline)
		timer_reduce(&port->timer, deadline);
}

static int port_set_deadline(struct ktm_tx *tx, struct port *port, unsigned long deadline)
{
	ktm_write(tx, &port->deadline, deadline);
	return ktm_on_commit(tx, port_arm, port);
}

static void port_timeout(struct timer_list *timer)
{
	struct port *port = container_of(timer, struct port, timer);
	int ret;

	ktm_atomic(tx, ports, ret, KTM_NOFAIL) {
		unsigned long deadline = ktm_read(tx, &port->deadline);

		if (deadline && time_after_eq(jiffies, deadline)) {
			ktm_write(tx, &port->deadline, 0);
			ktm_write(tx, &port->has_expired, true);
		}
	}
	port_arm(port);
}

/* end */

/* work */
static void reap_ports(struct work_struct *work)
{
	struct port *port = NULL;
	int ret;

	for (;;) {
		ktm_atomic(tx, ports, ret, KTM_NOFAIL) {
			port = ktm_list_first_entry_or_null(tx, &closing_ports, struct port, link);
			if (port)
				ktm_list_del(tx, &port->link);
		}
		if (!port)
			return;
		xa_erase(&ports_by_number, port->number);
		timer_delete_sync(&port->timer);
		kfree_rcu(port, rcu);
	}
}

static DECLARE_WORK(reaper, reap_ports);

static void kick(void *work)
{
	schedule_work(work);
}

static int port_close(struct ktm_tx *tx, struct port *port)
{
	ktm_write(tx, &port->is_open, false);
	ktm_write(tx, &port->deadline, 0);
	ktm_list_move_tail(tx, &port->link, &closing_ports);
	return ktm_on_commit(tx, kick, &reaper);
}

/* end */

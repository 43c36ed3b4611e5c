// SPDX-License-Identifier: GPL-2.0
/* What test-sparse gives to sparse. The first word of each case says what it must find there. */
#include <linux/ktm/bitmap.h>
#include <linux/ktm/hashtable.h>
#include <linux/ktm/interval_tree.h>
#include <linux/ktm/kfifo.h>
#include <linux/ktm/list_bl.h>
#include <linux/ktm/list_nulls.h>
#include <linux/ktm/rcu.h>
#include <linux/ktm/refcount.h>

struct pair {
	long a, b;
};

struct node {
	long __ktm_shared value;
	struct node * __ktm_shared next;
	long other;
	struct pair __ktm_shared pair;
	struct list_head __ktm_shared link, list;
	struct hlist_node __ktm_shared hash;
	struct hlist_head __ktm_shared table[4];
	struct hlist_nulls_node __ktm_shared nulls;
	struct hlist_nulls_head __ktm_shared chain;
	struct hlist_bl_node __ktm_shared bl;
	struct hlist_bl_head __ktm_shared bl_head;
	struct rb_node __ktm_shared rb;
	struct rb_root __ktm_shared tree;
	struct rb_root_cached __ktm_shared cached;
	struct interval_tree_node __ktm_shared span;
	unsigned long __ktm_shared bits[2];
	atomic_t __ktm_shared count;
	seqcount_t __ktm_shared sequence;
	STRUCT_KFIFO(int, 4) __ktm_shared fifo;
	struct rcu_head rcu;
	struct list_head plain_list;
	unsigned long plain_bits;
	atomic_t plain_count;
	struct kref plain_kref;
	void *anything;
	struct kref __ktm_shared kref;
	struct node __rcu *published;
	struct node __rcu * __ktm_shared both;
	long __user *user;
	long __iomem *iomem;
	unsigned long __percpu *percpu;
	atomic_t __percpu *counts;
	long __user * __ktm_shared buffer;
};

bool less(struct ktm_tx *tx, struct rb_node *a, const struct rb_node *b);
int order(struct ktm_tx *tx, const void *key, const struct rb_node *node);

#define CASE(...)									\
static __used long __UNIQUE_ID(use)(struct ktm_tx *tx, struct node *n, struct node *m, long v)	\
{											\
	struct hlist_nulls_node *nulls __maybe_unused;					\
	struct hlist_bl_node *bl __maybe_unused;					\
	struct node *o __maybe_unused;							\
	long *p __maybe_unused;								\
											\
	(void)m;									\
	__VA_ARGS__;									\
tx_conflict: __maybe_unused;								\
	return v;									\
}

#define NOTHING		CASE
#define PLAIN_ACCESS	CASE
#define ADDRESS_SPACE	CASE

NOTHING(v = ktm_read(tx, &n->value))
NOTHING(ktm_get(tx, v, &n->value))
NOTHING(ktm_write(tx, &n->value, v))
NOTHING(ktm_write(tx, &n->next, n))
NOTHING(v = ktm_read(tx, &n->next)->other)
NOTHING(ktm_write(tx, &n->pair, ktm_read(tx, &m->pair)))
NOTHING(ktm_release(tx, &n->value))
NOTHING(ktm_read_bytes(tx, &v, &ktm_plain(&n->value), sizeof(v)))
NOTHING(ktm_read_bytes(tx, &v, &n->value, sizeof(v)))
NOTHING(ktm_write_bytes(tx, &n->value, &v, sizeof(v)))
NOTHING(ktm_plain(&n->value) += v)
NOTHING(n = ktm_plain(&n->next))
NOTHING(v = n->other)
NOTHING(n->user = ktm_read(tx, &n->buffer))
NOTHING(ktm_list_add(tx, &m->link, &n->list), ktm_list_del(tx, &m->link))
NOTHING(v = ktm_list_empty(tx, &n->list))
NOTHING(m = ktm_list_first_entry_or_null(tx, &n->list, struct node, link))
NOTHING(ktm_list_for_each_entry(tx, m, &n->list, link) v += m->other)
NOTHING(ktm_list_for_each_entry_safe(tx, m, o, &n->list, link) v++)
NOTHING(ktm_hash_add(tx, n->table, &m->hash, v), ktm_hash_del(tx, &m->hash))
NOTHING(ktm_hash_for_each_possible(tx, n->table, m, hash, v) v++)
NOTHING(ktm_hlist_nulls_add_head(tx, &m->nulls, &n->chain), ktm_hlist_nulls_del(tx, &m->nulls))
NOTHING(ktm_hlist_nulls_for_each_entry(tx, m, nulls, &n->chain, nulls) v++)
NOTHING(ktm_hlist_bl_add_head(tx, &m->bl, &n->bl_head), ktm_hlist_bl_del(tx, &m->bl))
NOTHING(ktm_hlist_bl_for_each_entry(tx, m, bl, &n->bl_head, bl) v++)
NOTHING(ktm_rb_add(tx, &m->rb, &n->tree, less), ktm_rb_erase(tx, &m->rb, &n->tree))
NOTHING(ktm_rb_link_node(tx, &m->rb, NULL, &n->tree.rb_node))
NOTHING(ktm_rb_insert_color(tx, &m->rb, &n->tree))
NOTHING(v = ktm_rb_find(tx, &v, &n->tree, order) == ktm_rb_first(tx, &n->tree))
NOTHING(v = ktm_rb_next(tx, &m->rb) == ktm_rb_first_cached(tx, &n->cached))
NOTHING(ktm_rb_add_cached(tx, &m->rb, &n->cached, less))
NOTHING(ktm_rb_erase_cached(tx, &m->rb, &n->cached))
NOTHING(ktm_interval_tree_insert(tx, &m->span, &n->cached))
NOTHING(v = !ktm_interval_tree_iter_first(tx, &n->cached, 0, 1))
NOTHING(ktm_set_bit(tx, 1, n->bits), ktm_bitmap_clear(tx, n->bits, 0, 9))
NOTHING(v = ktm_test_and_set_bit(tx, 1, n->bits) + ktm_find_next_bit(tx, n->bits, 9, 0))
NOTHING(ktm_atomic_inc(tx, &n->count), v = ktm_atomic_read(tx, &n->count))
NOTHING(ktm_kref_get(tx, &n->kref), v = ktm_kref_get_unless_zero(tx, &n->kref))
NOTHING(v = ktm_rcu_dereference(tx, &n->published)->other)
NOTHING(v = ktm_rcu_dereference(tx, &n->both)->other)
NOTHING(ktm_rcu_assign_pointer(tx, &n->published, m))
NOTHING(ktm_rcu_assign_pointer(tx, &n->both, NULL))
NOTHING(ktm_write_seqcount_begin(tx, &n->sequence), ktm_write_seqcount_end(tx, &n->sequence))
NOTHING(ktm_touch(tx, m), ktm_kfree_rcu(tx, m, rcu))
NOTHING(v = ktm_kfifo_put(tx, &n->fifo, 1) + ktm_kfifo_len(tx, &n->fifo))
NOTHING(ktm_list_add(tx, &m->plain_list, &n->plain_list), ktm_kref_get(tx, &n->plain_kref))
NOTHING(ktm_set_bit(tx, 1, &n->plain_bits), ktm_atomic_inc(tx, &n->plain_count))
NOTHING(ktm_read_bytes(tx, &v, n->anything, 1), ktm_atomic_inc(tx, n->anything))
NOTHING(v = READ_ONCE(n->value))

PLAIN_ACCESS(v = n->value)
PLAIN_ACCESS(n->value = v)
PLAIN_ACCESS(n->value++)
PLAIN_ACCESS(v = n->next->other)
PLAIN_ACCESS(v = ktm_read(tx, &n->next)->value)
PLAIN_ACCESS(ktm_write(tx, &n->other, n->value))
PLAIN_ACCESS(v = n->pair.a)
PLAIN_ACCESS(v = list_empty(&n->list))
PLAIN_ACCESS(list_add(&m->link, &n->list))
PLAIN_ACCESS(atomic_inc(&n->count))
PLAIN_ACCESS(v = ktm_read(tx, &n->published)->other)

ADDRESS_SPACE(v = ktm_read(tx, n->user))
ADDRESS_SPACE(ktm_get(tx, v, n->iomem))
ADDRESS_SPACE(ktm_write(tx, n->percpu, 1))
ADDRESS_SPACE(ktm_release(tx, n->user))
ADDRESS_SPACE(ktm_read_bytes(tx, &v, n->user, sizeof(v)))
ADDRESS_SPACE(ktm_write_bytes(tx, n->iomem, &v, sizeof(v)))
ADDRESS_SPACE(ktm_set_bit(tx, 1, n->percpu))
ADDRESS_SPACE(v = ktm_test_bit(tx, 1, n->percpu))
ADDRESS_SPACE(ktm_atomic_inc(tx, n->counts))
ADDRESS_SPACE(v = ktm_atomic_read(tx, n->counts))
ADDRESS_SPACE(p = ktm_read(tx, &n->buffer))
ADDRESS_SPACE(v = ktm_rcu_dereference(tx, &n->next)->other)
ADDRESS_SPACE(ktm_write(tx, &n->published, m))

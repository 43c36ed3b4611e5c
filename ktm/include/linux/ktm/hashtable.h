/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The tables of DECLARE_HASHTABLE() in transactions.
 *
 * A key has the bucket that hash_add() gives it, so hash_for_each_possible_rcu()
 * finds what these add. Whatever returns a value, and each iterator, may jump as
 * ktm_read() does.
 */
#ifndef _LINUX_KTM_HASHTABLE_H
#define _LINUX_KTM_HASHTABLE_H

#include <linux/hashtable.h>
#include <linux/ktm/list.h>

#define __ktm_hash_bucket(table, key) (&(table)[hash_min(key, HASH_BITS(table))])

/* A "break" leaves @pos set, and so ends this loop as well as the one inside it. */
#define __ktm_hash_for_each_bucket(table, bkt, pos)				\
	for (bkt = 0, pos = NULL; !(pos) && (bkt) < HASH_SIZE(table); (bkt)++)

/**
 * ktm_hash_add() - add an entry to a hash table
 * @tx: the transaction
 * @table: the table
 * @node: the entry's hlist_node
 * @key: the entry's key
 */
#define ktm_hash_add(tx, table, node, key)					\
	ktm_hlist_add_head(tx, node, __ktm_hash_bucket(table, key))

/**
 * ktm_hash_del() - remove an entry from its hash table, if it is in one
 * @tx: the transaction
 * @node: the entry's hlist_node
 */
static inline void ktm_hash_del(struct ktm_tx *tx, struct hlist_node __force *node)
{
	ktm_hlist_del_init(tx, node);
}

/**
 * ktm_hash_hashed() - test whether an entry is in a hash table
 * @tx: the transaction, as for ktm_read()
 * @node: the entry's hlist_node
 *
 * Return: true if it is.
 */
#define ktm_hash_hashed(tx, node) (!ktm_hlist_unhashed(tx, node))

/**
 * ktm_hash_for_each_possible() - walk the entries that share a key's bucket
 * @tx: the transaction, as for ktm_read()
 * @table: the table
 * @pos: the cursor, a pointer to the type of the entries; %NULL at the end
 * @member: the name of the hlist_node within that type
 * @key: the key
 */
#define ktm_hash_for_each_possible(tx, table, pos, member, key)			\
	ktm_hlist_for_each_entry(tx, pos, __ktm_hash_bucket(table, key), member)

/**
 * ktm_hash_for_each_possible_safe() - the same, and let the loop remove or move @pos
 * @tx: the transaction, as for ktm_read()
 * @table: the table
 * @pos: the cursor, a pointer to the type of the entries; %NULL at the end
 * @n: a struct hlist_node pointer, which holds the next node
 * @member: the name of the hlist_node within that type
 * @key: the key
 */
#define ktm_hash_for_each_possible_safe(tx, table, pos, n, member, key)		\
	ktm_hlist_for_each_entry_safe(tx, pos, n, __ktm_hash_bucket(table, key), member)

/**
 * ktm_hash_for_each() - walk a whole hash table
 * @tx: the transaction, as for ktm_read()
 * @table: the table
 * @bkt: an integer, which counts the buckets
 * @pos: the cursor, a pointer to the type of the entries; %NULL at the end
 * @member: the name of the hlist_node within that type
 */
#define ktm_hash_for_each(tx, table, bkt, pos, member)				\
	__ktm_hash_for_each_bucket(table, bkt, pos)				\
		ktm_hlist_for_each_entry(tx, pos, &(table)[bkt], member)

/**
 * ktm_hash_for_each_safe() - walk a whole hash table, and let the loop remove @pos
 * @tx: the transaction, as for ktm_read()
 * @table: the table
 * @bkt: an integer, which counts the buckets
 * @n: a struct hlist_node pointer, which holds the next node
 * @pos: the cursor, a pointer to the type of the entries; %NULL at the end
 * @member: the name of the hlist_node within that type
 */
#define ktm_hash_for_each_safe(tx, table, bkt, n, pos, member)			\
	__ktm_hash_for_each_bucket(table, bkt, pos)				\
		ktm_hlist_for_each_entry_safe(tx, pos, n, &(table)[bkt], member)

#endif /* _LINUX_KTM_HASHTABLE_H */

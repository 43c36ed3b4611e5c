/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_HASHTABLE_H
#define _SHIM_LINUX_HASHTABLE_H

#include <string.h>
#include <linux/hash.h>
#include <linux/log2.h>
#include <linux/rculist.h>

#define DECLARE_HASHTABLE(name, bits)	struct hlist_head name[1UL << (bits)]
#define DEFINE_HASHTABLE		DECLARE_HASHTABLE
#define HASH_SIZE(table)		(sizeof(table) / sizeof(struct hlist_head))
#define HASH_BITS(table)		ilog2(HASH_SIZE(table))

#define hash_min(key, bits)							\
	(sizeof(key) > 4 ? hash_long(key, bits) : hash_32(key, bits))
#define __shim_bucket(table, key)	((table) + hash_min(key, HASH_BITS(table)))

#define hash_add(table, node, key)	hlist_add_head(node, __shim_bucket(table, key))
#define hash_del(node)			hlist_del_init(node)
#define hash_hashed(node)		(!hlist_unhashed(node))

#define hash_for_each_possible(table, pos, member, key)				\
	hlist_for_each_entry(pos, __shim_bucket(table, key), member)

#define hash_for_each(table, index, pos, member)				\
	for (pos = NULL, index = 0; !(pos) && (index) < HASH_SIZE(table); (index)++)	\
		hlist_for_each_entry(pos, (table) + (index), member)

#define hash_add_rcu			hash_add
#define hash_del_rcu			hash_del
#define hash_for_each_possible_rcu	hash_for_each_possible

#endif

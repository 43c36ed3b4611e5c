/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_RCULIST_H
#define _SHIM_LINUX_RCULIST_H

#include <host/hlist.h>
#include <linux/list.h>
#include <linux/rcupdate.h>

#define hlist_add_head_rcu			hlist_add_head
#define hlist_del_rcu				hlist_del
#define hlist_del_init_rcu			hlist_del_init
#define hlist_for_each_entry_rcu(pos, head, member, ...) hlist_for_each_entry(pos, head, member)

#define list_for_each_entry_rcu(pos, head, member, ...)				\
	for (struct list_head *__at = READ_ONCE((head)->next);			\
	     __at != (head) && (pos = list_entry(__at, __typeof__(*(pos)), member), true); \
	     __at = READ_ONCE(__at->next))

#endif

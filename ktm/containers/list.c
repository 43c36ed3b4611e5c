// SPDX-License-Identifier: GPL-2.0
/*
 * Circular lists in transactions.
 *
 * A commit stores in program order with release order. So the rule for lockless
 * readers is only that an entry's own "next" is written before the one that
 * leads to it, and that a deleted entry keeps its "next".
 */
#include <linux/export.h>
#include <linux/ktm/list.h>
#include <linux/poison.h>

/* Put the run from @first to @last between @prev and @next. */
static __always_inline void ktm_list_link(struct ktm_tx *tx, struct list_head *first,
					  struct list_head *last, struct list_head *prev,
					  struct list_head *next)
{
	ktm_write(tx, &last->next, next);
	ktm_write(tx, &first->prev, prev);
	ktm_write(tx, &prev->next, first);
	ktm_write(tx, &next->prev, last);
}

static __always_inline void ktm_list_close_gap(struct ktm_tx *tx, struct list_head *prev,
					       struct list_head *next)
{
	ktm_write(tx, __ktm_link(&prev->next), next);
	ktm_write(tx, __ktm_link(&next->prev), prev);
}

static void ktm_list_unlink(struct ktm_tx *tx, struct list_head *entry)
{
	struct list_head *prev, *next;

	if (!ktm_get(tx, prev, __ktm_link(&entry->prev)) &&
	    !ktm_get(tx, next, __ktm_link(&entry->next)))
		ktm_list_close_gap(tx, prev, next);
}

static void ktm_list_init_head(struct ktm_tx *tx, struct list_head *head)
{
	ktm_write(tx, &head->next, head);
	ktm_write(tx, &head->prev, head);
}

/**
 * ktm_list_add() - add an entry at the front of a list
 * @tx: the transaction
 * @entry: the entry, which is on no list
 * @head: the list, or the entry to add it after
 */
void ktm_list_add(struct ktm_tx *tx, struct list_head *entry, struct list_head *head)
{
	struct list_head *next;

	if (!ktm_get(tx, next, &head->next))
		ktm_list_link(tx, entry, entry, head, next);
}
EXPORT_SYMBOL_GPL(ktm_list_add);

/**
 * ktm_list_add_tail() - add an entry at the back of a list
 * @tx: the transaction
 * @entry: the entry, which is on no list
 * @head: the list, or the entry to add it before
 */
void ktm_list_add_tail(struct ktm_tx *tx, struct list_head *entry, struct list_head *head)
{
	struct list_head *prev;

	if (!ktm_get(tx, prev, &head->prev))
		ktm_list_link(tx, entry, entry, prev, head);
}
EXPORT_SYMBOL_GPL(ktm_list_add_tail);

/**
 * ktm_list_del() - remove an entry from its list
 * @tx: the transaction
 * @entry: the entry
 *
 * As after list_del_rcu(), a lockless reader that stands on @entry can go on.
 */
void ktm_list_del(struct ktm_tx *tx, struct list_head *entry)
{
	ktm_list_unlink(tx, entry);
	ktm_write(tx, &entry->prev, LIST_POISON2);
}
EXPORT_SYMBOL_GPL(ktm_list_del);

/**
 * ktm_list_del_init() - remove an entry from its list, and make it an empty list
 * @tx: the transaction
 * @entry: the entry, or an empty list
 *
 * Not for lists with lockless readers: one that stands on @entry would never leave.
 */
void ktm_list_del_init(struct ktm_tx *tx, struct list_head *entry)
{
	ktm_list_unlink(tx, entry);
	ktm_list_init_head(tx, entry);
}
EXPORT_SYMBOL_GPL(ktm_list_del_init);

/**
 * ktm_list_replace() - put one entry in the place of another
 * @tx: the transaction
 * @old: the entry to remove, as ktm_list_del() would, or the head of a list
 * @entry: the entry to add, which is on no list
 *
 * A lockless reader that passes the place sees exactly one of the two. A list
 * whose head is replaced must have no lockless readers.
 */
void ktm_list_replace(struct ktm_tx *tx, struct list_head *old, struct list_head *entry)
{
	struct list_head *prev, *next;

	if (ktm_get(tx, prev, &old->prev) || ktm_get(tx, next, &old->next))
		return;
	if (next == old)
		ktm_list_init_head(tx, entry);
	else
		ktm_list_link(tx, entry, entry, prev, next);
	ktm_write(tx, &old->prev, LIST_POISON2);
}
EXPORT_SYMBOL_GPL(ktm_list_replace);

/**
 * ktm_list_move() - move an entry to the front of a list
 * @tx: the transaction
 * @entry: the entry; if it is there already, nothing is written
 * @head: the list, or the entry to put it after
 *
 * A lockless reader that stands on @entry moves with it, and so may repeat or
 * skip other entries. Any other may see @entry twice, once or never. A list with
 * lockless readers must not lose an entry to another list this way: they would
 * take that list's head for an entry.
 */
void ktm_list_move(struct ktm_tx *tx, struct list_head *entry, struct list_head *head)
{
	struct list_head *prev, *next, *first;

	/* Reads are cheapest before the first write, and the gap cannot change this last one. */
	if (ktm_get(tx, prev, __ktm_link(&entry->prev)) || prev == head ||
	    ktm_get(tx, next, __ktm_link(&entry->next)) || ktm_get(tx, first, &head->next))
		return;
	ktm_list_close_gap(tx, prev, next);
	ktm_list_link(tx, entry, entry, head, first);
}
EXPORT_SYMBOL_GPL(ktm_list_move);

/**
 * ktm_list_move_tail() - move an entry to the back of a list
 * @tx: the transaction
 * @entry: the entry; if it is there already, nothing is written
 * @head: the list, or the entry to put it before
 *
 * Lockless readers fare as with ktm_list_move().
 */
void ktm_list_move_tail(struct ktm_tx *tx, struct list_head *entry, struct list_head *head)
{
	struct list_head *prev, *next, *last;

	if (ktm_get(tx, next, __ktm_link(&entry->next)) || next == head ||
	    ktm_get(tx, prev, __ktm_link(&entry->prev)) || ktm_get(tx, last, &head->prev))
		return;
	ktm_list_close_gap(tx, prev, next);
	ktm_list_link(tx, entry, entry, last, head);
}
EXPORT_SYMBOL_GPL(ktm_list_move_tail);

static void ktm_list_splice(struct ktm_tx *tx, struct list_head *list, struct list_head *head,
			    bool at_tail)
{
	struct list_head *first = ktm_read(tx, &list->next);
	struct list_head *last, *prev, *next;

	if (first == list)
		return;
	last = ktm_read(tx, &list->prev);
	prev = at_tail ? ktm_read(tx, &head->prev) : head;
	next = at_tail ? head : ktm_read(tx, &head->next);
	ktm_list_init_head(tx, list);
	ktm_list_link(tx, first, last, prev, next);
tx_conflict:
	return;
}

/**
 * ktm_list_splice_init() - move all of one list to the front of another
 * @tx: the transaction
 * @list: the list to empty, which must have no lockless readers
 * @head: the list to add to; a lockless reader sees all the new entries or none
 */
void ktm_list_splice_init(struct ktm_tx *tx, struct list_head *list, struct list_head *head)
{
	ktm_list_splice(tx, list, head, false);
}
EXPORT_SYMBOL_GPL(ktm_list_splice_init);

/**
 * ktm_list_splice_tail_init() - move all of one list to the back of another
 * @tx: the transaction
 * @list: the list to empty, which must have no lockless readers
 * @head: the list to add to; a lockless reader sees all the new entries or none
 */
void ktm_list_splice_tail_init(struct ktm_tx *tx, struct list_head *list, struct list_head *head)
{
	ktm_list_splice(tx, list, head, true);
}
EXPORT_SYMBOL_GPL(ktm_list_splice_tail_init);

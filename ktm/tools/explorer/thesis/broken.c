// SPDX-License-Identifier: GPL-2.0
/* Two wrong lists, one for each half of LS-linearizability. They free nothing. */
#include <linux/mutex.h>

#include "history.h"

struct place {
	struct set_node *prev, *node, *next;
};

static bool find(struct set *set, int key, struct place *at)
{
	set_note_attempt();
	*at = (struct place){ .next = &set->head };
	do {
		*at = (struct place){ at->node, at->next, READ_ONCE(at->next->next) };
		set_note_read(at->node, at->next);
	} while (at->node->key < key);
	return at->node->key == key;
}

static void write_link(struct set_node *node, struct set_node *next)
{
	WRITE_ONCE(node->next, next);
	set_note_write(node, next);
}

static int plain_contains(struct set *set, int key)
{
	struct place at;

	return find(set, key, &at);
}

static int plain_insert(struct set *set, int key)
{
	struct set_node *node;
	struct place at;

	if (find(set, key, &at))
		return 0;
	node = set_node_create(key);
	node->next = at.node;
	write_link(at.prev, node);
	return 1;
}

static struct set_node *unlink_key(struct set *set, int key)
{
	struct place at;

	if (!find(set, key, &at))
		return NULL;
	write_link(at.prev, at.next);
	return at.node;
}

static int plain_remove(struct set *set, int key)
{
	return !!unlink_key(set, key);
}

/* The sequential algorithm as it is: it accepts every schedule, and loses updates. */
const struct set_ops unsynchronized_ops = { plain_contains, plain_insert, plain_remove };

static DEFINE_MUTEX(updates);

static int locked_insert(struct set *set, int key)
{
	int added;

	mutex_lock(&updates);
	added = plain_insert(set, key);
	mutex_unlock(&updates);
	return added;
}

static int locked_remove(struct set *set, int key)
{
	struct set_node *node;

	mutex_lock(&updates);
	node = unlink_key(set, key);
	if (node)
		WRITE_ONCE(node->next, &set->head);
	mutex_unlock(&updates);
	return !!node;
}

/*
 * A removed node leads back to the head. Every result is right, but a lookup can see
 * the keys go down, as no sequential one could.
 */
const struct set_ops restarting_ops = { plain_contains, locked_insert, locked_remove };

// SPDX-License-Identifier: GPL-2.0
/*
 * The operations, each under a lock and as a block, and the checks of what they did.
 *
 * A step checks only what costs next to nothing, because that is counted too. The rest is
 * checked afterwards, against what the number of steps implies.
 */
#include <linux/cache.h>
#include <linux/ktm/list.h>
#include <linux/ktm/rbtree.h>
#include <linux/rbtree_augmented.h>
#include <linux/slab.h>
#include <linux/spinlock.h>

#include "cost.h"

#define NODES	256

/* The flags are constants, as they are in a user's code. */
#define DEFINE_STEPS(name, body, flags)						\
	static int name##_block(struct ktm_domain *domain, unsigned int i)	\
	{									\
		return body(domain, i, flags);					\
	}									\
	static int name##_nofail(struct ktm_domain *domain, unsigned int i)	\
	{									\
		return body(domain, i, (flags) | KTM_NOFAIL);			\
	}

struct word {
	long value;
} ____cacheline_aligned;

struct node {
	struct list_head link;
	struct rb_node rb;
	unsigned int key;
} ____cacheline_aligned;

struct object {
	long version;
	long payload[7];
};

static DEFINE_SPINLOCK(lock);
static struct word from, to;
static struct node nodes[NODES];
static struct list_head list ____cacheline_aligned;
static struct rb_root tree ____cacheline_aligned;
static struct object *object ____cacheline_aligned;
/* What the steps that write nothing have seen, added up. */
static unsigned long seen ____cacheline_aligned;

/* Visits each node once in NODES steps, and never two neighbours in a row. */
static __always_inline unsigned int pick(unsigned int i)
{
	return i * 37 % NODES;
}

/* Read one word. */

#define BALANCE	1000000

static int prepare_words(void)
{
	from.value = BALANCE;
	to.value = 0;
	seen = 0;
	return 0;
}

static int read_lock_step(struct ktm_domain *domain, unsigned int i)
{
	unsigned long flags;
	long value;

	spin_lock_irqsave(&lock, flags);
	value = from.value;
	spin_unlock_irqrestore(&lock, flags);
	seen += value;
	return 0;
}

static __always_inline int read_word(struct ktm_domain *domain, unsigned int i, unsigned int flags)
{
	long value = 0;
	int ret;

	ktm_atomic(tx, domain, ret, flags)
		value = ktm_read(tx, &from.value);
	seen += value;
	return ret;
}

DEFINE_STEPS(read, read_word, 0)

static bool read_holds(unsigned int steps)
{
	return seen == (unsigned long)steps * BALANCE;
}

/* Transfer between two. */

static int transfer_lock_step(struct ktm_domain *domain, unsigned int i)
{
	unsigned long flags;

	spin_lock_irqsave(&lock, flags);
	from.value--;
	to.value++;
	spin_unlock_irqrestore(&lock, flags);
	return 0;
}

static __always_inline int transfer(struct ktm_domain *domain, unsigned int i, unsigned int flags)
{
	int ret;

	ktm_atomic(tx, domain, ret, flags) {
		ktm_write(tx, &from.value, ktm_read(tx, &from.value) - 1);
		ktm_write(tx, &to.value, ktm_read(tx, &to.value) + 1);
	}
	return ret;
}

DEFINE_STEPS(transfer, transfer, 0)
DEFINE_STEPS(privatize, transfer, KTM_PRIVATIZE)

static __always_inline int plain_transfer(struct ktm_domain *domain, unsigned int i,
					  unsigned int flags)
{
	int ret;

	ktm_atomic(tx, domain, ret, flags) {
		from.value--;
		to.value++;
	}
	return ret;
}

/* ktm_critical() is ktm_atomic() with this flag. */
DEFINE_STEPS(critical, plain_transfer, KTM_CRITICAL)

static bool transfer_holds(unsigned int steps)
{
	return to.value == steps && from.value + to.value == BALANCE;
}

/* Move a node to the front of a list. */

static int prepare_list(void)
{
	INIT_LIST_HEAD(&list);
	for (unsigned int i = 0; i < NODES; i++) {
		nodes[i].key = i;
		list_add_tail(&nodes[i].link, &list);
	}
	seen = 0;
	return 0;
}

static int move_lock_step(struct ktm_domain *domain, unsigned int i)
{
	unsigned long flags;

	spin_lock_irqsave(&lock, flags);
	list_move(&nodes[pick(i)].link, &list);
	spin_unlock_irqrestore(&lock, flags);
	return 0;
}

static __always_inline int move(struct ktm_domain *domain, unsigned int i, unsigned int flags)
{
	int ret;

	ktm_atomic(tx, domain, ret, flags)
		ktm_list_move(tx, &nodes[pick(i)].link, &list);
	return ret;
}

DEFINE_STEPS(move, move, 0)

/* The list has the nodes of the last steps, the latest first. */
static bool move_holds(unsigned int steps)
{
	struct list_head *at = &list;

	for (unsigned int i = 1; i <= NODES; i++) {
		if (at->next != &nodes[pick(steps - i)].link || at->next->prev != at)
			return false;
		at = at->next;
	}
	return at->next == &list && list.prev == at;
}

/* Find a node in a list. Keys never change, so a block too reads them plainly. */

static int find_lock_step(struct ktm_domain *domain, unsigned int i)
{
	unsigned int key = pick(i);
	struct node *node, *found = NULL;
	unsigned long flags;

	spin_lock_irqsave(&lock, flags);
	list_for_each_entry(node, &list, link) {
		if (node->key == key) {
			found = node;
			break;
		}
	}
	spin_unlock_irqrestore(&lock, flags);
	seen += found == &nodes[key];
	return 0;
}

static __always_inline int find(struct ktm_domain *domain, unsigned int i, unsigned int flags)
{
	unsigned int key = pick(i);
	struct node *node, *found = NULL;
	int ret;

	ktm_atomic(tx, domain, ret, flags) {
		found = NULL;
		ktm_list_for_each_entry(tx, node, &list, link) {
			if (node->key == key) {
				found = node;
				break;
			}
		}
	}
	seen += found == &nodes[key];
	return ret;
}

DEFINE_STEPS(find, find, 0)

static bool find_holds(unsigned int steps)
{
	return seen == steps;
}

/* Take a node out of a tree, and put it back. */

static __always_inline bool less(struct rb_node *a, const struct rb_node *b)
{
	return rb_entry(a, struct node, rb)->key < rb_entry(b, struct node, rb)->key;
}

static __always_inline bool tx_less(struct ktm_tx *tx, struct rb_node *a, const struct rb_node *b)
{
	return less(a, b);
}

static void plant(struct rb_root *root, struct node *all)
{
	*root = RB_ROOT;
	for (unsigned int i = 0; i < NODES; i++) {
		all[i].key = i;
		rb_add(&all[i].rb, root, less);
	}
}

static int prepare_tree(void)
{
	plant(&tree, nodes);
	return 0;
}

static int tree_lock_step(struct ktm_domain *domain, unsigned int i)
{
	struct rb_node *node = &nodes[pick(i)].rb;
	unsigned long flags;

	spin_lock_irqsave(&lock, flags);
	rb_erase(node, &tree);
	rb_add(node, &tree, less);
	spin_unlock_irqrestore(&lock, flags);
	return 0;
}

static __always_inline int reinsert(struct ktm_domain *domain, unsigned int i, unsigned int flags)
{
	struct rb_node *node = &nodes[pick(i)].rb;
	int ret;

	ktm_atomic(tx, domain, ret, flags) {
		ktm_rb_erase(tx, node, &tree);
		ktm_rb_add(tx, node, &tree, tx_less);
	}
	return ret;
}

DEFINE_STEPS(tree, reinsert, 0)

static int key_of(const struct rb_node *rb)
{
	return rb ? rb_entry(rb, struct node, rb)->key : -1;
}

/* The tree has the links and the colours that the kernel's own functions give it. */
static bool tree_holds(unsigned int steps)
{
	static struct node twins[NODES];
	struct rb_root root;

	plant(&root, twins);
	for (unsigned int i = 0; i < steps; i++) {
		rb_erase(&twins[pick(i)].rb, &root);
		rb_add(&twins[pick(i)].rb, &root, less);
	}
	for (unsigned int i = 0; i < NODES; i++) {
		const struct rb_node *a = &nodes[i].rb, *b = &twins[i].rb;

		if (key_of(a->rb_left) != key_of(b->rb_left) ||
		    key_of(a->rb_right) != key_of(b->rb_right) ||
		    key_of(rb_parent(a)) != key_of(rb_parent(b)) || rb_color(a) != rb_color(b))
			return false;
	}
	return key_of(tree.rb_node) == key_of(root.rb_node);
}

/* Replace an object with its next version. The lock can free the old one at once. */

/*
 * The lock's steps go back and forth between two objects. If the first took the last free place
 * in its slab, each would take the allocator's slow path, so this leaves room beside it.
 */
static int prepare_object(void)
{
	static void *fillers[2 * PAGE_SIZE / sizeof(*object)];

	for (unsigned int i = 0; i < ARRAY_SIZE(fillers); i++)
		fillers[i] = kmalloc(sizeof(*object), GFP_KERNEL);
	object = kzalloc(sizeof(*object), GFP_KERNEL);
	for (unsigned int i = 0; i < ARRAY_SIZE(fillers); i++)
		kfree(fillers[i]);
	return object ? 0 : -ENOMEM;
}

static int replace_lock_step(struct ktm_domain *domain, unsigned int i)
{
	struct object *old, *new;
	unsigned long flags;

	spin_lock_irqsave(&lock, flags);
	old = object;
	new = kzalloc(sizeof(*new), GFP_ATOMIC);
	if (new) {
		new->version = old->version + 1;
		object = new;
		kfree(old);
	}
	spin_unlock_irqrestore(&lock, flags);
	return new ? 0 : -ENOMEM;
}

static __always_inline int replace(struct ktm_domain *domain, unsigned int i, unsigned int flags)
{
	int ret;

	ktm_atomic(tx, domain, ret, flags) {
		struct object *old = ktm_read(tx, &object);
		struct object *new = ktm_alloc(tx, sizeof(*new));

		if (!new) {
			ret = -ENOMEM;
			break;
		}
		new->version = old->version + 1;
		ktm_write(tx, &object, new);
		ktm_free(tx, old);
	}
	return ret;
}

DEFINE_STEPS(replace, replace, 0)

static bool replace_holds(unsigned int steps)
{
	return object->version == steps;
}

static void release_object(void)
{
	kfree(object);
}

#define OPERATION(row, twin, data)						\
	.name = #row, .prepare = prepare_##data, .lock = twin##_lock_step,	\
	.block = row##_block, .nofail = row##_nofail, .holds = twin##_holds

const struct cost_operation cost_operations[] = {
	{ OPERATION(read, read, words) },
	{ OPERATION(transfer, transfer, words) },
	{ OPERATION(move, move, list) },
	{ OPERATION(find, find, list) },
	{ OPERATION(tree, tree, tree) },
	{ OPERATION(replace, replace, object), .release = release_object, .frees = true },
	{ OPERATION(critical, transfer, words) },
	{ OPERATION(privatize, transfer, words) },
	{}
};

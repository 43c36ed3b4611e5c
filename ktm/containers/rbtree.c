// SPDX-License-Identifier: GPL-2.0
/*
 * Red-black trees in transactions, rebalanced bottom-up.
 *
 * That suits transactions: most updates stop within a level or two of a leaf, so
 * they write nothing that a search elsewhere has read. Searches never read a
 * parent or a colour, so recolouring does not disturb them at all.
 *
 * Mirrored cases are written once. A "side" is true for right and false for left.
 *
 * A child pointer is always cut before the opposite one is made, so the stores
 * of a commit never form a cycle in which a lockless search could be caught.
 *
 * "update" is the callback of an augmented tree, and NULL for any other.
 */
#include <linux/export.h>
#include <linux/ktm/rbtree_augmented.h>
#include <linux/rbtree_augmented.h>

static struct rb_node **ktm_rb_child(const struct rb_node *node, bool side)
{
	return (struct rb_node **)(side ? &node->rb_right : &node->rb_left);
}

/* A node's parent and colour share one word. */
#define ktm_rb_read_pc(tx, node)	  ktm_read(tx, __ktm_link(&(node)->__rb_parent_color))
#define ktm_rb_read_child(tx, node, side) ktm_read(tx, __ktm_link(ktm_rb_child(node, side)))

static __always_inline void ktm_rb_set_parent_color(struct ktm_tx *tx, struct rb_node *node,
						    struct rb_node *parent, int color)
{
	ktm_write(tx, __ktm_link(&node->__rb_parent_color), (unsigned long)parent + color);
}

/* @node may be NULL. */
static __always_inline void ktm_rb_set_parent(struct ktm_tx *tx, struct rb_node *node,
					      struct rb_node *parent)
{
	unsigned long pc;

	if (node && !ktm_get(tx, pc, __ktm_link(&node->__rb_parent_color)))
		ktm_rb_set_parent_color(tx, node, parent, __rb_color(pc));
}

/* Returns false for NULL, which is black, and once the attempt has failed. */
static bool ktm_rb_is_red(struct ktm_tx *tx, const struct rb_node *node)
{
	unsigned long pc;

	return node && !ktm_get(tx, pc, __ktm_link(&node->__rb_parent_color)) && __rb_is_red(pc);
}

/* Link @successor, which may be NULL, in @old's place. @pc is @old's parent and colour. */
static __always_inline void ktm_rb_transplant(struct ktm_tx *tx, struct rb_root *root,
					      struct rb_node *old, unsigned long pc,
					      struct rb_node *successor)
{
	struct rb_node *parent = __rb_parent(pc);
	struct rb_node **link = &root->rb_node;

	if (parent)
		link = ktm_rb_child(parent, ktm_rb_read_child(tx, parent, true) == old);
	if (successor)
		ktm_write(tx, __ktm_link(&successor->__rb_parent_color), pc);
	ktm_write(tx, link, successor);
tx_conflict:
	return;
}

/*
 * Move @top down to @side, where it gets @color. Its other child rises to take its
 * place and its old colour. For the left side:
 *
 *	  top                pivot
 *	  / \                 / \
 *	 a  pivot    ->     top  b
 *	     / \            / \
 *	 inner  b          a  inner
 */
static void ktm_rb_rotate(struct ktm_tx *tx, struct rb_root *root, struct rb_node *top, bool side,
			  int color, ktm_rb_update_t update)
{
	unsigned long pc = ktm_rb_read_pc(tx, top);
	struct rb_node *pivot = ktm_rb_read_child(tx, top, !side);
	struct rb_node *inner = ktm_rb_read_child(tx, pivot, side);

	ktm_rb_set_parent(tx, inner, top);
	ktm_write(tx, __ktm_link(ktm_rb_child(top, !side)), inner);
	ktm_rb_set_parent_color(tx, top, pivot, color);
	ktm_write(tx, __ktm_link(ktm_rb_child(pivot, side)), top);
	ktm_rb_transplant(tx, root, top, pc, pivot);
	if (update) {
		update(tx, top);
		update(tx, pivot);
	}
tx_conflict:
	return;
}

static __always_inline void ktm_rb_hang(struct ktm_tx *tx, struct rb_node *node,
					struct rb_node *parent, struct rb_node **link)
{
	ktm_rb_set_parent_color(tx, node, parent, RB_RED);
	ktm_write(tx, &node->rb_right, NULL);
	ktm_write(tx, &node->rb_left, NULL);
	ktm_write(tx, link, node);
}

/* @node has just been hung below @parent. */
static void ktm_rb_rebalance(struct ktm_tx *tx, struct rb_node *node, struct rb_node *parent,
			     struct rb_root *root, ktm_rb_update_t update)
{
	unsigned long pc;

	if (!parent) {
		ktm_rb_set_parent_color(tx, node, NULL, RB_BLACK);
		return;
	}

	/* @node is red, and the only possible fault is that @parent is too. */
	for (;;) {
		struct rb_node *gparent, *uncle;
		bool side;

		pc = ktm_rb_read_pc(tx, parent);
		if (__rb_is_black(pc))
			return;
		gparent = __rb_parent(pc);
		side = ktm_rb_read_child(tx, gparent, true) == parent;
		uncle = ktm_rb_read_child(tx, gparent, !side);

		if (!ktm_rb_is_red(tx, uncle)) {
			if (ktm_rb_read_child(tx, parent, !side) == node)
				ktm_rb_rotate(tx, root, parent, side, RB_RED, update);
			ktm_rb_rotate(tx, root, gparent, !side, RB_RED, update);
			return;
		}

		/* Push the grandparent's black down a level. The root stays black. */
		pc = ktm_rb_read_pc(tx, gparent);
		ktm_rb_set_parent_color(tx, parent, gparent, RB_BLACK);
		ktm_rb_set_parent_color(tx, uncle, gparent, RB_BLACK);
		node = gparent;
		parent = __rb_parent(pc);
		if (!parent)
			return;
		ktm_rb_set_parent_color(tx, node, parent, RB_RED);
	}
tx_conflict:
	return;
}

/**
 * ktm_rb_link_node() - hang a node where a search ended
 * @tx: the transaction
 * @node: the node, which is in no tree
 * @parent: the last node of the search, or %NULL in an empty tree
 * @link: the %NULL pointer at which the search ended
 *
 * Follow it with ktm_rb_insert_color().
 */
void ktm_rb_link_node(struct ktm_tx *tx, struct rb_node *node, struct rb_node *parent,
		      struct rb_node **link)
{
	ktm_rb_hang(tx, node, parent, link);
}
EXPORT_SYMBOL_GPL(ktm_rb_link_node);

/**
 * ktm_rb_insert_color() - rebalance a tree after ktm_rb_link_node()
 * @tx: the transaction
 * @node: the node that was linked
 * @root: the tree
 */
void ktm_rb_insert_color(struct ktm_tx *tx, struct rb_node *node, struct rb_root *root)
{
	unsigned long pc;

	if (__ktm_goes_plain(tx))
		rb_insert_color(node, root);
	else if (!ktm_get(tx, pc, &node->__rb_parent_color))
		ktm_rb_rebalance(tx, node, __rb_parent(pc), root, NULL);
}
EXPORT_SYMBOL_GPL(ktm_rb_insert_color);

/* Both of those, without looking the parent up in the write log in between. */
void __ktm_rb_insert(struct ktm_tx *tx, struct rb_node *node, struct rb_node *parent,
		     struct rb_node **link, struct rb_root *root)
{
	ktm_rb_hang(tx, node, parent, link);
	if (__ktm_goes_plain(tx))
		rb_insert_color(node, root);
	else
		ktm_rb_rebalance(tx, node, parent, root, NULL);
}
EXPORT_SYMBOL_GPL(__ktm_rb_insert);

/*
 * The paths down @side of @parent have one black node too few. Give them one from
 * the other side if it has a red node to spare, and return true. Otherwise make
 * that side just as short.
 */
static bool ktm_rb_borrow_black(struct ktm_tx *tx, struct rb_root *root, struct rb_node *parent,
				bool side, ktm_rb_update_t update)
{
	struct rb_node *sibling = ktm_rb_read_child(tx, parent, !side);
	struct rb_node *outer, *inner;

	if (ktm_rb_is_red(tx, sibling)) {
		ktm_rb_rotate(tx, root, parent, side, RB_RED, update);
		sibling = ktm_rb_read_child(tx, parent, !side);
	}

	outer = ktm_rb_read_child(tx, sibling, !side);
	if (ktm_rb_is_red(tx, outer)) {
		ktm_rb_set_parent_color(tx, outer, sibling, RB_BLACK);
	} else {
		inner = ktm_rb_read_child(tx, sibling, side);
		if (!ktm_rb_is_red(tx, inner)) {
			ktm_rb_set_parent_color(tx, sibling, parent, RB_RED);
			return false;
		}
		ktm_rb_rotate(tx, root, sibling, !side, RB_BLACK, update);
	}
	ktm_rb_rotate(tx, root, parent, side, RB_BLACK, update);
tx_conflict:
	return true;
}

/* Restore the black height after @parent, which may be NULL, has lost a black leaf. */
static void ktm_rb_erase_color(struct ktm_tx *tx, struct rb_root *root, struct rb_node *parent,
			       ktm_rb_update_t update)
{
	struct rb_node *short_child = NULL;

	while (parent) {
		bool side = ktm_rb_read_child(tx, parent, true) == short_child;
		unsigned long pc;

		if (ktm_rb_borrow_black(tx, root, parent, side, update))
			return;
		pc = ktm_rb_read_pc(tx, parent);
		if (__rb_is_red(pc)) {
			ktm_rb_set_parent_color(tx, parent, __rb_parent(pc), RB_BLACK);
			return;
		}
		short_child = parent;
		parent = __rb_parent(pc);
	}
tx_conflict:
	return;
}

/* Return the rightmost or the leftmost node, by @side, of the subtree at @node. */
static __always_inline struct rb_node *ktm_rb_outermost(struct ktm_tx *tx, struct rb_node *node,
							bool side)
{
	struct rb_node *below;

	while (!ktm_get(tx, below, __ktm_link(ktm_rb_child(node, side))) && below)
		node = below;
	return node;
}

static __always_inline void ktm_rb_set_child(struct ktm_tx *tx, struct rb_node *parent, bool side,
					     struct rb_node *node)
{
	ktm_rb_set_parent(tx, node, parent);
	ktm_write(tx, __ktm_link(ktm_rb_child(parent, side)), node);
}

/* Update @node, which may be NULL, and its ancestors below @stop, for as long as they change. */
static void ktm_rb_update_path(struct ktm_tx *tx, struct rb_node *node, const struct rb_node *stop,
			       ktm_rb_update_t update)
{
	unsigned long pc;

	while (node != stop && update(tx, node) && !ktm_get(tx, pc, &node->__rb_parent_color))
		node = __rb_parent(pc);
}

static __always_inline void ktm_rb_unlink(struct ktm_tx *tx, struct rb_node *node,
					  struct rb_root *root, ktm_rb_update_t update)
{
	struct rb_node *left, *right, *successor, *orphan, *gap_parent;
	unsigned long pc, successor_pc;

	pc = ktm_rb_read_pc(tx, node);
	right = ktm_rb_read_child(tx, node, true);
	left = ktm_rb_read_child(tx, node, false);
	if (!left || !right) {
		/* An only child is red under black, so taking @node's colour restores the count. */
		successor = left ?: right;
		ktm_rb_transplant(tx, root, node, pc, successor);
		if (update)
			ktm_rb_update_path(tx, __rb_parent(pc), NULL, update);
		if (!successor && __rb_is_black(pc))
			ktm_rb_erase_color(tx, root, __rb_parent(pc), update);
		return;
	}

	/* The next node has no left child. It takes over, and the gap is at its old place. */
	successor = ktm_rb_outermost(tx, right, false);
	successor_pc = ktm_rb_read_pc(tx, successor);
	orphan = ktm_rb_read_child(tx, successor, true);
	gap_parent = successor;
	if (successor != right) {
		gap_parent = __rb_parent(successor_pc);
		ktm_write(tx, &gap_parent->rb_left, orphan);
		ktm_rb_set_child(tx, successor, true, right);
	}
	ktm_rb_set_child(tx, successor, false, left);
	ktm_rb_transplant(tx, root, node, pc, successor);
	if (update) {
		/* The successor's value is from its old place, so a change to it says nothing. */
		ktm_rb_update_path(tx, gap_parent, successor, update);
		update(tx, successor);
		ktm_rb_update_path(tx, __rb_parent(pc), NULL, update);
	}

	if (orphan)
		ktm_rb_set_parent_color(tx, orphan, gap_parent, RB_BLACK);
	else if (__rb_is_black(successor_pc))
		ktm_rb_erase_color(tx, root, gap_parent, update);
tx_conflict:
	return;
}

/**
 * ktm_rb_erase() - remove a node from a tree
 * @tx: the transaction
 * @node: the node, which is not itself written
 * @root: the tree
 */
void ktm_rb_erase(struct ktm_tx *tx, struct rb_node *node, struct rb_root *root)
{
	if (__ktm_goes_plain(tx))
		rb_erase(node, root);
	else
		ktm_rb_unlink(tx, node, root, NULL);
}
EXPORT_SYMBOL_GPL(ktm_rb_erase);

/**
 * ktm_rb_insert_augmented() - rebalance an augmented tree after ktm_rb_link_node()
 * @tx: the transaction
 * @node: the node that was linked
 * @root: the tree
 * @update: the callback
 *
 * This works out the values of @node and its ancestors, so the search need not have.
 */
void ktm_rb_insert_augmented(struct ktm_tx *tx, struct rb_node *node, struct rb_root *root,
			     ktm_rb_update_t update)
{
	unsigned long pc;

	if (ktm_get(tx, pc, &node->__rb_parent_color))
		return;
	update(tx, node);
	ktm_rb_update_path(tx, __rb_parent(pc), NULL, update);
	ktm_rb_rebalance(tx, node, __rb_parent(pc), root, update);
}
EXPORT_SYMBOL_GPL(ktm_rb_insert_augmented);

/**
 * ktm_rb_erase_augmented() - remove a node from an augmented tree
 * @tx: the transaction
 * @node: the node, which is not itself written
 * @root: the tree
 * @update: the callback
 */
void ktm_rb_erase_augmented(struct ktm_tx *tx, struct rb_node *node, struct rb_root *root,
			    ktm_rb_update_t update)
{
	ktm_rb_unlink(tx, node, root, update);
}
EXPORT_SYMBOL_GPL(ktm_rb_erase_augmented);

/**
 * ktm_rb_propagate() - bring an augmented tree up to date after a change to a node's own data
 * @tx: the transaction
 * @node: the node
 * @update: the callback
 */
void ktm_rb_propagate(struct ktm_tx *tx, struct rb_node *node, ktm_rb_update_t update)
{
	ktm_rb_update_path(tx, node, NULL, update);
}
EXPORT_SYMBOL_GPL(ktm_rb_propagate);

/**
 * ktm_rb_replace_node() - put one node in the place of another
 * @tx: the transaction
 * @old: the node to remove, which is not itself written
 * @node: the node to add, which is in no tree and sorts into the same place
 * @root: the tree
 */
void ktm_rb_replace_node(struct ktm_tx *tx, struct rb_node *old, struct rb_node *node,
			 struct rb_root *root)
{
	struct rb_node *right = ktm_rb_read_child(tx, old, true);
	struct rb_node *left = ktm_rb_read_child(tx, old, false);

	/* @node is new to the tree, so these writes check its alignment. */
	ktm_rb_set_parent(tx, right, node);
	ktm_write(tx, &node->rb_right, right);
	ktm_rb_set_parent(tx, left, node);
	ktm_write(tx, &node->rb_left, left);
	ktm_rb_transplant(tx, root, old, ktm_rb_read_pc(tx, old), node);
tx_conflict:
	return;
}
EXPORT_SYMBOL_GPL(ktm_rb_replace_node);

struct rb_node *__ktm_rb_end(struct ktm_tx *tx, const struct rb_root *root, bool right)
{
	struct rb_node *top;

	if (ktm_get(tx, top, &root->rb_node) || !top)
		return NULL;
	return ktm_rb_outermost(tx, top, right);
}
EXPORT_SYMBOL_GPL(__ktm_rb_end);

/* Climb from @node until the way up is a step to the @right, or else to the left. */
struct rb_node *__ktm_rb_climb(struct ktm_tx *tx, const struct rb_node *node, bool right)
{
	for (;;) {
		unsigned long pc = ktm_rb_read_pc(tx, node);
		struct rb_node *parent = __rb_parent(pc);

		if (!parent || ktm_rb_read_child(tx, parent, right) != node)
			return parent;
		node = parent;
	}
tx_conflict:
	return NULL;
}
EXPORT_SYMBOL_GPL(__ktm_rb_climb);

struct rb_node *__ktm_rb_step(struct ktm_tx *tx, const struct rb_node *node, bool right)
{
	unsigned long pc = ktm_rb_read_pc(tx, node);
	struct rb_node *below;

	if (__rb_parent(pc) == node)	/* RB_CLEAR_NODE() */
		return NULL;
	below = ktm_rb_read_child(tx, node, right);
	return below ? ktm_rb_outermost(tx, below, !right) : __ktm_rb_climb(tx, node, right);
tx_conflict:
	return NULL;
}
EXPORT_SYMBOL_GPL(__ktm_rb_step);

/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_RBTREE_H
#define _SHIM_LINUX_RBTREE_H

#include <linux/compiler.h>
#include <linux/container_of.h>
#include <linux/types.h>

struct rb_node {
	unsigned long __rb_parent_color;
	struct rb_node *rb_right, *rb_left;
};

struct rb_root {
	struct rb_node *rb_node;
};

struct rb_root_cached {
	struct rb_root rb_root;
	struct rb_node *rb_leftmost;
};

#define RB_ROOT_CACHED			((struct rb_root_cached){})
#define RB_ROOT				((struct rb_root){ NULL })
#define RB_CLEAR_NODE(node)		((node)->__rb_parent_color = (uintptr_t)(node))
#define rb_entry(node, type, member)	container_of(node, type, member)

void rb_insert_color(struct rb_node *node, struct rb_root *root) __shim(rb_insert_color);
void rb_erase(struct rb_node *node, struct rb_root *root) __shim(rb_erase);
void rb_replace_node(struct rb_node *old, struct rb_node *node, struct rb_root *root)
	__shim(rb_replace_node);
struct rb_node *shim_rb_end(const struct rb_root *root, bool right) __shim(rb_end);
struct rb_node *shim_rb_step(const struct rb_node *node, bool right) __shim(rb_step);

#define rb_first(root)	shim_rb_end(root, false)
#define rb_last(root)	shim_rb_end(root, true)
#define rb_prev(node)	shim_rb_step(node, false)
#define rb_next(node)	shim_rb_step(node, true)

static inline void rb_link_node(struct rb_node *node, struct rb_node *parent, struct rb_node **link)
{
	*node = (struct rb_node){ (uintptr_t)parent, NULL, NULL };
	*link = node;
}

static __always_inline void rb_add(struct rb_node *node, struct rb_root *root,
				   bool (*less)(struct rb_node *a, const struct rb_node *b))
{
	struct rb_node *above = NULL, **slot;

	for (slot = &root->rb_node; *slot;
	     slot = less(node, above) ? &above->rb_left : &above->rb_right)
		above = *slot;
	rb_link_node(node, above, slot);
	rb_insert_color(node, root);
}

#endif

// SPDX-License-Identifier: GPL-2.0
/* The kernel's rbtree functions are ktm's, compiled with plain loads and stores. */
#include <linux/export.h>
#include <linux/rbtree.h>

/* Keep the real header out, and what it would declare to this file. */
#define _LINUX_KTM_RBTREE_AUGMENTED_H
#undef EXPORT_SYMBOL_GPL
#define EXPORT_SYMBOL_GPL(name)	struct ktm_tx

struct ktm_tx;

typedef bool (*ktm_rb_update_t)(struct ktm_tx *tx, struct rb_node *node);

#define ktm_read(tx, ptr)		(*(ptr))
#define ktm_get(tx, var, ptr)		((var) = *(ptr), 0)
#define ktm_write(tx, ptr, value)	(*(ptr) = (value))
#define __ktm_goes_plain(tx)		false
#define __ktm_link(ptr)			(ptr)
#pragma GCC diagnostic ignored "-Wunused-label"

static inline void ktm_rb_link_node(struct ktm_tx *tx, struct rb_node *node,
				    struct rb_node *parent, struct rb_node **link);
static void ktm_rb_insert_color(struct ktm_tx *tx, struct rb_node *node, struct rb_root *root);
static void ktm_rb_erase(struct ktm_tx *tx, struct rb_node *node, struct rb_root *root);
static void ktm_rb_replace_node(struct ktm_tx *tx, struct rb_node *old, struct rb_node *node,
				struct rb_root *root);
static inline void __ktm_rb_insert(struct ktm_tx *tx, struct rb_node *node, struct rb_node *parent,
				   struct rb_node **link, struct rb_root *root);
static struct rb_node *__ktm_rb_end(struct ktm_tx *tx, const struct rb_root *root, bool right);
static struct rb_node *__ktm_rb_step(struct ktm_tx *tx, const struct rb_node *node, bool right);
static struct rb_node *__ktm_rb_climb(struct ktm_tx *tx, const struct rb_node *node, bool right);
static inline void ktm_rb_insert_augmented(struct ktm_tx *tx, struct rb_node *node,
					   struct rb_root *root, ktm_rb_update_t update);
static inline void ktm_rb_erase_augmented(struct ktm_tx *tx, struct rb_node *node,
					  struct rb_root *root, ktm_rb_update_t update);
static inline void ktm_rb_propagate(struct ktm_tx *tx, struct rb_node *node,
				    ktm_rb_update_t update);

#include "../../containers/rbtree.c"

void rb_insert_color(struct rb_node *node, struct rb_root *root)
{
	ktm_rb_insert_color(NULL, node, root);
}

void rb_erase(struct rb_node *node, struct rb_root *root)
{
	ktm_rb_erase(NULL, node, root);
}

void rb_replace_node(struct rb_node *old, struct rb_node *node, struct rb_root *root)
{
	ktm_rb_replace_node(NULL, old, node, root);
}

struct rb_node *shim_rb_end(const struct rb_root *root, bool right)
{
	return __ktm_rb_end(NULL, root, right);
}

struct rb_node *shim_rb_step(const struct rb_node *node, bool right)
{
	return __ktm_rb_step(NULL, node, right);
}

/* SPDX-License-Identifier: GPL-2.0 */
/* Only how a node stores its colour: in the lowest bit of its parent's address. */
#ifndef _SHIM_LINUX_RBTREE_AUGMENTED_H
#define _SHIM_LINUX_RBTREE_AUGMENTED_H

#include <linux/rbtree.h>

enum { RB_RED, RB_BLACK };

#define __rb_color(word)	((word) % 2)
#define __rb_is_red(word)	(__rb_color(word) == RB_RED)
#define __rb_is_black(word)	(__rb_color(word) == RB_BLACK)
#define __rb_parent(word)	((struct rb_node *)((word) / 2 * 2))

#endif

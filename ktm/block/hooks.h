/* SPDX-License-Identifier: GPL-2.0 */
/* The calls that a block makes back up into compose/. Each domain points to the table. */
#ifndef KTM_BLOCK_HOOKS_H
#define KTM_BLOCK_HOOKS_H

#include "part.h"

struct ktm_hooks {
	size_t desc_size;	/* of a whole descriptor, with the parts above this layer */

	/* A block may wait, or have to wake others, whatever its flags. */
	int (*wait)(struct ktm_desc *d);
	void (*wake)(struct ktm_desc *d, unsigned int from);
	void (*wake_all)(struct ktm_desc *d);
	bool (*has_waiters)(struct ktm_domain *domain);

	/* These are called in this order, and only if ktm_is_composed(). */
	bool (*must_give_way)(struct ktm_desc *d);	/* before a commit */
	void (*unlock)(struct ktm_desc *d);		/* the body's own locks */
	void (*compensate)(struct ktm_desc *d);		/* only if it is discarded */
	void (*unlock_abstract)(struct ktm_desc *d);
	void (*run_handlers)(struct ktm_desc *d, bool committed);
	void (*await_rival)(struct ktm_desc *d);	/* before a rerun for a busy lock */
	void (*end_block)(struct ktm_desc *d);
};

static inline bool ktm_is_composed(const struct ktm_desc *d)
{
	return d->flags & (KTM_F_COMPOSED | KTM_WAIT_EXCLUSIVE);
}

#define ktm_call_hook(d, hook, ...) \
	(ktm_is_composed(d) ? (d)->domain->hooks->hook(d, ##__VA_ARGS__) : (void)0)

#endif /* KTM_BLOCK_HOOKS_H */

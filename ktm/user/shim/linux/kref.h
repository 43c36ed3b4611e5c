/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_KREF_H
#define _SHIM_LINUX_KREF_H

#include <linux/refcount.h>

struct kref {
	refcount_t refcount;
};

#define kref_init(kref)			refcount_set(&(kref)->refcount, 1)
#define kref_read(kref)			refcount_read(&(kref)->refcount)
#define kref_get(kref)			refcount_inc(&(kref)->refcount)
#define kref_get_unless_zero(kref)	refcount_inc_not_zero(&(kref)->refcount)

static inline bool kref_put(struct kref *kref, void (*release)(struct kref *kref))
{
	bool last = refcount_dec_and_test(&kref->refcount);

	if (last)
		release(kref);
	return last;
}

#endif

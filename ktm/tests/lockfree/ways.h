/* SPDX-License-Identifier: GPL-2.0 */
/* The kinds of block that a case should try, since each carries out updates in its own way. */
#ifndef KTM_TESTS_LOCKFREE_WAYS_H
#define KTM_TESTS_LOCKFREE_WAYS_H

#include "../../core/method.h"
#include "../threads.h"

/* The flags of kind number @n. An engine that lacks that kind gets an ordinary block. */
static inline unsigned int ktm_way(struct ktm_fixture *f, unsigned int n, bool may_cancel)
{
	static const unsigned int ways[] = { 0, KTM_NO_HTM, KTM_CRITICAL, KTM_NOFAIL };
	unsigned int flags = ways[n % ARRAY_SIZE(ways)];

	if (!ktm_engine_has(f->domain, KTM_FEATURE_PLAIN) || (may_cancel && flags == KTM_NOFAIL))
		return 0;
	return flags;
}

#define KTM_WAYS	4

#endif /* KTM_TESTS_LOCKFREE_WAYS_H */

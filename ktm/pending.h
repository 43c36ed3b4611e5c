/* SPDX-License-Identifier: GPL-2.0 */
/* Part of a word, as a read has seen it or a write is to leave it. */
#ifndef KTM_PENDING_H
#define KTM_PENDING_H

#include <linux/types.h>

/* Some bits of a word, and what they hold. The other bits of @bytes are zero. */
struct ktm_pending {
	unsigned long bits;
	unsigned long bytes;
};

/* Do they disagree on a bit that both have? */
static inline bool ktm_pending_differ(struct ktm_pending a, struct ktm_pending b)
{
	return (a.bytes ^ b.bytes) & a.bits & b.bits;
}

/* All that either has, with the values of @newer where both do. */
static inline struct ktm_pending ktm_pending_merge(struct ktm_pending older,
						   struct ktm_pending newer)
{
	return (struct ktm_pending){
		.bits = older.bits | newer.bits,
		.bytes = (older.bytes & ~newer.bits) | newer.bytes,
	};
}

static inline struct ktm_pending ktm_pending_within(struct ktm_pending pending, unsigned long bits)
{
	return (struct ktm_pending){ .bits = pending.bits & bits, .bytes = pending.bytes & bits };
}

#endif /* KTM_PENDING_H */

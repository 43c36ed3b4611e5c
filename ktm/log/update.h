/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Updates: the entries of the write log that are atomic operations, and not stores. They work
 * on whatever memory holds when they are carried out, so they lose nothing that a lock-free
 * rival has done. An entry's ->bytes is the operand, at its place in the word.
 *
 * A claim is an update whose outcome the body has been told of in advance. If a lock-free
 * rival has made that untrue by the commit, the claim is lost, and the attempt with it.
 */
#ifndef KTM_LOG_UPDATE_H
#define KTM_LOG_UPDATE_H

#include "log.h"

/* In an update's ->traits. */
#define KTM_IF_SET	BIT(0)	/* a claim: the bit of the operand was set, */
#define KTM_IF_CLEAR	BIT(1)	/* or clear, */
#define KTM_IF_ALIVE	BIT(2)	/* or the reference count was not zero */
#define KTM_AFTER_OWN	BIT(3)	/* what it claims follows from an earlier entry */
#define KTM_LOW_HALF	BIT(4)	/* of 64 bits on a 32-bit CPU; this entry carries out both, */
#define KTM_HIGH_HALF	BIT(5)	/* and the next only holds the rest of the operand */

#define KTM_BIT_CLAIM	(KTM_IF_SET | KTM_IF_CLEAR)
#define KTM_CLAIM	(KTM_BIT_CLAIM | KTM_IF_ALIVE)

bool ktm_carry_out(const struct ktm_write_entry *entry, u64 *old);
void ktm_take_back(const struct ktm_write_entry *entry, u64 old);
bool ktm_claim_stands(const struct ktm_write_entry *entry);
u64 ktm_result_of(const struct ktm_write_entry *entry, u64 old);

static inline bool ktm_has_trait(const struct ktm_write_entry *entry, unsigned int traits)
{
	return entry->traits & traits;
}

static inline bool ktm_is_half(const struct ktm_write_entry *entry, unsigned int halves)
{
	return BITS_PER_LONG == 32 && ktm_has_trait(entry, halves);
}

/* The size and the address of the whole variable that @entry works on. */
static inline unsigned int ktm_target_size(const struct ktm_write_entry *entry)
{
	return ktm_is_half(entry, KTM_LOW_HALF | KTM_HIGH_HALF) ? sizeof(u64) : entry->size;
}

static inline void *ktm_target(const struct ktm_write_entry *entry)
{
	return (void *)((unsigned long)entry->addr & -(unsigned long)ktm_target_size(entry));
}

static inline u64 ktm_operand(const struct ktm_write_entry *entry)
{
	u64 high = ktm_is_half(entry, KTM_LOW_HALF) ? entry[1].bytes : 0;

	return high << 32 | ktm_write_value(entry);
}

/* Would carrying @entry out do nothing? */
static inline bool ktm_is_idle(const struct ktm_write_entry *entry)
{
	return entry->op == KTM_OP_TOUCH || ktm_is_half(entry, KTM_HIGH_HALF);
}

/* The memory of @entry, which is in an undo log, has gone. A store is undone at @scratch. */
static inline void ktm_disarm(struct ktm_write_entry *entry, unsigned long *scratch)
{
	entry->addr = scratch;
	if (entry->op != KTM_OP_STORE) {
		entry->op = KTM_OP_TOUCH;
		entry->traits = 0;
	}
}

#endif /* KTM_LOG_UPDATE_H */

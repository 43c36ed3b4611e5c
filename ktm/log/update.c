// SPDX-License-Identifier: GPL-2.0
/* Carrying out one entry of a write log that has updates, and taking it back. */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/printk.h>
#include <linux/refcount.h>

#include "update.h"

/*
 * Each of these three is a release, as a store of the write log is, so all keep their order.
 * That pairs with the acquire or the barrier of a lock-free reader.
 */
static u64 ktm_fetch_add(void *addr, unsigned int size, u64 operand)
{
	if (size == sizeof(u32))
		return (u32)atomic_fetch_add_release(operand, addr);
	return atomic64_fetch_add_release(operand, addr);
}

static u64 ktm_fetch_or(void *addr, unsigned int size, u64 operand)
{
	if (size == sizeof(u32))
		return (u32)atomic_fetch_or_release(operand, addr);
	return atomic64_fetch_or_release(operand, addr);
}

static u64 ktm_fetch_andnot(void *addr, unsigned int size, u64 operand)
{
	if (size == sizeof(u32))
		return (u32)atomic_fetch_andnot_release(operand, addr);
	return atomic64_fetch_andnot_release(operand, addr);
}

static bool ktm_bit_is_as_claimed(const struct ktm_write_entry *entry, unsigned long word)
{
	return (word & entry->bytes) == (entry->traits & KTM_IF_SET ? entry->bytes : 0);
}

/* Could @entry, which is a claim of a bit, still be won? */
bool ktm_claim_stands(const struct ktm_write_entry *entry)
{
	return (entry->traits & KTM_AFTER_OWN) ||
	       ktm_bit_is_as_claimed(entry, __ktm_peek(entry->addr, sizeof(long)));
}

/* Unlike an ordinary update, this must leave the bit alone if the claim is lost. */
static bool ktm_claim_bit(const struct ktm_write_entry *entry, u64 *old)
{
	long word = atomic_long_read(entry->addr);

	/*
	 * This ends as any compare-and-swap loop does: each retry is a rival's progress. It is
	 * fully ordered, as test_and_set_bit() is, and pairs with that and its kin.
	 */
	do {
		if (!ktm_bit_is_as_claimed(entry, word))
			return false;
	} while (!atomic_long_try_cmpxchg(entry->addr, &word, ktm_result_of(entry, word)));
	*old = (unsigned long)word;
	return true;
}

/* Sets @old to what memory held. Returns false, and does nothing, if @entry is a lost claim. */
bool ktm_carry_out(const struct ktm_write_entry *entry, u64 *old)
{
	unsigned int size = ktm_target_size(entry);
	void *target = ktm_target(entry);

	*old = 0;
	if (ktm_is_idle(entry))
		return true;
	if (ktm_has_trait(entry, KTM_BIT_CLAIM))
		return ktm_claim_bit(entry, old);

	switch (entry->op) {
	case KTM_OP_STORE:
		*old = __ktm_peek(target, size);
		ktm_store_entry(entry);
		break;
	case KTM_OP_OR:
		*old = ktm_fetch_or(target, size, ktm_operand(entry));
		break;
	case KTM_OP_ANDNOT:
		*old = ktm_fetch_andnot(target, size, ktm_operand(entry));
		break;
	case KTM_OP_GET:
		*old = refcount_read(target);
		return refcount_inc_not_zero(target);
	default:
		*old = ktm_fetch_add(target, size, ktm_operand(entry));
	}
	return true;
}

/* Undo what ktm_carry_out() did, and keep what lock-free rivals have done since. */
void ktm_take_back(const struct ktm_write_entry *entry, u64 old)
{
	unsigned int size = ktm_target_size(entry);
	u64 operand = ktm_operand(entry);
	void *target = ktm_target(entry);

	if (ktm_is_idle(entry))
		return;
	switch (entry->op) {
	case KTM_OP_STORE:
		__ktm_poke(target, size, old);
		break;
	case KTM_OP_OR:
		ktm_fetch_andnot(target, size, operand & ~old);
		break;
	case KTM_OP_ANDNOT:
		ktm_fetch_or(target, size, operand & old);
		break;
	case KTM_OP_GET:
		if (!refcount_dec_not_one(target))
			pr_err_ratelimited("a reference to give back was the last: leaking %p\n",
					   target);
		break;
	case KTM_OP_STEP:
		/* A reader must not find the count as it was, after seeing what came between. */
		ktm_fetch_add(target, size, operand);
		break;
	default:
		ktm_fetch_add(target, size, -operand);
	}
}

/* What @entry makes of the value @old. Bits beyond its target's size mean nothing. */
u64 ktm_result_of(const struct ktm_write_entry *entry, u64 old)
{
	switch (entry->op) {
	case KTM_OP_STORE:
		return ktm_operand(entry);
	case KTM_OP_OR:
		return old | ktm_operand(entry);
	case KTM_OP_ANDNOT:
		return old & ~ktm_operand(entry);
	default:
		return old + ktm_operand(entry);
	}
}

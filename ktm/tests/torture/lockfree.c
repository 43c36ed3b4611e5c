// SPDX-License-Identifier: GPL-2.0
/* Counters, bits and a seqcount that blocks share with code that takes no lock. */
#include <linux/ktm/atomic.h>
#include <linux/ktm/bitmap.h>
#include <linux/ktm/rcu.h>

#include "torture.h"

#define NR_TOKENS	4

static atomic_t narrow;
static atomic64_t wide;

int torture_op_atomics(struct torture_actor *actor)
{
	struct torture_payment payment = torture_payment(actor);
	int outcome = torture_one_in(actor, 8) ? -ECANCELED : 0;
	unsigned int flags = torture_flags(actor);
	bool reads = torture_one_in(actor, 4);
	int ret;

	if (torture_one_in(actor, 3)) {
		atomic_inc(&narrow);
		atomic64_add(U32_MAX, &wide);
		return 0;
	}
	ktm_atomic(tx, torture_domain, ret, flags) {
		ktm_atomic_add(tx, 3, &narrow);
		ktm_atomic64_add(tx, U32_MAX, &wide);
		ret = torture_pay(tx, &payment) ?: outcome;
		ktm_atomic_sub(tx, 2, &narrow);
		/* It is a multiple of U32_MAX, so its halves add up to that unless it is torn. */
		if (reads) {
			u64 sum = ktm_atomic64_read(tx, &wide);

			torture_expect("the halves of an atomic64_t",
				       (u32)~(upper_32_bits(sum) + lower_32_bits(sum)), 0);
		}
	}
	return torture_book(ret == -ECANCELED ? -EBUSY : ret, &payment);
}

void torture_check_atomics(long done)
{
	torture_expect("the sum of an atomic_t", atomic_read(&narrow), (int)done);
	torture_expect("a wrong sum of an atomic64_t", atomic64_read(&wide) != (s64)done * U32_MAX,
		       0);
}

static unsigned long tokens;
static atomic_t holders[NR_TOKENS];

/* Each bit is a token, which a block or a lock-free rival takes and gives back. */
int torture_op_bits(struct torture_actor *actor)
{
	struct torture_payment payment = torture_payment(actor);
	unsigned int token = torture_below(actor, NR_TOKENS);
	bool taken = true;
	int ret = 0;

	if (torture_one_in(actor, 2)) {
		taken = test_and_set_bit(token, &tokens);
	} else {
		ktm_atomic(take, torture_domain, ret, torture_flags(actor)) {
			ret = torture_pay(take, &payment);
			taken = ktm_test_and_set_bit(take, token, &tokens);
		}
		ret = torture_book(ret, &payment);
	}
	if (ret || taken)
		return ret ?: -EBUSY;

	torture_expect("the holders of a bit", atomic_inc_return(&holders[token]), 1);
	torture_linger(actor);
	atomic_dec_return(&holders[token]);
	ret = -EBUSY;
	if (torture_one_in(actor, 2)) {
		ktm_atomic(give, torture_domain, ret, torture_flags(actor))
			ktm_clear_bit(give, token, &tokens);
	}
	if (ret)
		torture_expect("a bit that was held", test_and_clear_bit(token, &tokens), 1);
	return 0;
}

void torture_check_bits(long done)
{
	torture_expect("the bits still set", tokens, 0);
}

static struct {
	seqcount_t count;
	unsigned long first ____cacheline_aligned;
	unsigned long second ____cacheline_aligned;
} sequenced = { .count = SEQCNT_ZERO(sequenced.count) };

int torture_op_seqcount(struct torture_actor *actor)
{
	unsigned long value = prandom_u32_state(&actor->random);
	unsigned int begun = raw_read_seqcount(&sequenced.count);
	unsigned long second = READ_ONCE(sequenced.second), first = READ_ONCE(sequenced.first);
	int ret;

	if (!(begun & 1) && !read_seqcount_retry(&sequenced.count, begun))
		torture_expect("what a seqcount's reader accepted", first, second);
	ktm_atomic(tx, torture_domain, ret, torture_flags(actor)) {
		ktm_write_seqcount_begin(tx, &sequenced.count);
		ktm_write(tx, &sequenced.first, value);
		ktm_write(tx, &sequenced.second, value);
		ktm_write_seqcount_end(tx, &sequenced.count);
	}
	return ret;
}

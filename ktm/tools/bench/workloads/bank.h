/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Accounts, a cache line each, and the two transactions on them. Balances start at
 * zero and may go negative, so transactions commute: whatever the schedule was, a
 * check can take each thread's operations back, and must be left with zeroes.
 */
#ifndef BENCH_BANK_H
#define BENCH_BANK_H

#include "../tm.h"

struct account {
	alignas(BENCH_LINE) long balance;
	struct tm_lock lock;
};

struct transfer {
	struct account *from, *to;
	long amount;
};

/* Two different accounts out of @count, and an amount from 1 to 256. */
static inline struct transfer pick_transfer(unsigned long *random, struct account *accounts,
					    unsigned int count)
{
	unsigned long bits = bench_random(random);
	unsigned int from = bench_below(bits >> 32, count);
	unsigned int to = bench_below(bits, count - 1);

	return (struct transfer){ &accounts[from], &accounts[to + (to >= from)], bits % 256 + 1 };
}

TM_HELPER void move_money(TM_TX tx, struct account *from, struct account *to, long amount)
{
	tm_write(&from->balance, tm_read(&from->balance) - amount);
	tm_write(&to->balance, tm_read(&to->balance) + amount);
tx_conflict:
	return;
}

TM_HELPER void credit_all(TM_TX tx, struct account *accounts, unsigned int count)
{
	for (unsigned int i = 0; i < count; i++)
		tm_write(&accounts[i].balance, tm_read(&accounts[i].balance) + 1);
tx_conflict:
	return;
}

/* Take back the first @ops transfers that were picked from the state @random. */
static inline void undo_picks(unsigned long random, unsigned long ops, struct account *accounts,
			      unsigned int count)
{
	while (ops--) {
		struct transfer done = pick_transfer(&random, accounts, count);

		done.from->balance += done.amount;
		done.to->balance -= done.amount;
	}
}

static inline void undo_transfers(const struct bench_thread *thread, struct account *accounts,
				  unsigned int count)
{
	undo_picks(bench_seed(thread->id), thread->ops, accounts, count);
}

static inline bool all_balances_are(const struct account *accounts, size_t count, long expected)
{
	for (size_t i = 0; i < count; i++)
		if (accounts[i].balance != expected)
			return bench_expect("a balance", accounts[i].balance, expected);
	return true;
}

#endif /* BENCH_BANK_H */

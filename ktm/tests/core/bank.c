// SPDX-License-Identifier: GPL-2.0
/* Transfers and audits, for the suites that run transactions side by side. */
#include "../../core/method.h"
#include "bank.h"

static bool can_be_irrevocable(struct ktm_tx *tx)
{
	return ktm_engine_has(ktm_desc(tx)->domain, KTM_FEATURE_IRREVOCABLE);
}

#define NR_ACCOUNTS	8

/* Counts transfers, so that none can be lost or made twice unnoticed. */
static long *ledger(struct ktm_fixture *f, unsigned int account)
{
	return &f->lines[account].word[1];
}

/* @dice picks the accounts and the amount. Now and then it also closes the gate, or frees. */
int ktm_bank_transfer(struct ktm_fixture *f, u32 dice)
{
	unsigned int from = dice % NR_ACCOUNTS, to = (dice >> 8) % NR_ACCOUNTS;
	long amount = (dice >> 16) % 100;
	int ret, runs = 0;

	ktm_atomic(tx, f->domain, ret) {
		runs++;
		ktm_add_to(tx, f->lines[from].word, -amount);
		if (dice >> 27 == 0 && can_be_irrevocable(tx) && ktm_irrevocable(tx))
			break;
		if (dice >> 27 == 1)
			ktm_free(tx, ktm_alloc(tx, 32));
		ktm_add_to(tx, f->lines[to].word, amount);
		ktm_add_to(tx, ledger(f, to), 1);
	}
	return runs > KTM_MAX_RERUNS + 1 ? -ELOOP : ret;
}

/* A wrong sum counts even in an attempt that is then discarded. */
int ktm_bank_audit(struct ktm_fixture *f)
{
	int ret, runs = 0;
	bool wrong = false;

	ktm_atomic(tx, f->domain, ret, KTM_READ_ONLY) {
		long sum = 0;

		runs++;
		for (unsigned int i = 0; i < NR_ACCOUNTS; i++)
			sum += ktm_read(tx, f->lines[i].word);
		wrong |= sum != 0;
	}
	if (wrong)
		return -EILSEQ;
	return runs > KTM_MAX_RERUNS + 1 ? -ELOOP : ret;
}

void ktm_bank_expect_balanced(struct ktm_fixture *f, long transfers)
{
	long sum = 0, counted = 0;

	for (unsigned int i = 0; i < NR_ACCOUNTS; i++) {
		sum += f->lines[i].word[0];
		counted += *ledger(f, i);
	}
	KUNIT_EXPECT_EQ(f->test, sum, 0);
	KUNIT_EXPECT_EQ(f->test, counted, transfers);
}

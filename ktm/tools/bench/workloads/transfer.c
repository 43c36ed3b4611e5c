// SPDX-License-Identifier: GPL-2.0
/* Transfers between two accounts, from no sharing at all to nothing but sharing. */
#include "bank.h"

static struct account *accounts;
static unsigned int choices;	/* accounts that one thread picks from */
static unsigned int spacing;	/* from one thread's first account to the next thread's */

static size_t nr_accounts(void)
{
	return choices + spacing * (bench_nr_threads - 1);
}

static void open_accounts(unsigned int count, bool shared)
{
	choices = count;
	spacing = shared ? 0 : count;
	accounts = bench_zalloc(nr_accounts(), sizeof(*accounts));
}

static void setup_disjoint(struct bench_thread *thread)
{
	open_accounts(64, false);
}

static void setup_random(struct bench_thread *thread)
{
	open_accounts(4096, true);
}

static void setup_hot(struct bench_thread *thread)
{
	open_accounts(2, true);
}

static void setup_uncached(struct bench_thread *thread)
{
	open_accounts((256 << 20) / sizeof(*accounts), true);
}

static void transfer(struct account *from, struct account *to, long amount)
{
	tm_atomic_on(TM_UPDATE, &from->lock, &to->lock, move_money(tx, from, to, amount));
}

static void run(struct bench_thread *thread, unsigned int ops)
{
	struct account *mine = &accounts[thread->id * spacing];

	while (ops--) {
		struct transfer next = pick_transfer(&thread->random, mine, choices);

		transfer(next.from, next.to, next.amount);
	}
}

static bool check(void)
{
	for (unsigned int id = 0; id < bench_nr_threads; id++)
		undo_transfers(&bench_threads[id], &accounts[id * spacing], choices);
	return all_balances_are(accounts, nr_accounts(), 0);
}

#define TRANSFERS .traits = BENCH_BUCKETS | BENCH_SHORT, .batch = 1024, .run = run, .check = check

static const struct bench_workload transfers[] = {
	{ "disjoint", "core", "Transfers, each thread among 64 accounts of its own",
	  TRANSFERS, .setup = setup_disjoint },
	{ "random", "core", "Transfers among 4,096 shared accounts",
	  TRANSFERS, .setup = setup_random },
	{ "hot", "core", "Transfers within one shared pair of accounts",
	  TRANSFERS, .setup = setup_hot },
	{ "uncached", "applications", "Transfers among 256 MiB of accounts, past the last cache",
	  TRANSFERS, .setup = setup_uncached },
};

BENCH_REGISTER(workloads, transfers)

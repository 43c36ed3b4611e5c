// SPDX-License-Identifier: GPL-2.0
/* One cell of "make simulate": transfers between accounts, on simulated CPUs. */
#include <stdio.h>
#include <stdlib.h>
#include <linux/ktm.h>
#include <linux/moduleparam.h>
#include <linux/spinlock.h>

#include "../bench/always_locked.h"
#include "machine.h"

#define USAGE									\
	"usage: simulate METHOD RECORDS CPUS own|shared ACCOUNTS COMMITS\n"	\
	"METHOD is an engine, spinlock, nofail (KTM_NOFAIL), records or locked.\n"

/* What a CPU does between transactions, at most. Being random, it keeps them out of step. */
#define THINK_NS	32

/* One commit in so many goes uncounted at the start, while the caches fill. */
#define WARM_UP_SHARE	4

struct account {
	long balance;
} ____cacheline_aligned;

struct tally {
	u64 runs, commits, transfers, time;
};

static struct ktm_domain *domain;
static struct {
	spinlock_t lock;	/* guards every account, where there is no domain */
} ____cacheline_aligned bank;
static struct account *accounts;
static unsigned int choices, spacing, block_flags;
static unsigned long wanted_commits;
static struct tally total, warm;
static unsigned int most_runs;
static long *expected;

static unsigned int transfer_locked(struct account *from, struct account *to)
{
	spin_lock(&bank.lock);
	WRITE_ONCE(from->balance, READ_ONCE(from->balance) - 1);
	WRITE_ONCE(to->balance, READ_ONCE(to->balance) + 1);
	spin_unlock(&bank.lock);
	return 1;
}

/* Returns how often the body ran. */
static unsigned int transfer(struct account *from, struct account *to)
{
	unsigned int runs = 0;
	int ret;

	ktm_atomic(tx, domain, ret, block_flags) {
		runs++;
		ktm_write(tx, &from->balance, ktm_read(tx, &from->balance) - 1);
		ktm_write(tx, &to->balance, ktm_read(tx, &to->balance) + 1);
	}
	BUG_ON(ret);
	return runs;
}

static void count_commit(unsigned int runs)
{
	if (total.commits == wanted_commits)
		return;
	most_runs = max(most_runs, runs);
	total = (struct tally){ total.runs + runs, total.commits + 1, cache_transfers, sim_now() };
	if (total.commits == wanted_commits / WARM_UP_SHARE)
		warm = total;
}

static void teller(unsigned int cpu)
{
	static unsigned int nr_busy;

	for (nr_busy++; total.commits < wanted_commits; sim_delay(random() % THINK_NS)) {
		unsigned int from = random() % choices, to = random() % (choices - 1);

		to += cpu * spacing + (to >= from);
		from += cpu * spacing;
		count_commit((domain ? transfer : transfer_locked)(&accounts[from], &accounts[to]));
		expected[from]--;
		expected[to]++;
	}
	if (!--nr_busy)
		sim_halt();
	sim_delay(LONG_MAX);
}

static unsigned long number(const char *text, unsigned long least, unsigned long most)
{
	char *end;
	unsigned long value = strtoul(text, &end, 10);

	if (end == text || *end || value < least || value > most) {
		fputs(USAGE, stderr);
		exit(2);
	}
	return value;
}

/* Returns NULL for the spinlock. */
static struct ktm_domain *create_domain(const char *method, unsigned int records)
{
	struct ktm_config config = { .records = records };
	struct ktm_domain *domain;

	if (!strcmp(method, "spinlock"))
		return NULL;
	if (!strcmp(method, "nofail"))
		block_flags = KTM_NOFAIL;
	else if (!strcmp(method, "records"))
		BUG_ON(shim_param_set("bypass_after", "0"));
	else if (strcmp(method, "locked"))
		config.engine = method;
	domain = ktm_domain_create("simulated", &config);
	/* A simulated CPU cannot run a worker, and a contended domain soon has its full table. */
	BUG_ON(!IS_ERR(domain) && !give_full_table(domain));
	return domain;
}

static void report(void)
{
	double commits = total.commits - warm.commits;

	printf("%.3f %.3f %.1f %u\n", (total.transfers - warm.transfers) / commits,
	       (total.runs - warm.runs) / commits - 1, commits * 1000 / (total.time - warm.time),
	       most_runs);
}

/* Prints line transfers and aborts for each commit, commits a microsecond, and the most runs. */
int main(int argc, char **argv)
{
	unsigned int nr_accounts;
	bool locked;

	if (argc != 7) {
		fputs(USAGE, stderr);
		return 2;
	}
	sim_nr_cpus = number(argv[3], 1, SIM_MAX_CPUS);
	choices = number(argv[5], 2, 65536);
	spacing = strcmp(argv[4], "own") ? 0 : choices;
	wanted_commits = number(argv[6], 100, LONG_MAX);

	domain = create_domain(argv[1], number(argv[2], 0, UINT_MAX));
	if (IS_ERR(domain))
		return 2;
	locked = !strcmp(argv[1], "locked");
	BUG_ON(locked && !always_locked_begin(domain));
	nr_accounts = choices + spacing * (sim_nr_cpus - 1);
	accounts = aligned_alloc(sizeof(*accounts), nr_accounts * sizeof(*accounts));
	expected = calloc(nr_accounts, sizeof(*expected));
	BUG_ON(!accounts || !expected);
	memset(accounts, 0, nr_accounts * sizeof(*accounts));

	sim_run(teller);
	BUG_ON(locked && !always_locked_has_lasted(domain));
	for (unsigned int i = 0; i < nr_accounts; i++)
		BUG_ON(accounts[i].balance != expected[i]);
	report();
	return 0;
}

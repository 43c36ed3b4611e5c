/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Counting instructions, in a guest whose clock advances a nanosecond for each.
 */
#ifndef KTM_COST_H
#define KTM_COST_H

#include <linux/ktm.h>

#define COST_WARM_UP	40000

/* Do the @i'th operation of a run. Returns an error if it failed or gave a wrong result. */
typedef int cost_step_t(struct ktm_domain *domain, unsigned int i);

/**
 * struct cost_operation - one row of the table
 * @name: as in the file of ceilings
 * @prepare: build the data; 0 or an error
 * @lock: the operation under spin_lock_irqsave()
 * @block: the same as a block
 * @nofail: the same with %KTM_NOFAIL
 * @holds: whether the data is as that many steps should have left it
 * @release: optional: free the data
 * @frees: it leaves work for after a grace period, which counts too
 */
struct cost_operation {
	const char *name;
	int (*prepare)(void);
	cost_step_t *lock, *block, *nofail;
	bool (*holds)(unsigned int steps);
	void (*release)(void);
	bool frees;
};

/* Ends with an entry that has no name. */
extern const struct cost_operation cost_operations[];

/**
 * struct cost_run - one cell of the table
 * @row: its name
 * @column: and that of its column
 * @domain: passed to @step
 * @step: what to count
 * @warm_up: how many steps come first, and do not count
 * @steps: how many count
 * @frees: count until the deferred frees are over
 * @tenths: result: tenths of an instruction for each step
 */
struct cost_run {
	const char *row, *column;
	struct ktm_domain *domain;
	cost_step_t *step;
	unsigned int warm_up, steps;
	bool frees;
	u64 tenths;
};

int cost_count(struct cost_run *run);
int cost_report(const struct cost_run *run, int error);
int cost_unknown(const char *row);

#endif /* KTM_COST_H */

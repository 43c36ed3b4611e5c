/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What Ravi, "On the Cost of Concurrency in Transactional Memory", counts of a transaction.
 * The gate, the fence and the CPU's mark of a commit in flight are left out: every engine
 * pays the same for those.
 */
#ifndef EXPLORE_COST_H
#define EXPLORE_COST_H

#include <explore.h>

struct explore_cost {
	unsigned int steps;		/* shared accesses */
	unsigned int barriers;		/* full ones, for a read after a write */
	unsigned int rmws;		/* atomic read-modify-writes */
	unsigned int updates;		/* steps that are not loads */
	unsigned int metadata;		/* distinct objects touched that are not data, */
	unsigned int metadata_steps;	/* and the steps on them */
	unsigned int protected;		/* the most records that it had locked at once */
	unsigned int stalls;		/* the most that one step met */
	unsigned int remote;		/* steps that miss in a write-back cache of any size */
};

/* For a test with .costs. The second gives the cost of what this thread did since the first. */
unsigned int explore_cost_mark(void);
struct explore_cost explore_cost_since(unsigned int mark);

/* Have two threads touched the same object, and one of them updated it? */
bool explore_threads_contended(void);

#endif

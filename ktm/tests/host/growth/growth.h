/* SPDX-License-Identifier: GPL-2.0 */
/* A case is one long transaction, made of up to three features, beside a rival or alone. */
#ifndef GROWTH_H
#define GROWTH_H

#include <linux/cache.h>
#include <linux/kernel.h>
#include <linux/ktm.h>
#include <linux/mutex.h>

#include "machine.h"

#define MAX_PARTS	3

/* Use number i of a feature touches row i. Each part of a case has its own field there. */
struct row {
	unsigned long fields[MAX_PARTS];
	unsigned long rivals_field;
} __aligned(L1_CACHE_BYTES);

enum trait {
	SLEEPS		= 0x01,		/* needs KTM_CTX_SLEEP */
	USES_NO_ROW	= 0x02,
};

struct part;

struct feature {
	const char *name;
	void (*use)(struct ktm_tx *tx, struct part *part, unsigned int i);
	unsigned int traits;
	unsigned int adds;		/* to its field, once all is over */
	unsigned int entries;		/* the most that a use adds to any one log; 0 means 1 */
	void (*prepare)(struct part *part);
	void (*finish)(struct part *part);
};

/* A feature in a run. */
struct part {
	const struct feature *feature;
	unsigned int field;
	unsigned int uses;
	void *data;
};

enum rival { ALONE, UNRELATED, NEIGHBOUR, PRIVATIZER, NR_RIVALS };

enum order {
	INTERLEAVED,			/* N times: A, B */
	IN_PHASES,			/* N times A, then N times B */
	AROUND_ONE,			/* N times A, one B, then N times C */
};

enum form {
	BLOCK,
	READ_ONLY_BLOCK,
	MASKING_BLOCK,			/* the body turns interrupts off */
	ATTEMPT,			/* ktm_begin() */
};

struct growth_case {
	const struct feature *features[MAX_PARTS];
	enum order order;
	enum form form;
	enum rival rival;
	unsigned int large;		/* 10 N */
	unsigned int table_words;	/* for the features that read a table; 0 means N */
	const char *exception;		/* the manual lets it be quadratic, for this reason */
	bool bounds_masking;		/* judge the time with interrupts off too */
};

/* What the tasks of the one run in this process share. */
struct run {
	const struct growth_case *plan;
	unsigned int n;
	struct ktm_domain *domain;
	struct part parts[MAX_PARTS];
	unsigned int nr_parts;
	struct row *rows;
	unsigned long *table;
	unsigned int table_words;
	unsigned long *unrelated;	/* counts the rival's commits */
	unsigned long *go_on;		/* what a block that waits is waiting for */
	unsigned int at;		/* the row that the block is about to use */
	bool sleeps, waits, over;
	unsigned long rivals_commits;
};

extern struct run run;

/* What a word holds at first. The low bytes are left for the features to add to. */
static inline unsigned long first_value(unsigned int i, unsigned int field)
{
	return ((unsigned long)i * MAX_PARTS + field + 1) << 16;
}

/* features.c: those before NR_PAIRED are tried in every pair. */
enum feature_id {
	READ, WRITE, NARROW, RELEASE, CLOSED, CANCELLED, OPEN, COMPENSATION, PARALLEL, LOCK,
	ABSTRACT_LOCK, HANDLER, ALLOC, FREE, WAIT, WAITERS, NR_PAIRED,
	FAN_OUT = NR_PAIRED, SWEEP, SCATTER, LARGE_OPEN, UNLOCK, REWRITE, CRITICAL_RIVAL,
	UPDATE, TALLY, CLAIM,
	NR_FEATURES
};

extern const struct feature features[NR_FEATURES];

/* props.c */
#define NR_LOCKS	16

/* A body takes the one that suits its domain. */
struct lock_pair {
	spinlock_t spin;	/* in KTM_CTX_ANY */
	struct mutex mutex;	/* in KTM_CTX_SLEEP */
};

bool is_held(struct lock_pair *pair);
void prepare_locks(struct part *part);
void finish_locks(struct part *part);
void prepare_abstract_locks(struct part *part);
void finish_abstract_locks(struct part *part);
void prepare_pointers(struct part *part);
void finish_allocations(struct part *part);
void prepare_frees(struct part *part);
void finish_frees(struct part *part);
void prepare_wait(struct part *part);
void prepare_waiters(struct part *part);
void finish_waiters(struct part *part);
void prepare_table(struct part *part);

/* bodies.c */
struct watch {
	const struct part *part;
	unsigned int from, to;
};

int run_transaction(void);
void rival_program(void *unused);
void waker_program(void *unused);
void waiter_program(void *watch);

/* run.c */
struct outcome {
	struct steps steps;
	bool over_budget;
	char fault[120];		/* empty if the run ended, with the right data */
};

struct outcome measure(const struct growth_case *plan, unsigned int n, u64 budget);
void *place_data(size_t size);

/* cases.c */
void visit_cases(bool to_the_limits, void (*visit)(const struct growth_case *plan));
void name_case(const struct growth_case *plan, char *name, size_t size);

#endif

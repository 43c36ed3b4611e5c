// SPDX-License-Identifier: GPL-2.0
/* The transaction that is measured, and those of the tasks around it. */
#include <linux/irqflags.h>

#include "growth.h"

/* A long run can afford a slower rival, and still outgrow the engine's slack. */
static unsigned int uses_per_turn(void)
{
	return run.plan->large < 100000 ? 1 : 16;
}

static void use(struct ktm_tx *tx, struct part *parts, unsigned int count)
{
	unsigned int pace = uses_per_turn();

	for (unsigned int i = 0; i < parts->uses; i++) {
		run.at = i;
		if (i % pace == 0)
			rival_turn();
		for (struct part *part = parts; part < parts + count; part++)
			part->feature->use(tx, part, i);
	}
}

static int body(struct ktm_tx *tx, void *unused)
{
	unsigned long go_on;

	if (run.plan->order == INTERLEAVED) {
		use(tx, run.parts, run.nr_parts);
	} else {
		for (unsigned int i = 0; i < run.nr_parts; i++)
			use(tx, &run.parts[i], 1);
	}
	return run.waits && !ktm_get(tx, go_on, run.go_on) && !go_on ? KTM_WAIT : 0;
}

static int masking_body(struct ktm_tx *tx, void *unused)
{
	unsigned long flags;
	int ret;

	local_irq_save(flags);
	ret = body(tx, NULL);
	local_irq_restore(flags);
	return ret;
}

int run_transaction(void)
{
	enum form form = run.plan->form;
	struct ktm_tx *tx;

	if (form != ATTEMPT)
		return ktm_run(run.domain,
			       KTM_MAY_SLEEP | (form == READ_ONLY_BLOCK ? KTM_READ_ONLY : 0),
			       form == MASKING_BLOCK ? masking_body : body, NULL);
	tx = ktm_begin(run.domain, 0);
	if (!IS_ERR(tx))
		body(tx, NULL);
	return ktm_commit(tx);
}

/* It never changes a byte that the block uses. A neighbour writes ahead of it and behind it. */
void rival_program(void *unused)
{
	enum rival kind = run.plan->rival;
	int ret;

	while (!run.over) {
		ktm_atomic(tx, run.domain, ret, kind == PRIVATIZER ? KTM_PRIVATIZE : 0) {
			unsigned long count = ktm_read(tx, run.unrelated) + 1;

			ktm_write(tx, run.unrelated, count);
			if (kind == NEIGHBOUR) {
				ktm_write(tx, &run.rows[run.at].rivals_field, count);
				ktm_write(tx, &run.rows[run.at / 2].rivals_field, count);
			}
		}
		if (ret)
			fail("the rival's block returned %d", ret);
		run.rivals_commits++;
		task_pause();
	}
}

void waker_program(void *unused)
{
	int ret;

	ktm_atomic(tx, run.domain, ret)
		ktm_write(tx, run.go_on, 1);
	if (ret)
		fail("the waker's block returned %d", ret);
}

/* Sleeps until the block has written all the fields that it watches. */
void waiter_program(void *arg)
{
	const struct watch *watch = arg;
	unsigned int field = watch->part->field;
	int ret;

	ktm_atomic(tx, run.domain, ret, KTM_MAY_SLEEP) {
		for (unsigned int i = watch->from; i < watch->to; i++)
			if (ktm_read(tx, &run.rows[i].fields[field]) == first_value(i, field))
				ret = KTM_WAIT;
	}
	if (ret)
		fail("a waiter's block returned %d", ret);
}

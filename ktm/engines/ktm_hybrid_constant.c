// SPDX-License-Identifier: GPL-2.0
/*
 * Algorithm 7.2 of Ravi, "On the Cost of Concurrency in Transactional Memory".
 *
 * One word counts the software commits in flight, and a hardware transaction subscribes to it
 * at its first read. So any software commit aborts every hardware reader, even one that shares
 * no data with it. hybrid.h has the rest of the software path.
 */
#include "hybrid.h"

static void hybrid_constant_subscribe(struct ktm_desc *d, const void *addr, bool first)
{
	atomic_t *nr_commits = d->domain->engine_data;

	if (first && atomic_read(nr_commits))
		xabort(KTM_HTM_EXIT_RECORD);
}

static bool hybrid_constant_commit(struct ktm_desc *d, struct ktm_flight *flight)
{
	atomic_t *nr_commits = d->domain->engine_data;
	bool committed;

	/* The barrier in ktm_vlock_trylock() puts this before any store to the data. */
	atomic_inc(nr_commits);
	committed = hybrid_commit(d, flight);
	/* Pairs with hybrid_constant_subscribe(): a reader that finds 0 sees the write-back. */
	atomic_fetch_sub_release(1, nr_commits);
	return committed;
}

static struct ktm_method hybrid_constant = {
	.name		= "hybrid-constant",
	.owner		= THIS_MODULE,
	.guarantees	= HYBRID_GUARANTEES,
	.features	= KTM_USUAL_FEATURES | KTM_FEATURE_CHILD_RERUN,
	.create		= ktm_alloc_counter,
	.read		= hybrid_read,
	.validate	= hybrid_validate,
	.commit		= hybrid_constant_commit,
	.hardware_read	= hybrid_constant_subscribe,
};
module_ktm_engine(hybrid_constant, "hybrid-constant");

MODULE_DESCRIPTION("ktm engine: a hardware transaction checks one word in all");
MODULE_LICENSE("GPL");

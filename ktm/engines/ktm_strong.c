// SPDX-License-Identifier: GPL-2.0
/*
 * Algorithms 4.4 and 4.5 of Ravi, "On the Cost of Concurrency in Transactional Memory".
 *
 * This is lp, but rivals for a line queue as in Lamport's bakery, so one of them commits.
 * A commit waits only for earlier tickets that claim one of its lines. Written from his
 * prose and proofs, with lp's choices and these:
 *
 *  - Tickets have 62 bits and never wrap, so they need none of the colours that bound
 *    his labels. That saves a barrier: a commit has three, against his four.
 *  - A CPU shows that it is choosing, as in the bakery. Otherwise a rival could pass it
 *    while it has yet to store a ticket that comes first.
 */
#include <linux/minmax.h>

#include "claims.h"

/* A ticket is a number and at most one flag. The number outlives the commit, so it only grows. */
#define CHOOSING	BIT_ULL(0)
#define QUEUED		BIT_ULL(1)
#define TICKET_STEP	BIT_ULL(2)

static atomic64_t *strong_ticket(struct ktm_desc *d, int cpu)
{
	return &ktm_claims_cpu(d, cpu)->ticket;
}

static u64 strong_take_ticket(struct ktm_desc *d)
{
	atomic64_t *own = strong_ticket(d, smp_processor_id());
	u64 highest = 0, ticket;
	int cpu;

	ktm_claims_set(d, true);
	/* Pairs with strong_wait_for_cpu(): whoever sees this sees our last commit too. */
	atomic64_set_release(own, atomic64_read(own) | CHOOSING);
	/* Pairs with the one below: a rival sees us choosing, or we see its ticket. */
	smp_mb();
	for_each_possible_cpu(cpu)
		highest = max_t(u64, highest, atomic64_read(strong_ticket(d, cpu)));
	ticket = ((highest & -TICKET_STEP) + TICKET_STEP) | QUEUED;
	atomic64_set(own, ticket);
	/* Pairs with the one above: a rival sees our ticket, or we see it choosing. */
	smp_mb();
	return ticket;
}

/*
 * Wait for @cpu if it has an earlier ticket and claims one of our records. Both spins end: no
 * commit can be preempted, choosing a ticket waits for nothing, and the earliest ticket waits
 * for no other. Once is enough, since @cpu's next commit will take a later ticket than ours.
 */
static void strong_wait_for_cpu(struct ktm_desc *d, int cpu, u64 ours)
{
	atomic64_t *ticket = strong_ticket(d, cpu);
	u64 theirs = atomic64_read_acquire(ticket);

	if (theirs & CHOOSING) {
		/* On 32-bit CPUs this load can tear, so it only says when to look again. */
		atomic64_cond_read_relaxed(ticket, VAL != theirs);
		theirs = atomic64_read_acquire(ticket);
	}
	if ((theirs & QUEUED) && (theirs < ours || (theirs == ours && cpu < smp_processor_id())) &&
	    ktm_claims_overlap(d, cpu))
		atomic64_cond_read_acquire(ticket, VAL != theirs);
}

static bool strong_commit(struct ktm_desc *d, struct ktm_flight *flight)
{
	u64 ticket = strong_take_ticket(d);
	bool committed;
	int cpu;

	for_each_possible_cpu(cpu)
		if (cpu != smp_processor_id())
			strong_wait_for_cpu(d, cpu, ticket);
	committed = ktm_claims_commit(d, flight);
	/* Pairs with the acquires in strong_wait_for_cpu(). */
	atomic64_set_release(strong_ticket(d, smp_processor_id()), ticket & ~QUEUED);
	return committed;
}

static struct ktm_method strong = {
	.name		= "strong",
	.owner		= THIS_MODULE,
	.guarantees	= KTM_OPAQUE | KTM_CLOCK_FREE | KTM_SINGLE_VERSION | KTM_INVISIBLE_READS |
			  KTM_LATE_READS | KTM_STRONG_PROGRESS | KTM_WRITERS_COMMIT,
	.features	= KTM_USUAL_FEATURES | KTM_FEATURE_CHILD_RERUN,
	.max_records	= KTM_CLAIMED_RECORDS,
	.create		= ktm_claims_create,
	.destroy	= ktm_claims_destroy,
	.read		= ktm_claims_read,
	.validate	= ktm_vlock_validate,
	.commit		= strong_commit,
};
module_ktm_engine(strong, "strong");

MODULE_DESCRIPTION("ktm engine: strongly progressive, with loads and stores only");
MODULE_LICENSE("GPL");

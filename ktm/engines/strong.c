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

/* A ticket is a number and at most one of these. The number stays, so none comes back. */
#define CHOOSING	BIT_ULL(0)
#define QUEUED		BIT_ULL(1)
#define TICKET_STEP	BIT_ULL(2)

static atomic64_t *ticket_of(struct ktm_desc *d, int cpu)
{
	return &claims_of(d, cpu)->ticket;
}

static u64 take_ticket(struct ktm_desc *d)
{
	atomic64_t *own = ticket_of(d, smp_processor_id());
	u64 highest = 0, ticket;
	int cpu;

	set_claims(d, true);
	/* Pairs with let_pass(), which may see this in place of the last commit's end. */
	atomic64_set_release(own, atomic64_read(own) | CHOOSING);
	/* Pairs with the one below: a rival sees us choosing, or we see its ticket. */
	smp_mb();
	for_each_possible_cpu(cpu)
		highest = max_t(u64, highest, atomic64_read(ticket_of(d, cpu)));
	ticket = ((highest & -TICKET_STEP) + TICKET_STEP) | QUEUED;
	atomic64_set(own, ticket);
	/* Pairs with the one above. */
	smp_mb();
	return ticket;
}

/*
 * Both waits end. Choosing waits for nothing, the first ticket waits for no other,
 * and no holder can be preempted. Whatever @cpu does after that has a later ticket.
 */
static void let_pass(struct ktm_desc *d, int cpu, u64 ours)
{
	atomic64_t *ticket = ticket_of(d, cpu);
	u64 theirs = atomic64_read_acquire(ticket);

	if (theirs & CHOOSING) {
		/* On 32-bit CPUs this load can tear, so it only says when to look again. */
		atomic64_cond_read_relaxed(ticket, VAL != theirs);
		theirs = atomic64_read_acquire(ticket);
	}
	if ((theirs & QUEUED) && (theirs < ours || (theirs == ours && cpu < smp_processor_id())) &&
	    rival_claim(d, cpu))
		atomic64_cond_read_acquire(ticket, VAL != theirs);
}

static bool strong_commit(struct ktm_desc *d, struct ktm_flight *flight)
{
	u64 ticket = take_ticket(d);
	bool committed;
	int cpu;

	for_each_possible_cpu(cpu)
		if (cpu != smp_processor_id())
			let_pass(d, cpu, ticket);
	committed = commit_claimed(d, flight);
	/* Pairs with the acquires in let_pass(). */
	atomic64_set_release(ticket_of(d, smp_processor_id()), ticket & ~QUEUED);
	return committed;
}

static struct ktm_engine strong = {
	.name		= "strong",
	.owner		= THIS_MODULE,
	.guarantees	= KTM_OPAQUE | KTM_CLOCK_FREE | KTM_SINGLE_VERSION | KTM_INVISIBLE_READS |
			  KTM_LATE_READS | KTM_STRONG_PROGRESS | KTM_WRITERS_COMMIT,
	.features	= KTM_USUAL_FEATURES | KTM_FEATURE_CHILD_RERUN,
	.max_records	= KTM_CLAIMED_RECORDS,
	.create		= claims_create,
	.destroy	= claims_destroy,
	.read		= read_and_validate,
	.validate	= validate_versions,
	.commit		= strong_commit,
};
module_ktm_engine(strong, "strong");

MODULE_DESCRIPTION("ktm engine: strongly progressive, with loads and stores only");
MODULE_LICENSE("GPL");

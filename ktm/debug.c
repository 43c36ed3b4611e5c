// SPDX-License-Identifier: GPL-2.0
/* Misuse that is too dear to look for in every build, and injected conflicts. */
#include <linux/export.h>
#include <linux/moduleparam.h>

#include "attempt.h"
#include "body.h"

#define LONGEST_FUSE	8

unsigned int ktm_inject_conflicts;
#if IS_MODULE(CONFIG_KTM_KUNIT_TEST)
EXPORT_SYMBOL_GPL(ktm_inject_conflicts);
#endif
module_param_named(inject_conflicts, ktm_inject_conflicts, uint, 0644);
MODULE_PARM_DESC(inject_conflicts, "Rerun one attempt of a block in this many (default 0: none)");

void ktm_debug_body_begins(struct ktm_desc *d)
{
	unsigned int one_in = READ_ONCE(ktm_inject_conflicts);

	d->debug.locks = ktm_debug_locks();
	d->debug.sleeps = current->nvcsw;

	if (one_in && !(d->flags & KTM_F_MANUAL) && !(d->state & KTM_S_SERIAL) &&
	    (ktm_random(d) << 16 | ktm_random(d)) % one_in == 0) {
		/* A body with fewer reads than this meets the conflict as it commits. */
		d->debug.fuse = ktm_random(d) % LONGEST_FUSE;
		d->state |= KTM_S_DOOMED;
	}
}

static bool has_slept(const struct ktm_desc *d)
{
	/* On PREEMPT_RT, waiting for a spinlock_t counts as a sleep. */
	return !(d->flags & KTM_F_SLEEPABLE) && !IS_ENABLED(CONFIG_PREEMPT_RT) &&
	       current->nvcsw != d->debug.sleeps;
}

void ktm_debug_body_ends(struct ktm_desc *d)
{
	if (has_slept(d))
		ktm_misuse(d, "a body that sleeps, outside KTM_CTX_SLEEP", d->site);
	/* Another attempt may have taken the lock, or be an RCU reader that lockdep counts. */
	if (ktm_debug_locks() > d->debug.locks && !ktm_in_other_attempt(d))
		ktm_misuse(d, "a body that ends holding a lock; use ktm_spin_lock()", d->site);
}

// SPDX-License-Identifier: GPL-2.0
#include "../../core/method.h"

/* engine */
#include <linux/slab.h>

/* The domain's one sequence count, which is odd while a commit is storing. */
static atomic64_t *sequence_count(struct ktm_desc *d)
{
	return d->domain->engine_data;
}

static void *sequence_create(struct ktm_domain *domain)
{
	return kzalloc(sizeof(atomic64_t), GFP_KERNEL);
}

static void sequence_begin(struct ktm_desc *d)
{
	/* Pairs with the release in sequence_commit(). An odd count will fail to validate. */
	*ktm_engine_state(d, s64) = atomic64_read_acquire(sequence_count(d)) & ~1;
}

static bool sequence_is_current(struct ktm_desc *d)
{
	/* Pairs with the stores of ktm_write_back(), which come after the count has moved. */
	smp_rmb();
	return atomic64_read(sequence_count(d)) == *ktm_engine_state(d, s64);
}

static bool sequence_read(struct ktm_desc *d, struct ktm_read_entry *fresh)
{
	fresh->value = __ktm_peek(fresh->addr, ktm_read_size(fresh));
	return sequence_is_current(d) || ktm_read_clash(d, fresh);
}

static bool sequence_validate(struct ktm_desc *d)
{
	return !ktm_nr_reads(&d->logs) || sequence_is_current(d) ||
	       ktm_read_clash(d, ktm_reads(&d->logs));
}

static bool sequence_commit(struct ktm_desc *d, struct ktm_flight *flight)
{
	s64 from = *ktm_engine_state(d, s64);
	bool cleared;

	/* One that is serial, or has read nothing, takes the count wherever that is. */
	if (ktm_is_serial(d) || !ktm_nr_reads(&d->logs))
		from = atomic64_read(sequence_count(d)) & ~1;
	/* This is fully ordered, as ktm_flight_cleared() needs. */
	if (!atomic64_try_cmpxchg(sequence_count(d), &from, from + 1)) {
		/* After a clash of writes the commit may be tried again, so reads go first. */
		if (ktm_is_serial(d) || sequence_validate(d))
			ktm_write_clash(d, ktm_writes(&d->logs));
		return false;
	}
	cleared = ktm_flight_cleared(d, flight);
	if (cleared)
		ktm_write_back(d);
	/* Pairs with the acquire in sequence_begin(). */
	atomic64_set_release(sequence_count(d), cleared ? from + 2 : from);
	return cleared;
}

static struct ktm_method sequence = {
	.name		= "sequence",
	.owner		= THIS_MODULE,
	.guarantees	= KTM_OPAQUE,
	.features	= KTM_USUAL_FEATURES,
	.create		= sequence_create,
	.begin		= sequence_begin,
	.read		= sequence_read,
	.validate	= sequence_validate,
	.commit		= sequence_commit,
};
module_ktm_engine(sequence, "sequence");

MODULE_DESCRIPTION("ktm engine: one sequence lock");
MODULE_LICENSE("GPL");
/* end */

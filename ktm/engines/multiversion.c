// SPDX-License-Identifier: GPL-2.0
/*
 * JVSTM, by Cachopo and Rito-Silva, from the appendix of Imbs and Raynal.
 *
 * Commits take turns under one lock, and a KTM_READ_ONLY attempt reads the state as of
 * its start, so it never aborts. Departures from the listing:
 *
 *  - The newest version stays in place, for RCU readers, and older ones are copied out.
 *  - Theorem 6.1 of Ravi, "On the Cost of Concurrency in Transactional Memory", says that
 *    invisible readers need unbounded memory. So readers register, and a commit saves
 *    the old value of a word once for each that lacks it. A reader's versions go when it
 *    ends. They come from a fixed pool, and a commit that would overdraw it fails.
 *  - Other attempts do not register. They abort on a newer line at once, where the
 *    listing lets them read on and aborts them at commit.
 */
#include <linux/hash.h>
#include <linux/moduleparam.h>
#include <linux/slab.h>

#include "versions.h"

#ifndef KTM_VERSIONS
#define KTM_VERSIONS	16384
#endif
#define MOST_VERSIONS	BIT(24)

static unsigned int max_versions = KTM_VERSIONS;
module_param(max_versions, uint, 0644);
MODULE_PARM_DESC(max_versions, "Old values that a new domain can keep (1-2^24, default 16384)");

/* In a snapshot's time: it may no longer read old versions. */
#define PRESENT_ONLY	BIT_ULL(0)

struct snapshot {
	u64 time;
	struct list_head node;
	struct version *versions;	/* newest first */
};

struct version {
	struct version *next;		/* of its snapshot, or in the pool */
	struct version *chain;		/* in its bucket, newest first */
	struct version **link;		/* what points to it there */
	const struct snapshot *snapshot;
	const void *word;
	struct ktm_pending old;
	u64 replaced;			/* the time of the commit that saved it */
};

struct store {
	atomic64_t clock;
	raw_spinlock_t lock ____cacheline_aligned;	/* guards the rest, and all commits */
	struct list_head snapshots;
	struct version *pool;
	unsigned int size;
	struct version **buckets;
	struct version versions[];
};

static struct store *store_of(struct ktm_desc *d)
{
	return d->domain->engine_data;
}

static struct snapshot *snapshot_of(struct ktm_desc *d)
{
	return ktm_engine_state(d, struct snapshot);
}

static void *multiversion_create(struct ktm_domain *domain)
{
	unsigned int size = clamp_t(unsigned int, READ_ONCE(max_versions), 1, MOST_VERSIONS);
	size_t each = sizeof(struct version) + sizeof(struct version *);
	struct store *store = kvzalloc(sizeof(*store) + size * each, GFP_KERNEL | __GFP_NOWARN);

	if (!store)
		return NULL;
	raw_spin_lock_init(&store->lock);
	INIT_LIST_HEAD(&store->snapshots);
	store->size = size;
	store->buckets = (struct version **)(store->versions + size);
	for (unsigned int i = 0; i < size; i++) {
		store->versions[i].next = store->pool;
		store->pool = &store->versions[i];
	}
	return store;
}

static struct version **bucket_of(struct store *store, const struct snapshot *snapshot,
				  const void *word)
{
	u32 hash = hash_long((unsigned long)word + hash_ptr(snapshot, 32), 32);

	return &store->buckets[(u64)hash * store->size >> 32];
}

static struct version *find(struct store *store, const struct snapshot *snapshot, const void *word)
{
	struct version *version = *bucket_of(store, snapshot, word);

	while (version && (version->snapshot != snapshot || version->word != word))
		version = version->chain;
	return version;
}

static struct version *add(struct store *store, struct snapshot *snapshot, const void *word,
			   u64 now)
{
	struct version **bucket = bucket_of(store, snapshot, word);
	struct version *version = store->pool;

	if (!version)
		return NULL;
	store->pool = version->next;
	*version = (struct version){
		.next = snapshot->versions,
		.chain = *bucket,
		.link = bucket,
		.snapshot = snapshot,
		.word = word,
		.replaced = now,
	};
	if (version->chain)
		version->chain->link = &version->chain;
	*bucket = version;
	snapshot->versions = version;
	return version;
}

/* Give back what commits from time @since on have saved for @snapshot. */
static void drop(struct store *store, struct snapshot *snapshot, u64 since)
{
	while (snapshot->versions && snapshot->versions->replaced >= since) {
		struct version *version = snapshot->versions;

		snapshot->versions = version->next;
		*version->link = version->chain;
		if (version->chain)
			version->chain->link = version->link;
		version->next = store->pool;
		store->pool = version;
	}
}

static void multiversion_begin(struct ktm_desc *d)
{
	struct snapshot *snapshot = snapshot_of(d);
	struct store *store = store_of(d);
	unsigned long flags;

	if (!(d->flags & KTM_READ_ONLY)) {
		/* Pairs with the release in install(). */
		snapshot->time = atomic64_read_acquire(&store->clock);
		return;
	}
	raw_spin_lock_irqsave(&store->lock, flags);
	/* What an earlier quiescence made private is out of this snapshot's reach. */
	ktm_adopt_fence(d, atomic64_read(ktm_fence(d->domain)));
	snapshot->time = atomic64_read(&store->clock);
	snapshot->versions = NULL;
	list_add(&snapshot->node, &store->snapshots);
	raw_spin_unlock_irqrestore(&store->lock, flags);
}

static void multiversion_end(struct ktm_desc *d)
{
	struct store *store = store_of(d);
	unsigned long flags;

	if (!(d->flags & KTM_READ_ONLY))
		return;
	raw_spin_lock_irqsave(&store->lock, flags);
	list_del(&snapshot_of(d)->node);
	drop(store, snapshot_of(d), 0);
	raw_spin_unlock_irqrestore(&store->lock, flags);
}

static void read_old(struct ktm_desc *d, struct ktm_read_entry *fresh)
{
	unsigned int size = ktm_read_size(fresh);
	struct store *store = store_of(d);
	struct ktm_pending old = {};
	struct version *version;
	unsigned long flags, word;

	raw_spin_lock_irqsave(&store->lock, flags);
	word = __ktm_peek(fresh->addr, size) << __ktm_shift(fresh->addr, size);
	version = find(store, snapshot_of(d), ktm_word(fresh->addr));
	if (version)
		old = version->old;
	/* A line that has a version is past time 0, so such a read never passes for current. */
	ktm_read_renew(fresh, version ? 0 : atomic64_read(ktm_record(d, fresh->addr)));
	raw_spin_unlock_irqrestore(&store->lock, flags);
	fresh->value = ktm_extract((word & ~old.bits) | old.bytes, fresh->addr, size);
}

static bool multiversion_read(struct ktm_desc *d, struct ktm_read_entry *fresh)
{
	if (sample(d, fresh) && ktm_record_version(fresh->seen) <= snapshot_of(d)->time)
		return true;
	if (!(d->flags & KTM_READ_ONLY) || (snapshot_of(d)->time & PRESENT_ONLY))
		return ktm_read_clash(d, fresh);
	read_old(d, fresh);
	return true;
}

/*
 * An attempt validates when it takes a lock or the fence has moved. It may then
 * meet plain stores, which left no version and agree only with the present.
 */
static bool multiversion_validate(struct ktm_desc *d)
{
	snapshot_of(d)->time |= PRESENT_ONLY;
	return validate_versions(d);
}

/* Only the bytes that change are saved: the rest of the word may not be ktm's to read. */
static bool save_for(struct ktm_desc *d, struct snapshot *snapshot, u64 now)
{
	struct store *store = store_of(d);

	ktm_for_each_write(entry, d, 0) {
		const void *word = ktm_word(entry->addr);
		struct version *version = find(store, snapshot, word);
		unsigned long bits = ktm_bits(entry->addr, entry->size);

		version = version ?: add(store, snapshot, word, now);
		if (!version)
			return false;
		version->old.bytes |= __ktm_peek(entry->addr, entry->size) <<
				      __ktm_shift(entry->addr, entry->size) & ~version->old.bits;
		version->old.bits |= bits;
	}
	return true;
}

static bool save_versions(struct ktm_desc *d, u64 now)
{
	struct store *store = store_of(d);
	struct snapshot *snapshot;
	bool saved = true;

	list_for_each_entry(snapshot, &store->snapshots, node)
		saved = saved && save_for(d, snapshot, now);
	if (saved)
		return true;
	list_for_each_entry(snapshot, &store->snapshots, node)
		drop(store, snapshot, now);
	ktm_fail(d, -ENOMEM, KTM_REASON_ERROR);
	return false;
}

static void install(struct ktm_desc *d, struct ktm_flight *flight, u64 now)
{
	mark_writes(d, flight);
	ktm_write_back(d);
	unlock_writes(d, d->tx.write_next, now, 0);
	/* Pairs with the acquire in multiversion_begin(). */
	atomic64_set_release(&store_of(d)->clock, now);
}

static bool multiversion_commit(struct ktm_desc *d, struct ktm_flight *flight)
{
	struct store *store = store_of(d);
	unsigned long flags;
	bool commits;
	u64 now;

	raw_spin_lock_irqsave(&store->lock, flags);
	/* Pairs with ktm_gate_close() and ktm_fence_advance(). */
	smp_mb__after_spinlock();
	now = atomic64_read(&store->clock) + KTM_VERSION_STEP;
	commits = ktm_flight_cleared(d, flight) && validate_versions(d) && save_versions(d, now);
	if (commits)
		install(d, flight, now);
	raw_spin_unlock_irqrestore(&store->lock, flags);
	return commits;
}

/* Plain stores would leave no versions, and any commit may find the pool empty. */
static struct ktm_engine multiversion = {
	.name		= "multiversion",
	.owner		= THIS_MODULE,
	.guarantees	= KTM_OPAQUE | KTM_CONSTANT_READS | KTM_STRONG_PROGRESS |
			  KTM_READERS_COMMIT | KTM_WRITERS_COMMIT,
	.features	= KTM_FEATURE_RELEASE,
	.create		= multiversion_create,
	.begin		= multiversion_begin,
	.end		= multiversion_end,
	.read		= multiversion_read,
	.validate	= multiversion_validate,
	.commit		= multiversion_commit,
};
module_ktm_engine(multiversion, "multiversion");

MODULE_DESCRIPTION("ktm engine: old versions, so that read-only transactions never abort");
MODULE_LICENSE("GPL");

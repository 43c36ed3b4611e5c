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
#include <linux/list.h>
#include <linux/moduleparam.h>
#include <linux/slab.h>

#include "versions.h"

#define MOST_VERSIONS	BIT(24)

static unsigned int max_versions = KTM_VERSIONS;
module_param(max_versions, uint, 0644);
MODULE_PARM_DESC(max_versions, "Old values that a new domain can keep (1-2^24, default 16384)");

/* This bit in a snapshot's time says that it may no longer read old versions. */
#define PRESENT_ONLY	BIT_ULL(0)

struct snapshot {
	u64 time;
	struct list_head node;
	struct version *versions;	/* newest first */
};

struct version {
	struct version *next;		/* of its snapshot, or in the pool */
	struct hlist_node chain;	/* in its bucket, newest first */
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
	struct hlist_head *buckets;
	struct version versions[];
};

static struct store *multiversion_store(struct ktm_desc *d)
{
	return d->domain->engine_data;
}

static struct snapshot *multiversion_snapshot(struct ktm_desc *d)
{
	return ktm_engine_state(d, struct snapshot);
}

static void *multiversion_create(struct ktm_domain *domain)
{
	unsigned int size = clamp_t(unsigned int, READ_ONCE(max_versions), 1, MOST_VERSIONS);
	size_t each = sizeof(struct version) + sizeof(struct hlist_head);
	struct store *store = kvzalloc(sizeof(*store) + size * each, GFP_KERNEL | __GFP_NOWARN);

	if (!store)
		return NULL;
	raw_spin_lock_init(&store->lock);
	INIT_LIST_HEAD(&store->snapshots);
	store->size = size;
	store->buckets = (struct hlist_head *)(store->versions + size);
	for (unsigned int i = 0; i < size; i++) {
		store->versions[i].next = store->pool;
		store->pool = &store->versions[i];
	}
	return store;
}

static struct hlist_head *multiversion_bucket(struct store *store, const struct snapshot *snapshot,
					      const void *word)
{
	u32 hash = hash_long((unsigned long)word + hash_ptr(snapshot, 32), 32);

	lockdep_assert_held(&store->lock);
	return &store->buckets[(u64)hash * store->size >> 32];
}

static struct version *multiversion_lookup(struct store *store, const struct snapshot *snapshot,
					   const void *word)
{
	struct version *version;

	hlist_for_each_entry(version, multiversion_bucket(store, snapshot, word), chain)
		if (version->snapshot == snapshot && version->word == word)
			break;
	return version;
}

static struct version *multiversion_insert(struct store *store, struct snapshot *snapshot,
					   const void *word, u64 now)
{
	struct version *version = store->pool;

	if (!version)
		return NULL;
	store->pool = version->next;
	*version = (struct version){
		.next = snapshot->versions, .snapshot = snapshot, .word = word, .replaced = now,
	};
	hlist_add_head(&version->chain, multiversion_bucket(store, snapshot, word));
	snapshot->versions = version;
	return version;
}

/* Return to the pool the versions that commits from time @since on have saved for @snapshot. */
static void multiversion_reclaim(struct store *store, struct snapshot *snapshot, u64 since)
{
	lockdep_assert_held(&store->lock);
	while (snapshot->versions && snapshot->versions->replaced >= since) {
		struct version *version = snapshot->versions;

		snapshot->versions = version->next;
		hlist_del(&version->chain);
		version->next = store->pool;
		store->pool = version;
	}
}

static void multiversion_begin(struct ktm_desc *d)
{
	struct snapshot *snapshot = multiversion_snapshot(d);
	struct store *store = multiversion_store(d);
	unsigned long flags;

	if (!(d->flags & KTM_READ_ONLY)) {
		/* Pairs with the release in multiversion_commit(). */
		snapshot->time = atomic64_read_acquire(&store->clock);
		return;
	}
	raw_spin_lock_irqsave(&store->lock, flags);
	/* Earlier moves of the fence do not matter: this snapshot cannot reach private data. */
	d->tx.fence = atomic64_read(ktm_fence(d->domain));
	snapshot->time = atomic64_read(&store->clock);
	snapshot->versions = NULL;
	list_add(&snapshot->node, &store->snapshots);
	raw_spin_unlock_irqrestore(&store->lock, flags);
}

static void multiversion_end(struct ktm_desc *d)
{
	struct store *store = multiversion_store(d);
	unsigned long flags;

	if (!(d->flags & KTM_READ_ONLY))
		return;
	raw_spin_lock_irqsave(&store->lock, flags);
	list_del(&multiversion_snapshot(d)->node);
	multiversion_reclaim(store, multiversion_snapshot(d), 0);
	raw_spin_unlock_irqrestore(&store->lock, flags);
}

static void multiversion_read_old(struct ktm_desc *d, struct ktm_read_entry *fresh)
{
	unsigned int size = ktm_read_size(fresh);
	struct store *store = multiversion_store(d);
	struct ktm_pending old = {};
	struct version *version;
	unsigned long flags, word;

	raw_spin_lock_irqsave(&store->lock, flags);
	word = __ktm_peek(fresh->addr, size) << __ktm_shift(fresh->addr, size);
	version = multiversion_lookup(store, multiversion_snapshot(d), ktm_word(fresh->addr));
	if (version)
		old = version->old;
	/* Log an old value with version 0. Its record is newer, so validating it will fail. */
	ktm_read_renew(fresh, version ? 0 : atomic64_read(ktm_record(d, fresh->addr)));
	raw_spin_unlock_irqrestore(&store->lock, flags);
	fresh->value = ktm_extract((word & ~old.bits) | old.bytes, fresh->addr, size);
}

static bool multiversion_read(struct ktm_desc *d, struct ktm_read_entry *fresh)
{
	u64 time = multiversion_snapshot(d)->time;

	if (ktm_vlock_read(d, fresh) && ktm_record_version(fresh->seen) <= time)
		return true;
	if (!(d->flags & KTM_READ_ONLY) || (time & PRESENT_ONLY))
		return ktm_read_clash(d, fresh);
	multiversion_read_old(d, fresh);
	return true;
}

/*
 * An attempt validates when it takes a lock or the fence has moved. It may then see plain
 * stores, which save no old version, so from here on it must read only current values.
 */
static bool multiversion_validate(struct ktm_desc *d)
{
	multiversion_snapshot(d)->time |= PRESENT_ONLY;
	return ktm_vlock_validate(d);
}

/* Only the bytes that change are saved: the rest of the word may not be ktm's to read. */
static bool multiversion_save(struct ktm_desc *d, struct snapshot *snapshot, u64 now)
{
	struct store *store = multiversion_store(d);

	ktm_for_each_write(entry, &d->logs, 0) {
		const void *word = ktm_word(entry->addr);
		struct version *version = multiversion_lookup(store, snapshot, word);
		unsigned long bits = ktm_bits(entry->addr, entry->size);

		version = version ?: multiversion_insert(store, snapshot, word, now);
		if (!version)
			return false;
		version->old.bytes |= __ktm_peek(entry->addr, entry->size) <<
				      __ktm_shift(entry->addr, entry->size) & ~version->old.bits;
		version->old.bits |= bits;
	}
	return true;
}

static bool multiversion_save_all(struct ktm_desc *d, u64 now)
{
	struct store *store = multiversion_store(d);
	struct snapshot *snapshot;
	bool saved = true;

	list_for_each_entry(snapshot, &store->snapshots, node)
		saved = saved && multiversion_save(d, snapshot, now);
	if (saved)
		return true;
	list_for_each_entry(snapshot, &store->snapshots, node)
		multiversion_reclaim(store, snapshot, now);
	ktm_fail(d, -ENOMEM, KTM_REASON_ERROR);
	return false;
}

static bool multiversion_commit(struct ktm_desc *d, struct ktm_flight *flight)
{
	struct store *store = multiversion_store(d);
	unsigned long flags;
	bool commits;
	u64 now;

	raw_spin_lock_irqsave(&store->lock, flags);
	/* Pairs with ktm_gate_close() and ktm_fence_advance(). */
	smp_mb__after_spinlock();
	now = atomic64_read(&store->clock) + KTM_VERSION_STEP;
	commits = ktm_flight_cleared(d, flight) && ktm_vlock_validate(d) &&
		  multiversion_save_all(d, now);
	if (commits) {
		ktm_vlock_set(d, flight);
		ktm_write_back(d);
		ktm_vlock_release(d, d->tx.write_next, now, 0);
		/* Pairs with the acquire in multiversion_begin(). */
		atomic64_set_release(&store->clock, now);
	}
	raw_spin_unlock_irqrestore(&store->lock, flags);
	return commits;
}

/* No block is critical or irrevocable: plain stores save no version, and the pool can run out. */
static struct ktm_method multiversion = {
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

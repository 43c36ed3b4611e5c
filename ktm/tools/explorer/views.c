// SPDX-License-Identifier: GPL-2.0
/*
 * Weak memory: which old values a load may return.
 *
 * A view is a set of stores. A load may return any store to its bytes that no store
 * in its thread's view has overwritten. Each store carries a view for whoever reads
 * it, and barriers move stores between these sets, as the kernel's memory model lets
 * them. Stores to one word are ordered as they ran, and no load runs late, so nothing
 * here shows load buffering.
 */
#include "machine.h"

/* A run that makes more goes on without stale loads. Number 0 is a word's first value. */
#define MAX_STORES	512

struct view {
	u64 bits[MAX_STORES / 64];
};

struct store {
	struct view carried;
	struct view everywhere;
	unsigned long mask;
	unsigned long overwritten;
	unsigned int older;	/* the word's previous store */
};

struct viewer {
	struct view known;	/* bounds its loads */
	struct view pending;	/* that, and what its loads carried: known after smp_rmb() */
	struct view written;	/* what its stores carried: released by smp_wmb() */
	struct view released;	/* what its next store carries in any case */
	struct view everywhere;	/* what a full barrier had shown to all before this point */
	struct view at_rmw;	/* .pending after its last RMW, for smp_mb__after_atomic() */
	bool rmw_unfenced;
	bool fence_next_rmw;
	bool stale;
};

static struct store stores[MAX_STORES];
static struct viewer viewers[MAX_THREADS];
static struct view fenced;	/* what full barriers have made known to all later ones */
static struct view channels[NR_CHANNELS];
static unsigned int nr_stores;
static bool weak __explore_data;

static void join(struct view *view, const struct view *more)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(view->bits); i++)
		view->bits[i] |= more->bits[i];
}

static void add(struct view *view, unsigned int store)
{
	view->bits[store / 64] |= BIT_ULL(store % 64);
}

static bool has(const struct view *view, unsigned int store)
{
	return view->bits[store / 64] & BIT_ULL(store % 64);
}

static void learn(struct viewer *self, const struct view *view)
{
	join(&self->known, view);
	join(&self->pending, view);
}

void views_start(bool is_weak)
{
	weak = is_weak;
	if (!weak)
		return;
	memset(viewers, 0, sizeof(viewers));
	memset(channels, 0, sizeof(channels));
	fenced = (struct view){};
	nr_stores = 1;
}

void views_send(enum channel channel)
{
	if (weak)
		join(&channels[channel], &viewers[this_thread].pending);
}

void views_receive(enum channel channel)
{
	if (weak)
		learn(&viewers[this_thread], &channels[channel]);
}

/* Returns the number of a new store of this thread's, or 0. */
static unsigned int new_store(void)
{
	if (nr_stores == MAX_STORES)
		weak = false;
	if (!weak)
		return 0;
	add(&viewers[this_thread].known, nr_stores);
	add(&viewers[this_thread].pending, nr_stores);
	return nr_stores++;
}

/* One store stands for the plain ones that fill a new object. */
unsigned int views_allocation(void)
{
	unsigned int store = new_store();

	if (store)
		add(&viewers[this_thread].written, store);
	return store;
}

/* Would this thread see @store, given an address dependency on any of its loads? */
bool views_could_know(unsigned int store)
{
	return !weak || !store || has(&viewers[this_thread].pending, store);
}

/* @store, or else the newest one before it that touches @mask. */
static unsigned int touching(unsigned int store, unsigned long mask)
{
	while (store && !(stores[store].mask & mask))
		store = stores[store].older;
	return store;
}

static unsigned int count_readable(const struct viewer *self, unsigned int store,
				   unsigned long mask)
{
	unsigned int count = 1;

	for (; store && !has(&self->known, store); store = touching(stores[store].older, mask))
		count++;
	return count;
}

/* Returns the whole word, of which the bits of @mask count. */
unsigned long views_load(const struct word *word, unsigned long mask, int order, bool may_be_stale)
{
	struct viewer *self = &viewers[this_thread];
	unsigned long value = *word->addr;
	unsigned int store, age = 0;

	if (!weak)
		return value;
	store = touching(word->newest, mask);
	if (may_be_stale)
		age = choose(CHOICE_STALE_LOAD, count_readable(self, store, mask));
	self->stale |= age != 0;
	for (; age--; store = touching(stores[store].older, mask))
		value ^= (value ^ stores[store].overwritten) & stores[store].mask;

	/* Narrower stores may each supply a part. */
	for (; store; store = touching(store, mask)) {
		add(&self->known, store);
		join(&self->pending, &stores[store].carried);
		if (order == __ATOMIC_ACQUIRE || order == __ATOMIC_SEQ_CST) {
			join(&self->known, &stores[store].carried);
			join(&self->everywhere, &stores[store].everywhere);
		}
		mask &= ~stores[store].mask;
	}
	return value;
}

/* Since the last call. A thread that has seen an old value must not wait for a new one. */
bool views_loads_were_stale(void)
{
	bool stale;

	if (!in_run())
		return false;
	stale = viewers[this_thread].stale;
	viewers[this_thread].stale = false;
	return stale;
}

/* Memory still has the old value. */
void views_store(struct word *word, unsigned long mask, int order, bool is_rmw)
{
	struct viewer *self = &viewers[this_thread];
	unsigned int number = new_store();
	struct store *store = &stores[number];

	if (!number)
		return;
	store->carried = order == __ATOMIC_RELEASE ? self->pending : self->released;
	store->everywhere = self->everywhere;
	join(&store->carried, &self->everywhere);
	add(&store->carried, number);
	join(&self->written, &store->carried);
	if (is_rmw && touching(word->newest, mask))
		join(&store->carried, &stores[touching(word->newest, mask)].carried);
	store->mask = mask;
	store->overwritten = *word->addr;
	store->older = word->newest;
	word->newest = number;
}

/* Order the accesses behind @before against all later ones. */
static void full_barrier(struct viewer *self, const struct view *before)
{
	join(&fenced, before);
	learn(self, &fenced);
	self->everywhere = fenced;
}

void views_before_rmw(int order)
{
	struct viewer *self = &viewers[this_thread];

	if (!weak)
		return;
	if (order == __ATOMIC_SEQ_CST || self->fence_next_rmw)
		full_barrier(self, &self->pending);
	self->fence_next_rmw = false;
}

void views_after_rmw(int order)
{
	struct viewer *self = &viewers[this_thread];

	if (!weak)
		return;
	if (order == __ATOMIC_SEQ_CST)
		full_barrier(self, &self->pending);
	self->at_rmw = self->pending;
	self->rmw_unfenced = true;
}

void views_barrier(enum explore_barrier barrier)
{
	struct viewer *self = &viewers[this_thread];

	if (!weak)
		return;
	switch (barrier) {
	case EXPLORE_MB:
		full_barrier(self, &self->pending);
		break;
	case EXPLORE_RMB:
		self->known = self->pending;
		break;
	case EXPLORE_WMB:
		join(&self->released, &self->written);
		break;
	case EXPLORE_MB_BEFORE_ATOMIC:
		self->fence_next_rmw = true;
		break;
	case EXPLORE_MB_AFTER_ATOMIC:
		if (self->rmw_unfenced)
			full_barrier(self, &self->at_rmw);
		self->rmw_unfenced = false;
		break;
	}
}

// SPDX-License-Identifier: GPL-2.0
/* A transaction's life: begin, open, validate, and commit or abort. */
#include <linux/ktime.h>
#include <linux/module.h>
#include <linux/overflow.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "manager.h"

/* Keep the first error, and abort at once so that no rival waits for a doomed transaction. */
static int ktmo_set_error(struct ktm_obj_tx *tx, int err)
{
	if (err && !tx->error) {
		tx->error = err;
		ktmo_decide(tx, KTMO_ABORTED);
	}
	return tx->error;
}

static int ktmo_claim_token(struct ktm_obj_tx *tx, unsigned int roles)
{
	struct ktmo_entry entry = { .obj = tx->domain->token };

	if (!entry.obj || !(roles & ~tx->token_roles))
		return 0;
	tx->token_roles |= roles;
	return __ktm_obj_access(tx, &entry, roles, tx->domain->token_rules);
}

static struct ktm_obj_tx *ktmo_begin(struct ktm_obj_domain *domain, u64 started)
{
	struct ktm_obj_tx *tx;

	if (IS_ERR_OR_NULL(domain))
		return ERR_PTR(-EINVAL);
	tx = kzalloc(sizeof(*tx), KTMO_GFP);
	if (!tx)
		return ERR_PTR(-ENOMEM);
	tx->domain = domain;
	tx->started = started;
	rcu_read_lock();
	/* The context differs with the result, which sparse cannot follow. */
	__release(RCU);
	ktmo_set_error(tx, ktmo_claim_token(tx, domain->mode->token_roles));
	return tx;
}

/**
 * ktm_obj_begin() - start one attempt
 * @domain: the domain of the objects that it will open
 *
 * End it with ktm_obj_commit() or ktm_obj_abort(), in the same context. Attempts
 * do not nest: a second one in the same task is a rival of the first.
 *
 * Context: Wherever %GFP_ATOMIC may be used. The attempt is an RCU read-side
 * section, so it must not sleep.
 * Return: the transaction, or an ERR_PTR(): -ENOMEM, or -EINVAL without a domain.
 */
struct ktm_obj_tx *ktm_obj_begin(struct ktm_obj_domain *domain)
{
	return ktmo_begin(domain, ktime_get_ns());
}
EXPORT_SYMBOL_GPL(ktm_obj_begin);

static bool ktmo_can_commit(const struct ktm_obj_tx *tx)
{
	if (ktmo_status(tx) != KTMO_LIVE)
		return false;
	for (const struct ktmo_rival *rival = tx->rivals; rival; rival = rival->next)
		if (ktmo_status(rival->tx) == KTMO_COMMITTED)
			return false;
	/* If reads take ownership, any rival would have had to abort us, so they are valid. */
	if (tx->domain->mode->rules->owning & KTMO_READS)
		return true;
	for (const struct ktmo_entry *entry = tx->entries; entry; entry = entry->next)
		if (entry->seen && !__ktm_obj_read_is_valid(tx, entry))
			return false;
	return true;
}

/**
 * ktm_obj_validate() - ask whether a transaction can still commit
 * @tx: the transaction
 *
 * Each new read does this itself. Call it to give up early during long work.
 *
 * Return: 0, -EAGAIN after a conflict, or the error of an earlier call.
 */
int ktm_obj_validate(struct ktm_obj_tx *tx)
{
	lockdep_assert_once(rcu_read_lock_held());
	if (tx->error)
		return tx->error;
	/*
	 * Pairs with itself. Of two that each own what the other has read, at least one
	 * sees the other's claim. It also orders a committer's stores to its copies before
	 * its status, and a reader's load of that status before its loads from the copy.
	 */
	smp_mb();
	return ktmo_set_error(tx, ktmo_can_commit(tx) ? 0 : -EAGAIN);
}
EXPORT_SYMBOL_GPL(ktm_obj_validate);

static struct ktmo_entry *ktmo_get_entry(struct ktm_obj_tx *tx, struct ktm_obj *obj)
{
	struct ktmo_entry *entry;

	for (entry = tx->entries; entry; entry = entry->next)
		if (entry->obj == obj)
			return entry;
	entry = kmalloc(sizeof(*entry), KTMO_GFP);
	if (!entry)
		return NULL;
	*entry = (struct ktmo_entry){ .obj = obj, .next = tx->entries };
	tx->entries = entry;
	ktmo_retire(tx, &entry->garbage);
	return entry;
}

static int ktmo_open_entry(struct ktm_obj_tx *tx, struct ktmo_entry *entry, unsigned int roles)
{
	size_t size = entry->obj->size;
	int err;

	if (ktmo_status(tx) != KTMO_LIVE)
		return -EAGAIN;
	if (roles & KTMO_WRITES) {
		entry->copy = kzalloc(struct_size(entry->copy, data, size), KTMO_GFP);
		if (!entry->copy)
			return -ENOMEM;
	}
	err = ktmo_claim_token(tx, roles) ?: __ktm_obj_access(tx, entry, roles,
							      tx->domain->mode->rules);
	if (err || !(roles & KTMO_READS))
		return err;
	err = ktm_obj_validate(tx);
	if (!err && entry->copy)
		memcpy(entry->copy->data, entry->seen->data, size);
	return err;
}

static void *ktmo_open(struct ktm_obj_tx *tx, struct ktm_obj *obj, unsigned int roles)
{
	struct ktmo_entry *entry;

	lockdep_assert_once(rcu_read_lock_held());
	if (ktmo_set_error(tx, IS_ERR_OR_NULL(obj) ? -EINVAL : 0))
		return ERR_PTR(tx->error);
	entry = ktmo_get_entry(tx, obj);
	if (!entry)
		ktmo_set_error(tx, -ENOMEM);
	else if (!entry->copy && (!entry->seen || (roles & KTMO_WRITES)))
		ktmo_set_error(tx, ktmo_open_entry(tx, entry, roles));
	return tx->error ? ERR_PTR(tx->error) : (entry->copy ?: entry->seen)->data;
}

/**
 * ktm_obj_open_read() - get an object's value
 * @tx: the transaction
 * @obj: the object
 *
 * The value is consistent with all that @tx has opened, and stays readable until
 * @tx ends. Once @tx has a copy of the object, this returns the copy.
 *
 * Return: the value, or an ERR_PTR() that every later call repeats: -EAGAIN after a
 * conflict, -ENOMEM, or -EINVAL if @obj is %NULL or the manager's answer is unknown.
 */
const void *ktm_obj_open_read(struct ktm_obj_tx *tx, struct ktm_obj *obj)
{
	return ktmo_open(tx, obj, KTMO_READS);
}
EXPORT_SYMBOL_GPL(ktm_obj_open_read);

/**
 * ktm_obj_open_write() - get a private copy of an object's value, to change
 * @tx: the transaction
 * @obj: the object
 *
 * The copy becomes the value if @tx commits, and must not be used after @tx ends.
 * A pointer from an earlier ktm_obj_open_read() still shows the old value.
 *
 * Return: the copy, the same one each time, or an error as for ktm_obj_open_read().
 */
void *ktm_obj_open_write(struct ktm_obj_tx *tx, struct ktm_obj *obj)
{
	return ktmo_open(tx, obj, KTMO_READS | KTMO_WRITES);
}
EXPORT_SYMBOL_GPL(ktm_obj_open_write);

/**
 * ktm_obj_acquire() - replace an object's value without reading it
 * @tx: the transaction
 * @obj: the object
 *
 * Return: as ktm_obj_open_write(), but a new copy starts as zeroes.
 */
void *ktm_obj_acquire(struct ktm_obj_tx *tx, struct ktm_obj *obj)
{
	return ktmo_open(tx, obj, KTMO_WRITES);
}
EXPORT_SYMBOL_GPL(ktm_obj_acquire);

static void ktmo_free_tx(struct rcu_head *rcu)
{
	struct ktm_obj_tx *tx = container_of(rcu, struct ktm_obj_tx, rcu);
	struct ktmo_garbage *garbage, *next;

	for (garbage = tx->garbage; garbage; garbage = next) {
		next = garbage->next;
		kfree(garbage);
	}
	kfree(tx);
}

/* Returns the status that @tx has ended with. */
static enum ktmo_status ktmo_end(struct ktm_obj_tx *tx, enum ktmo_status wanted)
{
	enum ktmo_status status = ktmo_decide(tx, wanted);

	lockdep_assert_once(rcu_read_lock_held());
	for (struct ktmo_claim *claim = tx->claims; claim; claim = claim->next)
		WRITE_ONCE(claim->holder, status);
	for (struct ktmo_entry *entry = tx->entries; entry; entry = entry->next)
		if (!entry->copy_published)
			kfree(entry->copy);
	call_rcu(&tx->rcu, ktmo_free_tx);
	__acquire(RCU);
	rcu_read_unlock();
	return status;
}

static int ktmo_prepare_commit(struct ktm_obj_tx *tx)
{
	static const struct ktmo_rules commit_rules = { .owning = KTMO_WRITES };
	int err = tx->error;

	for (struct ktmo_entry *entry = tx->entries; entry && !err; entry = entry->next)
		if (entry->copy && !entry->copy_published)
			err = __ktm_obj_access(tx, entry, KTMO_WRITES, &commit_rules);
	/* Validate first, so that a transaction that must fail aborts no deferred rival. */
	err = err ?: ktm_obj_validate(tx);
	for (struct ktmo_rival *rival = tx->rivals; rival && !err; rival = rival->next)
		if (ktmo_decide(rival->tx, KTMO_ABORTED) == KTMO_COMMITTED)
			err = -EAGAIN;
	return err;
}

/**
 * ktm_obj_commit() - end an attempt, and make all its copies current at once
 * @tx: what ktm_obj_begin() returned, which is gone afterwards
 *
 * Return: 0, or else nothing has changed: -EAGAIN after a conflict, -ENOMEM, or the
 * error of an earlier call.
 */
int ktm_obj_commit(struct ktm_obj_tx *tx)
{
	int err;

	if (IS_ERR(tx))
		return PTR_ERR(tx);
	err = ktmo_prepare_commit(tx);
	if (ktmo_end(tx, err ? KTMO_ABORTED : KTMO_COMMITTED) == KTMO_COMMITTED)
		return 0;
	return err ?: -EAGAIN;
}
EXPORT_SYMBOL_GPL(ktm_obj_commit);

/**
 * ktm_obj_abort() - end an attempt, and discard its copies
 * @tx: what ktm_obj_begin() returned, which is gone afterwards
 */
void ktm_obj_abort(struct ktm_obj_tx *tx)
{
	if (!IS_ERR(tx))
		ktmo_end(tx, KTMO_ABORTED);
}
EXPORT_SYMBOL_GPL(ktm_obj_abort);

/**
 * ktm_obj_run() - run a function as one transaction, again after each conflict
 * @domain: the domain of the objects that it will open
 * @body: called once for each attempt; a negative result discards the attempt
 * @arg: passed to @body
 *
 * The transaction keeps its age from one attempt to the next, and backs off between
 * them. Their number has no bound, as long as rivals keep running.
 *
 * Context: As for ktm_obj_begin().
 * Return: what the last call of @body returned, or the error that failed it.
 */
int ktm_obj_run(struct ktm_obj_domain *domain, int (*body)(struct ktm_obj_tx *tx, void *arg),
		void *arg)
{
	u64 started = ktime_get_ns();

	for (unsigned int reruns = 0; ; reruns++) {
		struct ktm_obj_tx *tx = ktmo_begin(domain, started);
		int ret, err;

		if (IS_ERR(tx))
			return PTR_ERR(tx);
		ret = tx->error ?: body(tx, arg);
		if (ret < 0) {
			err = tx->error;
			ktm_obj_abort(tx);
		} else {
			err = ktm_obj_commit(tx);
		}
		if (err != -EAGAIN)
			return err ?: ret;
		__ktm_obj_back_off(reruns);
	}
}
EXPORT_SYMBOL_GPL(ktm_obj_run);

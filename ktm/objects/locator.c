// SPDX-License-Identifier: GPL-2.0
/* Objects, and the one way in which they change: a new locator replaces the old. */
#include <linux/module.h>
#include <linux/overflow.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "manager.h"

/* Return the transaction that holds @claim, or NULL if there is none or it has ended. */
static struct ktm_obj_tx *ktmo_live_holder(const struct ktmo_claim *claim)
{
	unsigned long holder = claim ? READ_ONCE(claim->holder) : KTMO_ABORTED;
	struct ktm_obj_tx *tx = (struct ktm_obj_tx *)holder;

	return holder > KTMO_ABORTED && ktmo_status(tx) == KTMO_LIVE ? tx : NULL;
}

static struct ktmo_version *ktmo_current_version(const struct ktmo_locator *locator)
{
	const struct ktmo_claim *owner = locator->owner;
	unsigned long holder = owner && owner->copy ? READ_ONCE(owner->holder) : KTMO_ABORTED;

	if (holder > KTMO_ABORTED)
		holder = ktmo_status((struct ktm_obj_tx *)holder);
	return holder == KTMO_COMMITTED ? owner->copy : locator->base;
}

/* A live rival that owns the object may have validated already, so it invalidates the read. */
bool __ktm_obj_read_is_valid(const struct ktm_obj_tx *tx, const struct ktmo_entry *entry)
{
	const struct ktmo_locator *locator = rcu_dereference(entry->obj->locator);
	const struct ktm_obj_tx *owner = ktmo_live_holder(locator->owner);

	return (!owner || owner == tx) && ktmo_current_version(locator) == entry->seen;
}

/* On success, no other transaction can change the value of @locator. */
static int ktmo_resolve_conflicts(struct ktm_obj_tx *tx, const struct ktmo_entry *entry,
				  unsigned int roles, const struct ktmo_rules *rules,
				  const struct ktmo_locator *locator)
{
	int err = __ktm_obj_contend(tx, ktmo_live_holder(locator->owner), false);

	for (unsigned int i = 0; !err && rules->conflicts && i < locator->nr_claims; i++)
		if (rules->conflicts(entry, roles, locator->claims[i]))
			err = __ktm_obj_contend(tx, ktmo_live_holder(locator->claims[i]), true);
	return err;
}

/* The copy has the value and the live claims of @old, no owner, and room for one more claim. */
static struct ktmo_locator *ktmo_clone_locator(const struct ktmo_locator *old)
{
	struct ktmo_locator *new = kzalloc(struct_size(new, claims, old->nr_claims + 1), KTMO_GFP);

	if (!new)
		return NULL;
	new->serial = old->serial + 1;
	new->base = ktmo_current_version(old);
	for (unsigned int i = 0; i < old->nr_claims; i++)
		if (ktmo_live_holder(old->claims[i]))
			new->claims[new->nr_claims++] = old->claims[i];
	return new;
}

/* Retire @old, and all of it that @new has not kept. */
static void ktmo_retire_locator(struct ktm_obj_tx *tx, struct ktmo_locator *old,
				const struct ktmo_locator *new)
{
	struct ktmo_claim *owner = old->owner;
	unsigned int kept = 0;

	for (unsigned int i = 0; i < old->nr_claims; i++) {
		if (old->claims[i] == new->claims[kept])
			kept++;
		else
			ktmo_retire(tx, &old->claims[i]->garbage);
	}
	if (owner && owner->copy)
		ktmo_retire(tx, &(new->base == old->base ? owner->copy : old->base)->garbage);
	if (owner)
		ktmo_retire(tx, &owner->garbage);
	ktmo_retire(tx, &old->garbage);
}

static bool ktmo_swap_locator(struct ktm_obj *obj, struct ktmo_locator *old,
			      struct ktmo_locator *new)
{
	/* Pairs with each rcu_dereference() of the locator, which must see it filled in. */
	return cmpxchg_release((struct ktmo_locator __force **)&obj->locator, old, new) == old;
}

/* Returns -EBUSY if @old is no longer the object's locator. */
static int ktmo_add_claim(struct ktm_obj_tx *tx, struct ktmo_entry *entry, unsigned int roles,
			  bool owns, struct ktmo_locator *old)
{
	struct ktmo_claim *claim = kmalloc(sizeof(*claim), KTMO_GFP);
	struct ktmo_locator *new = claim ? ktmo_clone_locator(old) : NULL;

	if (!new) {
		kfree(claim);
		return -ENOMEM;
	}
	*claim = (struct ktmo_claim){
		.holder = (unsigned long)tx,
		.roles = roles | (entry->seen ? KTMO_READS : 0),
		.serial = new->serial,
		.copy = owns ? entry->copy : NULL,
		.next = tx->claims,
	};
	if (owns)
		new->owner = claim;
	else
		new->claims[new->nr_claims++] = claim;

	if (!ktmo_swap_locator(entry->obj, old, new)) {
		kfree(new);
		kfree(claim);
		return -EBUSY;
	}
	tx->claims = claim;
	entry->copy_published = claim->copy;
	ktmo_retire_locator(tx, old, new);
	return 0;
}

/* Settle the conflicts of one access, and leave the claim that @rules ask for. */
int __ktm_obj_access(struct ktm_obj_tx *tx, struct ktmo_entry *entry, unsigned int roles,
		     const struct ktmo_rules *rules)
{
	struct ktmo_locator *locator;
	int err;

	/* This is lock-free: it repeats only if another transaction has installed a locator. */
	do {
		locator = rcu_dereference(entry->obj->locator);
		err = ktmo_resolve_conflicts(tx, entry, roles, rules, locator);
		if (!err && (roles & (rules->owning | rules->visible)))
			err = ktmo_add_claim(tx, entry, roles, roles & rules->owning, locator);
	} while (err == -EBUSY && !rules->fails_on_race);

	if (!err && (roles & KTMO_READS) && !entry->seen) {
		entry->seen = ktmo_current_version(locator);
		entry->seen_at = locator->serial;
	}
	return err == -EBUSY ? -EAGAIN : err;
}

/**
 * ktm_obj_create() - make an object
 * @initial: its first value, or %NULL for zeroes
 * @size: in bytes. Each version is one kmalloc(), aligned to 8 bytes.
 * @gfp: how to allocate now; %GFP_ATOMIC inside a transaction
 *
 * The object outlives a transaction that made it, even one that aborts. Use it
 * with one domain only.
 *
 * Return: the object, or an ERR_PTR(): -EINVAL if @size is 0, or -ENOMEM.
 */
struct ktm_obj *ktm_obj_create(const void *initial, size_t size, gfp_t gfp)
{
	struct ktmo_locator *locator;
	struct ktmo_version *version;
	struct ktm_obj *obj;

	if (!size)
		return ERR_PTR(-EINVAL);
	if (size > KMALLOC_MAX_SIZE - sizeof(*version))
		return ERR_PTR(-ENOMEM);
	obj = kmalloc(sizeof(*obj), gfp);
	locator = kzalloc(sizeof(*locator), gfp);
	version = kzalloc(struct_size(version, data, size), gfp);
	if (!obj || !locator || !version) {
		kfree(version);
		kfree(locator);
		kfree(obj);
		return ERR_PTR(-ENOMEM);
	}
	if (initial)
		memcpy(version->data, initial, size);
	locator->base = version;
	obj->size = size;
	RCU_INIT_POINTER(obj->locator, locator);
	return obj;
}
EXPORT_SYMBOL_GPL(ktm_obj_create);

static void ktmo_free_object(struct rcu_head *rcu)
{
	struct ktm_obj *obj = container_of(rcu, struct ktm_obj, rcu);
	struct ktmo_locator *locator = rcu_dereference_protected(obj->locator, true);

	for (unsigned int i = 0; i < locator->nr_claims; i++)
		kfree(locator->claims[i]);
	if (locator->owner)
		kfree(locator->owner->copy);
	kfree(locator->owner);
	kfree(locator->base);
	kfree(locator);
	kfree(obj);
}

/**
 * ktm_obj_destroy() - free an object, once the running transactions have ended
 * @obj: one that no later transaction can find; %NULL and ERR_PTR()s are ignored
 *
 * Context: Any but NMI. Does not sleep.
 */
void ktm_obj_destroy(struct ktm_obj *obj)
{
	if (!IS_ERR_OR_NULL(obj))
		call_rcu(&obj->rcu, ktmo_free_object);
}
EXPORT_SYMBOL_GPL(ktm_obj_destroy);

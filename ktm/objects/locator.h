/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How objects and transactions are laid out.
 *
 * An object is one pointer to an immutable locator, which names its value and the
 * transactions that have a claim on it. At most one claim is the owner's. The
 * owner's copy becomes the value at the instant that its status becomes
 * KTMO_COMMITTED. Nobody uses an object until its owner has ended or been aborted.
 *
 * Opacity rests on ownership and validation alone. The other claims only let a
 * mode find its conflicts early.
 *
 * A transaction is one RCU read-side section. So all that it has seen stays
 * allocated, and equal pointers mean the same version.
 */
#ifndef KTM_OBJECTS_LOCATOR_H
#define KTM_OBJECTS_LOCATOR_H

#include <linux/atomic.h>
#include <linux/ktm/objects.h>
#include <linux/lockdep.h>
#include <linux/rcupdate.h>

/* Transactions run inside RCU, and report a failure themselves. */
#define KTMO_GFP	(GFP_ATOMIC | __GFP_NOWARN)

enum ktmo_status {
	KTMO_LIVE,
	KTMO_COMMITTED,
	KTMO_ABORTED,
};

enum ktmo_role {
	KTMO_READS	= 0x1,
	KTMO_WRITES	= 0x2,
};

/* The first member of whatever is freed along with a transaction. */
struct ktmo_garbage {
	struct ktmo_garbage *next;
};

struct ktmo_version {
	struct ktmo_garbage garbage;
	u8 data[] __aligned(8);
};

/* Whoever drops a claim from a locator frees it. */
struct ktmo_claim {
	struct ktmo_garbage garbage;
	/* Its transaction, which stores its final status here before it is freed. */
	unsigned long holder;
	unsigned int roles;
	u64 serial;			/* of the first locator that held it */
	struct ktmo_version *copy;	/* of an owner that writes */
	struct ktmo_claim *next;	/* of the same transaction */
};

struct ktmo_locator {
	struct ktmo_garbage garbage;
	u64 serial;			/* counts the object's locators */
	struct ktmo_version *base;	/* the value, unless the owner commits a copy */
	struct ktmo_claim *owner;
	unsigned int nr_claims;
	struct ktmo_claim *claims[];
};

struct ktm_obj {
	struct ktmo_locator __rcu *locator;
	size_t size;
	struct rcu_head rcu;
};

/* What one transaction has done to one object. */
struct ktmo_entry {
	struct ktmo_garbage garbage;
	struct ktm_obj *obj;
	struct ktmo_version *seen;	/* by its first read */
	u64 seen_at;			/* the locator's serial then */
	struct ktmo_version *copy;
	bool copy_published;		/* so it belongs to the object now */
	struct ktmo_entry *next;
};

/* How an object is accessed. */
struct ktmo_rules {
	unsigned int owning;		/* the roles that take ownership */
	unsigned int visible;		/* the roles that leave another claim */
	bool fails_on_race;		/* abort, not retry, if the locator has changed */
	bool (*conflicts)(const struct ktmo_entry *entry, unsigned int roles,
			  const struct ktmo_claim *claim);
};

struct ktmo_mode {
	const struct ktmo_rules *rules;
	/* The roles in which a transaction accesses the domain's token when it begins. */
	unsigned int token_roles;
	unsigned int guarantees;
};

struct ktm_obj_domain {
	const struct ktmo_mode *mode;
	ktm_obj_manager_t manager;
	struct ktm_obj *token;		/* stands for all objects in the overlap modes */
	const struct ktmo_rules *token_rules;
};

/* A conflict that the first to commit will win. Only the side that found it knows. */
struct ktmo_rival {
	struct ktmo_garbage garbage;
	struct ktm_obj_tx *tx;
	struct ktmo_rival *next;
};

/* Other transactions use only the first two members. */
struct ktm_obj_tx {
	unsigned int status;
	u64 started;

	const struct ktm_obj_domain *domain;
	int error;
	unsigned int token_roles;
	struct ktmo_entry *entries;
	struct ktmo_claim *claims;
	struct ktmo_rival *rivals;
	struct ktmo_garbage *garbage;
	struct rcu_head rcu;
};

static inline enum ktmo_status ktmo_status(const struct ktm_obj_tx *tx)
{
	return READ_ONCE(tx->status);
}

/* Set @status if @tx is live. Returns the final one. ktm_obj_validate() has the barrier. */
static inline enum ktmo_status ktmo_decide(struct ktm_obj_tx *tx, enum ktmo_status status)
{
	return cmpxchg_relaxed(&tx->status, KTMO_LIVE, status) ?: status;
}

/* Free @garbage a grace period after @tx has ended. */
static inline void ktmo_retire(struct ktm_obj_tx *tx, struct ktmo_garbage *garbage)
{
	garbage->next = tx->garbage;
	tx->garbage = garbage;
}

int __ktm_obj_access(struct ktm_obj_tx *tx, struct ktmo_entry *entry, unsigned int roles,
		     const struct ktmo_rules *rules);
bool __ktm_obj_read_is_valid(const struct ktm_obj_tx *tx, const struct ktmo_entry *entry);

#endif /* KTM_OBJECTS_LOCATOR_H */

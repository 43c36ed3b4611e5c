// SPDX-License-Identifier: GPL-2.0
/*
 * Turn a history with closed nesting into a flat one, for the properties that
 * know nothing of children.
 *
 * A child that commits is part of its parent. One that is cancelled leaves just
 * its reads. One that is rolled back, while its parent goes on, is detached: it
 * becomes an aborted transaction of its own, which also makes the reads that
 * its ancestors had made. A plain access becomes a committed transaction.
 */
#include "internal.h"

/* A read that is copied to a detached child is charged this much, to bound memory. */
#define COPY_COST 64

struct role {
	u32 root;		/* the outermost transaction that it is, or is in */
	u32 reader;		/* the root or detached child that its reads go to */
	u32 scope;		/* the aborted child that its writes end with */
	u32 last_child;
	u32 next_detached;	/* a list, which the root heads */
	u32 copy;		/* in the flat history */
	u32 ops_done;
};

struct flattener {
	struct ktm_history *h;
	DECLARE_KTMH_ARRAY(struct role, roles);
	struct ktmh_table pending;	/* the latest write of each root to each cell */
	DECLARE_KTMH_ARRAY(u32, covers);	/* for each write, the one before it there */
};

static bool is_rolled_back(const struct ktm_history *h, const struct ktmh_tx *tx)
{
	return ktmh_aborted(tx) && h->events.at[tx->end].value != KTM_HISTORY_CANCEL;
}

static bool is_detached(const struct flattener *f, u32 t)
{
	const struct ktm_history *h = f->h;
	const struct ktmh_tx *tx = &h->txs.at[t], *parent = &h->txs.at[tx->parent];

	if (!is_rolled_back(h, tx))
		return false;
	if (!is_rolled_back(h, parent) || f->roles.at[tx->parent].last_child != t)
		return true;
	return parent->nr_ops && ktmh_end_op(h, tx->parent)[-1].time > tx->end;
}

/* What keeps the property from applying to this child, or NULL. */
static const char *obstacle(const struct ktm_history *h, const struct ktmh_tx *child)
{
	if (child->open)
		return "is open-nested in";
	if (child->branch)
		return "is a parallel branch of";
	if (ktmh_aborted(child) && !ktmh_is_safety(h->property) && h->property != KTM_EXACT_ABORTS)
		return "is an aborted child of";
	return NULL;
}

static void cast_child(struct flattener *f, u32 t)
{
	const struct role *parent = &f->roles.at[f->h->txs.at[t].parent];
	struct role *role = &f->roles.at[t], *root = &f->roles.at[parent->root];

	role->root = parent->root;
	role->reader = parent->reader;
	role->scope = ktmh_aborted(&f->h->txs.at[t]) ? t : parent->scope;
	if (is_detached(f, t)) {
		role->reader = t;
		role->next_detached = root->next_detached;
		root->next_detached = t;
	}
}

static int cast_roles(struct flattener *f)
{
	struct ktm_history *h = f->h;

	for (u32 t = 0; t < h->txs.count; t++) {
		if (h->txs.at[t].parent != KTMH_NONE)
			f->roles.at[h->txs.at[t].parent].last_child = t;
	}
	for (u32 t = 0; t < h->txs.count; t++) {
		const struct ktmh_tx *tx = &h->txs.at[t];
		struct role *role = &f->roles.at[t];

		role->ops_done = 0;
		if (tx->parent == KTMH_NONE || f->roles.at[tx->parent].root == KTMH_NONE) {
			role->root = tx->branch ? KTMH_NONE : t;
			role->reader = role->root;
			continue;
		}
		if (obstacle(h, tx)) {
			ktmh_blame(h, t, obstacle(h, tx), tx->parent);
			return KTM_INAPPLICABLE;
		}
		cast_child(f, t);
	}
	return KTM_HOLDS;
}

static void copy_start(struct flattener *f, u32 t)
{
	const struct ktm_history *h = f->h;
	struct role *roles = f->roles.at;
	u32 thread = h->txs.at[t].parent;

	if (roles[t].root == KTMH_NONE) {
		roles[t].copy = ktmh_copy_start(h->flat, h, t, KTMH_FORK, KTMH_NONE);
	} else if (roles[t].root == t) {
		roles[t].copy = ktmh_copy_start(h->flat, h, t, KTMH_BEGIN,
						thread == KTMH_NONE ? thread : roles[thread].copy);
		for (u32 d = roles[t].next_detached; d != KTMH_NONE; d = roles[d].next_detached)
			roles[d].copy = ktmh_copy_start(h->flat, h, d, KTMH_BEGIN, KTMH_NONE);
	}
}

static void copy_plain_access(struct flattener *f, struct ktmh_event event)
{
	const struct ktm_history *h = f->h;
	struct role *role = &f->roles.at[event.tx];
	u32 t = ktmh_copy_start(h->flat, h, event.tx, KTMH_BEGIN, role->copy);

	if (t == KTMH_NONE)
		return;
	h->flat->txs.at[t].part = ++role->ops_done;
	h->flat->events.at[h->flat->txs.at[t].begin].line = event.line;
	ktmh_copy_event(h->flat, h, event, t);
	ktmh_append(h->flat, (struct ktmh_event){ .kind = KTMH_COMMIT, .tx = t });
}

static void copy_bytes(struct flattener *f, const struct ktmh_event *event, u8 bytes, u32 t)
{
	struct ktmh_event piece = *event;
	unsigned int offset = 0, size;

	for (; (size = ktmh_next_run(bytes, &offset)); offset += size) {
		piece.offset = offset;
		piece.size = size;
		piece.value = ktmh_bytes(event->value, offset - event->offset, size);
		ktmh_copy_event(f->h->flat, f->h, piece, f->roles.at[t].copy);
	}
}

static bool is_undone(const struct flattener *f, u32 write, u32 time)
{
	const struct ktm_history *h = f->h;
	u32 scope = f->roles.at[h->events.at[h->ops.at[write].time].tx].scope;

	return scope != KTMH_NONE && h->txs.at[scope].end < time;
}

/* Which bytes of a read do not just return a pending write; or -ENOMEM. */
static int track_op(struct flattener *f, const struct role *role, const struct ktmh_op *op)
{
	struct ktm_history *h = f->h;
	u32 *latest = ktmh_table_slot(&f->pending, (u64)role->root << 32 | op->cell);
	u8 bytes = ktmh_byte_mask(h->cells.at[op->cell].offset, h->cells.at[op->cell].size);

	if (!latest)
		return -ENOMEM;
	while (*latest != KTMH_NONE && is_undone(f, *latest, op->time))
		*latest = f->covers.at[*latest];
	if (op->kind == KTMH_WRITE) {
		f->covers.at[op - h->ops.at] = *latest;
		*latest = op - h->ops.at;
	}
	if (op->kind != KTMH_READ)
		return 0;
	if (*latest == KTMH_NONE)
		return bytes;
	if (h->ops.at[*latest].value == op->value)
		return 0;
	/* The read is wrong. Repeat the write that it missed, so that this shows. */
	copy_bytes(f, &h->events.at[h->ops.at[*latest].time], bytes, role->reader);
	return bytes;
}

static void copy_read(struct flattener *f, u32 time, u8 bytes)
{
	struct ktm_history *h = f->h;
	const struct ktmh_event *event = &h->events.at[time];
	const struct role *roles = f->roles.at, *role = &roles[event->tx];

	copy_bytes(f, event, bytes, role->reader);
	for (u32 d = roles[role->root].next_detached; d != KTMH_NONE; d = roles[d].next_detached) {
		/* The list runs from the latest to the earliest. */
		if (h->txs.at[d].begin < time)
			break;
		h->steps_left -= COPY_COST;
		if (ktmh_is_inside(h, d, role->reader))
			copy_bytes(f, event, bytes, d);
	}
}

static int copy_access(struct flattener *f, u32 time)
{
	struct ktm_history *h = f->h;
	const struct ktmh_event *event = &h->events.at[time];
	struct role *role = &f->roles.at[event->tx];
	const struct ktmh_op *op = ktmh_first_op(h, event->tx) + role->ops_done;
	const struct ktmh_op *end = ktmh_end_op(h, event->tx);
	int bytes = 0;

	for (; op < end && op->time == time && bytes >= 0; op++, role->ops_done++)
		bytes |= track_op(f, role, op);
	if (bytes < 0)
		return -ENOMEM;
	if (event->kind == KTMH_READ)
		copy_read(f, time, bytes);
	/* An invocation matters only if it gets no response. */
	else if (role->scope == KTMH_NONE && (event->kind == KTMH_WRITE || op == end))
		ktmh_copy_event(h->flat, h, *event, f->roles.at[role->root].copy);
	return 0;
}

static int copy_events(struct flattener *f)
{
	struct ktm_history *h = f->h;

	for (u32 time = 0; time < h->events.count && !h->flat->error; time++) {
		const struct ktmh_event *event = &h->events.at[time];
		const struct role *role = &f->roles.at[event->tx];

		if (ktmh_is_start(event)) {
			copy_start(f, event->tx);
		} else if (!ktmh_is_access(event)) {
			if (role->root == KTMH_NONE || role->root == event->tx ||
			    (role->reader == event->tx && event->kind == KTMH_ABORT))
				ktmh_copy_event(h->flat, h, *event, role->copy);
		} else if (role->root != KTMH_NONE) {
			if (copy_access(f, time))
				return -ENOMEM;
		} else if (event->kind == KTMH_READ || event->kind == KTMH_WRITE) {
			copy_plain_access(f, *event);
		}
		if (ktmh_exhausted(h))
			return KTM_UNDECIDED;
	}
	return h->flat->error;
}

/* If this returns KTM_HOLDS, h->flat is ready. */
int ktmh_flatten(struct ktm_history *h)
{
	struct flattener f = { .h = h };
	int verdict = -ENOMEM;

	if (!h->flat)
		h->flat = ktm_history_create();
	if (h->flat && !ktmh_digest(h) && !ktmh_fill(&f.roles, h->txs.count, 0xff) &&
	    !ktmh_fill(&f.covers, h->ops.count, 0)) {
		ktmh_derive(h->flat, h);
		h->steps_left = ktmh_budget(h);
		verdict = cast_roles(&f) ?: copy_events(&f);
	}
	ktmh_free(&f.roles);
	ktmh_free(&f.covers);
	ktmh_table_free(&f.pending);
	return verdict;
}

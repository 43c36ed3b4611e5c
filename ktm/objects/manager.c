// SPDX-License-Identifier: GPL-2.0
/* Contention management: which of two conflicting transactions gives way. */
#include <linux/delay.h>
#include <linux/minmax.h>
#include <linux/module.h>
#include <linux/random.h>
#include <linux/slab.h>

#include "manager.h"

#define FIRST_PAUSE_NS		64U
#define MAX_DOUBLINGS		8U
#define POLITE_WAITS		8
#define OLDEST_TIMEOUT_NS	100000

/* Returns the length of the pause. It is random, so that rivals fall out of step. */
unsigned int __ktm_obj_back_off(unsigned int round)
{
	unsigned int least = FIRST_PAUSE_NS << min(round, MAX_DOUBLINGS);
	unsigned int ns = least + get_random_u32() % least;

	ndelay(ns);
	return ns;
}

static int ktmo_defer_conflict(struct ktm_obj_tx *tx, struct ktm_obj_tx *other)
{
	struct ktmo_rival *rival;

	for (rival = tx->rivals; rival; rival = rival->next)
		if (rival->tx == other)
			return 0;
	rival = kmalloc(sizeof(*rival), KTMO_GFP);
	if (!rival)
		return -ENOMEM;
	*rival = (struct ktmo_rival){ .tx = other, .next = tx->rivals };
	tx->rivals = rival;
	ktmo_retire(tx, &rival->garbage);
	return 0;
}

/* Returns 0 once @rival, which may be NULL or @tx, is no longer in the way. */
int __ktm_obj_contend(struct ktm_obj_tx *tx, struct ktm_obj_tx *rival, bool may_defer)
{
	struct ktm_obj_conflict conflict = { .started = tx->started };

	if (!rival || rival == tx)
		return 0;
	conflict.rival_started = rival->started;

	/* This ends because a manager may answer KTM_OBJ_WAIT only a bounded number of times. */
	do {
		if (ktmo_status(tx) != KTMO_LIVE)
			return -EAGAIN;
		switch (tx->domain->manager(&conflict)) {
		case KTM_OBJ_WAIT:
			conflict.waited_ns += __ktm_obj_back_off(conflict.waits++);
			break;
		case KTM_OBJ_DEFER:
			if (may_defer)
				return ktmo_defer_conflict(tx, rival);
			fallthrough;
		case KTM_OBJ_ABORT_RIVAL:
			ktmo_decide(rival, KTMO_ABORTED);
			return 0;
		case KTM_OBJ_ABORT_SELF:
			return -EAGAIN;
		default:
			return -EINVAL;
		}
	} while (ktmo_status(rival) == KTMO_LIVE);

	/* Had the rival committed a moment sooner, there would have been no conflict. */
	return 0;
}

/**
 * ktm_obj_eager() - the eagerly aggressive manager: whoever finds a conflict wins it
 * @conflict: ignored
 *
 * Return: %KTM_OBJ_ABORT_RIVAL.
 */
enum ktm_obj_decision ktm_obj_eager(const struct ktm_obj_conflict *conflict)
{
	return KTM_OBJ_ABORT_RIVAL;
}
EXPORT_SYMBOL_GPL(ktm_obj_eager);

/**
 * ktm_obj_lazy() - the lazily aggressive manager: the first to commit wins
 * @conflict: ignored
 *
 * Return: %KTM_OBJ_DEFER.
 */
enum ktm_obj_decision ktm_obj_lazy(const struct ktm_obj_conflict *conflict)
{
	return KTM_OBJ_DEFER;
}
EXPORT_SYMBOL_GPL(ktm_obj_lazy);

/**
 * ktm_obj_polite() - the manager that backs off a few times, and then aborts the rival
 * @conflict: the conflict
 *
 * Return: %KTM_OBJ_WAIT or %KTM_OBJ_ABORT_RIVAL.
 */
enum ktm_obj_decision ktm_obj_polite(const struct ktm_obj_conflict *conflict)
{
	return conflict->waits < POLITE_WAITS ? KTM_OBJ_WAIT : KTM_OBJ_ABORT_RIVAL;
}
EXPORT_SYMBOL_GPL(ktm_obj_polite);

/**
 * ktm_obj_oldest() - the manager that aborts a younger rival, and waits for an older one
 * @conflict: the conflict
 *
 * The older one may have stopped, so it too is aborted after a timeout.
 *
 * Return: %KTM_OBJ_WAIT or %KTM_OBJ_ABORT_RIVAL.
 */
enum ktm_obj_decision ktm_obj_oldest(const struct ktm_obj_conflict *conflict)
{
	if (conflict->started < conflict->rival_started || conflict->waited_ns >= OLDEST_TIMEOUT_NS)
		return KTM_OBJ_ABORT_RIVAL;
	return KTM_OBJ_WAIT;
}
EXPORT_SYMBOL_GPL(ktm_obj_oldest);

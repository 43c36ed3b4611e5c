// SPDX-License-Identifier: GPL-2.0
/*
 * When an attempt backs off, and when it goes serial.
 *
 * A serial attempt has closed the gate and validated since, so it cannot lose. Each loop
 * that rivals can prolong asks this file what to do next, which is why all of them end:
 *
 *   what has happened			what follows		   decided by
 *   KTM_OPTIMISTIC_RUNS runs have lost	the next run is serial	   ktm_pace_rerun()
 *   a commit is spoilt too often	the gate closes for it	   ktm_pace_commit()
 *   a validation is spoilt too often	the gate closes for it	   ktm_pace_validation()
 *   an engine's reads cost too much	serial from here on	   ktm_pace_read()
 *   publishing the reads keeps failing	serial from here on	   ktm_stay_linear()
 *   a serial run loses a claim		the next is critical	   ktm_lose_race()
 *
 * A body also goes serial on request: to be irrevocable or critical, or to keep a lock that
 * it takes after it has itself turned interrupts off.
 */
#include <linux/cpumask.h>
#include <linux/delay.h>
#include <linux/minmax.h>

#include "method.h"

/* It takes a longer pause to spread more rivals out, but not every caller can afford one. */
static unsigned int ktm_limit_pause(unsigned int ns)
{
	/* A caller that cannot be preempted holds others up while it pauses. */
	if (!preemptible())
		return KTM_BACKOFF_NS;
	if (ns <= KTM_BACKOFF_SMALL_NS)
		return ns;
	return min(ns, clamp_t(unsigned int, num_online_cpus() * KTM_BACKOFF_CPU_NS,
			       KTM_BACKOFF_SMALL_NS, KTM_BACKOFF_LARGE_NS));
}

/* The pause is random, so that rivals fall out of step and one has its lines to itself. */
static void ktm_back_off(struct ktm_desc *d, unsigned int setbacks)
{
	unsigned int doublings = min_t(unsigned int, setbacks, KTM_MAX_RERUNS) - 1;
	unsigned int longest = ktm_limit_pause(KTM_BACKOFF_NS << doublings);

	d->random = d->random * 1664525 + 1013904223;
	ndelay((u64)d->random * longest >> 32);
}

static bool ktm_close_and_validate(struct ktm_desc *d, enum ktm_cause cause)
{
	/* A block that starts critical has nothing to validate, and will await the flights. */
	bool fresh = cause == KTM_CAUSE_CRITICAL && (d->flags & KTM_CRITICAL) &&
		     !(d->flags & KTM_F_OUT_OF_LINE) && !ktm_nr_reads(&d->logs);

	ktm_gate_close(d, cause);
	if (!fresh && !ktm_validate(d))
		return false;
	d->hold = KTM_HOLD_SERIAL;
	d->state = (d->state | KTM_S_COMMITS_SLOWLY) & ~KTM_S_INJECTED;
	/* Nobody else commits now, so no version is too new. A mark must still be noticed. */
	d->tx.snapshot = KTM_MARKED;
	ktm_update_limits(d);
	return true;
}

/* If this fails, the block's next attempt starts serial. */
bool ktm_go_serial(struct ktm_desc *d, enum ktm_cause cause)
{
	/* One that is under the lock is serial already, but could still have rerun. */
	if (ktm_is_serial(d) && (d->state & KTM_S_INJECTED)) {
		d->state &= ~KTM_S_INJECTED;
		ktm_update_limits(d);
	}
	if (!ktm_is_serial(d) && !ktm_can_keep_lock(d))
		ktm_fail(d, -EAGAIN, KTM_REASON_ESCALATE);
	if (ktm_use_own_logs(d) &&
	    (ktm_is_serial(d) || (ktm_gate_lock(d) && ktm_close_and_validate(d, cause))))
		return true;
	ktm_escalate(d, cause);
	return false;
}

/*
 * Stop the commits that keep a long reader validating, if that takes no waiting. Only a
 * block may do so: the task of a manual attempt may itself be making those commits.
 */
static void ktm_try_to_go_serial(struct ktm_desc *d)
{
	if (d->role == KTM_ROLE_BLOCK && !ktm_is_serial(d) && ktm_can_keep_lock(d) &&
	    ktm_gate_trylock(d) && !ktm_close_and_validate(d, KTM_CAUSE_VALIDATION))
		ktm_gate_unlock(d);
}

/* An attempt has lost, and its block is about to run again. */
void ktm_pace_rerun(struct ktm_desc *d)
{
	if (d->flags & KTM_F_ESCALATE)
		return;
	if (++d->reruns < KTM_OPTIMISTIC_RUNS)
		ktm_back_off(d, d->reruns);
	else
		ktm_escalate(d, KTM_CAUSE_RERUNS);
}

/* A child shares its block's reruns. The last is the block's, since only that can go serial. */
bool ktm_may_rerun_child(const struct ktm_desc *d)
{
	return d->reruns + 1 < KTM_OPTIMISTIC_RUNS && !(d->flags & KTM_F_ESCALATE);
}

/* A commit has been spoilt @tries times. */
bool ktm_pace_commit(struct ktm_desc *d, unsigned int tries)
{
	if (tries >= KTM_PATIENCE && d->hold != KTM_HOLD_BORROWED && ktm_gate_lock(d))
		ktm_gate_close(d, KTM_CAUSE_COMMIT);
	return !d->tx.error;
}

/*
 * A validation has been spoilt @tries times. This may fail the attempt.
 *
 * It first only tries the gate's lock. Another holder usually stops the rivals as well, and
 * a body that holds locks has to rerun if it would have to queue.
 *
 * A reader of a hot line never loses while the value stays the same, so it would never back
 * off, and its loads slow that line's writers. With few reads at stake, it pauses here.
 */
void ktm_pace_validation(struct ktm_desc *d, unsigned int tries)
{
	bool queue = tries >= 2 * KTM_PATIENCE && !ktm_gate_is_ours(d->domain);

	if (queue ? ktm_gate_lock(d) : tries >= KTM_PATIENCE && ktm_gate_trylock(d))
		ktm_gate_close(d, KTM_CAUSE_VALIDATION);
	else if (tries > 1 && ktm_nr_reads(&d->logs) <= KTM_FEW_READS && d->hold < KTM_HOLD_LOCK)
		ktm_back_off(d, tries - 1);
}

/* An engine is about to read, and moves of the fence have spoilt @tries tries so far. */
bool ktm_pace_read(struct ktm_desc *d, unsigned int tries)
{
	/* A try-lock would never get past a queue of critical blocks, so this one waits. */
	if (tries > KTM_PATIENCE && d->role != KTM_ROLE_MANUAL && !ktm_gate_is_ours(d->domain))
		ktm_go_serial(d, KTM_CAUSE_VALIDATION);
	else if (ktm_overworked(d))
		ktm_try_to_go_serial(d);
	return !d->tx.error;
}

/*
 * The body may be about to validate many more times. If publishing its reads keeps failing,
 * for lack of memory or because rivals keep touching them, only the gate keeps it linear.
 */
bool ktm_stay_linear(struct ktm_desc *d)
{
	if (d->effort.withdrawals >= KTM_PATIENCE && ktm_overworked(d))
		ktm_try_to_go_serial(d);
	return !d->tx.error;
}

/* ktm_validate() for a step that a body can repeat any number of times. */
bool ktm_validate_in_body(struct ktm_desc *d)
{
	return ktm_is_serial(d) || (ktm_stay_linear(d) && ktm_validate(d));
}

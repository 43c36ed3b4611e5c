// SPDX-License-Identifier: GPL-2.0
/*
 * The tracking set of a hardware transaction, from chapter 7 of Ravi, "On the Cost of
 * Concurrency in Transactional Memory". Its objects are cache lines.
 *
 * The transaction still runs at one instant, but it is held to have had its lines since
 * its XBEGIN, and other threads may run in between. It aborts if one of them has updated
 * a line in the set or touched one that is exclusive, or if the set outgrows its capacity.
 * Of two hardware transactions that clash, the one that commits first wins.
 */
#include "core/rtm_insn.h"
#include "trail.h"

/* Places in the trail: each thread's XBEGIN, and the first access of the running transaction. */
static unsigned int opened[NR_MACHINE_CPUS], began, lines;

void tracking_open(void)
{
	opened[this_thread] = trail_length;
	step();
}

void tracking_begin(void)
{
	began = trail_length;
	lines = 0;
}

static bool in_set(const void *addr)
{
	for (unsigned int i = began; i < trail_length; i++)
		if (same_line(trail[i].addr, addr))
			return true;
	return false;
}

void tracking_access(const void *addr, bool exclusive)
{
	if (!in_set(addr) && ++lines > explore_test->rtm_capacity) {
		tally->capacity_aborts++;
		rtm_abort(KTM_RTM_CAPACITY);
	}
	for (unsigned int i = opened[this_thread]; i < began; i++) {
		if (same_line(trail[i].addr, addr) && (exclusive || is_update(trail[i].kind))) {
			tally->conflict_aborts++;
			rtm_abort(KTM_RTM_CONFLICT | KTM_RTM_RETRY);
		}
	}
}

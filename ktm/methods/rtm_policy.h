/* SPDX-License-Identifier: GPL-2.0 */
/*
 * When to try the hardware path. These are pure functions, so that they can be
 * tested on any CPU.
 */
#ifndef KTM_METHODS_RTM_POLICY_H
#define KTM_METHODS_RTM_POLICY_H

#include "../core/method.h"

#define KTM_RTM_SITE_BITS	5
#define KTM_RTM_SITES		BIT(KTM_RTM_SITE_BITS)

/* At worst, one block in 2^10 tries the hardware. */
#define KTM_RTM_MAX_FAILURES	10

enum ktm_rtm_step {
	KTM_RTM_TRY_AGAIN,
	KTM_RTM_WAIT_FOR_GATE,
	KTM_RTM_GIVE_UP,
};

/* How the call sites that hash to it have fared lately. Zeroes mean that they commit. */
struct ktm_rtm_site {
	u16 failures;	/* blocks in a row that gave up */
	u16 skips;	/* blocks that are to go straight to software */
};

static inline enum ktm_rtm_step ktm_rtm_next_step(unsigned int status)
{
	if (status & KTM_RTM_EXPLICIT) {
		switch (status >> KTM_RTM_EXIT_SHIFT) {
		case KTM_HTM_EXIT_GATE:
			return KTM_RTM_WAIT_FOR_GATE;
		case KTM_HTM_EXIT_RECORD:
			return KTM_RTM_TRY_AGAIN;
		default:
			return KTM_RTM_GIVE_UP;
		}
	}
	/* Status 0 is an interrupt, an instruction that always aborts, or microcode. */
	if ((status & KTM_RTM_CAPACITY) || !(status & (KTM_RTM_RETRY | KTM_RTM_CONFLICT)))
		return KTM_RTM_GIVE_UP;
	return KTM_RTM_TRY_AGAIN;
}

/* Called once for each block. */
static inline bool ktm_rtm_worth_trying(struct ktm_rtm_site *site)
{
	if (!site->skips)
		return true;
	site->skips--;
	return false;
}

static inline void ktm_rtm_committed(struct ktm_rtm_site *site)
{
	site->failures = 0;
}

/*
 * The block goes to software after an abort with @status. Each such block in a
 * row doubles the pause; the first, which may be an interrupt, costs nothing. A
 * closed gate is not the site's fault, and must not drag it into software.
 */
static inline void ktm_rtm_gave_up(struct ktm_rtm_site *site, unsigned int status)
{
	if (ktm_rtm_next_step(status) == KTM_RTM_WAIT_FOR_GATE)
		return;
	site->skips = BIT(site->failures) - 1;
	if (site->failures < KTM_RTM_MAX_FAILURES)
		site->failures++;
}

#endif /* KTM_METHODS_RTM_POLICY_H */

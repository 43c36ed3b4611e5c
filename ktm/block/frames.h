/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_BLOCK_FRAMES_H
#define KTM_BLOCK_FRAMES_H

#include <linux/sched/task_stack.h>

#include "part.h"

void __ktm_check_frames(struct ktm_desc *d, unsigned int from, const void *caller_stack);

/* The caller's stack pointer. Below it lie only frames that have returned, and ktm's own. */
#ifdef __CHECKER__
#define KTM_CALLER_STACK NULL
#else
#define KTM_CALLER_STACK __builtin_dwarf_cfa()
#endif

/* Slab memory usually lies below every stack, so one comparison rules most blocks out. */
static __always_inline bool ktm_may_have_written_frames(const struct ktm_desc *d,
							const void *caller_stack)
{
	return d->tx.highest > (unsigned long)caller_stack - THREAD_SIZE;
}

/* Might __ktm_check_frames() find anything? */
static __always_inline bool ktm_has_written_near_stack(struct ktm_desc *d, const void *caller_stack)
{
	unsigned long bottom = (unsigned long)caller_stack - THREAD_SIZE;

	if (likely(!ktm_may_have_written_frames(d, caller_stack)))
		return false;
	ktm_for_each_write(entry, &d->logs, 0)
		if (unlikely(entry->addr < caller_stack) && (unsigned long)entry->addr >= bottom)
			return true;
	return false;
}

/* Fails the attempt if its innermost level would store into a frame that has returned. */
static __always_inline void ktm_check_frames(struct ktm_desc *d, const void *caller_stack)
{
	if (ktm_may_have_written_frames(d, caller_stack))
		__ktm_check_frames(d, ktm_level_writes(&d->logs), caller_stack);
}

#endif /* KTM_BLOCK_FRAMES_H */

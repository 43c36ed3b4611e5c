// SPDX-License-Identifier: GPL-2.0
/*
 * Catching a write to a helper's own local, in every build. The commit would store it into
 * a stack frame that something else is using by then.
 */
#include "frames.h"

static bool ktm_frame_has_returned(const void *addr, const void *caller_stack)
{
	return (unsigned long)caller_stack - (unsigned long)addr - 1 < THREAD_SIZE &&
	       object_is_on_stack(addr) && object_is_on_stack(caller_stack - 1);
}

/* Look at the writes from @from on. */
void __ktm_check_frames(struct ktm_desc *d, unsigned int from, const void *caller_stack)
{
	bool found = false;

	ktm_for_each_write(entry, &d->logs, from) {
		if (likely(!ktm_frame_has_returned(entry->addr, caller_stack)))
			continue;
		found = true;
		/* A critical attempt stored it while the frame lived, and must not undo that. */
		if (ktm_is_critical(d)) {
			ktm_disarm(entry, &ktm_block(d)->body.scratch);
			ktm_drop_index(&d->logs.write_index);
		}
	}
	if (found && (IS_ENABLED(CONFIG_KTM_DEBUG) || !ktm_is_critical(d)))
		ktm_misuse(d, "a write to a stack frame that has returned", d->site);
}

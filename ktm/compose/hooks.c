// SPDX-License-Identifier: GPL-2.0
/* What this layer does as an attempt or a block ends. block/hooks.h says when each is called. */
#include "abstract_lock.h"
#include "compensation.h"
#include "handlers.h"
#include "hooks.h"
#include "locks.h"
#include "wait.h"
#include "wake.h"

static void ktm_compose_run_handlers(struct ktm_desc *d, bool committed)
{
	ktm_composed(d)->copied = 0;
	/* A handler may take long, so the next exclusive waiter gets its turn first. */
	if (committed && (d->flags & KTM_WAIT_EXCLUSIVE))
		ktm_stop_waiting(d);
	if (committed)
		ktm_run_commit_handlers(d);
	else
		ktm_run_abort_handlers(d);
}

static void ktm_compose_end_block(struct ktm_desc *d)
{
	if (d->flags & KTM_WAIT_EXCLUSIVE)
		ktm_stop_waiting(d);
	ktm_forget_rival(d);
	ktm_release_reserve(d);
}

const struct ktm_hooks ktm_compose_hooks = {
	.desc_size	= sizeof(struct ktm_composed),
	.wait		= ktm_discard_and_wait,
	.wake		= ktm_wake_watchers,
	.wake_all	= ktm_wake_all,
	.has_waiters	= ktm_anyone_waits,
	.must_give_way	= ktm_must_give_way,
	.unlock		= ktm_drop_locks,
	.compensate	= ktm_compensate_all,
	.unlock_abstract = ktm_drop_abstract_locks,
	.run_handlers	= ktm_compose_run_handlers,
	.await_rival	= ktm_await_rival,
	.end_block	= ktm_compose_end_block,
};

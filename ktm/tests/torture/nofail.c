// SPDX-License-Identifier: GPL-2.0
/* KTM_NOFAIL blocks, which must succeed however little memory is left. */
#include "torture.h"

static void count_commit(void *commits)
{
	++*(long *)commits;
}

int torture_op_nofail(struct torture_actor *actor)
{
	struct torture_payment payment = torture_payment(actor), half = torture_payment(actor);
	bool paid = false, replaced = false, handled = false;
	u32 extra = torture_below(actor, 6);
	int ret, child_ret;
	long commits = 0;

	ktm_atomic(tx, torture_domain, ret, KTM_NOFAIL | torture_flags(actor)) {
		paid = !torture_pay(tx, &payment);
		replaced = paid && extra == 0 && !torture_replace(tx, actor);
		handled = extra == 1 && !ktm_on_commit(tx, count_commit, &commits);
		if (extra == 2) {
			ktm_nested(child, tx, child_ret)
				child_ret = torture_pay_half(child, &half);
		}
		if (extra == 2 || extra == 3)
			torture_audit(tx, NULL);
	}
	if (ret == -EOPNOTSUPP)
		return ret;
	torture_expect("the result of a KTM_NOFAIL block", ret, 0);
	torture_expect("runs of its commit handler", commits, handled);
	if (replaced)
		torture_book_replacement();
	/* Only a planted fault keeps it from paying. */
	return torture_book(paid ? 0 : -EBUSY, &payment);
}

/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_BLOCK_CHOOSE_H
#define KTM_BLOCK_CHOOSE_H

#include "part.h"

const struct ktm_method *ktm_choose_engine(const char *name);
unsigned int ktm_flags_for_engine(const struct ktm_method *engine);
void ktm_await_switch(struct ktm_desc *d);
void ktm_choose_method(struct ktm_desc *d);
bool ktm_go_critical(struct ktm_desc *d);
bool ktm_go_irrevocable(struct ktm_desc *d);
void ktm_leave_hardware(struct ktm_desc *d);

/* With these @flags, would ktm_choose_method() do nothing in @domain, which is not locked? */
static __always_inline bool ktm_runs_directly(struct ktm_domain *domain, unsigned int flags)
{
	if (unlikely(flags & ~__KTM_INLINE_FLAGS) || ktm_rtm_enabled())
		return false;
	return !(flags & KTM_PRIVATIZE) || !ktm_fence_is_held(domain);
}

#endif /* KTM_BLOCK_CHOOSE_H */

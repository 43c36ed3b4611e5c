/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_CORE_RTM_H
#define KTM_CORE_RTM_H

#include <linux/jump_label.h>
#include <linux/ktm/compat.h>

#include "rtm_insn.h"

DECLARE_STATIC_KEY_FALSE(ktm_rtm_key);

void ktm_rtm_init(void);

static __always_inline bool ktm_rtm_enabled(void)
{
	return IS_ENABLED(CONFIG_X86_64) && static_branch_unlikely(&ktm_rtm_key);
}

static __always_inline bool ktm_rtm_active(void)
{
	return ktm_rtm_enabled() && xtest();
}

/*
 * For code that cannot run inside a hardware transaction, whoever began it. If
 * there is one, this does not return: its block starts again in software.
 */
static __always_inline void ktm_need_software(void)
{
	if (ktm_rtm_active())
		xabort(KTM_HTM_EXIT_SOFTWARE);
}

#endif /* KTM_CORE_RTM_H */

/* SPDX-License-Identifier: GPL-2.0 */
/* The hardware path, as the rest of ktm sees it. */
#ifndef KTM_RTM_H
#define KTM_RTM_H

#include <linux/jump_label.h>

#include "descriptor.h"
#include "rtm_insn.h"

DECLARE_STATIC_KEY_FALSE(ktm_rtm_key);

void ktm_rtm_init(void);
bool ktm_rtm_is_usable(void);
void ktm_rtm_begin(struct ktm_desc *d);
void ktm_rtm_end(struct ktm_desc *d);
unsigned long ktm_rtm_read(struct ktm_desc *d, const void *addr, unsigned int size);
void ktm_rtm_write(struct ktm_desc *d, void *addr, unsigned long value, unsigned int size);

static __always_inline bool ktm_rtm_enabled(void)
{
	return IS_ENABLED(CONFIG_X86_64) && static_branch_unlikely(&ktm_rtm_key);
}

static __always_inline bool ktm_inside_hardware(void)
{
	return ktm_rtm_enabled() && xtest();
}

/*
 * For code that cannot run inside a hardware transaction, whosever that is. If
 * there is one, this does not return: its block starts again in software.
 */
static __always_inline void ktm_need_software(void)
{
	if (ktm_inside_hardware())
		xabort(KTM_HTM_EXIT_SOFTWARE);
}

#endif /* KTM_RTM_H */

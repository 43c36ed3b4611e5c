/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_DEBUG_SLAB_NAME_H
#define KTM_DEBUG_SLAB_NAME_H

#include <linux/seq_file.h>

#ifdef CONFIG_SLUB
void ktm_show_slab_name(struct seq_file *file, const void *addr);
#else
static inline void ktm_show_slab_name(struct seq_file *file, const void *addr) {}
#endif

#endif /* KTM_DEBUG_SLAB_NAME_H */

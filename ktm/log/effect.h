/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_LOG_EFFECT_H
#define KTM_LOG_EFFECT_H

#include "update.h"

/* Eight aligned bytes of memory. No access and no update reaches across two such. */
union ktm_image {
	u64 whole;
	u8 bytes[sizeof(u64)];
};

void ktm_effects_update(struct ktm_logs *logs);
struct ktm_effect ktm_effect_on(struct ktm_logs *logs, const void *addr);
void ktm_apply_effect(const struct ktm_logs *logs, const struct ktm_effect *effect,
		      const void *addr, union ktm_image *image);
unsigned long ktm_bits_with_ops(const struct ktm_logs *logs, unsigned int from, const void *addr,
				unsigned int ops);
bool ktm_changes_bits(struct ktm_logs *logs, unsigned int from, const void *word,
		      unsigned long bits);
void ktm_fold_updates(struct ktm_logs *logs, unsigned int from, bool in_place);

/* Where the byte at @addr is in @image. */
static inline void *ktm_image_at(union ktm_image *image, const void *addr)
{
	return image->bytes + (unsigned long)addr % sizeof(*image);
}

#endif /* KTM_LOG_EFFECT_H */

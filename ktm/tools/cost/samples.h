/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Comes before each sample's load.c, so that all of them fit in one module.
 */
#ifndef KTM_COST_SAMPLES_H
#define KTM_COST_SAMPLES_H

#include "samples/harness/sample.h"

#undef module_sample
#define module_sample(name) const struct sample *const cost_##name = &(name)

extern const struct sample *const cost_extents_sample, *const cost_lru_sample;
extern const struct sample *const cost_mutex_sample, *const cost_names_sample;
extern const struct sample *const cost_quota_sample, *const cost_sets_sample;
/* Its device registers this one. */
extern const struct sample queues_sample;

#endif /* KTM_COST_SAMPLES_H */

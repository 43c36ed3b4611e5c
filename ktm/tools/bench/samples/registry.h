/* SPDX-License-Identifier: GPL-2.0 */
#ifndef STRUCTURES_REGISTRY_H
#define STRUCTURES_REGISTRY_H

#include "../../../../samples/harness/sample.h"

#define MAX_SAMPLES	16

/* The samples linked into this program. Complete before its own constructors run. */
extern const struct sample *samples[MAX_SAMPLES];
extern unsigned int nr_samples;

#endif /* STRUCTURES_REGISTRY_H */

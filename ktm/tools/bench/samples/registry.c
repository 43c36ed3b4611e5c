// SPDX-License-Identifier: GPL-2.0
/*
 * Stands in for samples/harness/module.c. Here, loading a sample only lists it.
 */
#include <linux/kernel.h>
#include <linux/module.h>

#include "registry.h"
#include "../../../../samples/queues/queues.h"

const struct sample *samples[MAX_SAMPLES];
unsigned int nr_samples;

int sample_module_init(const struct sample *sample)
{
	if (nr_samples == MAX_SAMPLES)
		return -E2BIG;
	samples[nr_samples++] = sample;
	return 0;
}

void sample_module_exit(void)
{
}

/* In the kernel its device does this. */
module_sample(queues_sample);

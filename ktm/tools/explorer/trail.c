// SPDX-License-Identifier: GPL-2.0
/* Keeping the trail, and noting which accesses wait behind others. */
#include "trail.h"

#define MAX_FOOTPRINTS	16384

struct footprint trail[MAX_FOOTPRINTS];
unsigned int trail_length __explore_data;

/* Each thread's next access. */
static struct footprint poised[NR_MACHINE_CPUS] __explore_data;

/* An access stalls once for each other thread that is about to update the same object. */
void trail_poise(const void *addr, enum trail_kind kind)
{
	if (!trail_kept())
		return;
	poised[this_thread] = (struct footprint){ .addr = addr, .kind = kind };
	for (unsigned int i = 0; i < NR_MACHINE_CPUS; i++) {
		u8 stalls = 0;

		if (poised[i].addr != addr)
			continue;
		for (unsigned int j = 0; j < NR_MACHINE_CPUS; j++)
			stalls += j != i && poised[j].addr == addr && is_update(poised[j].kind);
		poised[i].stalls = max(poised[i].stalls, stalls);
	}
}

void trail_add(const void *addr, enum trail_kind kind, unsigned long value)
{
	if (!trail_kept())
		return;
	if (trail_length == MAX_FOOTPRINTS)
		explore_fail("the run makes more than %u accesses", MAX_FOOTPRINTS);
	if (hardware_depth && addr && explore_test->rtm_capacity)
		tracking_access(addr, is_update(kind));
	trail[trail_length++] = (struct footprint){
		addr, value, kind, this_thread, poised[this_thread].stalls
	};
	poised[this_thread] = (struct footprint){};
}

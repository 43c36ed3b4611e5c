/* SPDX-License-Identifier: GPL-2.0 */
/* The shared accesses of a run, in order. Only a test with .costs or .rtm_capacity keeps them. */
#ifndef EXPLORE_TRAIL_H
#define EXPLORE_TRAIL_H

#include "machine.h"

enum trail_kind {
	TRAIL_LOAD,
	TRAIL_STORE,
	TRAIL_RMW,	/* even one that fails, which takes the line all the same */
	TRAIL_BARRIER,
};

struct footprint {
	const void *addr;
	unsigned long value;	/* that a store or a read-modify-write leaves; 0 if that fails */
	u8 kind;
	u8 thread;
	u8 stalls;
};

extern struct footprint trail[];
extern unsigned int trail_length;

static inline bool trail_kept(void)
{
	return in_run() && (explore_test->costs || explore_test->rtm_capacity);
}

static inline bool is_update(enum trail_kind kind)
{
	return kind == TRAIL_STORE || kind == TRAIL_RMW;
}

static inline bool same_line(const void *a, const void *b)
{
	return (unsigned long)a / L1_CACHE_BYTES == (unsigned long)b / L1_CACHE_BYTES;
}

/* trail.c: before the thread can lose the processor, and once the access is made. */
void trail_poise(const void *addr, enum trail_kind kind);
void trail_add(const void *addr, enum trail_kind kind, unsigned long value);

/* heap.c */
bool is_variable(const void *addr);

/* tracking.c */
void tracking_open(void);
void tracking_begin(void);
void tracking_access(const void *addr, bool exclusive);

#endif

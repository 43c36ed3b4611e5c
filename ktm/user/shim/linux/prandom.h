/* SPDX-License-Identifier: GPL-2.0 */
/* Steele, Lea and Flood's SplitMix64, so a seed gives other numbers than in the kernel. */
#ifndef _SHIM_LINUX_PRANDOM_H
#define _SHIM_LINUX_PRANDOM_H

#include <linux/compiler.h>
#include <linux/types.h>

struct rnd_state {
	u64 counter;
};

static inline void prandom_seed_state(struct rnd_state *state, u64 seed)
{
	state->counter = seed;
}

static inline u32 prandom_u32_state(struct rnd_state *state)
{
	u64 bits = state->counter += 0x9e3779b97f4a7c15ULL;

	bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9ULL;
	bits = (bits ^ bits >> 27) * 0x94d049bb133111ebULL;
	return bits >> 32;
}

static inline void prandom_bytes_state(struct rnd_state *state, void *buf, size_t size)
{
	while (size--)
		((u8 *)buf)[size] = prandom_u32_state(state);
}

#endif

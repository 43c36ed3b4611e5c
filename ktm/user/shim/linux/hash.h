/* SPDX-License-Identifier: GPL-2.0 */
/* Multiplicative hashing, with the same constants as the kernel so that lines collide alike. */
#ifndef _SHIM_LINUX_HASH_H
#define _SHIM_LINUX_HASH_H

#include <linux/compiler.h>
#include <linux/types.h>

#define GOLDEN_RATIO_32	0x61C88647U
#define GOLDEN_RATIO_64	0x61C8864680B583EBULL

static __always_inline u32 __hash_32(u32 key)
{
	return GOLDEN_RATIO_32 * key;
}

static __always_inline u32 hash_32(u32 key, unsigned int bits)
{
	return __hash_32(key) >> (32 - bits);
}

static __always_inline u32 hash_64(u64 key, unsigned int bits)
{
	return GOLDEN_RATIO_64 * key >> (64 - bits);
}

#define hash_long(key, bits)	(BITS_PER_LONG == 64 ? hash_64(key, bits) : hash_32(key, bits))
#define hash_ptr(ptr, bits)	hash_long((unsigned long)(ptr), bits)

#endif

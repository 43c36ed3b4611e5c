/* SPDX-License-Identifier: GPL-2.0 */
/* Not the kernel's function, whose values are not stable either. */
#ifndef _SHIM_LINUX_STRINGHASH_H
#define _SHIM_LINUX_STRINGHASH_H

#include <linux/hash.h>

static inline unsigned int full_name_hash(const void *salt, const char *text, unsigned int len)
{
	u64 hash = (uintptr_t)salt;

	while (len--)
		hash = hash * 257 + (u8)*text++;
	return hash_64(hash, 32);
}

#endif

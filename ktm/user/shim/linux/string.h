/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_STRING_H
#define _SHIM_LINUX_STRING_H

#include <string.h>
#include <linux/compiler.h>
#include <linux/types.h>

ssize_t strscpy(char *dst, const char *src, size_t size) __shim(strscpy);
void *kmemdup(const void *src, size_t size, gfp_t gfp) __shim(kmemdup);
char *kstrdup(const char *text, gfp_t gfp) __shim(kstrdup);
void *memchr_inv(const void *start, int byte, size_t size) __shim(memchr_inv);

static inline bool strstarts(const char *text, const char *prefix)
{
	return !strncmp(text, prefix, strlen(prefix));
}

#endif

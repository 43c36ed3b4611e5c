/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_MM_H
#define _SHIM_LINUX_MM_H

#include <unistd.h>
#include <linux/slab.h>

#ifndef PAGE_SIZE
#define PAGE_SIZE	4096UL
#endif

#define totalram_pages()	(sysconf(_SC_PHYS_PAGES) * (sysconf(_SC_PAGESIZE) / PAGE_SIZE))

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Comes before all kernel code. In the kernel, nearly any header drags these in;
 * the shim's do not, so as to keep their names out of programs.
 */
#ifndef _SHIM_HOST_PRELUDE_H
#define _SHIM_HOST_PRELUDE_H

#include <linux/cache.h>
#include <linux/completion.h>
#include <linux/kernel.h>
#include <linux/list.h>
#include <linux/module.h>
#include <linux/percpu.h>
#include <linux/sched.h>
#include <linux/spinlock.h>
#include <linux/string.h>

#endif

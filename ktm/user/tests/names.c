// SPDX-License-Identifier: GPL-2.0
/* A program whose own names are also the kernel's. */
#define _GNU_SOURCE
#ifdef KTM_FIRST
#include <linux/ktm.h>
#endif

#include <assert.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <netdb.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/prctl.h>
#include <sys/queue.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/sysinfo.h>
#include <sys/wait.h>
#include <ucontext.h>
#include <unistd.h>

#ifndef KTM_FIRST
#include <linux/ktm.h>
#endif

#if defined(ARRAY_SIZE) || defined(BIT) || defined(container_of) || defined(noinline) || \
	defined(fallthrough) || defined(barrier) || defined(swap)
#error "a kernel macro has leaked"
#endif

struct list_head {
	int own;
};

struct mutex {
	int own;
};

int min, max, current, jiffies, sort, schedule, complete, msleep, cpu_relax, kmalloc, yield;

static atomic_int runs;
static u64 counter;

int main(void)
{
	struct ktm_config config = { .engine = "no such engine" };
	int ret, inner = -ERESTARTSYS;

	assert(IS_ERR(ktm_domain_create("names", &config)));
	ktm_atomic(tx, NULL, ret) {
		atomic_fetch_add(&runs, 1);
		ktm_nested(child, tx, inner)
			ktm_write(child, &counter, ktm_read(child, &counter) + 1);
	}
	assert(!ret && !inner && counter == 1 && runs >= 1);
	return 0;
}

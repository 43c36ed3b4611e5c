/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_COMPLETION_H
#define _SHIM_LINUX_COMPLETION_H

#include <linux/wait.h>

struct completion {
	unsigned int done;
	struct wait_queue_head wait;
};

#define DECLARE_COMPLETION(name)						\
	struct completion name = { 0, __WAIT_QUEUE_HEAD_INITIALIZER((name).wait) }

void init_completion(struct completion *completion) __shim(init_completion);
void complete(struct completion *completion) __shim(complete);
void complete_all(struct completion *completion) __shim(complete_all);
bool completion_done(struct completion *completion) __shim(completion_done);
bool try_wait_for_completion(struct completion *completion) __shim(try_wait_for_completion);
unsigned long wait_for_completion_timeout(struct completion *completion, unsigned long timeout)
	__shim(wait_for_completion_timeout);
long wait_for_completion_interruptible_timeout(struct completion *completion, unsigned long timeout)
	__shim(wait_for_completion_interruptible_timeout);

#define reinit_completion(completion)	((void)((completion)->done = 0))

#define wait_for_completion(completion)						\
	((void)wait_for_completion_timeout(completion, MAX_SCHEDULE_TIMEOUT))

#endif

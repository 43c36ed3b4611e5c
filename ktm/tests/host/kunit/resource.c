// SPDX-License-Identifier: GPL-2.0
/* What a test leaves to be undone when it ends, last first. */
#include <linux/mutex.h>
#include "runner.h"

struct kunit_cleanup {
	kunit_action_t *action;
	void *arg;
	struct kunit_cleanup *older;
};

static DEFINE_MUTEX(cleanups_lock);

int kunit_add_action(struct kunit *test, kunit_action_t *action, void *arg)
{
	struct kunit_cleanup *cleanup = kmalloc(sizeof(*cleanup), GFP_KERNEL);

	if (!cleanup)
		return -ENOMEM;
	mutex_lock(&cleanups_lock);
	*cleanup = (struct kunit_cleanup){ action, arg, test->cleanups };
	test->cleanups = cleanup;
	mutex_unlock(&cleanups_lock);
	return 0;
}

/* The test's threads have ended, so this needs no lock. */
void kunit_cleanup(struct kunit *test)
{
	while (test->cleanups) {
		struct kunit_cleanup *cleanup = test->cleanups;

		test->cleanups = cleanup->older;
		cleanup->action(cleanup->arg);
		kfree(cleanup);
	}
}

void *kunit_kmalloc(struct kunit *test, size_t size, gfp_t gfp)
{
	void *ptr = kmalloc(size, gfp);

	if (ptr && kunit_add_action(test, free, ptr)) {
		kfree(ptr);
		return NULL;
	}
	return ptr;
}

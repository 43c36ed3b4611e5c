/* SPDX-License-Identifier: GPL-2.0 */
/* As much of KUnit's interface as ktm's suites use, for a user program. */
#ifndef _SHIM_KUNIT_TEST_H
#define _SHIM_KUNIT_TEST_H

#include <linux/kernel.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/string.h>

#define KUNIT_PARAM_DESC_SIZE	128

enum kunit_status {
	KUNIT_SUCCESS,
	KUNIT_FAILURE,
	KUNIT_SKIPPED,
};

struct kunit {
	void *priv;
	const char *name;
	const void *param_value;
	int param_index;
	enum kunit_status status;
	char status_comment[256];
	struct kunit_cleanup *cleanups;
};

struct kunit_case {
	void (*run_case)(struct kunit *test);
	const char *name;
	const void *(*generate_params)(struct kunit *test, const void *prev, char *desc);
};

struct kunit_suite {
	const char *name;
	int (*suite_init)(struct kunit_suite *suite);
	void (*suite_exit)(struct kunit_suite *suite);
	int (*init)(struct kunit *test);
	void (*exit)(struct kunit *test);
	struct kunit_case *test_cases;
};

#define KUNIT_CASE_PARAM(fn, params)	{ .run_case = fn, .name = #fn, .generate_params = params }
#define KUNIT_CASE(fn)			{ .run_case = fn, .name = #fn }
#define KUNIT_CASE_SLOW(fn)		{ .run_case = fn, .name = #fn }

#define __kunit_array_param(name, array, describe)						\
	static const void *name##_gen_params(struct kunit *test, const void *prev, char *desc)	\
	{											\
		typeof(&(array)[0]) __param = (void *)prev;					\
												\
		__param = __param ? __param + 1 : (array);					\
		if (__param == (array) + ARRAY_SIZE(array))					\
			return NULL;								\
		describe;									\
		return __param;									\
	}

#define KUNIT_ARRAY_PARAM(name, array, get_desc)				\
	__kunit_array_param(name, array,					\
			    void (*__get)(typeof(__param), char *) = get_desc;	\
			    __get ? __get(__param, desc) : (void)0)
#define KUNIT_ARRAY_PARAM_DESC(name, array, member)				\
	__kunit_array_param(name, array, strscpy(desc, __param->member, KUNIT_PARAM_DESC_SIZE))

void kunit_register(struct kunit_suite *const *suites);

#define kunit_test_suites(...)							\
	__shim_at_start(1002, kunit_register((struct kunit_suite *[]){ __VA_ARGS__, NULL }))
#define kunit_test_suite(suite)	kunit_test_suites(&(suite))

typedef void kunit_action_t(void *arg);

int kunit_add_action(struct kunit *test, kunit_action_t *action, void *arg);
void *kunit_kmalloc(struct kunit *test, size_t size, gfp_t gfp);

#define kunit_kzalloc(test, size, gfp)		kunit_kmalloc(test, size, (gfp) | __GFP_ZERO)
#define kunit_kcalloc(test, n, size, gfp)	kunit_kzalloc(test, size_mul(n, size), gfp)

__printf(2, 3) void kunit_info(const struct kunit *test, const char *fmt, ...);
__printf(2, 3) void kunit_mark_skipped(struct kunit *test, const char *fmt, ...);
__noreturn void kunit_abort(struct kunit *test);

#define kunit_skip(test, ...)	(kunit_mark_skipped(test, __VA_ARGS__), kunit_abort(test))
#define kunit_set_failure(test)	WRITE_ONCE((test)->status, KUNIT_FAILURE)

#include <kunit/assert.h>

#endif

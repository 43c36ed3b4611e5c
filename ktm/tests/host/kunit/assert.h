/* SPDX-License-Identifier: GPL-2.0 */
/* KUnit's expectations, and its assertions, which also end the test. Include <kunit/test.h>. */
#ifndef _SHIM_KUNIT_ASSERT_H
#define _SHIM_KUNIT_ASSERT_H

__printf(4, 5) void kunit_fail_at(struct kunit *test, const char *file, int line,
				  const char *fmt, ...);

/* @show is a format and its arguments, in parentheses. The rest is the caller's message. */
#define __kunit_check(test, fatal, holds, show, ...)				\
do {										\
	if (likely(holds))							\
		break;								\
	kunit_fail_at(test, __FILE__, __LINE__, __kunit_unwrap show);		\
	__VA_OPT__(kunit_info(test, __VA_ARGS__);)				\
	if (fatal)								\
		kunit_abort(test);						\
} while (0)
#define __kunit_unwrap(...)	__VA_ARGS__

#define __kunit_compare(test, fatal, type, fmt, left, op, right, ...)		\
do {										\
	__auto_type __left = ((void)0, (left));				\
	__auto_type __right = ((void)0, (right));				\
										\
	__kunit_check(test, fatal, __left op __right,				\
		      ("expected %s, with " fmt " and " fmt, #left " " #op " " #right,	\
		       (type)__left, (type)__right), __VA_ARGS__);		\
} while (0)

#define __kunit_buffers(test, fatal, differ, left, op, right, ...)		\
	__kunit_check(test, fatal, (differ) op 0,				\
		      ("expected the bytes of %s", #left " " #op " " #right), __VA_ARGS__)

#define __kunit_strings(test, fatal, left, op, right, ...)			\
do {										\
	const char *__left = (left), *__right = (right);			\
										\
	__kunit_check(test, fatal, __left && __right && strcmp(__left, __right) op 0,	\
		      ("expected %s, with \"%s\" and \"%s\"", #left " " #op " " #right,	\
		       __left ?: "(null)", __right ?: "(null)"), __VA_ARGS__);	\
} while (0)

#define __kunit_int(t, f, ...)		__kunit_compare(t, f, long long, "%lld", __VA_ARGS__)
#define __kunit_ptr(t, f, ...)		__kunit_compare(t, f, const void *, "%p", __VA_ARGS__)
#define __kunit_true(t, f, c, ...)	__kunit_check(t, f, c, ("expected %s", #c), __VA_ARGS__)
#define __kunit_mem(t, f, op, a, b, n, ...) \
	__kunit_buffers(t, f, memcmp(a, b, n), a, op, b, __VA_ARGS__)

#define KUNIT_SUCCEED(t)		((void)(t))
#define KUNIT_FAIL(t, ...)		kunit_fail_at(t, __FILE__, __LINE__, __VA_ARGS__)

#define KUNIT_EXPECT_TRUE(t, c, ...)		__kunit_true(t, 0, c, __VA_ARGS__)
#define KUNIT_EXPECT_FALSE(t, c, ...)		__kunit_true(t, 0, !(c), __VA_ARGS__)
#define KUNIT_EXPECT_EQ(t, a, b, ...)		__kunit_int(t, 0, a, ==, b, __VA_ARGS__)
#define KUNIT_EXPECT_NE(t, a, b, ...)		__kunit_int(t, 0, a, !=, b, __VA_ARGS__)
#define KUNIT_EXPECT_LT(t, a, b, ...)		__kunit_int(t, 0, a, <, b, __VA_ARGS__)
#define KUNIT_EXPECT_LE(t, a, b, ...)		__kunit_int(t, 0, a, <=, b, __VA_ARGS__)
#define KUNIT_EXPECT_GT(t, a, b, ...)		__kunit_int(t, 0, a, >, b, __VA_ARGS__)
#define KUNIT_EXPECT_GE(t, a, b, ...)		__kunit_int(t, 0, a, >=, b, __VA_ARGS__)
#define KUNIT_EXPECT_PTR_EQ(t, a, b, ...)	__kunit_ptr(t, 0, a, ==, b, __VA_ARGS__)
#define KUNIT_EXPECT_PTR_NE(t, a, b, ...)	__kunit_ptr(t, 0, a, !=, b, __VA_ARGS__)
#define KUNIT_EXPECT_NULL(t, p, ...)		__kunit_ptr(t, 0, p, ==, NULL, __VA_ARGS__)
#define KUNIT_EXPECT_NOT_NULL(t, p, ...)	__kunit_ptr(t, 0, p, !=, NULL, __VA_ARGS__)
#define KUNIT_EXPECT_NOT_ERR_OR_NULL(t, p, ...)	__kunit_true(t, 0, !IS_ERR_OR_NULL(p), __VA_ARGS__)
#define KUNIT_EXPECT_STREQ(t, a, b, ...)	__kunit_strings(t, 0, a, ==, b, __VA_ARGS__)
#define KUNIT_EXPECT_STRNEQ(t, a, b, ...)	__kunit_strings(t, 0, a, !=, b, __VA_ARGS__)
#define KUNIT_EXPECT_MEMEQ(t, ...)		__kunit_mem(t, 0, ==, __VA_ARGS__)
#define KUNIT_EXPECT_MEMNEQ(t, ...)		__kunit_mem(t, 0, !=, __VA_ARGS__)

#define KUNIT_ASSERT_TRUE(t, c, ...)		__kunit_true(t, 1, c, __VA_ARGS__)
#define KUNIT_ASSERT_FALSE(t, c, ...)		__kunit_true(t, 1, !(c), __VA_ARGS__)
#define KUNIT_ASSERT_EQ(t, a, b, ...)		__kunit_int(t, 1, a, ==, b, __VA_ARGS__)
#define KUNIT_ASSERT_NE(t, a, b, ...)		__kunit_int(t, 1, a, !=, b, __VA_ARGS__)
#define KUNIT_ASSERT_LT(t, a, b, ...)		__kunit_int(t, 1, a, <, b, __VA_ARGS__)
#define KUNIT_ASSERT_LE(t, a, b, ...)		__kunit_int(t, 1, a, <=, b, __VA_ARGS__)
#define KUNIT_ASSERT_GT(t, a, b, ...)		__kunit_int(t, 1, a, >, b, __VA_ARGS__)
#define KUNIT_ASSERT_GE(t, a, b, ...)		__kunit_int(t, 1, a, >=, b, __VA_ARGS__)
#define KUNIT_ASSERT_PTR_EQ(t, a, b, ...)	__kunit_ptr(t, 1, a, ==, b, __VA_ARGS__)
#define KUNIT_ASSERT_PTR_NE(t, a, b, ...)	__kunit_ptr(t, 1, a, !=, b, __VA_ARGS__)
#define KUNIT_ASSERT_NULL(t, p, ...)		__kunit_ptr(t, 1, p, ==, NULL, __VA_ARGS__)
#define KUNIT_ASSERT_NOT_NULL(t, p, ...)	__kunit_ptr(t, 1, p, !=, NULL, __VA_ARGS__)
#define KUNIT_ASSERT_NOT_ERR_OR_NULL(t, p, ...)	__kunit_true(t, 1, !IS_ERR_OR_NULL(p), __VA_ARGS__)
#define KUNIT_ASSERT_STREQ(t, a, b, ...)	__kunit_strings(t, 1, a, ==, b, __VA_ARGS__)
#define KUNIT_ASSERT_STRNEQ(t, a, b, ...)	__kunit_strings(t, 1, a, !=, b, __VA_ARGS__)
#define KUNIT_ASSERT_MEMEQ(t, ...)		__kunit_mem(t, 1, ==, __VA_ARGS__)
#define KUNIT_ASSERT_MEMNEQ(t, ...)		__kunit_mem(t, 1, !=, __VA_ARGS__)

#define KUNIT_EXPECT_TRUE_MSG			KUNIT_EXPECT_TRUE
#define KUNIT_EXPECT_FALSE_MSG			KUNIT_EXPECT_FALSE
#define KUNIT_EXPECT_EQ_MSG			KUNIT_EXPECT_EQ
#define KUNIT_EXPECT_NE_MSG			KUNIT_EXPECT_NE
#define KUNIT_EXPECT_LT_MSG			KUNIT_EXPECT_LT
#define KUNIT_EXPECT_LE_MSG			KUNIT_EXPECT_LE
#define KUNIT_EXPECT_GT_MSG			KUNIT_EXPECT_GT
#define KUNIT_EXPECT_GE_MSG			KUNIT_EXPECT_GE
#define KUNIT_EXPECT_PTR_EQ_MSG			KUNIT_EXPECT_PTR_EQ
#define KUNIT_EXPECT_PTR_NE_MSG			KUNIT_EXPECT_PTR_NE
#define KUNIT_EXPECT_NULL_MSG			KUNIT_EXPECT_NULL
#define KUNIT_EXPECT_NOT_NULL_MSG		KUNIT_EXPECT_NOT_NULL
#define KUNIT_EXPECT_NOT_ERR_OR_NULL_MSG	KUNIT_EXPECT_NOT_ERR_OR_NULL
#define KUNIT_EXPECT_STREQ_MSG			KUNIT_EXPECT_STREQ
#define KUNIT_EXPECT_STRNEQ_MSG			KUNIT_EXPECT_STRNEQ
#define KUNIT_EXPECT_MEMEQ_MSG			KUNIT_EXPECT_MEMEQ
#define KUNIT_EXPECT_MEMNEQ_MSG			KUNIT_EXPECT_MEMNEQ
#define KUNIT_ASSERT_TRUE_MSG			KUNIT_ASSERT_TRUE
#define KUNIT_ASSERT_FALSE_MSG			KUNIT_ASSERT_FALSE
#define KUNIT_ASSERT_EQ_MSG			KUNIT_ASSERT_EQ
#define KUNIT_ASSERT_NE_MSG			KUNIT_ASSERT_NE
#define KUNIT_ASSERT_LT_MSG			KUNIT_ASSERT_LT
#define KUNIT_ASSERT_LE_MSG			KUNIT_ASSERT_LE
#define KUNIT_ASSERT_GT_MSG			KUNIT_ASSERT_GT
#define KUNIT_ASSERT_GE_MSG			KUNIT_ASSERT_GE
#define KUNIT_ASSERT_PTR_EQ_MSG			KUNIT_ASSERT_PTR_EQ
#define KUNIT_ASSERT_PTR_NE_MSG			KUNIT_ASSERT_PTR_NE
#define KUNIT_ASSERT_NULL_MSG			KUNIT_ASSERT_NULL
#define KUNIT_ASSERT_NOT_NULL_MSG		KUNIT_ASSERT_NOT_NULL
#define KUNIT_ASSERT_NOT_ERR_OR_NULL_MSG	KUNIT_ASSERT_NOT_ERR_OR_NULL
#define KUNIT_ASSERT_STREQ_MSG			KUNIT_ASSERT_STREQ
#define KUNIT_ASSERT_STRNEQ_MSG			KUNIT_ASSERT_STRNEQ
#define KUNIT_ASSERT_MEMEQ_MSG			KUNIT_ASSERT_MEMEQ
#define KUNIT_ASSERT_MEMNEQ_MSG			KUNIT_ASSERT_MEMNEQ

#endif

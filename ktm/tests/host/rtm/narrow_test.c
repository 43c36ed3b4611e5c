// SPDX-License-Identifier: GPL-2.0
/* The headers of the hardware path, as a 32-bit x86 kernel sees them. */
#include <host/prelude.h>
#include <kunit/test.h>

#undef CONFIG_X86_64
#ifndef CONFIG_X86
#define CONFIG_X86 1
#endif

#include "../../../core/rtm.h"

/* This program has no engine, so the key is its own. */
DEFINE_STATIC_KEY_FALSE(ktm_rtm_key);

static void rtm_stays_off(struct kunit *test)
{
	static_branch_enable(&ktm_rtm_key);
	KUNIT_EXPECT_FALSE(test, ktm_rtm_enabled());
	KUNIT_EXPECT_STREQ(test, ktm_rtm_missing() ?: "", "this is not a 64-bit x86 kernel");
}

static struct kunit_case cases[] = {
	KUNIT_CASE(rtm_stays_off),
	{}
};

static struct kunit_suite suite = {
	.name = "ktm_rtm_32_bit",
	.test_cases = cases,
};

kunit_test_suite(suite);

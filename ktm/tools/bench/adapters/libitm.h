/* SPDX-License-Identifier: GPL-2.0 */
/* GCC's transactions: -fgnu-tm turns their plain accesses into calls to libitm. */
#include "plain.h"

#define tm_atomic(read_only, body)	\
do {					\
	TM_TX tx = NULL;		\
					\
	__transaction_atomic { body; }	\
} while (0)

#define TM_PURE __attribute__((transaction_pure))

#ifdef TM_MAIN
/*
 * Left to choose, libitm runs a lone thread uninstrumented, under a lock. It reads
 * the variable when the first transaction begins.
 */
static void use_ml_wt(void)
{
	setenv("ITM_DEFAULT_METHOD", "ml_wt", 1);
}

static void use_gl_wt(void)
{
	setenv("ITM_DEFAULT_METHOD", "gl_wt", 1);
}

static const struct bench_column tm_columns[] = {
	{ .name = "ml_wt", .init = use_ml_wt },
	{ .name = "gl_wt", .init = use_gl_wt },
};
#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* A transaction that needs no descriptor, and runs once. */
#define TM_TX void *

#define tm_between(enter, body, leave)	\
do {					\
	TM_TX tx = NULL;		\
					\
	enter;				\
	body;				\
	leave;				\
} while (0)

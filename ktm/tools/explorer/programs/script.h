/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Tests written as text, which rely on the history checker. Blanks are ignored.
 *
 *	[ ... ]		a block; first come its flags: R read-only, C critical,
 *			P privatize, S may sleep, N no hardware, F no failure
 *	< ... >		one manual attempt; it may be inside a block, or have blocks inside it
 *	( ... )		a closed child, which takes flags too
 *	{ ... }		an open child
 *	rX  wX  zX	read X; write a value that was never there; write 0
 *	lX  sX		a plain load or store, in a critical block
 *	xX		release X
 *	i		become irrevocable
 *	m  n  k		take one of two spinlocks, or an abstract lock
 *	!		cancel the innermost level
 *	L  T		outside a block: go to the locked mode; with T, until a block queues
 *	G		outside a block: give the domain its full table
 *	y		let the next thread run
 *
 * X is a word: "a" to "f" are in different cache lines, and "A" to "F" are their
 * neighbours. Two digits after it pick a part: its size, then its offset.
 */
#ifndef EXPLORE_SCRIPT_H
#define EXPLORE_SCRIPT_H

#include <explore.h>

struct script {
	const char *threads[EXPLORE_THREADS];
	const char *setup;
	const char *interrupt;
};

void script_run(const char *text);
void script_setup(void);
void script_thread(void);
void script_interrupt(void);

#define __script_pick(a, b, c, d, n, ...) n

#define __SCRIPT(before, irq, ...)						\
	.data = &(const struct script){ { __VA_ARGS__ }, before, irq },		\
	.setup = script_setup,							\
	.threads = { [0 ... __script_pick(__VA_ARGS__, 3, 2, 1, 0)] = script_thread }

/* Use one of these among the arguments of EXPLORE_TEST(). */
#define SCRIPT(...)			__SCRIPT("", NULL, __VA_ARGS__)
#define SCRIPT_AFTER(before, ...)	__SCRIPT(before, NULL, __VA_ARGS__)
#define SCRIPT_INTERRUPTED(irq, ...)						\
	__SCRIPT("", irq, __VA_ARGS__), .interrupt = script_interrupt

#endif

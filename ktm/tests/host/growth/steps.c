// SPDX-License-Identifier: GPL-2.0
/*
 * A step is a basic block of the engine or of a body, or a word that is copied or
 * filled. A sort pays for its comparisons, which are the engine's code.
 */
#include <linux/irqflags.h>
#include <linux/minmax.h>

#include "machine.h"

/*
 * The rival gets a turn this often, so that it also commits in the middle of a call.
 * That is less than a pass over N reads takes, so it spoils passes at both sizes alike.
 */
#define STEPS_PER_TURN	701

u64 steps_since_masking;

/* The thread that runs RCU callbacks is not counted, since its timing varies. */
static __thread bool counting;
static struct steps steps;
static u64 next_turn, allowed;
static bool interrupting;
static void (*give_up)(void);

static noinline void end_slice(void)
{
	if (steps.total > allowed)
		give_up();
	next_turn = steps.total + STEPS_PER_TURN;
	if (interrupting)
		rival_turn();
	/* However long that took, the interrupted task gets a whole slice. */
	next_turn = steps.total + STEPS_PER_TURN;
}

static __always_inline void charge(u64 count)
{
	if (!counting)
		return;
	steps.total += count;
	if (irqs_disabled()) {
		steps_since_masking += count;
		steps.masked = max(steps.masked, steps_since_masking);
	} else {
		steps_since_masking = 0;
	}
	if (unlikely(steps.total >= next_turn))
		end_slice();
}

void __sanitizer_cov_trace_pc(void);

void __sanitizer_cov_trace_pc(void)
{
	charge(1);
}

typeof(growth_memcpy) real_memcpy REAL_LIBC(memcpy);
typeof(growth_memmove) real_memmove REAL_LIBC(memmove);
typeof(growth_memset) real_memset REAL_LIBC(memset);

void *growth_memcpy(void *to, const void *from, size_t size)
{
	charge(size / sizeof(long));
	return real_memcpy(to, from, size);
}

void *growth_memmove(void *to, const void *from, size_t size)
{
	charge(size / sizeof(long));
	return real_memmove(to, from, size);
}

void *growth_memset(void *to, int byte, size_t size)
{
	charge(size / sizeof(long));
	return real_memset(to, byte, size);
}

/* Count this thread's steps. @over_budget must not return. */
void steps_start(u64 budget, void (*over_budget)(void), bool rival_interrupts)
{
	interrupting = rival_interrupts;
	allowed = budget;
	give_up = over_budget;
	next_turn = STEPS_PER_TURN;
	counting = true;
}

struct steps steps_stop(void)
{
	counting = false;
	return steps;
}

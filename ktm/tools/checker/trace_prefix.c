// SPDX-License-Identifier: GPL-2.0
/*
 * What a tracer puts before an event's name: as a rule "TASK-PID [CPU] FLAGS TIME:",
 * though its options can leave out any part. The checker takes the order of the lines
 * for the order in time, so it needs to know only how far that can be trusted.
 */
#include "trace.h"

static bool starts_with_digit(struct ktmh_span text)
{
	return text.length && *text.at >= '0' && *text.at <= '9';
}

/* A task's name may hold anything, so the last token of each shape counts. */
static void find_cpu_and_time(struct ktmh_span prefix, u64 *cpu, struct ktmh_span *time)
{
	struct ktmh_span token, inside;

	*cpu = KTMH_NONE;
	*time = (struct ktmh_span){};
	while ((token = ktmh_next_token(&prefix)).length) {
		if (ktmh_skip_prefix(&token, "[") && ktmh_split(&token, ']', &inside))
			ktmh_to_number(inside, 10, cpu);
		else if (starts_with_digit(token) && ktmh_split(&token, ':', &inside))
			*time = inside;
	}
}

/*
 * Does @prefix, which holds a '#', name a task? Otherwise the event is in a comment. Tracers
 * indent a name, and whoever comments a line out puts the '#' in front of those blanks.
 */
bool ktmh_names_a_task(struct ktmh_span prefix)
{
	struct ktmh_span time;
	u64 cpu;

	if (ktmh_skip_prefix(&prefix, "# ") || ktmh_skip_prefix(&prefix, "#\t"))
		return false;
	find_cpu_and_time(prefix, &cpu, &time);
	return cpu != KTMH_NONE || time.length;
}

/*
 * The clock "counter" gives events whole numbers in their true order. The default one,
 * "local", gives seconds, and may differ between CPUs. Nothing in a trace tells it from
 * the better clocks that give seconds.
 */
void ktmh_watch_clock(struct ktmh_trace_clock *clock, struct ktmh_span prefix)
{
	struct ktmh_span time;
	u64 cpu, count = 0;

	find_cpu_and_time(prefix, &cpu, &time);
	if (!time.length)
		return;
	if (!ktmh_to_number(time, 10, &count) || count < clock->count)
		clock->not_counter = true;
	/* An event whose recording is interrupted may get the time of the last one before it. */
	if (clock->started && count == clock->count && cpu != clock->cpu)
		clock->not_counter = true;
	if (clock->started && (cpu != clock->cpu || cpu == KTMH_NONE))
		clock->several_cpus = true;
	clock->started = true;
	clock->count = count;
	clock->cpu = cpu;
}

// SPDX-License-Identifier: GPL-2.0
/* Counting costs from the trail. */
#include "cost.h"
#include "core/gate.h"
#include "events.h"
#include "trail.h"

static bool is_data(const void *addr)
{
	for (unsigned int i = 0; i < nr_events; i++)
		if (events[i].addr == addr)
			return true;
	return false;
}

/* ktm's own variables, such as parameters and spare logs, belong to no domain. */
static bool is_global(const void *addr)
{
	return addr && is_variable(addr) && !is_data(addr);
}

static bool is_common(const struct footprint *step)
{
	struct ktm_domain *domain = explore_domain;

	return is_global(step->addr) || step->addr == &domain->mode ||
	       step->addr == domain->committers ||
	       step->addr == &domain->clock || step->addr == &domain->table.records ||
	       step->addr == domain->table.records + __KTM_FENCE_SLOT ||
	       step->addr == &per_cpu_ptr(domain->cpus, step->thread)->commit ||
	       step->addr == &per_cpu_ptr(domain->cpus, step->thread)->more_bodies ||
	       step->addr == &per_cpu_ptr(domain->cpus, step->thread)->body;
}

static bool is_record(const void *addr)
{
	struct ktm_table table = explore_domain->table;

	return (unsigned long)addr - (unsigned long)table.records < table.size * sizeof(u64);
}

/* The last step before @step, from @first on, of the same thread on the same object. */
static const struct footprint *previous(const struct footprint *first, const struct footprint *step,
					bool update)
{
	for (const struct footprint *earlier = step; earlier-- > first;)
		if (earlier->thread == step->thread && earlier->addr == step->addr &&
		    (!update || is_update(earlier->kind)))
			return earlier;
	return NULL;
}

/* A load needs a copy of the line, and an update the only one. */
static bool is_remote(const struct footprint *step)
{
	for (const struct footprint *earlier = step; earlier-- > trail;) {
		if (!same_line(earlier->addr, step->addr))
			continue;
		if (earlier->thread == step->thread) {
			if (!is_update(step->kind) || is_update(earlier->kind))
				return false;
		} else if (is_update(step->kind) || is_update(earlier->kind)) {
			return true;
		}
	}
	return true;
}

static bool locks(const struct footprint *step)
{
	return step && !ktm_record_free(step->value);
}

unsigned int explore_cost_mark(void)
{
	explore_assert(trail_kept());
	return trail_length;
}

struct explore_cost explore_cost_since(unsigned int mark)
{
	const struct footprint *first = trail + mark;
	struct explore_cost cost = {};
	unsigned int locked = 0;

	for (const struct footprint *step = first; step < trail + trail_length; step++) {
		if (step->thread != this_thread || is_common(step))
			continue;
		if (step->kind == TRAIL_BARRIER) {
			cost.barriers++;
			continue;
		}
		cost.steps++;
		cost.rmws += step->kind == TRAIL_RMW;
		cost.updates += is_update(step->kind);
		cost.remote += is_remote(step);
		cost.stalls = max_t(unsigned int, cost.stalls, step->stalls);
		if (!is_data(step->addr)) {
			cost.metadata_steps++;
			cost.metadata += !previous(first, step, false);
		}
		if (is_record(step->addr) && is_update(step->kind)) {
			locked += locks(step) - locks(previous(first, step, true));
			cost.protected = max(cost.protected, locked);
		}
	}
	return cost;
}

bool explore_threads_contended(void)
{
	for (const struct footprint *a = trail; a < trail + trail_length; a++)
		for (const struct footprint *b = trail; b < a; b++)
			if (a->addr == b->addr && a->thread != b->thread &&
			    (is_update(a->kind) || is_update(b->kind)))
				return true;
	return false;
}

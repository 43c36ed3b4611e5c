// SPDX-License-Identifier: GPL-2.0
/* The fixture, and the table of configurations that suites run on. */
#include <linux/cpumask.h>
#include <linux/module.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "../block/policy.h"
#include "../compose/watch.h"
#include "threads.h"

#define LOCKED_ROW	4

/*
 * The default engine's first rows stay on records, however long a test runs. The other engines
 * share the contexts out among them. With one record, all lines share it.
 */
static const struct ktm_config configs[] = {
	{ .engine = "orec", .context = KTM_CTX_ANY },
	{ .engine = "orec", .context = KTM_CTX_BH, .records = 1 },
	{ .engine = "orec", .context = KTM_CTX_TASK, .records = 3 },
	{ .engine = "orec", .context = KTM_CTX_SLEEP, .records = 512 },
	[LOCKED_ROW] = { .engine = "orec", .context = KTM_CTX_ANY, .records = 512 },
	{ .engine = "tl2", .context = KTM_CTX_BH },
	{ .engine = "lsa", .context = KTM_CTX_SLEEP },
	{ .engine = "visible", .context = KTM_CTX_ANY },
	{ .engine = "multiversion", .context = KTM_CTX_ANY },
	{ .engine = "lp", .context = KTM_CTX_ANY },
	{ .engine = "strong", .context = KTM_CTX_TASK },
	{ .engine = "hybrid-progressive", .context = KTM_CTX_ANY },
	{ .engine = "hybrid-constant", .context = KTM_CTX_SLEEP },
};

/* For the cases that are about the lock itself, which each context takes in its own way. */
static const struct ktm_config locked_configs[] = {
	{ .engine = "orec", .context = KTM_CTX_ANY },
	{ .engine = "orec", .context = KTM_CTX_BH, .records = 1 },
	{ .engine = "orec", .context = KTM_CTX_TASK, .records = 3 },
};

static bool every_engine = true;
module_param(every_engine, bool, 0444);
MODULE_PARM_DESC(every_engine, "Run the general suites on the other engines too (default Y)");

static bool is_orec(const struct ktm_config *config)
{
	return !config->engine || !strcmp(config->engine, "orec");
}

static bool is_other_engine(const struct ktm_config *config)
{
	return !is_orec(config);
}

static bool is_locked(const struct ktm_config *config)
{
	return config == &configs[LOCKED_ROW] ||
	       (config >= locked_configs && config < locked_configs + ARRAY_SIZE(locked_configs));
}

static const void *describe(const struct ktm_config *config, char *desc)
{
	static const char * const contexts[] = { "any", "bh", "task", "sleep" };

	snprintf(desc, KUNIT_PARAM_DESC_SIZE, "engine=%s context=%s records=%u%s", config->engine,
		 contexts[config->context], config->records, is_locked(config) ? " locked" : "");
	return config;
}

static const void *next_config(const struct ktm_config *config, char *desc,
			       bool (*fits)(const struct ktm_config *config), bool may_lock)
{
	for (config = config ? config + 1 : configs; config < configs + ARRAY_SIZE(configs);
	     config++) {
		if (fits(config) && (may_lock || !is_locked(config)) &&
		    (every_engine || fits == is_other_engine || is_orec(config)))
			return describe(config, desc);
	}
	return NULL;
}

const void *ktm_locked_configs(KTM_KUNIT_ARGS(const void *prev, char *desc))
{
	const struct ktm_config *config = prev;

	config = config ? config + 1 : locked_configs;
	return config < locked_configs + ARRAY_SIZE(locked_configs) ? describe(config, desc) : NULL;
}

static bool is_any(const struct ktm_config *config)
{
	return true;
}

static bool is_default(const struct ktm_config *config)
{
	return is_orec(config) && config->context == KTM_CTX_ANY;
}

static bool is_sleeping(const struct ktm_config *config)
{
	return config->context == KTM_CTX_SLEEP;
}

static bool is_atomic(const struct ktm_config *config)
{
	return !is_sleeping(config);
}

static bool allows_interrupts(const struct ktm_config *config)
{
	return config->context == KTM_CTX_ANY || config->context == KTM_CTX_BH;
}

static bool is_sleeping_orec(const struct ktm_config *config)
{
	return is_sleeping(config) && is_orec(config);
}

static bool is_atomic_orec(const struct ktm_config *config)
{
	return is_atomic(config) && is_orec(config);
}

static bool has_serial_blocks(const struct ktm_config *config)
{
	return strcmp(config->engine, "multiversion");
}

static bool has_serial_blocks_and_interrupts(const struct ktm_config *config)
{
	return has_serial_blocks(config) && allows_interrupts(config);
}

static bool has_release(const struct ktm_config *config)
{
	return strcmp(config->engine, "visible");
}

static bool reruns_children(const struct ktm_config *config)
{
	return has_serial_blocks(config) && has_release(config) && strcmp(config->engine, "tl2");
}

#define DEFINE_ROWS(name, fits, may_lock)						\
	const void *ktm_##name##_configs(KTM_KUNIT_ARGS(const void *prev, char *desc))	\
	{										\
		return next_config(prev, desc, fits, may_lock);				\
	}

#define DEFINE_CONFIGS(name, fits) \
	DEFINE_ROWS(name, fits, true) DEFINE_ROWS(unlocked_##name, fits, false)

DEFINE_CONFIGS(every, is_any)
DEFINE_CONFIGS(default, is_default)
DEFINE_CONFIGS(atomic, is_atomic)
DEFINE_CONFIGS(interrupt, allows_interrupts)
DEFINE_CONFIGS(sleeping, is_sleeping)
DEFINE_CONFIGS(orec, is_orec)
DEFINE_CONFIGS(engine, is_other_engine)
DEFINE_CONFIGS(sleeping_orec, is_sleeping_orec)
DEFINE_CONFIGS(atomic_orec, is_atomic_orec)
DEFINE_CONFIGS(serial, has_serial_blocks)
DEFINE_CONFIGS(serial_interrupt, has_serial_blocks_and_interrupts)
DEFINE_CONFIGS(release, has_release)
DEFINE_CONFIGS(child_rerun, reruns_children)

static void *add_region(struct ktm_fixture *f, size_t size)
{
	struct list_head *region = kvzalloc(sizeof(*region) + L1_CACHE_BYTES + size, GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(f->test, region);
	list_add(region, &f->regions);
	return (void *)ALIGN((unsigned long)(region + 1), L1_CACHE_BYTES);
}

static bool shares_a_record(struct ktm_fixture *f, const void *memory, size_t size)
{
	struct ktm_table table = f->domain->table;

	for (size_t at = 0; at < size; at += L1_CACHE_BYTES) {
		const atomic64_t *record = __ktm_record(table, memory + at);

		if (record == __ktm_record(table, f->x) || record == __ktm_record(table, f->y) ||
		    record == __ktm_record(table, f->z))
			return true;
	}
	return false;
}

/*
 * The other engines take two lines with one record for one. So that no test's result
 * hangs on its addresses, keep clear of x, y and z where that is likely to be possible.
 */
void *ktm_fixture_alloc(struct ktm_fixture *f, size_t size)
{
	bool picky = f->domain && !is_orec(&f->config) &&
		     size / L1_CACHE_BYTES < f->domain->table.size / 16;
	void *memory;

	/* Ends: four tries in five succeed, and a region that is refused stays allocated. */
	do {
		memory = add_region(f, size);
	} while (picky && shares_a_record(f, memory, size));
	return memory;
}

void ktm_need_lock(struct kunit *test)
{
	if (ktm_rtm_enabled())
		kunit_skip(test, "no domain is locked while RTM is in use");
}

void ktm_relock(struct ktm_fixture *f)
{
	if (f->locked)
		KUNIT_EXPECT_TRUE(f->test, ktm_force_lock(f->domain));
}

/* A manual attempt is about to end the locked mode. Make the next block's commit restore it. */
static void favour_lock(struct ktm_fixture *f)
{
	if (f->locked)
		this_cpu_write(f->domain->cpus->alone, UINT_MAX / 2);
}

int ktm_fixture_init(struct kunit *test)
{
	struct ktm_fixture *f = kunit_kzalloc(test, sizeof(*f), GFP_KERNEL);

	test->priv = f;
	if (!f)
		return -ENOMEM;
	f->test = test;
	f->bypass_after = ktm_bypass_after;
	INIT_LIST_HEAD(&f->regions);
	INIT_LIST_HEAD(&f->threads);

	f->lines = ktm_fixture_alloc(f, KTM_FIXTURE_LINES * sizeof(*f->lines));
	f->x = f->lines[0].word;
	f->y = f->lines[1].word;
	f->z = f->lines[2].word;

	if (test->param_value) {
		f->config = *(const struct ktm_config *)test->param_value;
		f->locked = is_locked(test->param_value);
		WRITE_ONCE(ktm_bypass_after, f->locked);
	}
	f->domain = ktm_domain_create("kunit", &f->config);
	if (IS_ERR(f->domain))
		return PTR_ERR(f->domain);
	if (f->locked)
		ktm_need_lock(test);
	ktm_relock(f);
	return 0;
}

/* However the test's transactions ended, they must have let go of everything. */
static void expect_at_rest(struct kunit *test, struct ktm_domain *domain)
{
	unsigned int held = 0;

	for (unsigned int i = 0; i < domain->table.size; i++)
		held += !ktm_record_free(atomic64_read(&domain->table.records[i]));
	KUNIT_EXPECT_EQ(test, held, 0);
	KUNIT_EXPECT_EQ(test, ktm_gate_is_closed(domain), ktm_is_locked(domain));
	KUNIT_EXPECT_EQ(test, ktm_fence_is_held(domain), ktm_is_locked(domain));
	KUNIT_EXPECT_NE(test, domain->mode, KTM_MODE_DRAINING);
	KUNIT_EXPECT_NULL(test, domain->gate_task);
	KUNIT_EXPECT_NULL(test, domain->spare_task);
	KUNIT_EXPECT_FALSE(test, ktm_has_waiters(domain->waiters));
}

void ktm_fixture_exit(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	if (!f)
		return;
	ktm_stop_threads(f);
	WRITE_ONCE(ktm_bypass_after, f->bypass_after);
	if (!IS_ERR_OR_NULL(f->domain)) {
		if (is_orec(&f->config))
			expect_at_rest(test, f->domain);
		ktm_domain_destroy(f->domain);
	}
	while (!list_empty(&f->regions)) {
		struct list_head *region = f->regions.next;

		list_del(region);
		kvfree(region);
	}
}

unsigned long ktm_counter(struct ktm_fixture *f, enum ktm_stat stat)
{
	return ktm_stat_total(f->domain, stat);
}

static struct ktm_tx *begin(struct ktm_fixture *f, unsigned int flags)
{
	favour_lock(f);
	return ktm_begin(f->domain, flags);
}

struct ktm_tx *ktm_must_begin(struct ktm_fixture *f, unsigned int flags)
{
	struct ktm_tx *tx = begin(f, flags);

	KUNIT_ASSERT_NOT_ERR_OR_NULL(f->test, tx);
	return tx;
}

int ktm_rival_write(struct ktm_fixture *f, void *dst, const void *src, size_t len)
{
	struct ktm_tx *rival = begin(f, 0);

	if (IS_ERR(rival))
		return PTR_ERR(rival);
	ktm_write_bytes(rival, dst, src, len);
	return ktm_commit(rival);
}

int ktm_rival_set(struct ktm_fixture *f, long *word, long value)
{
	return ktm_rival_write(f, word, &value, sizeof(value));
}

int ktm_rival_move(struct ktm_fixture *f, long *from, long *to, long amount)
{
	struct ktm_tx *rival = begin(f, 0);

	if (IS_ERR(rival))
		return PTR_ERR(rival);
	ktm_add_to(rival, from, -amount);
	ktm_add_to(rival, to, amount);
	return ktm_commit(rival);
}

void ktm_need_fault_injection(struct kunit *test)
{
	if (!IS_ENABLED(CONFIG_FAILSLAB))
		kunit_skip(test, "needs CONFIG_FAILSLAB");
}

void ktm_fail_allocation(unsigned int nth)
{
#ifdef CONFIG_FAULT_INJECTION
	WRITE_ONCE(current->fail_nth, nth);
#endif
}

void ktm_need_exhaustion(struct kunit *test)
{
	ktm_need_fault_injection(test);
	if (IS_ENABLED(CONFIG_KUNIT))
		kunit_skip(test, "a kernel fails one allocation at a time; the host build runs it");
}

void ktm_exhaust_atomic_memory(bool exhausted)
{
#ifdef CONFIG_FAULT_INJECTION
	current->make_it_fail = exhausted;
#endif
}

bool ktm_allocation_failed(void)
{
	bool failed = false;

#ifdef CONFIG_FAULT_INJECTION
	failed = !READ_ONCE(current->fail_nth);
#endif
	ktm_fail_allocation(0);
	return failed;
}

/* A fault that one of the kernel's allocations took was meant for one of ours: try again. */
void ktm_fault_walk_on(struct ktm_fault_walk *walk, bool noticed)
{
	if (noticed || !KTM_FAULTS_MAY_GO_UNNOTICED || ++walk->unnoticed == 4)
		*walk = (struct ktm_fault_walk){ .nth = walk->nth + 1 };
}

KTM_IMPORT_NS(KTM_ENGINE);
KTM_IMPORT_NS(KTM_TORTURE);
MODULE_DESCRIPTION("KUnit suites for ktm");
MODULE_LICENSE("GPL");

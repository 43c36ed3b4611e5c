// SPDX-License-Identifier: GPL-2.0
/* Creating domains, and using several. */
#include <linux/limits.h>

#include "../../block/grow.h"
#include "../../core/domain.h"
#include "../fixture.h"

static int increment(struct ktm_tx *tx, void *word)
{
	ktm_add_to(tx, word, 1);
	return 0;
}

/* Returns why there is no such domain, or else tries it out. */
static int try_domain(struct ktm_fixture *f, const char *name, const struct ktm_config *config)
{
	struct ktm_domain *domain = ktm_domain_create(name, config);
	long before = *f->x;

	if (IS_ERR(domain))
		return PTR_ERR(domain);
	KUNIT_EXPECT_NOT_NULL(f->test, domain);
	KUNIT_EXPECT_EQ(f->test, ktm_run(domain, 0, increment, f->x), 0);
	KUNIT_EXPECT_EQ(f->test, *f->x, before + 1);
	ktm_domain_destroy(domain);
	return 0;
}

static void a_null_config_is_a_zeroed_one(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_domain *domain = ktm_domain_create("kunit-null", NULL);

	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, domain);
	KUNIT_EXPECT_EQ(test, domain->context, KTM_CTX_ANY);
	KUNIT_EXPECT_EQ(test, domain->table.size, f->domain->table.size);
	KUNIT_EXPECT_LT(test, sizeof(*domain) + domain->table.size * sizeof(u64), 1 << 20);
	ktm_domain_destroy(domain);
}

static void the_table_has_the_size_asked_for(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	KUNIT_ASSERT_TRUE(test, ktm_force_growth(f->domain));
	if (f->config.records)
		KUNIT_EXPECT_EQ(test, f->domain->table.size, f->config.records);
	else
		KUNIT_EXPECT_GT(test, f->domain->table.size, 1024);
}

static void bad_configs_are_refused(struct kunit *test)
{
	static const struct ktm_config configs[] = {
		{ .engine = "no-such-engine" },
		{ .engine = "" },
		{ .engine = "ore" },
		{ .engine = "orec2" },
		{ .context = KTM_CTX_SLEEP + 1 },
		{ .context = -1 },
		{ .records = (1 << 27) + 1 },
		{ .records = UINT_MAX },
		{ .flags = KTM_READ_ONLY },
		{ .flags = 1U << 31 },
	};

	for (unsigned int i = 0; i < ARRAY_SIZE(configs); i++)
		KUNIT_EXPECT_EQ_MSG(test, try_domain(test->priv, "kunit-bad", &configs[i]), -EINVAL,
				    "config %u", i);
	KUNIT_EXPECT_EQ(test, try_domain(test->priv, "kunit-bad", NULL), 0);
}

static void names_must_suit_debugfs(struct kunit *test)
{
	static const char * const refused[] = { "", ".", "..", "/", "a/b", "a/" };
	static const char * const accepted[] = { "...", "kunit %s\n", "stats" };
	struct ktm_fixture *f = test->priv;
	char *name = ktm_fixture_alloc(f, NAME_MAX + 2);

	for (unsigned int i = 0; i < ARRAY_SIZE(refused); i++)
		KUNIT_EXPECT_EQ_MSG(test, try_domain(f, refused[i], NULL), -EINVAL, "name %u", i);
	for (unsigned int i = 0; i < ARRAY_SIZE(accepted); i++)
		KUNIT_EXPECT_EQ_MSG(test, try_domain(f, accepted[i], NULL), 0, "name %u", i);

	memset(name, 'k', NAME_MAX);
	KUNIT_EXPECT_EQ(test, try_domain(f, name, NULL), 0);
	name[NAME_MAX] = 'k';
	KUNIT_EXPECT_EQ(test, try_domain(f, name, NULL), -EINVAL);
}

static void a_name_is_copied_and_held(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	char name[] = "kunit-a";
	struct ktm_domain *domain = ktm_domain_create(name, &f->config);

	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, domain);
	name[6] = 'b';
	KUNIT_EXPECT_EQ(test, try_domain(f, "kunit-a", &f->config), -EEXIST);
	KUNIT_EXPECT_EQ(test, try_domain(f, "kunit-b", &f->config), 0);
	KUNIT_EXPECT_EQ(test, try_domain(f, "default", &f->config), -EEXIST);
	ktm_domain_destroy(domain);
	KUNIT_EXPECT_EQ(test, try_domain(f, "kunit-a", &f->config), 0);
}

static void null_is_one_built_in_domain(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *loser;

	ktm_barrier(NULL);
	ktm_domain_destroy(NULL);

	loser = ktm_begin(NULL, 0);
	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, loser);
	increment(loser, f->x);
	KUNIT_EXPECT_EQ(test, ktm_run(NULL, 0, increment, f->x), 0);
	KUNIT_EXPECT_EQ(test, ktm_commit(loser), -EAGAIN);
	KUNIT_EXPECT_EQ(test, *f->x, 1);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_COMMITS), 0);
}

static void an_error_pointer_is_no_domain(struct kunit *test)
{
	struct ktm_domain *failed = ERR_PTR(-ENOMEM);
	struct ktm_fixture *f = test->priv;

	KUNIT_EXPECT_EQ(test, ktm_run(failed, 0, increment, f->x), -EINVAL);
	KUNIT_EXPECT_PTR_EQ(test, ktm_begin(failed, 0), ERR_PTR(-EINVAL));
	KUNIT_EXPECT_EQ(test, *f->x, 0);
	ktm_barrier(failed);
	ktm_domain_destroy(failed);
}

static void a_block_of_another_domain_stands_alone(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret;

	ktm_atomic(tx, f->domain, ret) {
		ktm_write(tx, f->x, 1);
		KUNIT_EXPECT_EQ(test, ktm_run(NULL, 0, increment, f->y), 0);
		ret = -ENOSPC;
	}
	KUNIT_EXPECT_EQ(test, ret, -ENOSPC);
	KUNIT_EXPECT_EQ(test, *f->x, 0);
	KUNIT_EXPECT_EQ(test, *f->y, 1);
}

/* A descriptor remembers its last domain, whose address the next one may well get. */
static void a_new_domain_inherits_nothing(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	for (unsigned int round = 0; round < 3; round++) {
		struct ktm_tx *tx;

		ktm_domain_destroy(f->domain);
		f->domain = ktm_domain_create("kunit", &f->config);
		KUNIT_ASSERT_NOT_ERR_OR_NULL(test, f->domain);

		tx = ktm_must_begin(f, 0);
		ktm_value_of(tx, f->x);
		KUNIT_EXPECT_EQ(test, ktm_rival_move(f, f->x, f->y, 1), 0);
		ktm_value_of(tx, f->y);
		KUNIT_EXPECT_EQ(test, ktm_commit(tx), -EAGAIN);

		/* Put this domain's clock, and the snapshots, ahead of the next one's. */
		for (unsigned int i = 0; i < 1500; i++)
			KUNIT_ASSERT_EQ(test, ktm_rival_move(f, f->x, f->y, 1), 0);
	}
}

static struct kunit_case domain_cases[] = {
	KUNIT_CASE(a_null_config_is_a_zeroed_one),
	KTM_OREC_CASE(the_table_has_the_size_asked_for),
	KUNIT_CASE(bad_configs_are_refused),
	KUNIT_CASE(names_must_suit_debugfs),
	KTM_SLEEPING_CASE(a_name_is_copied_and_held),
	KUNIT_CASE(null_is_one_built_in_domain),
	KUNIT_CASE(an_error_pointer_is_no_domain),
	KTM_CASE(a_block_of_another_domain_stands_alone),
	KUNIT_CASE(a_new_domain_inherits_nothing),
	{}
};

KTM_SUITE(domain);

// SPDX-License-Identifier: GPL-2.0
/* The listing of contention, whole and to the last count, after schedules that are replayed. */
#include <linux/ctype.h>
#include <linux/seq_file.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "../../debug/sites.h"
#include "../../methods/rtm_policy.h"
#include "../threads.h"

#define OFF		"# off: write Y to /sys/module/ktm/parameters/contention\n"
#define HEADING		"# commits conflicts escalations hardware_aborts domain site\n"
#define LISTING_BYTES	SZ_256K
#define NR_WORDS	(4 * KTM_SITE_WORDS)
#define NR_THREADS	4
#define NR_BLOCKS	KTM_ROUNDS(5000)

/* How the listing shows one of these. */
#ifdef CONFIG_KALLSYMS_ALL
#define AT		" at %pS\n"
#else
#define AT		" at %pK\n"
#endif

static long words[NR_WORDS];

/* Append @line with single spaces, and of a site only the name of its function. */
static char *simplify(char *out, char *line)
{
	if (*line != '#' && !strstr(line, " at "))
		line[strcspn(line, ".+")] = '\0';
	for (line = skip_spaces(line); *line; line++)
		if (line[0] != ' ' || line[1] != ' ')
			*out++ = *line;
	*out++ = '\n';
	return out;
}

static const char *listing(struct ktm_fixture *f)
{
	struct seq_file file = { .size = LISTING_BYTES - 1 };
	char *text = ktm_fixture_alloc(f, LISTING_BYTES), *rest = text, *out = text, *line;

	file.buf = text;
	KUNIT_ASSERT_EQ(f->test, ktm_contention_show(&file, NULL), 0);
	KUNIT_ASSERT_FALSE(f->test, seq_has_overflowed(&file));
	while ((line = strsep(&rest, "\n")) && *line)
		out = simplify(out, line);
	*out = '\0';
	return text;
}

static __printf(2, 3) void expect_listing(struct ktm_fixture *f, const char *format, ...)
{
	char *expected = ktm_fixture_alloc(f, SZ_4K);
	va_list args;

	va_start(args, format);
	vsnprintf(expected, SZ_4K, format, args);
	va_end(args);
	KUNIT_EXPECT_STREQ(f->test, listing(f), expected);
}

static struct ktm_fixture *start_counting(struct kunit *test)
{
	if (!IS_ENABLED(CONFIG_KALLSYMS))
		kunit_skip(test, "needs CONFIG_KALLSYMS");
	KUNIT_ASSERT_EQ(test, ktm_contention_switch(true), 0);
	KUNIT_ASSERT_EQ(test, ktm_contention_reset(), 0);
	return test->priv;
}

static noinline void rival(struct ktm_fixture *f, long *word)
{
	struct ktm_tx *tx = ktm_begin(f->domain, 0);

	if (!IS_ERR(tx))
		ktm_add_to(tx, word, 1);
	KUNIT_EXPECT_EQ(f->test, ktm_commit(tx), 0);
}

/* One block, of which the first @losses runs lose at @word. */
static noinline void lose(struct ktm_fixture *f, long *word, unsigned int losses)
{
	int ret;

	ktm_atomic(tx, f->domain, ret, KTM_NO_HTM) {
		ktm_write(tx, f->y, ktm_read(tx, word));
		if (losses) {
			losses--;
			rival(f, word);
		}
	}
	KUNIT_EXPECT_EQ(f->test, ret, 0);
}

static noinline void irrevocable(struct ktm_fixture *f)
{
	int ret;

	ktm_atomic(tx, f->domain, ret, KTM_NO_HTM)
		ret = ktm_irrevocable(tx);
	KUNIT_EXPECT_EQ(f->test, ret, 0);
}

static noinline void increment(struct ktm_domain *domain, long *word, int result)
{
	int ret;

	ktm_atomic(tx, domain, ret, KTM_NO_HTM) {
		ktm_add_to(tx, word, 1);
		ret = result;
	}
	WARN_ON_ONCE(ret != result);
}

static void counts_only_while_on_and_until_a_reset(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	KUNIT_ASSERT_EQ(test, ktm_contention_switch(false), 0);
	KUNIT_ASSERT_EQ(test, ktm_contention_reset(), 0);
	lose(f, words, 1);
	expect_listing(f, OFF HEADING);

	start_counting(test);
	increment(f->domain, f->x, 0);
	increment(f->domain, f->x, -ENOSPC);
	KUNIT_EXPECT_EQ(test, ktm_contention_switch(true), 0);
	expect_listing(f, HEADING "1 0 0 0 kunit increment\n");

	KUNIT_EXPECT_EQ(test, ktm_contention_switch(false), 0);
	lose(f, words, 1);
	irrevocable(f);
	expect_listing(f, OFF HEADING "1 0 0 0 kunit increment\n");

	KUNIT_EXPECT_EQ(test, ktm_contention_switch(true), 0);
	increment(f->domain, f->x, 0);
	expect_listing(f, HEADING "2 0 0 0 kunit increment\n");
	KUNIT_EXPECT_EQ(test, ktm_contention_reset(), 0);
	expect_listing(f, HEADING);
}

static void the_loser_is_on_top_with_its_words(struct kunit *test)
{
	struct ktm_fixture *f = start_counting(test);

	rival(f, f->z);
	lose(f, &words[0], 2);
	lose(f, &words[1], 3);
	if (strcmp(f->config.engine, "visible"))
		expect_listing(f, HEADING "2 5 0 0 kunit lose\n3" AT "2" AT "6 0 0 0 kunit rival\n",
			       &words[1], &words[0]);
	else
		expect_listing(f, HEADING "2 5 0 0 kunit lose\n5 elsewhere\n6 0 0 0 kunit rival\n");
}

static void escalations_count_as_setbacks(struct kunit *test)
{
	struct ktm_fixture *f = start_counting(test);

	lose(f, words, KTM_OPTIMISTIC_RUNS);
	for (int i = 0; i < 11; i++)
		irrevocable(f);
	expect_listing(f, HEADING "11 0 11 0 kunit irrevocable\n1 9 1 0 kunit lose\n9" AT
		       "9 0 0 0 kunit rival\n", words);
}

/* Without RTM nothing makes this call, so the test does. */
static noinline void abort_in_hardware(struct ktm_fixture *f)
{
	struct ktm_tx *tx = ktm_begin(f->domain, 0);

	if (!IS_ERR(tx))
		ktm_count_site(ktm_desc(tx), KTM_SITE_HARDWARE_ABORTS, NULL);
	KUNIT_EXPECT_EQ(f->test, ktm_commit(tx), 0);
}

static void so_do_hardware_aborts(struct kunit *test)
{
	struct ktm_fixture *f = start_counting(test);

	rival(f, f->x);
	rival(f, f->x);
	abort_in_hardware(f);
	expect_listing(f, HEADING "1 0 0 1 kunit abort_in_hardware\n2 0 0 0 kunit rival\n");
}

static noinline void allocate(struct kunit *test, struct ktm_domain *domain)
{
	int ret;

	ktm_atomic(tx, domain, ret)
		ktm_free(tx, ktm_alloc(tx, 8));
	KUNIT_EXPECT_EQ(test, ret, 0);
}

/* Allocating leaves the hardware, and the site's pauses are shorter than this loop. */
static void real_hardware_aborts_are_counted(struct kunit *test)
{
	struct ktm_fixture *f = start_counting(test);
	unsigned int blocks = 2 << KTM_RTM_MAX_FAILURES;

	if (!ktm_rtm_enabled())
		kunit_skip(test, "no RTM");
	for (unsigned int i = 0; i < blocks; i++)
		allocate(test, f->domain);
	KUNIT_EXPECT_GT(test, ktm_counter(f, KTM_STAT_HARDWARE_ABORTS), 0);
	expect_listing(f, HEADING "%u 0 0 %lu kunit allocate\n", blocks,
		       ktm_counter(f, KTM_STAT_HARDWARE_ABORTS));
}

static long *word_outside_slabs(struct ktm_fixture *f)
{
	return ktm_fixture_alloc(f, 4 * PAGE_SIZE);
}

static void a_word_without_a_name_is_a_restricted_pointer(struct kunit *test)
{
	struct ktm_fixture *f = start_counting(test);
	long *word = word_outside_slabs(f);

	lose(f, word, 1);
	expect_listing(f, HEADING "1 1 0 0 kunit lose\n1 at %pK\n1 0 0 0 kunit rival\n", word);
}

#ifdef CONFIG_SLUB
/* This keeps the cache from being merged with another. */
static void construct(void *object)
{
	memset(object, 0, 200);
}

/* There are many objects, since the offset is easy to get right in the first of a slab. */
static void a_heap_word_has_its_cache_and_offset(struct kunit *test)
{
	struct ktm_fixture *f = start_counting(test);
	struct kmem_cache *cache = kmem_cache_create("ktm_listed", 200, 0, 0, construct);
	void *objects[KTM_SITE_WORDS];
	const char *text;
	int named = 0;

	KUNIT_ASSERT_NOT_NULL(test, cache);
	for (int i = 0; i < KTM_SITE_WORDS; i++) {
		objects[i] = kmem_cache_alloc(cache, GFP_KERNEL | __GFP_NOFAIL);
		lose(f, objects[i] + 0x48, 1);
	}
	for (text = listing(f); (text = strstr(text, " (ktm_listed+0x48)\n")); text++)
		named++;
	KUNIT_EXPECT_EQ(test, named, KTM_SITE_WORDS);
	for (int i = 0; i < KTM_SITE_WORDS; i++)
		kmem_cache_free(cache, objects[i]);
	kmem_cache_destroy(cache);
}
#endif

/* The slots are full before it comes, and after each of its conflicts comes a new word. */
static void a_late_hot_word_wins_a_slot(struct kunit *test)
{
	struct ktm_fixture *f = start_counting(test);
	long *hot = word_outside_slabs(f);

	for (int i = 0; i < KTM_SITE_WORDS; i++)
		lose(f, &words[i], 3);
	for (int i = KTM_SITE_WORDS; i < NR_WORDS; i++) {
		lose(f, hot, 1);
		lose(f, &words[i], 1);
	}
	expect_listing(f, HEADING "56 72 0 0 kunit lose\n24 at %pK\n"
		       "1" AT "1" AT "1" AT "1" AT "1" AT "1" AT "1" AT
		       "41 elsewhere\n72 0 0 0 kunit rival\n", hot, &words[25], &words[26],
		       &words[27], &words[28], &words[29], &words[30], &words[31]);
}

static void commit_in(struct kunit *test, const char *name, long *word)
{
	struct ktm_domain *domain = ktm_domain_create(name, &(struct ktm_config){ .records = 1 });

	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, domain);
	increment(domain, word, 0);
	ktm_domain_destroy(domain);
}

static void rows_outlive_domains_and_go_by_their_names(struct kunit *test)
{
	struct ktm_fixture *f = start_counting(test);

	commit_in(test, "contention", f->x);
	commit_in(test, "two words\n", f->x);
	commit_in(test, "contention", f->x);
	expect_listing(f, HEADING "2 0 0 0 contention increment\n"
		       "1 0 0 0 two\\040words\\012 increment\n");
}

static void commit_from(struct ktm_fixture *f, unsigned long site)
{
	struct ktm_tx *tx = ktm_must_begin(f, 0);

	ktm_desc(tx)->site = site;
	KUNIT_EXPECT_EQ(f->test, ktm_commit(tx), 0);
}

static void an_overflow_is_announced_and_loses_no_count(struct kunit *test)
{
	struct ktm_fixture *f = start_counting(test);

	increment(f->domain, f->x, 0);
	for (unsigned long site = 1; site < KTM_MAX_SITES; site++)
		commit_from(f, site);
	KUNIT_EXPECT_NULL(test, strstr(listing(f), "overflow"));

	lose(f, words, 2);
	increment(f->domain, f->x, 0);
	KUNIT_EXPECT_TRUE(test, str_has_prefix(listing(f),
					       "# overflow: the sites after the first 1000 share one row\n"
					       HEADING "3 2 0 0 * (overflow)\n2 elsewhere\n"
					       "2 0 0 0 kunit increment\n"));
	KUNIT_EXPECT_EQ(test, ktm_contention_reset(), 0);
	increment(f->domain, f->x, 0);
	expect_listing(f, HEADING "1 0 0 0 kunit increment\n");
}

static int increment_own_word(struct ktm_thread *thread)
{
	for (int i = 0; i < NR_BLOCKS && ktm_keep_going(thread); i++)
		increment(thread->f->domain, thread->f->lines[thread->index].word, 0);
	return 0;
}

static void cpus_that_meet_a_site_together_share_its_row(struct kunit *test)
{
	struct ktm_fixture *f = start_counting(test);

	ktm_spawn_together(f, NR_THREADS, increment_own_word, NULL);
	ktm_join_threads(f);
	expect_listing(f, HEADING "%u 0 %lu 0 kunit increment\n", NR_THREADS * NR_BLOCKS,
		       ktm_counter(f, KTM_STAT_ESCALATIONS));
}

static void contention_exit(struct kunit *test)
{
	ktm_fixture_exit(test);
	ktm_contention_switch(false);
	ktm_contention_reset();
}

static struct kunit_case contention_cases[] = {
	KTM_DEFAULT_CASE(counts_only_while_on_and_until_a_reset),
	KTM_UNLOCKED_CASE(every, the_loser_is_on_top_with_its_words),
	KUNIT_CASE(escalations_count_as_setbacks),
	KUNIT_CASE(so_do_hardware_aborts),
	KUNIT_CASE(real_hardware_aborts_are_counted),
	KUNIT_CASE(a_word_without_a_name_is_a_restricted_pointer),
#ifdef CONFIG_SLUB
	KUNIT_CASE(a_heap_word_has_its_cache_and_offset),
#endif
	KUNIT_CASE(a_late_hot_word_wins_a_slot),
	KUNIT_CASE(rows_outlive_domains_and_go_by_their_names),
	KUNIT_CASE(an_overflow_is_announced_and_loses_no_count),
	KTM_DEFAULT_CASE(cpus_that_meet_a_site_together_share_its_row),
	{}
};

static struct kunit_suite contention_suite = {
	.name = "ktm_contention",
	.init = ktm_fixture_init,
	.exit = contention_exit,
	.test_cases = contention_cases,
};

kunit_test_suite(contention_suite);

// SPDX-License-Identifier: GPL-2.0
/* Mangled input and failing allocations, for the sanitizers to watch. Run from the top. */
#include <glob.h>
#include <stdio.h>

#include <linux/moduleparam.h>
#include <linux/sched.h>

#include "fixture.h"
#include "script.h"

#define MAX_SIZE 4096

static unsigned int mutants = 40000;
module_param(mutants, uint, 0);

struct text {
	size_t size;
	char bytes[MAX_SIZE];
};

struct corpus {
	struct text *texts;
	size_t count;
};

static struct corpus load_corpus(struct kunit *test)
{
	struct corpus corpus;
	glob_t found;

	KUNIT_ASSERT_EQ(test, glob("ktm/tools/checker/tests/*.trace", 0, NULL, &found), 0);
	KUNIT_ASSERT_EQ(test, glob("ktm/tools/checker/*/*.history", GLOB_APPEND, NULL, &found), 0);
	corpus.count = found.gl_pathc;
	corpus.texts = kunit_kcalloc(test, corpus.count, sizeof(struct text), GFP_KERNEL);
	KUNIT_ASSERT_NOT_NULL(test, corpus.texts);
	for (size_t i = 0; i < corpus.count; i++) {
		FILE *file = fopen(found.gl_pathv[i], "rb");

		KUNIT_ASSERT_NOT_NULL(test, file);
		corpus.texts[i].size = fread(corpus.texts[i].bytes, 1, MAX_SIZE, file);
		fclose(file);
	}
	globfree(&found);
	return corpus;
}

/* A random piece that lies between two of @separators. */
static size_t pick_piece(const struct text *text, struct rnd_state *random, const char *separators,
			 size_t *length)
{
	size_t start = pick(random, text->size + 1), end = start;

	while (start && !strchr(separators, text->bytes[start - 1]))
		start--;
	while (end < text->size && !strchr(separators, text->bytes[end]))
		end++;
	*length = end - start;
	return start;
}

static void replace(struct text *text, size_t start, size_t length, const char *with, size_t size)
{
	if (text->size - length + size > MAX_SIZE)
		return;
	memmove(text->bytes + start + size, text->bytes + start + length,
		text->size - start - length);
	memcpy(text->bytes + start, with, size);
	text->size += size - length;
}

static void mutate(struct text *text, const struct text *donor, struct rnd_state *random)
{
	static const char *const oddities[] = {
		"", "\r", "\n", "#", "[", "x[7]", "x[1..6]", "-", "0x", "0xffffffffffffffff",
		"%s%n", "-9223372036854775808", "\xef\xbb\xbf", "\xff\xfe", "fork", "begin-open",
		"serialize", "try-commit", "CPU:0 [LOST", "ktm_release:", " id=", "init unknown",
	};
	const char *separators = pick(random, 2) ? "\n" : " =\n";
	size_t length, start = pick_piece(text, random, separators, &length);
	size_t size, from = pick_piece(donor, random, separators, &size);
	const char *oddity = oddities[pick(random, ARRAY_SIZE(oddities))];
	unsigned int dice = pick(random, 16);

	if (dice < 7)
		replace(text, start, length, donor->bytes + from, size);
	else if (dice < 10)
		replace(text, start, 0, donor->bytes + from, min(size + 1, donor->size - from));
	else if (dice < 14)
		replace(text, start, length, oddity, strlen(oddity));
	else if (dice == 14 && text->size)
		text->bytes[pick(random, text->size)] = pick(random, 256);
	else
		text->size = pick(random, text->size + 1);
}

/* The input gets a block of its own size, so that a read past its end is caught. */
static int parse(struct kunit *test, const struct text *text)
{
	char *exact = kmalloc(text->size, GFP_KERNEL);
	int error;

	KUNIT_ASSERT_NOT_NULL(test, exact);
	memcpy(exact, text->bytes, text->size);
	error = ktm_history_parse(history_of(test), exact, text->size, 0, NULL);
	kfree(exact);
	return error;
}

static void use_history(struct kunit *test, enum ktm_property property)
{
	struct ktm_history *h = history_of(test), *copy = other_of(test);
	int verdict = ktm_history_check(h, property, NULL);

	KUNIT_ASSERT_GE(test, verdict, 0);
	if (verdict == KTM_VIOLATED)
		must_parse(test, copy, ktm_history_explain(h));
	else
		KUNIT_ASSERT_NOT_NULL(test, ktm_history_explain(h));
	must_parse(test, copy, ktm_history_text(h));
	KUNIT_ASSERT_EQ_MSG(test, ktm_history_check(copy, property, NULL), verdict, "%s of\n%s",
			    ktm_property_name(property), ktm_history_text(h));
}

static void mangled_input(struct kunit *test)
{
	struct corpus corpus = load_corpus(test);
	struct rnd_state random;
	unsigned int accepted = 0;

	prandom_seed_state(&random, 1);
	for (unsigned int i = 0; i < mutants; i++) {
		/* The trace comes first, and gets a quarter of the turns. */
		size_t index = i % 4 ? pick(&random, corpus.count) : 0;
		const struct text *original = &corpus.texts[index];
		struct text text = *original;
		int error;

		do
			mutate(&text, pick(&random, 4) ? original :
			       &corpus.texts[pick(&random, corpus.count)], &random);
		while (pick(&random, 2));
		error = parse(test, &text);
		KUNIT_ASSERT_EQ(test, error, ktm_history_error(history_of(test)) ? -EINVAL : 0);
		if (!error)
			use_history(test, pick(&random, KTM_NR_PROPERTIES));
		accepted += !error;
	}
	KUNIT_EXPECT_GT(test, accepted, mutants / 10);
	KUNIT_EXPECT_LT(test, accepted, mutants - mutants / 10);
}

/* Whether the allocation of that number was reached, and so failed. */
static bool starve(struct kunit *test, const struct text *text, enum ktm_property property,
		   unsigned int allocation)
{
	struct ktm_history *h = ktm_history_create();
	int verdict, right = ktm_history_check(history_of(test), property, NULL);
	bool failed;

	KUNIT_ASSERT_NOT_NULL(test, h);
	current->fail_nth = allocation;
	verdict = ktm_history_parse(h, text->bytes, text->size, 0, NULL) ?:
		  ktm_history_check(h, property, NULL);
	KUNIT_EXPECT_NOT_NULL(test, ktm_history_explain(h));
	failed = !current->fail_nth;
	current->fail_nth = 0;
	ktm_history_destroy(h);
	if (!failed || verdict != -ENOMEM)
		KUNIT_ASSERT_EQ(test, verdict, right);
	return failed;
}

static void failing_allocations(struct kunit *test)
{
	struct corpus corpus = load_corpus(test);

	for (size_t i = 0; i < corpus.count; i++) {
		KUNIT_ASSERT_EQ(test, parse(test, &corpus.texts[i]), 0);
		for (int p = i % 4; p < KTM_NR_PROPERTIES; p += 4) {
			unsigned int allocation = 1;

			while (starve(test, &corpus.texts[i], p, allocation))
				allocation++;
			KUNIT_ASSERT_GT(test, allocation, 1);
		}
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(mangled_input),
	KUNIT_CASE(failing_allocations),
	{}
};

FIXTURE_SUITE(ktm_checker_fuzz, cases);

// SPDX-License-Identifier: GPL-2.0
/* Larger programs, which each run makes up afresh. */
#include "script.h"

#define THREADS			3
#define MAX_TRANSACTIONS	2
#define MAX_STEPS		6
#define MAX_DEPTH		2

/* A script for each thread, and one for the interrupt. */
static char texts[THREADS + 1][2048];
static char *end;

static char one_of(const char *set)
{
	return set[explore_choose(strlen(set))];
}

static void add_access(char op)
{
	static const char *const parts[] = { "10", "13", "22", "40", "44" };

	*end++ = op;
	*end++ = one_of("aaabbbccdeAB");
	if (!explore_choose(6))
		end = stpcpy(end, parts[explore_choose(ARRAY_SIZE(parts))]);
	*end++ = ' ';
}

/* Returns whether the level has become irrevocable, so that it may not cancel. */
static bool add_level(const char *opening, char closing, unsigned int depth)
{
	bool irrevocable = false;

	end = stpcpy(end, opening);
	for (unsigned int steps = 1 + explore_choose(MAX_STEPS >> depth); steps--;) {
		char op = one_of(explore_test->data);

		if (strchr("rwz", op))
			add_access(op);
		else if (!strchr("({C", op))
			*end++ = op;
		else if (depth < MAX_DEPTH)
			irrevocable |= add_level(op == '{' ? "{" : op == 'C' ? "(C " : "( ",
						 op == '{' ? '}' : ')', depth + 1);
		irrevocable |= op == 'i';
	}
	if (!irrevocable && !strchr(opening, 'F') && !explore_choose(8))
		*end++ = '!';
	*end++ = closing;
	return irrevocable;
}

static void add_transaction(void)
{
	static const char *const openings[] = { "[", "[", "[", "[", "[N", "[N", "[P" };

	/* Reruns would make a nested history too long for the checker's search. */
	if (strchr(explore_test->data, '{'))
		add_level("<", '>', 0);
	else
		add_level(openings[explore_choose(ARRAY_SIZE(openings))], ']', 0);
}

/* A manual attempt ends the locked mode, as does a block that is too long or irrevocable. */
static void add_switch_and_transaction(void)
{
	static const char *const openings[] = { "[", "[", "[", "[F", "[F", "[P", "[C", "<" };
	const char *opening = openings[explore_choose(ARRAY_SIZE(openings))];

	*end++ = one_of("LT  ");
	add_level(opening, *opening == '<' ? '>' : ']', 0);
}

static void make_up(void)
{
	for (unsigned int i = 0; i <= THREADS; i++) {
		end = texts[i];
		for (unsigned int count = 1 + explore_choose(MAX_TRANSACTIONS); count--;) {
			if (explore_test->locked)
				add_switch_and_transaction();
			else
				add_transaction();
		}
		*end = '\0';
		explore_note("script %u: %s", i, texts[i]);
	}
}

static void thread(void)
{
	script_run(texts[explore_thread()]);
}

static void interrupt(void)
{
	script_run(texts[THREADS]);
}

/* A step that @steps repeats is drawn more often. */
#define RANDOM_TEST(name, steps, ...)						\
	EXPLORE_TEST(random_##name, .data = steps, .prepare = make_up, .random_only = true,	\
		     .threads = { [0 ... THREADS - 1] = thread }, ##__VA_ARGS__)

#define FLAT	"rrrrrrrrwwwwwwz"
#define CLOSED	FLAT FLAT "((((iCmn"

RANDOM_TEST(flat, FLAT, .interrupt = interrupt, .failing_allocations = true);
RANDOM_TEST(few_records, FLAT, .config.records = 2);
RANDOM_TEST(weak, FLAT, .stale_loads = 1);
RANDOM_TEST(closed, CLOSED, .interrupt = interrupt, .failing_allocations = true);
RANDOM_TEST(closed_weak, CLOSED, .stale_loads = 1, .config.context = KTM_CTX_SLEEP);
RANDOM_TEST(open, "rrrrwwww({{");
RANDOM_TEST(mostly_flat, FLAT FLAT FLAT "((iCm", .interrupt = interrupt);
RANDOM_TEST(rtm, FLAT FLAT "(iC", .interrupt = interrupt, .rtm = true);
RANDOM_TEST(switches, FLAT, .locked = true, .interrupt = interrupt, .failing_allocations = true);
RANDOM_TEST(switches_weak, FLAT FLAT CLOSED, .locked = true, .stale_loads = 1);
RANDOM_TEST(switches_open, "rrrrwwww({{", .locked = true);

/* multiversion has none of the critical, irrevocable and privatizing blocks that these mix in. */
#define RANDOM_ENGINE(id, name, ...) \
	RANDOM_TEST(id, CLOSED, .config.engine = name, .interrupt = interrupt, __VA_ARGS__)

RANDOM_ENGINE(tl2, "tl2", .stale_loads = 1);
RANDOM_ENGINE(lsa, "lsa", .stale_loads = 1);
RANDOM_ENGINE(visible, "visible", .stale_loads = 1);
RANDOM_ENGINE(lp, "lp", .stale_loads = 1);
RANDOM_ENGINE(strong, "strong", .stale_loads = 1);
RANDOM_ENGINE(hybrid_progressive, "hybrid-progressive", .rtm = true);

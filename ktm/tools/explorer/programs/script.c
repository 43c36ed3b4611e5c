// SPDX-License-Identifier: GPL-2.0
/* The interpreter of script.h. */
#include "script.h"

#define LINES			6
#define VALUES_PER_THREAD	36

static struct {
	unsigned long word, neighbour;
} ____cacheline_aligned lines[LINES];

static spinlock_t spinlocks[2];
static struct ktm_abstract_lock abstract_lock;
static unsigned int values_used[EXPLORE_THREADS + 3] __explore_data;

struct operand {
	void *addr;
	unsigned int size;
};

/* It differs from all others in every byte. */
static unsigned long new_value(void)
{
	unsigned int thread = explore_thread();

	return (1 + thread * VALUES_PER_THREAD + values_used[thread]++ % VALUES_PER_THREAD) *
	       (~0UL / 0xff);
}

static struct operand parse_operand(const char **text)
{
	char name = *(*text)++;
	unsigned int line = (name | 0x20) - 'a';
	struct operand operand = { .size = sizeof(long) };

	explore_assert(line < LINES);
	operand.addr = name >= 'a' ? &lines[line].word : &lines[line].neighbour;
	if (**text >= '1' && **text <= '8') {
		operand.size = *(*text)++ - '0';
		operand.addr += *(*text)++ - '0';
	}
	return operand;
}

static unsigned int parse_flags(const char **text)
{
	for (unsigned int flags = 0;; ++*text) {
		switch (**text) {
		case 'R':
			flags |= KTM_READ_ONLY;
			break;
		case 'C':
			flags |= KTM_CRITICAL;
			break;
		case 'P':
			flags |= KTM_PRIVATIZE;
			break;
		case 'S':
			flags |= KTM_MAY_SLEEP;
			break;
		case 'N':
			flags |= KTM_NO_HTM;
			break;
		case 'F':
			flags |= KTM_NOFAIL;
			break;
		default:
			return flags;
		}
	}
}

static bool opens(char c)
{
	return c == '[' || c == '<' || c == '(' || c == '{';
}

static bool closes(char c)
{
	return c == ']' || c == '>' || c == ')' || c == '}';
}

/* @text is inside a bracket. Returns what follows its partner. */
static const char *skip_level(const char *text)
{
	for (int depth = 1; depth; text++) {
		explore_assert(*text);
		depth += opens(*text) - closes(*text);
	}
	return text;
}

static void access_word(struct ktm_tx *tx, char op, struct operand at)
{
	union ktm_raw raw = { .word = op == 'w' || op == 's' ? new_value() : 0 };
	unsigned long value = raw.word >> (BITS_PER_LONG - 8 * at.size);

	switch (op) {
	case 'r':
		__ktm_load(tx, at.addr, &raw, at.size);
		break;
	case 'w':
	case 'z':
		__ktm_store(tx, at.addr, &raw, at.size);
		break;
	case 'l':
		value = explore_load(at.addr, at.size, __ATOMIC_RELAXED);
		explore_record_read(tx, at.addr, at.size, value);
		break;
	case 's':
		explore_store(at.addr, at.size, value, __ATOMIC_RELAXED);
		explore_record_write(tx, at.addr, at.size, value);
		break;
	case 'x':
		__ktm_release(tx, at.addr, at.size);
		break;
	default:
		explore_fail("a script has the unknown step '%c'", op);
	}
}

static const char *run_child(struct ktm_tx *tx, const char *text, unsigned int flags);
static const char *run_outer_step(const char *text);

/* Returns the level's result. */
static int run_body(struct ktm_tx *tx, const char *text)
{
	int error = 0;

	while (!error && !tx->error && !closes(*text)) {
		char op = *text++;

		if (op == '(' || op == '{')
			text = run_child(tx, text, op == '{' ? KTM_OPEN : 0);
		else if (strchr("[<LT", op))
			text = run_outer_step(text - 1);
		else if (op == 'i')
			error = ktm_irrevocable(tx);
		else if (op == 'm' || op == 'n')
			error = ktm_spin_lock(tx, &spinlocks[op - 'm']);
		else if (op == 'k')
			error = ktm_abstract_lock(tx, &abstract_lock);
		else if (op == '!')
			error = -ECANCELED;
		else if (op == 'y')
			explore_pass();
		else if (op != ' ')
			access_word(tx, op, parse_operand(&text));
	}
	return error;
}

static const char *run_child(struct ktm_tx *tx, const char *text, unsigned int flags)
{
	int ret;

	flags |= parse_flags(&text);
	ktm_nested(child, tx, ret, flags)
		ret = run_body(child, text);
	return skip_level(text);
}

static void check_result(int ret, int expected, unsigned int flags)
{
	bool may_run_out = explore_test->failing_allocations && !(flags & KTM_NOFAIL);

	if (ret != expected && !(ret == -ENOMEM && may_run_out))
		explore_fail("a transaction returned %d, not %d", ret, expected);
}

static const char *run_block(const char *text)
{
	unsigned int flags = parse_flags(&text);
	int ret, result = 0;

	ktm_atomic(tx, explore_domain, ret, flags) {
		result = run_body(tx, text);
		ret = result;
	}
	check_result(ret, result == -ECANCELED ? result : 0, flags);
	return skip_level(text);
}

static const char *run_attempt(const char *text)
{
	struct ktm_tx *tx = ktm_begin(explore_domain, parse_flags(&text));

	if (IS_ERR(tx)) {
		check_result(PTR_ERR(tx), 0, 0);
	} else if (run_body(tx, text)) {
		ktm_abort(tx);
	} else {
		int ret = ktm_commit(tx);

		check_result(ret == -EAGAIN ? 0 : ret, 0, 0);
	}
	return skip_level(text);
}

/* A step that is no part of any transaction that it may be inside. */
static const char *run_outer_step(const char *text)
{
	char op = *text++;

	if (op == '[')
		return run_block(text);
	if (op == '<')
		return run_attempt(text);
	if (op == 'L')
		explore_lock_domain();
	else if (op == 'T')
		explore_lock_on_trial();
	else if (op == 'G')
		explore_grow_table();
	else if (op == 'y')
		explore_pass();
	else
		explore_assert(op == ' ');
	return text;
}

void script_run(const char *text)
{
	while (*text)
		text = run_outer_step(text);
}

static const struct script *script(void)
{
	return explore_test->data;
}

void script_setup(void)
{
	script_run(script()->setup);
}

void script_thread(void)
{
	script_run(script()->threads[explore_thread()]);
}

void script_interrupt(void)
{
	script_run(script()->interrupt);
}

// SPDX-License-Identifier: GPL-2.0
/*
 * Long histories, from a model of a TM that validates by value. The default
 * budget grows linearly, so a verdict within it shows that the cost does too.
 */
#include "fixture.h"
#include "script.h"

#define TRANSACTIONS	100000
#define THREADS		6
#define MAX_WORDS	256
#define MAX_ACCESSES	8

enum phase { IDLE, RUNNING, COMMITTING, SERIALIZED };

struct access {
	unsigned int word;
	u64 value;
};

struct thread {
	enum phase phase;
	int tx;
	unsigned int asleep, accesses_left, nr_reads, nr_writes;
	struct access reads[MAX_ACCESSES], writes[MAX_ACCESSES];
};

struct workload {
	const char *name;
	unsigned int words;
	unsigned int values;		/* few of them make many orders legal */
	bool open_children;
};

struct model {
	const struct workload *load;
	struct ktm_history *h;
	struct rnd_state random;
	struct thread threads[THREADS];
	u64 memory[MAX_WORDS];
	unsigned int begun;
	unsigned int stale_after;	/* if not 0, a read after that many begins is stale */
	u64 previous[MAX_WORDS];
};

static bool validate(struct model *m, struct thread *t)
{
	for (unsigned int i = 0; i < t->nr_reads; i++) {
		if (m->memory[t->reads[i].word] != t->reads[i].value) {
			ktm_history_abort(m->h, t->tx, KTM_HISTORY_CONFLICT);
			t->phase = IDLE;
			return false;
		}
	}
	return true;
}

static void read_word(struct model *m, struct thread *t, unsigned int word)
{
	u64 value = m->memory[word];
	bool own = false;

	for (unsigned int i = 0; i < t->nr_writes; i++) {
		if (t->writes[i].word == word) {
			value = t->writes[i].value;
			own = true;
		}
	}
	if (!own && !validate(m, t))
		return;
	if (!own)
		t->reads[t->nr_reads++] = (struct access){ word, value };
	if (!own && m->stale_after && m->begun > m->stale_after) {
		value = m->previous[word];
		m->stale_after = 0;
	}
	ktm_history_read(m->h, t->tx, 8 * word, 8, value);
}

/* Word 0 is a counter that only open children touch. */
static void count_openly(struct model *m, struct thread *t)
{
	int child;

	if (!validate(m, t))
		return;
	child = ktm_history_begin_open(m->h, t->tx);
	ktm_history_read(m->h, child, 0, 8, m->memory[0]);
	ktm_history_write(m->h, child, 0, 8, ++m->memory[0]);
	ktm_history_serialize(m->h, child);
	ktm_history_commit(m->h, child);
}

static void run_body(struct model *m, struct thread *t)
{
	unsigned int word = 1 + pick(&m->random, m->load->words - 1);

	if (!t->accesses_left--) {
		ktm_history_try_commit(m->h, t->tx);
		t->phase = COMMITTING;
	} else if (m->load->open_children && !t->nr_writes && !pick(&m->random, 6)) {
		count_openly(m, t);
	} else if (pick(&m->random, 3)) {
		read_word(m, t, word);
	} else {
		u64 value = pick(&m->random, m->load->values);

		t->writes[t->nr_writes++] = (struct access){ word, value };
		ktm_history_write(m->h, t->tx, 8 * word, 8, value);
	}
}

static void write_back(struct model *m, struct thread *t)
{
	t->phase = SERIALIZED;
	if (!t->nr_writes || !validate(m, t))
		return;
	ktm_history_serialize(m->h, t->tx);
	for (unsigned int i = 0; i < t->nr_writes; i++) {
		m->previous[t->writes[i].word] = m->memory[t->writes[i].word];
		m->memory[t->writes[i].word] = t->writes[i].value;
	}
}

static void step(struct model *m, struct thread *t)
{
	switch (t->phase) {
	case IDLE:
		*t = (struct thread){
			.phase = RUNNING,
			.tx = ktm_history_begin(m->h, KTM_HISTORY_TOP),
			.accesses_left = 1 + pick(&m->random, MAX_ACCESSES),
		};
		m->begun++;
		break;
	case RUNNING:
		run_body(m, t);
		break;
	case COMMITTING:
		write_back(m, t);
		break;
	case SERIALIZED:
		ktm_history_commit(m->h, t->tx);
		t->phase = IDLE;
	}
}

static void simulate(struct kunit *test, const struct workload *load, unsigned int stale_after)
{
	struct model *m = kunit_kzalloc(test, sizeof(*m), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, m);
	m->load = load;
	m->h = history_of(test);
	m->stale_after = stale_after;
	ktm_history_init_unknown(m->h);
	while (m->begun < TRANSACTIONS) {
		struct thread *t = &m->threads[pick(&m->random, THREADS)];

		/* Now and then a thread stalls, anywhere, for a thousand transactions. */
		if (t->asleep)
			t->asleep--;
		else if (!pick(&m->random, 30000))
			t->asleep = 2000;
		else
			step(m, t);
	}
}

static void expect_holds(struct kunit *test, enum ktm_property property)
{
	KUNIT_EXPECT_EQ_MSG(test, ktm_history_check(history_of(test), property, NULL), KTM_HOLDS,
			    "%s", ktm_property_name(property));
}

static const struct workload workloads[] = {
	{ "spread", MAX_WORDS, ~0U },
	{ "contended", 8, ~0U },
	{ "two values", 16, 2 },
};

KUNIT_ARRAY_PARAM_DESC(workloads, workloads, name);

static void right_history_holds(struct kunit *test)
{
	const struct workload *load = test->param_value;

	simulate(test, load, 0);
	for (int p = 0; p <= KTM_EXACT_ABORTS; p++) {
		/* See examples/restored-value.history. */
		if (p >= KTM_DU_OPACITY && p <= KTM_DU_TMS2 && load->values == 2)
			continue;
		if (p != KTM_MV_PERMISSIVE)
			expect_holds(test, p);
	}
	expect_holds(test, KTM_SERIALIZABILITY);
}

static void open_nesting_holds(struct kunit *test)
{
	static const struct workload load = { .words = 64, .values = ~0U, .open_children = true };

	simulate(test, &load, 0);
	expect_holds(test, KTM_PREFIX_RACE_FREEDOM);
}

static void one_stale_read_is_found(struct kunit *test)
{
	struct ktm_history *h = history_of(test), *part = other_of(test);
	const char *text;

	simulate(test, &workloads[0], TRANSACTIONS * 2 / 3);
	KUNIT_ASSERT_EQ(test, ktm_history_check(h, KTM_OPACITY, NULL), KTM_VIOLATED);
	text = ktm_history_explain(h);
	KUNIT_EXPECT_LE_MSG(test, count_lines(text), 25, "%.2000s", text);
	must_parse(test, part, text);
	KUNIT_EXPECT_EQ(test, ktm_history_check(part, KTM_OPACITY, NULL), KTM_VIOLATED);
}

static struct kunit_case cases[] = {
	KUNIT_CASE_PARAM(right_history_holds, workloads_gen_params),
	KUNIT_CASE(open_nesting_holds),
	KUNIT_CASE(one_stale_read_is_found),
	{}
};

FIXTURE_SUITE(ktm_checker_scale, cases);

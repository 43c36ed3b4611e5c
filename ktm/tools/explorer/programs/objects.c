// SPDX-License-Identifier: GPL-2.0
/* Obstruction-free objects, in every mode: safety, weak memory and stalled threads. */
#include <explore.h>
#include <linux/ktm/objects.h>

#define NR_MODES	(KTM_OBJ_READERS_OWN + 1)
#define MAX_ATTEMPTS	4

static struct ktm_obj *x, *y;
static struct ktm_obj_domain *domain __explore_data;
static unsigned int steps[2] __explore_data;
static int commits __explore_data;

static void create_objects(void)
{
	x = ktm_obj_create(NULL, sizeof(long), GFP_KERNEL);
	y = ktm_obj_create(NULL, sizeof(long), GFP_KERNEL);
}

static void any_mode_with(ktm_obj_manager_t manager)
{
	domain = ktm_obj_domain_create(explore_choose(NR_MODES), manager);
}

static void any_mode(void)
{
	any_mode_with(ktm_obj_eager);
}

static void any_aggression(void)
{
	any_mode_with(explore_choose(2) ? ktm_obj_lazy : ktm_obj_eager);
}

static void any_manager(void)
{
	static const ktm_obj_manager_t managers[] = {
		ktm_obj_eager, ktm_obj_lazy, ktm_obj_polite, ktm_obj_oldest,
	};

	any_mode_with(managers[explore_choose(ARRAY_SIZE(managers))]);
}

/* Values are loaded and stored with *_ONCE(), so that the explorer may make them stale. */
static int value_of(struct ktm_obj_tx *tx, void *obj)
{
	const long *value = ktm_obj_open_read(tx, obj);

	return IS_ERR(value) ? PTR_ERR(value) : READ_ONCE(*value);
}

static int increment(struct ktm_obj_tx *tx, void *obj)
{
	long *value = ktm_obj_open_write(tx, obj);

	if (IS_ERR(value))
		return PTR_ERR(value);
	WRITE_ONCE(*value, *value + 1);
	return 0;
}

static int increment_both(struct ktm_obj_tx *tx, void *unused)
{
	return increment(tx, x) ?: increment(tx, y);
}

static int compare_both(struct ktm_obj_tx *tx, void *unused)
{
	int first = value_of(tx, x), second = value_of(tx, y);

	explore_assert(second < 0 || first == second);
	return second;
}

static void count_step(const void *addr, bool modifies)
{
	steps[explore_thread()]++;
}

/*
 * Obstruction freedom: an attempt fails only if the other thread took a step during it, or
 * a load was stale. Two that keep in step may abort each other for ever, so give up in the end.
 */
static bool commits_in_time(int (*body)(struct ktm_obj_tx *tx, void *arg), void *arg)
{
	for (unsigned int i = 0; i < MAX_ATTEMPTS; i++) {
		unsigned int before = steps[!explore_thread()];
		struct ktm_obj_tx *tx = ktm_obj_begin(domain);
		int err;

		body(tx, arg);
		err = ktm_obj_commit(tx);
		if (!err)
			return true;
		explore_assert(err == -EAGAIN);
		explore_assert(steps[!explore_thread()] != before || explore_test->stale_loads);
	}
	return false;
}

static void writer(void)
{
	if (commits_in_time(increment_both, NULL))
		commits++;
}

static void reader(void)
{
	commits_in_time(compare_both, NULL);
}

static void all_were_counted(void)
{
	explore_assert(ktm_obj_run(domain, compare_both, NULL) == commits);
}

static int raise_if_other_is_low(struct ktm_obj_tx *tx, void *mine)
{
	return value_of(tx, mine == x ? y : x) ?: increment(tx, mine);
}

static void raiser(void)
{
	if (commits_in_time(raise_if_other_is_low, explore_thread() ? y : x))
		commits++;
}

static void one_is_high(void)
{
	int high = ktm_obj_run(domain, value_of, x) + ktm_obj_run(domain, value_of, y);

	explore_assert(high == !!commits);
}

#define OBJECTS(how) \
	.setup = create_objects, .prepare = (how), .observe = count_step, .unrecorded = true

EXPLORE_TEST(objects_pair, OBJECTS(any_aggression), .threads = { writer, reader });
EXPLORE_TEST(objects_counter, OBJECTS(any_aggression), .threads = { writer, writer },
	     .check = all_were_counted);
EXPLORE_TEST(objects_skew, OBJECTS(any_aggression), .threads = { raiser, raiser },
	     .check = one_is_high);
EXPLORE_TEST(objects_weak_pair, OBJECTS(any_mode), .threads = { writer, reader },
	     .stale_loads = 2, .preemptions = 1);
EXPLORE_TEST(objects_weak_skew, OBJECTS(any_mode), .threads = { raiser, raiser },
	     .check = one_is_high, .stale_loads = 2, .preemptions = 1);

/* The thread that is left must commit. The stalled one then wakes, and must do no harm. */
EXPLORE_TEST(objects_stalled_writer, OBJECTS(any_manager), .threads = { writer, writer },
	     .check = all_were_counted, .stalls = true, .preemptions = 1);
EXPLORE_TEST(objects_stalled_reader, OBJECTS(any_manager), .threads = { writer, reader },
	     .stalls = true, .preemptions = 1);

static enum ktm_obj_decision wait_for_ever(const struct ktm_obj_conflict *conflict)
{
	return KTM_OBJ_WAIT;
}

static void endless_patience(void)
{
	domain = ktm_obj_domain_create(KTM_OBJ_WRITERS_OWN, wait_for_ever);
}

/* With a manager that never gives up, the same program does block. */
EXPLORE_TEST(objects_stall_blocks_the_patient, OBJECTS(endless_patience),
	     .threads = { writer, writer }, .stalls = true, .preemptions = 1,
	     .must_fail = "livelock");

static void rerunning_writer(void)
{
	explore_assert(!ktm_obj_run(domain, increment_both, NULL));
	commits++;
}

/* A handler aborts the transaction that it has interrupted, so nothing needs masking. */
EXPLORE_TEST(objects_interrupt, OBJECTS(any_manager), .threads = { rerunning_writer },
	     .interrupt = rerunning_writer, .check = all_were_counted);

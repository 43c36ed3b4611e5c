// SPDX-License-Identifier: GPL-2.0
/*
 * usage: endings [PLACE cancel|exit]
 *
 * A thread ends in the middle of ktm. Its data must be whole, and other threads must still
 * commit, take its locks and see grace periods pass. With no arguments, list the places.
 */
#include <assert.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <linux/ktm.h>
#include <linux/moduleparam.h>
#include <linux/mutex.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/spinlock.h>

static struct ktm_domain *domain;
static DEFINE_SPINLOCK(spinlock);
static DEFINE_MUTEX(mutex);
static struct ktm_abstract_lock abstract;
static long x, y, flag, handled;
static bool sleepable, locked, cancels;
static sem_t arrived, requested;
static struct task_struct *victim_task;

static void await_request(void)
{
	int state;

	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
	sem_post(&arrived);
	sem_wait(&requested);
	pthread_setcancelstate(state, NULL);
}

/* Returns only where ktm puts a cancellation off. */
static void die(void *unused __maybe_unused)
{
	if (!cancels)
		pthread_exit(&x);
	await_request();
	pthread_testcancel();
}

static void count(void *unused __maybe_unused)
{
	handled++;
}

static int add(struct ktm_tx *tx, long *word, long amount)
{
	ktm_write(tx, word, ktm_read(tx, word) + amount);
	return 0;
tx_conflict:
	return -EAGAIN;
}

static int die_between_writes(struct ktm_tx *tx, void *unused __maybe_unused)
{
	add(tx, &x, 1);
	die(NULL);
	return add(tx, &y, 1);
}

static int lock_all(struct ktm_tx *tx, void *unused __maybe_unused)
{
	return ktm_abstract_lock(tx, &abstract) ?: (sleepable ? ktm_mutex_lock(tx, &mutex) : 0) ?:
	       ktm_spin_lock(tx, &spinlock);
}

static int in_locks(struct ktm_tx *tx, void *unused __maybe_unused)
{
	return ktm_on_abort(tx, count, NULL) ?: lock_all(tx, NULL) ?: die_between_writes(tx, NULL);
}

static int in_irrevocable(struct ktm_tx *tx, void *unused __maybe_unused)
{
	return ktm_irrevocable(tx) ?: die_between_writes(tx, NULL);
}

/* A cancellation must not part the plain stores, which nothing can undo. */
static int in_critical(struct ktm_tx *tx, void *unused __maybe_unused)
{
	int ret;

	ktm_nested(child, tx, ret, KTM_CRITICAL) {
		x += cancels;
		ret = die_between_writes(child, NULL);
		y += cancels;
	}
	return ret;
}

static int in_critical_block(struct ktm_tx *tx, void *unused __maybe_unused)
{
	x += cancels;
	die_between_writes(tx, NULL);
	y += cancels;
	return 0;
}

static int in_child(struct ktm_tx *tx, void *unused __maybe_unused)
{
	int ret;

	ktm_free(tx, ktm_alloc(tx, 8));
	ktm_nested(child, tx, ret)
		ret = die_between_writes(child, NULL);
	return ret;
}

/* The attempt takes the lock away from a block that has it. */
static int after_attempt(struct ktm_tx *tx, void *unused __maybe_unused)
{
	ktm_abort(ktm_begin(domain, 0));
	return die_between_writes(tx, NULL);
}

/* What KTM_NOFAIL has written may stay, so this writes nothing new. */
static int in_nofail(struct ktm_tx *tx, void *unused __maybe_unused)
{
	add(tx, &x, 0);
	die(NULL);
	return 0;
}

static int undo(struct ktm_tx *tx, void *dies)
{
	if (dies)
		die(NULL);
	return add(tx, &x, -1);
}

static int add_openly(struct ktm_tx *tx, void *undo_dies)
{
	int ret;

	ktm_nested(child, tx, ret, KTM_OPEN)
		ret = add(child, &x, 1) ?: ktm_compensate(child, undo, undo_dies);
	return ret;
}

static int after_open_child(struct ktm_tx *tx, void *unused __maybe_unused)
{
	return add(tx, &y, 1) ?: add_openly(tx, NULL) ?: die_between_writes(tx, NULL);
}

static int in_compensation(struct ktm_tx *tx, void *unused __maybe_unused)
{
	return add_openly(tx, &x) ?: -ENOSPC;
}

static int in_commit_handler(struct ktm_tx *tx, void *unused __maybe_unused)
{
	return add(tx, &x, 1) ?: add(tx, &y, 1) ?: ktm_on_commit(tx, die, NULL) ?:
	       ktm_on_commit(tx, count, NULL);
}

static int in_abort_handler(struct ktm_tx *tx, void *unused __maybe_unused)
{
	return add(tx, &x, 1) ?: ktm_on_abort(tx, count, NULL) ?: ktm_on_abort(tx, die, NULL) ?:
	       -ENOSPC;
}

static int in_childs_handler(struct ktm_tx *tx, void *unused __maybe_unused)
{
	int ret;

	add(tx, &y, 1);
	ktm_nested(child, tx, ret)
		ret = in_abort_handler(child, NULL);
	return ret;
}

static int in_waiters_handler(struct ktm_tx *tx, void *unused __maybe_unused)
{
	in_abort_handler(tx, NULL);
	return KTM_WAIT;
}

static void announce(void *unused __maybe_unused)
{
	sem_post(&arrived);
}

/* Nobody sets the flag, so only a cancellation ends this. An exit has to come before. */
static int in_wait(struct ktm_tx *tx, void *unused __maybe_unused)
{
	if (!cancels)
		die(NULL);
	return ktm_on_abort(tx, announce, NULL) ?: add(tx, &flag, 0) ?: KTM_WAIT;
}

static int wait_for_request(struct ktm_tx *tx, void *unused __maybe_unused)
{
	await_request();
	/* The parent is in ktm_parallel() by then, or soon will be. */
	usleep(20000);
	return add(tx, &x, 1);
}

static int add_to_x(struct ktm_tx *tx, void *unused __maybe_unused)
{
	return add(tx, &x, 1);
}

/* The second branch reads what the first writes, so it runs again in the parent. */
static int die_in_parent(struct ktm_tx *tx, void *parent)
{
	add(tx, &x, 1);
	if (current == parent && cancels)
		pthread_testcancel();
	else if (current == parent)
		die(NULL);
	return 0;
}

static int in_parallel(struct ktm_tx *tx, void *unused __maybe_unused)
{
	struct ktm_branch branches[] = {
		{ .body = cancels ? wait_for_request : add_to_x },
		{ .body = die_in_parent, .arg = current },
	};
	int ret;

	if (!sleepable)
		return die_between_writes(tx, NULL);
	ktm_nested(child, tx, ret)
		ret = ktm_parallel(child, branches, 2);
	return ret;
}

static const struct place {
	const char *name;
	int (*body)(struct ktm_tx *tx, void *arg);
	unsigned int flags;
	bool manual;
	long handled;
	long after_cancel, after_exit;	/* what x and y gain */
} places[] = {
	{ .name = "body", .body = die_between_writes },
	{ .name = "locks", .body = in_locks, .handled = 1 },
	{ .name = "irrevocable", .body = in_irrevocable, .after_cancel = 1 },
	{ .name = "critical", .body = in_critical, .after_cancel = 2 },
	{ .name = "critical-block", .body = in_critical_block, .flags = KTM_CRITICAL,
	  .after_cancel = 2 },
	{ .name = "child", .body = in_child },
	{ .name = "evicted", .body = after_attempt },
	{ .name = "nofail", .body = in_nofail, .flags = KTM_NOFAIL },
	{ .name = "nofail-handler", .body = in_commit_handler, .flags = KTM_NOFAIL, .handled = 1,
	  .after_cancel = 1, .after_exit = 1 },
	{ .name = "open", .body = after_open_child },
	{ .name = "parallel", .body = in_parallel },
	{ .name = "commit-handler", .body = in_commit_handler, .handled = 1, .after_cancel = 1,
	  .after_exit = 1 },
	{ .name = "abort-handler", .body = in_abort_handler, .handled = 1 },
	{ .name = "child-handler", .body = in_childs_handler, .handled = 1 },
	{ .name = "waiter-handler", .body = in_waiters_handler, .flags = KTM_MAY_SLEEP,
	  .handled = 1 },
	{ .name = "wait", .body = in_wait, .flags = KTM_MAY_SLEEP },
	{ .name = "attempt", .body = die_between_writes, .manual = true },
	{ .name = "attempt-locks", .body = in_locks, .manual = true, .handled = 1 },
	{ .name = "attempt-critical", .body = in_critical, .manual = true, .after_cancel = 2 },
	{ .name = "attempt-handler", .body = in_commit_handler, .manual = true, .handled = 1,
	  .after_cancel = 1, .after_exit = 1 },
	/* Not listed, as an exit there is fatal. */
	{ .name = "compensation", .body = in_compensation },
};

#define NR_PLACES (sizeof(places) / sizeof(*places))

static int touch_all(struct ktm_tx *tx, void *unused __maybe_unused)
{
	ktm_free(tx, ktm_alloc(tx, 8));
	return ktm_irrevocable(tx) ?: lock_all(tx, NULL) ?: add(tx, &x, 0) ?: add(tx, &y, 0) ?:
	       add(tx, &flag, 1);
}

static int add_nothing(struct ktm_tx *tx, void *unused __maybe_unused)
{
	return add(tx, &x, 0);
}

/* Only under the lock does KTM_NOFAIL store at once. */
static int expect_lock(struct ktm_tx *tx, void *word)
{
	add(tx, word, 1);
	assert(*(long *)word == 1);
	return 0;
}

static void lock_domain(void)
{
	static long word;

	/* It takes two, or more if the domain has only just left the lock. */
	for (int i = 0; i < 100; i++)
		assert(!ktm_run(domain, 0, add_nothing, NULL));
	word = 0;
	assert(!ktm_run(domain, KTM_NOFAIL, expect_lock, &word));
}

static void *victim(void *arg)
{
	const struct place *place = arg;
	struct ktm_tx *tx;

	/* After this, the thread's blocks can take the inline path. */
	assert(!ktm_run(domain, 0, touch_all, NULL));
	if (locked)
		lock_domain();
	victim_task = current;
	if (place->manual) {
		tx = ktm_begin(domain, 0);
		assert(!IS_ERR(tx) && !place->body(tx, NULL) && !ktm_commit(tx));
	} else {
		ktm_run(domain, place->flags, place->body, NULL);
	}
	pthread_testcancel();
	return NULL;
}

/* It would get the number that the victim gave back. */
static void *successor(void *unused __maybe_unused)
{
	assert(!ktm_run(domain, 0, add_nothing, NULL));
	assert(!ktm_run(domain, 0, touch_all, NULL));
	return current;
}

static void try(const struct place *place)
{
	long gain = cancels ? place->after_cancel : place->after_exit;
	struct ktm_config config = { .context = sleepable ? KTM_CTX_SLEEP : KTM_CTX_ANY };
	pthread_t thread;
	void *result;

	domain = ktm_domain_create("endings", &config);
	assert(!IS_ERR(domain));
	x = 0;
	y = 0;
	handled = 0;
	sem_init(&arrived, 0, 0);
	sem_init(&requested, 0, 0);

	assert(!pthread_create(&thread, NULL, victim, (void *)place));
	if (cancels) {
		sem_wait(&arrived);
		/* Once the request comes before the sleep, and once most likely in it. */
		if (place->body == in_wait && sleepable)
			usleep(20000);
		assert(!pthread_cancel(thread));
		sem_post(&requested);
	}
	assert(!pthread_join(thread, &result));
	assert(result == (cancels ? PTHREAD_CANCELED : &x));
	assert(x == gain && y == gain && handled == place->handled);

	assert(!pthread_create(&thread, NULL, successor, NULL) && !pthread_join(thread, &result));
#ifndef __EXCEPTIONS
	/* That block has never ended. */
	if (!strcmp(place->name, "body") && !sleepable && !locked)
		assert(result != victim_task);
#endif
	assert(x == gain && y == gain);
	ktm_domain_destroy(domain);
}

int main(int argc, char **argv)
{
	for (size_t i = 0; i < NR_PLACES; i++) {
		if (argc == 1 && i < NR_PLACES - 1)
			puts(places[i].name);
		if (argc != 3 || strcmp(argv[1], places[i].name))
			continue;
		cancels = !strcmp(argv[2], "cancel");
		try(&places[i]);
		sleepable = true;
		try(&places[i]);
		sleepable = false;
		locked = true;
		assert(!shim_param_set("rtm", "0") && !shim_param_set("bypass_after", "1"));
		try(&places[i]);
		return EXIT_SUCCESS;
	}
	return argc == 1 ? EXIT_SUCCESS : EXIT_FAILURE;
}

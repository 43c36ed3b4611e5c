// SPDX-License-Identifier: GPL-2.0
/* usage: threads SCENARIO. Plain pthreads that use ktm with no set-up call. */
#include <assert.h>
#include <malloc.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <linux/jiffies.h>
#include <linux/ktm.h>
#include <linux/mutex.h>
#include <linux/slab.h>
#include <linux/spinlock.h>

#define ACCOUNTS	16
#define MAX_THREADS	200
#define OBJECT_BYTES	2048

static struct ktm_domain *domain;
static pthread_barrier_t start;
static long accounts[ACCOUNTS], moves, rounds;

static void run_threads(long count, void *(*fn)(void *arg))
{
	pthread_t threads[MAX_THREADS];

	pthread_barrier_init(&start, NULL, count);
	for (long i = 0; i < count; i++)
		assert(!pthread_create(&threads[i], NULL, fn, (void *)i));
	while (count--)
		assert(!pthread_join(threads[count], NULL));
	pthread_barrier_destroy(&start);
}

static void transfer(unsigned int from, unsigned int to)
{
	int ret;

	ktm_atomic(tx, domain, ret) {
		long sum = 0;

		for (int i = 0; i < ACCOUNTS; i++)
			sum += ktm_read(tx, &accounts[i]);
		assert(!sum);
		ktm_write(tx, &accounts[from], ktm_read(tx, &accounts[from]) - 1);
		ktm_write(tx, &accounts[to], ktm_read(tx, &accounts[to]) + 1);
		ktm_write(tx, &moves, ktm_read(tx, &moves) + 1);
	}
	assert(!ret);
}

static void *teller(void *id)
{
	unsigned int seed = (long)id;

	transfer(0, 1);
	pthread_barrier_wait(&start);
	for (int i = 1; i < rounds; i++)
		transfer(rand_r(&seed) % ACCOUNTS, rand_r(&seed) % ACCOUNTS);
	return NULL;
}

/* More threads in all than there are CPU numbers. */
static void churn(void)
{
	rounds = 5;
	for (int i = 0; i < 1100; i++)
		run_threads(8, teller);
	assert(moves == rounds * 8 * 1100);
}

static void crowd(void)
{
	rounds = 2000;
	run_threads(MAX_THREADS, teller);
	assert(moves == rounds * MAX_THREADS);
}

static struct kmem_cache *cache;
static long *newest;

/* free() overwrites the start of an object, so one that is freed too soon shows. */
static int replace(struct ktm_tx *tx, void *unused __maybe_unused)
{
	long *old = ktm_read(tx, &newest);
	long *fresh = cache ? ktm_cache_alloc(tx, cache) : ktm_alloc(tx, OBJECT_BYTES);

	if (!fresh)
		return -ENOMEM;
	*fresh = ktm_read(tx, &moves) + 1;
	assert(!old || *old + 1 == *fresh);
	ktm_write(tx, &moves, *fresh);
	ktm_write(tx, &newest, fresh);
	if (cache)
		ktm_cache_free(tx, cache, old);
	else
		ktm_free(tx, old);
	return 0;
tx_conflict:
	return -EAGAIN;
}

static void *replacer(void *unused __maybe_unused)
{
	for (int i = 0; i < 10000; i++)
		assert(!ktm_run(domain, 0, replace, NULL));
	return NULL;
}

static void frees(void)
{
	struct ktm_config config = { .context = KTM_CTX_ANY };

	cache = kmem_cache_create("longs", sizeof(long), 0, 0, NULL);
	for (; config.context <= KTM_CTX_SLEEP; config.context++) {
		domain = ktm_domain_create("frees", &config);
		assert(!IS_ERR(domain));
		run_threads(8, replacer);
		ktm_domain_destroy(domain);
	}
	assert(*newest == 4 * 8 * 10000);
	kmem_cache_free(cache, newest);
	kmem_cache_destroy(cache);
}

/* Ends: the test has a time limit. */
static void await_heap(size_t most_bytes)
{
	while (mallinfo2().uordblks > most_bytes)
		usleep(10000);
}

/* Freed memory may be parked for the threads that allocate, but not for long. */
static void parking(void)
{
	const size_t slack = 24 * OBJECT_BYTES;
	size_t before;

	run_threads(2, replacer);
	ktm_barrier(NULL);
	before = mallinfo2().uordblks;

	run_threads(2, replacer);
	ktm_barrier(NULL);
	assert(mallinfo2().uordblks < before + slack);

	run_threads(2, replacer);
	await_heap(before + slack);
	assert(*newest == 3 * 2 * 10000);
}

static DEFINE_SPINLOCK(spinlock);
static DEFINE_MUTEX(mutex);
static long under_spinlock, under_mutex;

static void count_under_locks(void *unused __maybe_unused)
{
	spin_lock(&spinlock);
	under_spinlock++;
	spin_unlock(&spinlock);
	mutex_lock(&mutex);
	under_mutex++;
	mutex_unlock(&mutex);
}

static void *locker(void *unused __maybe_unused)
{
	int ret;

	for (int i = 0; i < 5000; i++) {
		count_under_locks(NULL);
		ktm_atomic(tx, domain, ret) {
			ret = ktm_mutex_lock(tx, &mutex) ?: ktm_spin_lock(tx, &spinlock);
			if (ret)
				break;
			ktm_write(tx, &under_spinlock, ktm_read(tx, &under_spinlock) + 1);
			ktm_write(tx, &under_mutex, ktm_read(tx, &under_mutex) + 1);
		}
		assert(!ret);
	}
	return NULL;
}

static void locks(void)
{
	domain = ktm_domain_create("locks", &(struct ktm_config){ .context = KTM_CTX_SLEEP });
	assert(!IS_ERR(domain));
	run_threads(8, locker);
	assert(under_spinlock == 2 * 8 * 5000 && under_mutex == under_spinlock);
}

static int take_turn(long turn, unsigned long timeout)
{
	int ret;

	ktm_atomic(tx, NULL, ret, KTM_MAY_SLEEP) {
		if (timeout)
			ktm_set_timeout(tx, timeout);
		if (ktm_read(tx, &moves) == turn)
			ktm_write(tx, &moves, turn + 1);
		else
			ret = KTM_WAIT;
	}
	return ret;
}

static void *player(void *id)
{
	for (long turn = (long)id; turn < 2000; turn += 4)
		assert(!take_turn(turn, 0));
	return NULL;
}

static void waits(void)
{
	unsigned long before = jiffies;

	assert(take_turn(-1, msecs_to_jiffies(30)) == -ETIMEDOUT);
	assert(jiffies_to_msecs(jiffies - before) >= 30);
	run_threads(4, player);
	assert(moves == 2000);
}

static void ring_again(int signal __maybe_unused)
{
	ualarm(10000, 0);
}

static void signal_ends_wait(void)
{
	assert(!sigaction(SIGALRM, &(struct sigaction){ .sa_handler = ring_again }, NULL));
	ring_again(0);
	assert(take_turn(-1, 0) == -ERESTARTSYS);
	signal(SIGALRM, SIG_IGN);
	assert(take_turn(-1, 1) == -ETIMEDOUT);
}

static pthread_key_t key;

static void last_words(void *unused __maybe_unused)
{
	assert(!ktm_run(NULL, 0, replace, NULL));
}

static void *leaver(void *unused __maybe_unused)
{
	pthread_setspecific(key, &key);
	last_words(NULL);
	return NULL;
}

/* Blocks run from destructors that follow ktm's own, and no helper thread outlives main's. */
static void thread_exit(void)
{
	cache = kmem_cache_create("longs", sizeof(long), 0, 0, NULL);
	last_words(NULL);
	assert(!pthread_key_create(&key, last_words));
	for (int i = 0; i < 50; i++)
		run_threads(8, leaver);
	assert(moves == 1 + 50 * 8 * 2);
	pthread_exit(NULL);
}

static const struct {
	const char *name;
	void (*run)(void);
} scenarios[] = {
	{ "churn", churn },
	{ "crowd", crowd },
	{ "frees", frees },
	{ "parking", parking },
	{ "locks", locks },
	{ "waits", waits },
	{ "signal", signal_ends_wait },
	{ "exit", thread_exit },
	{ NULL, NULL }
};

int main(int argc, char **argv)
{
	for (int i = 0; argc == 2 && scenarios[i].name; i++) {
		if (!strcmp(argv[1], scenarios[i].name)) {
			scenarios[i].run();
			return EXIT_SUCCESS;
		}
	}
	return EXIT_FAILURE;
}

// SPDX-License-Identifier: GPL-2.0
/* The manual shows what stands between each label and the next "end". */
#include <linux/ktm/hashtable.h>
#include <linux/ktm/kfifo.h>
#include <linux/spinlock.h>

#define MAX_JOBS 2

struct worker {
	spinlock_t lock;	/* for hand_over_locked() alone */
	struct list_head jobs;
	int nr_jobs;
};

struct job {
	struct worker *worker;
	struct list_head link;
	struct hlist_node hash;
};

struct node {
	long key;
	struct node *next;
};

struct set {
	struct node *first;
};

static struct ktm_domain *workers;
static LIST_HEAD(finished);
static DEFINE_KFIFO(urgent, int, 2);
static DEFINE_KFIFO(normal, int, 2);

/* with locks */
static int hand_over_locked(struct job *job, struct worker *to)
{
	struct worker *from;
	int ret = 0;

again:
	from = READ_ONCE(job->worker);
	if (from == to)
		return 0;
	spin_lock(from < to ? &from->lock : &to->lock);
	spin_lock_nested(from < to ? &to->lock : &from->lock, SINGLE_DEPTH_NESTING);
	if (job->worker != from) {	/* it moved before we had its lock */
		spin_unlock(&to->lock);
		spin_unlock(&from->lock);
		goto again;
	}
	if (to->nr_jobs == MAX_JOBS) {
		ret = -EBUSY;
	} else {
		list_move_tail(&job->link, &to->jobs);
		from->nr_jobs--;
		to->nr_jobs++;
		WRITE_ONCE(job->worker, to);
	}
	spin_unlock(&to->lock);
	spin_unlock(&from->lock);
	return ret;
}

/* end */

/* with a block */
static int hand_over(struct job *job, struct worker *to)
{
	int ret;

	ktm_atomic(tx, workers, ret) {
		struct worker *from = ktm_read(tx, &job->worker);

		if (from == to)
			break;
		ktm_list_move_tail(tx, &job->link, &to->jobs);
		ktm_write(tx, &job->worker, to);
		ktm_write(tx, &from->nr_jobs, ktm_read(tx, &from->nr_jobs) - 1);
		ktm_write(tx, &to->nr_jobs, ktm_read(tx, &to->nr_jobs) + 1);
		if (ktm_read(tx, &to->nr_jobs) > MAX_JOBS)
			ret = -EBUSY;
	}
	return ret;
}

/* end */

static int count_jobs(struct ktm_domain *domain, struct worker *worker)
{
	int ret, count = 0;
	struct job *job;

	/* count */
	ktm_atomic(tx, domain, ret) {
		count = 0;	/* here, not before the block */
		ktm_list_for_each_entry(tx, job, &worker->jobs, link)
			count++;
	}
	/* end */
	return ret ?: count;
}

static int finish_job(struct ktm_domain *domain, struct job *job)
{
	int ret;

	/* finish */
	ktm_atomic(tx, domain, ret) {
		ktm_hash_del(tx, &job->hash);
		ktm_list_move_tail(tx, &job->link, &finished);
	}
	/* end */
	return ret;
}

static void retire_job(struct ktm_domain *domain, struct job *job)
{
	int ret;

	/* retire */
	ktm_atomic(tx, domain, ret, KTM_NOFAIL) {
		ktm_hash_del(tx, &job->hash);
		ktm_list_del(tx, &job->link);
		ktm_free(tx, job);
	}
	/* end */
}

static int take_job(struct ktm_domain *domain)
{
	int ret, job = 0;

	/* take */
	ktm_atomic(tx, domain, ret, KTM_MAY_SLEEP) {
		if (!ktm_kfifo_get(tx, &urgent, &job) && !ktm_kfifo_get(tx, &normal, &job))
			ret = KTM_WAIT;
	}
	/* end */
	return ret ?: job;
}

static struct ktm_domain *create_multiversion(void)
{
	/* engine */
	struct ktm_config config = { .engine = "multiversion" };
	/* end */

	return ktm_domain_create("manual", &config);
}

/* helper */
static int contains(struct ktm_tx *tx, struct set *set, long key)
{
	struct node *n = ktm_read(tx, &set->first);

	while (n && n->key < key)
		n = ktm_read(tx, &n->next);
	return n && n->key == key;
tx_conflict:
	return -EAGAIN;
}

/* end */

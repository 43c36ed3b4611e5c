// SPDX-License-Identifier: GPL-2.0
/*
 * The assignment step of k-means. An operation finds the centre nearest to a point,
 * which needs no transaction, and adds the point to that cluster's sums in one.
 */
#include <limits.h>

#include "../tm.h"

#define DIMENSIONS	8
#define CLUSTERS	16

struct point {
	long at[DIMENSIONS];
};

struct cluster {
	alignas(BENCH_APART) long members;
	long sum[DIMENSIONS];
	struct tm_lock lock;
};

static struct point *centres;
static struct cluster *clusters;

/* A point is 64 random bits, a byte for each dimension. */
TM_HELPER long coordinate(unsigned long point, unsigned int dimension)
{
	return point >> 8 * dimension & 0xff;
}

static struct cluster *nearest(unsigned long point)
{
	long least = LONG_MAX;
	unsigned int best = 0;

	for (unsigned int c = 0; c < CLUSTERS; c++) {
		long distance = 0;

		for (unsigned int d = 0; d < DIMENSIONS; d++) {
			long gap = coordinate(point, d) - centres[c].at[d];

			distance += gap * gap;
		}
		if (distance < least) {
			least = distance;
			best = c;
		}
	}
	return &clusters[best];
}

TM_HELPER void add_point(TM_TX tx, struct cluster *cluster, unsigned long point)
{
	tm_write(&cluster->members, tm_read(&cluster->members) + 1);
	for (unsigned int d = 0; d < DIMENSIONS; d++)
		tm_write(&cluster->sum[d], tm_read(&cluster->sum[d]) + coordinate(point, d));
tx_conflict:
	return;
}

static void assign(struct cluster *cluster, unsigned long point)
{
	tm_atomic_on(TM_UPDATE, &cluster->lock, &cluster->lock, add_point(tx, cluster, point));
}

static void setup(struct bench_thread *thread)
{
	centres = bench_zalloc(CLUSTERS, sizeof(*centres));
	clusters = bench_zalloc(CLUSTERS, sizeof(*clusters));
	for (unsigned int c = 0; c < CLUSTERS; c++)
		for (unsigned int d = 0; d < DIMENSIONS; d++)
			centres[c].at[d] = coordinate(bench_mix(c), d);
}

static void run(struct bench_thread *thread, unsigned int ops)
{
	while (ops--) {
		unsigned long point = bench_random(&thread->random);

		assign(nearest(point), point);
	}
}

static void take_back(const struct bench_thread *thread)
{
	unsigned long random = bench_seed(thread->id);

	for (unsigned long op = 0; op < thread->ops; op++) {
		unsigned long point = bench_random(&random);
		struct cluster *cluster = nearest(point);

		cluster->members--;
		for (unsigned int d = 0; d < DIMENSIONS; d++)
			cluster->sum[d] -= coordinate(point, d);
	}
}

static bool check(void)
{
	long wrong = 0;

	for (unsigned int id = 0; id < bench_nr_threads; id++)
		take_back(&bench_threads[id]);
	for (unsigned int c = 0; c < CLUSTERS; c++) {
		wrong += clusters[c].members != 0;
		for (unsigned int d = 0; d < DIMENSIONS; d++)
			wrong += clusters[c].sum[d] != 0;
	}
	return bench_expect("sums that are off", wrong, 0);
}

static const struct bench_workload kmeans[] = {
	{ "kmeans", "applications", "k-means: 16 clusters in 8 dimensions",
	  .traits = BENCH_BUCKETS, .batch = 64, .setup = setup, .run = run, .check = check },
};

BENCH_REGISTER(workloads, kmeans)

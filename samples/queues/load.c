// SPDX-License-Identifier: GPL-2.0
/*
 * Threads write, read and move random tokens, a few at a time. What was written
 * must add up to what was read and what is left.
 */
#include <linux/hash.h>
#include <linux/kernel.h>
#include <linux/overflow.h>
#include <linux/slab.h>

#include "../harness/sample.h"
#include "queues.h"

#define NR_QUEUES	8
#define MAX_TOKENS	7	/* in one operation */

struct queue_ledger {
	u64 tokens;	/* the sum of those written, less those read */
} ____cacheline_aligned;

struct queue_load {
	const struct queue_ops *ops;
	unsigned int nr_threads;
	struct queue queues[NR_QUEUES];
	struct queue_ledger ledgers[];
};

static void *queues_create(const void *ops, struct ktm_domain *domain, unsigned int nr_threads)
{
	struct queue_load *load = kvzalloc(struct_size(load, ledgers, nr_threads), GFP_KERNEL);

	if (!load)
		return NULL;
	load->ops = ops;
	load->nr_threads = nr_threads;
	queues_init(load->queues, NR_QUEUES, domain);
	return load;
}

/* @len is in bytes, and may be an error. */
static u64 sum_of(const u64 *tokens, int len)
{
	u64 sum = 0;

	for (; len > 0; len -= sizeof(*tokens))
		sum += *tokens++;
	return sum;
}

static long queues_step(void *arg, struct sample_thread *thread)
{
	struct queue_load *load = arg;
	unsigned int index = sample_random(thread, NR_QUEUES);
	unsigned int offset = 1 + sample_random(thread, NR_QUEUES - 1);
	struct queue *one = &load->queues[index];
	struct queue *other = &load->queues[(index + offset) % NR_QUEUES];
	unsigned int i, count = 1 + sample_random(thread, MAX_TOKENS);
	unsigned int len = count * sizeof(u64);
	long timeout = thread->checked && !sample_random(thread, 16);
	u64 tokens[MAX_TOKENS], *ledger = &load->ledgers[thread->id].tokens;
	u64 outcome = 0;
	int ret;

	switch (sample_random(thread, 3)) {
	case 0:
		tokens[0] = sample_random(thread, U32_MAX);
		for (i = 1; i < count; i++)
			tokens[i] = tokens[i - 1] * GOLDEN_RATIO_64;
		ret = load->ops->write(one, (u8 *)tokens, len, timeout);
		*ledger += sum_of(tokens, ret);
		break;
	case 1:
		ret = load->ops->read(one, other, (u8 *)tokens, len, timeout);
		outcome = sum_of(tokens, ret);
		*ledger -= outcome;
		break;
	default:
		ret = load->ops->move(one, other, len, timeout);
	}

	if (ret == (timeout ? -ETIMEDOUT : -EAGAIN))
		return 0;
	return ret < 0 ? ret : (long)((outcome + ret) & LONG_MAX);
}

static int queues_check(void *arg)
{
	struct queue_load *load = arg;
	u64 token, lost = 0;
	unsigned int i;

	for (i = 0; i < load->nr_threads; i++)
		lost += load->ledgers[i].tokens;
	for (i = 0; i < NR_QUEUES; i++) {
		struct queue *queue = &load->queues[i];
		unsigned int len = kfifo_len(&queue->fifo);

		if (len > QUEUE_SIZE || len % sizeof(token))
			return sample_broken("queue %u holds %u bytes", i, len);
		if (load->ops == &queue_tx_ops && queue->count != len)
			return sample_broken("queue %u miscounts its %u bytes", i, len);
		while (kfifo_out(&queue->fifo, (u8 *)&token, sizeof(token)))
			lost -= token;
		queue->count = 0;
	}
	return lost ? sample_broken("tokens were lost or doubled") : 0;
}

static void queues_sabotage(void *arg)
{
	struct queue_load *load = arg;
	u64 token = 1;

	/* Add a token, or else drop one. */
	if (load->ops->write(load->queues, (u8 *)&token, sizeof(token), 0) < 0)
		load->ops->read(load->queues, load->queues, (u8 *)&token, sizeof(token), 0);
}

static void queues_destroy(void *load)
{
	kvfree(load);
}

const struct sample queues_sample = {
	.name = "queues",
	.title = "Writes, reads and moves among 8 queues",
	.config.context = KTM_CTX_TASK,
	.variants = { { "transactions", &queue_tx_ops }, { "locks", &queue_lock_ops } },
	.create = queues_create,
	.step = queues_step,
	.check = queues_check,
	.sabotage = queues_sabotage,
	.destroy = queues_destroy,
};

// SPDX-License-Identifier: GPL-2.0
/*
 * Packet reassembly, after "intruder" in Minh et al., "STAMP: Stanford Transactional
 * Applications for Multi-Processing". An operation is three transactions: queue a
 * fragment, take the oldest from the queue, and file that under its packet, which
 * is delivered and freed once it is whole.
 */
#include "treap.h"

#define FRAGMENTS	4	/* in a packet */
#define INTERLEAVED	64	/* packets that a thread sends at once */
#define BACKLOG		256

/* A payload is never zero. IN_FLIGHT is the sum of those sent and not yet delivered. */
enum { SENT, IN_FLIGHT };

struct fragment {
	long packet, offset, payload;
	struct fragment *next;
};

static struct {
	alignas(BENCH_APART) struct fragment *head;
	alignas(BENCH_APART) struct fragment *tail;
	alignas(BENCH_APART) struct treap *packets;	/* each value lists fragments by offset */
} receiver;

static TM_PURE void fill_fragment(struct fragment *fragment, long packet, long offset, long payload)
{
	*fragment = (struct fragment){ packet, offset, payload, NULL };
}

TM_HELPER void append(TM_TX tx, long packet, long offset, long payload)
{
	struct fragment *tail = tm_read(&receiver.tail);
	struct fragment *fragment = tm_alloc(sizeof(*fragment));

	fill_fragment(fragment, packet, offset, payload);
	tm_write(tail ? &tail->next : &receiver.head, fragment);
	tm_write(&receiver.tail, fragment);
tx_conflict:
	return;
}

/* The backlog stays queued, as each thread adds a fragment before it takes one. */
TM_HELPER struct fragment *take_oldest(TM_TX tx)
{
	struct fragment *head = tm_read(&receiver.head);

	tm_write(&receiver.head, tm_read(&head->next));
	return head;
tx_conflict:
	return NULL;
}

TM_HELPER void add_in_order(TM_TX tx, struct treap *packet, struct fragment *fragment)
{
	struct fragment *before = NULL, *after = tm_read(&packet->value);
	long offset = tm_read(&fragment->offset);

	while (after && tm_read(&after->offset) < offset) {
		before = after;
		after = tm_read(&after->next);
	}
	tm_write(&fragment->next, after);
	if (before)
		tm_write(&before->next, fragment);
	else
		tm_write(&packet->value, fragment);
tx_conflict:
	return;
}

TM_HELPER bool is_whole(TM_TX tx, struct treap *packet)
{
	struct fragment *fragment = tm_read(&packet->value);
	long offset = 0;

	for (; fragment && tm_read(&fragment->offset) == offset; offset++)
		fragment = tm_read(&fragment->next);
	return offset == FRAGMENTS;
tx_conflict:
	return false;
}

TM_HELPER long deliver(TM_TX tx, struct treap_place place)
{
	struct fragment *fragment, *next;
	long payload = 0;

	for (fragment = tm_read(&place.node->value); fragment; fragment = next) {
		payload += tm_read(&fragment->payload);
		next = tm_read(&fragment->next);
		tm_free(fragment);
	}
	treap_unlink(tx, place.link, place.node);
tx_conflict:
	return payload;
}

/* The payload of the packet that @fragment completes, or 0. */
TM_HELPER long file_fragment(TM_TX tx, struct fragment *fragment)
{
	long packet = tm_read(&fragment->packet);
	struct treap_place place = treap_find(tx, &receiver.packets, packet);

	if (place.node) {
		add_in_order(tx, place.node, fragment);
		return is_whole(tx, place.node) ? deliver(tx, place) : 0;
	}
	tm_write(&fragment->next, NULL);
	treap_insert(tx, &receiver.packets, packet, fragment);
tx_conflict:
	return 0;
}

static void enqueue(long packet, long offset, long payload)
{
	tm_atomic(TM_UPDATE, append(tx, packet, offset, payload));
}

static struct fragment *dequeue(void)
{
	struct fragment *oldest = NULL;

	tm_atomic(TM_UPDATE, oldest = take_oldest(tx));
	return oldest;
}

static long reassemble(struct fragment *fragment)
{
	long payload = 0;

	tm_atomic(TM_UPDATE, payload = file_fragment(tx, fragment));
	return payload;
}

/* Each packet starts at an offset of its own, so most arrive out of order. */
static void send_next(struct bench_thread *thread)
{
	long sent = thread->tally[SENT]++;
	long round = sent / INTERLEAVED;
	long packet = round / FRAGMENTS * INTERLEAVED + sent % INTERLEAVED;
	long payload = bench_random(&thread->random) % 65536 + 1;

	enqueue(packet * bench_nr_threads + thread->id, (round + packet) % FRAGMENTS, payload);
	thread->tally[IN_FLIGHT] += payload;
}

static void setup(struct bench_thread *thread)
{
	for (unsigned int i = 0; i < BACKLOG; i++)
		send_next(thread);
}

static void run(struct bench_thread *thread, unsigned int ops)
{
	while (ops--) {
		send_next(thread);
		thread->tally[IN_FLIGHT] -= reassemble(dequeue());
	}
}

struct leftovers {
	long payload, whole_packets;
};

static long count_list(const struct fragment *fragment, struct leftovers *left)
{
	long count = 0;

	for (; fragment; fragment = fragment->next, count++)
		left->payload += fragment->payload;
	return count;
}

static void count_packets(const struct treap *packet, struct leftovers *left)
{
	if (!packet)
		return;
	left->whole_packets += count_list(packet->value, left) >= FRAGMENTS;
	count_packets(packet->left, left);
	count_packets(packet->right, left);
}

static bool check(void)
{
	struct leftovers left = {};
	long queued = count_list(receiver.head, &left);

	count_packets(receiver.packets, &left);
	return bench_expect("fragments queued", queued, BACKLOG) &&
	       bench_expect("whole packets not delivered", left.whole_packets, 0) &&
	       bench_expect("payload in flight", left.payload, bench_tally(IN_FLIGHT));
}

static const struct bench_workload reassembly[] = {
	{ "packets", "applications", "Packet reassembly from one queue: three transactions each",
	  .batch = 128, .setup = setup, .run = run, .check = check },
};

BENCH_REGISTER(workloads, reassembly)

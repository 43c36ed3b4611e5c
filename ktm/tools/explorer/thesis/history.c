// SPDX-License-Identifier: GPL-2.0
/*
 * LS-linearizability: Definition 8.2 of Srivatsan Ravi, "On the Cost of Concurrency in
 * Transactional Memory". The results must be linearizable as a set. And the reads and
 * writes of each attempt, aborted or not, must be what the sequential algorithm does on
 * some sorted list, though no two attempts need agree on which.
 */
#include <linux/string.h>

#include "history.h"

#define MAX_OPERATIONS	8

struct operation {
	enum set_call call;
	int key;
	int result;
	unsigned int after;	/* the operations that had returned when it was called */
};

/* Where the sequential algorithm would be, had it read what this attempt did. */
struct attempt {
	struct operation *operation;
	const struct set_node *prev, *node, *next;
	s64 key;		/* of @node, which may be freed before the operation returns */
	bool written;
};

static struct {
	const struct set_ops *ops;
	struct set *set;
	void (*listener)(enum set_step step, const struct set_node *node);
	unsigned int initial_keys;
	struct operation operations[MAX_OPERATIONS];
	unsigned int nr_operations, returned;
	struct attempt attempts[EXPLORE_THREADS];
	const char *local_fault;
} history __explore_data;

static const char call_signs[] = { [CONTAINS] = '?', [INSERT] = '+', [REMOVE] = '-', 0 };

static struct attempt *this_attempt(void)
{
	return &history.attempts[explore_thread()];
}

static void require(bool holds, const char *fault)
{
	if (!holds && !history.local_fault)
		history.local_fault = fault;
}

static void announce(enum set_step step, const struct set_node *node)
{
	if (node)
		explore_note("list: %c of key %lld", step, (long long)node->key);
	if (history.listener)
		history.listener(step, node);
}

static bool has_arrived(const struct attempt *attempt)
{
	return attempt->key >= attempt->operation->key;
}

static bool has_found(const struct attempt *attempt)
{
	return attempt->key == attempt->operation->key;
}

static bool should_write(const struct attempt *attempt)
{
	return has_arrived(attempt) &&
	       attempt->operation->call == (has_found(attempt) ? REMOVE : INSERT);
}

void set_note_attempt(void)
{
	struct attempt *attempt = this_attempt();
	bool again = attempt->next || attempt->node;

	*attempt = (struct attempt){
		.operation = attempt->operation,
		.next = &history.set->head,
		.key = S64_MIN,
	};
	if (again)
		announce(STEP_ABORT, NULL);
}

void set_note_read(const struct set_node *node, const struct set_node *next)
{
	struct attempt *attempt = this_attempt();

	require(!explore_freed(node), "a read of a node that has been freed");
	require(node == attempt->next, "a read that does not follow the last link");
	require(!has_arrived(attempt), "a read beyond the key");
	require(!attempt->node || node->key > attempt->key, "keys read out of order");
	attempt->prev = attempt->node;
	attempt->node = node;
	attempt->next = next;
	attempt->key = node->key;
	announce(STEP_READ, node);
}

void set_note_write(const struct set_node *node, const struct set_node *next)
{
	struct attempt *attempt = this_attempt();

	require(should_write(attempt) && !attempt->written, "a write that is not called for");
	require(node == attempt->prev, "a write to the wrong node");
	if (attempt->operation->call == INSERT)
		require(next->key == attempt->operation->key && next->next == attempt->node,
			"an insertion of the wrong node");
	else
		require(next == attempt->next, "a removal that stores a link that it did not read");
	attempt->written = true;
	announce(STEP_WRITE, node);
}

static void note_return(const struct attempt *attempt, int result)
{
	require(has_arrived(attempt), "a return before the key's place");
	require(attempt->written == should_write(attempt), "a return without the write");
	require(result == (has_found(attempt) != (attempt->operation->call == INSERT)),
		"a result that the reads do not bear out");
	announce(STEP_RETURN, NULL);
}

void history_call(enum set_call call, int key)
{
	int (*const calls[])(struct set *set, int key) = {
		[CONTAINS] = history.ops->contains,
		[INSERT] = history.ops->insert,
		[REMOVE] = history.ops->remove,
	};
	unsigned int number = history.nr_operations++;
	struct operation *operation = &history.operations[number];

	explore_assert(number < MAX_OPERATIONS && key <= MAX_KEY);
	*operation = (struct operation){ .call = call, .key = key, .after = history.returned };
	*this_attempt() = (struct attempt){ .operation = operation };
	/* Pairs with the one below: with stale loads, "had returned" needs a barrier. */
	smp_mb();
	operation->result = calls[call](history.set, key);
	/* Pairs with the one above. */
	smp_mb();
	history.returned |= BIT(number);
	explore_note("list: %c%d gives %d", call_signs[call], key, operation->result);
	note_return(this_attempt(), operation->result);
}

void history_run(const char *text)
{
	for (; *text; text += 2)
		history_call(strchr(call_signs, text[0]) - call_signs, text[1] - '0');
}

unsigned int keys_of(const char *digits)
{
	return *digits ? BIT(*digits - '0') | keys_of(digits + 1) : 0;
}

void history_start(const struct set_ops *ops, unsigned int keys,
		   void (*listener)(enum set_step step, const struct set_node *node))
{
	struct set *set = kmalloc(sizeof(*set), GFP_KERNEL);

	set_init(set, explore_domain);
	for (int key = MAX_KEY; key >= 0; key--) {
		if (keys & BIT(key)) {
			struct set_node *node = set_node_create(key);

			node->next = set->head.next;
			set->head.next = node;
		}
	}
	history.ops = ops;
	history.set = set;
	history.listener = listener;
	history.initial_keys = keys;
}

static unsigned int final_keys(void)
{
	const struct set_node *node = history.set->head.next;
	unsigned int keys = 0;

	for (; node != &history.set->tail; node = node->next) {
		if (explore_freed(node) || node->key < 0 || keys >> node->key)
			explore_fail("not linearizable: the final list is damaged");
		keys |= BIT(node->key);
	}
	return keys;
}

/* Can the operations that are not @done be put in an order that turns @keys into @goal? */
static bool can_order(unsigned int done, unsigned int keys, unsigned int goal)
{
	if (done == history.returned)
		return keys == goal;
	for (unsigned int i = 0; i < history.nr_operations; i++) {
		const struct operation *operation = &history.operations[i];
		unsigned int bit = BIT(operation->key);
		bool present = keys & bit, changes = operation->call == (present ? REMOVE : INSERT);

		if (done & BIT(i) || operation->after & ~done ||
		    operation->result != (operation->call == CONTAINS ? present : changes))
			continue;
		if (can_order(done | BIT(i), changes ? keys ^ bit : keys, goal))
			return true;
	}
	return false;
}

/* The final contents count too, as lookups afterwards would: a lost update shows only there. */
void check_linearizable(void)
{
	unsigned int goal = final_keys();

	if (!can_order(0, history.initial_keys, goal))
		explore_fail("not linearizable: no order gives the results and keys %#x", goal);
}

void check_ls_linearizable(void)
{
	check_linearizable();
	if (history.local_fault)
		explore_fail("not locally serializable: %s", history.local_fault);
}

// SPDX-License-Identifier: GPL-2.0
/*
 * The schedules that tell the lists apart, replayed on their real code.
 *
 * A thread runs only while the next step of the schedule is its own. A list accepts
 * the schedule if it takes every step. It rejects it by aborting an operation, or by
 * waiting for a thread whose turn it is not. The threads then run freely to the end.
 *
 * Figures 21 and 22 are rebuilt from the proofs of Ravi's Theorems 8.4 and 8.5. Where
 * those leave open the keys or the order of two steps, the choice is ours.
 */
#include <linux/string.h>

#include "../machine.h"
#include "history.h"

/*
 * A step is a thread's letter, then R or W and a node, or "." for its return. A node
 * is a key, h for the head or t for the tail.
 */
struct schedule {
	const char *keys;
	const char *calls[EXPLORE_THREADS];
	const char *steps;
};

struct replay_case {
	const struct schedule *schedule;
	const struct set_ops *ops;
	const char *verdict;
};

static struct {
	const char *next;	/* step */
	char verdict[32];	/* empty until there is one */
} replay __explore_data;

static const struct replay_case *this_case(void)
{
	return explore_test->data;
}

static void conclude(const char *what)
{
	int length = strcspn(replay.next, " ");

	snprintf(replay.verdict, sizeof(replay.verdict), "%s%.*s", what, length, replay.next);
	wake_all_on(&replay);
}

/* The wait times out only when no thread can go on. */
static void wait_for_turn(void)
{
	while (!replay.verdict[0] && replay.next[0] != 'a' + explore_thread())
		if (!block_on(&replay, true))
			conclude("blocks at ");
}

static char name_of(const struct set_node *node)
{
	if (!node)
		return 0;
	return node->key < 0 ? 'h' : node->key > MAX_KEY ? 't' : '0' + node->key;
}

static void on_step(enum set_step step, const struct set_node *node)
{
	char taken[] = { 'a' + explore_thread(), step, name_of(node), 0 };

	if (replay.verdict[0])
		return;
	if (strncmp(replay.next, taken, strlen(taken))) {
		conclude(step == STEP_ABORT ? "aborts at " : "strays at ");
		return;
	}
	replay.next += strlen(taken);
	replay.next += strspn(replay.next, " ");
	if (!replay.next[0])
		conclude("accepts");
	wake_all_on(&replay);
	if (step != STEP_RETURN)
		wait_for_turn();
}

static void set_up(void)
{
	replay.next = this_case()->schedule->steps;
	history_start(this_case()->ops, keys_of(this_case()->schedule->keys), on_step);
}

static void player(void)
{
	const char *call = this_case()->schedule->calls[explore_thread()];

	if (call) {
		wait_for_turn();
		history_run(call);
	}
}

static void check_verdict(void)
{
	if (strcmp(replay.verdict, this_case()->verdict))
		explore_fail("expected \"%s\", got \"%s\"", this_case()->verdict, replay.verdict);
	check_ls_linearizable();
}

#define REPLAY(schedule, name, list, verdict, ...)					\
	EXPLORE_TEST(schedule##_##name, .setup = set_up, .check = check_verdict,	\
		     .threads = { player, player, player }, .preemptions = 1,		\
		     .data = &(const struct replay_case){ &(schedule), &(list), verdict },	\
		     __VA_ARGS__)

/*
 * The lookup passes node 1 before insert(2) writes it, yet finds what a later insert(5)
 * adds. No serial order has that, but every operation sees a sorted list.
 */
static const struct schedule figure_21 = {
	"134", { "?5", "+2", "+5" },
	"aRh aR1 aR3  bRh bR1 bR3 bW1 b.  cRh cR1 cR2 cR3 cR4 cRt cW4 c.  aR4 aR5 a."
};

REPLAY(figure_21, transactions, set_tx_ops, "aborts at aR4");
REPLAY(figure_21, locks, set_lock_ops, "accepts");
REPLAY(figure_21, versioned, set_versioned_ops, "accepts");

/* Two insertions overlap, and neither has anything to write. */
static const struct schedule figure_22a = {
	"123", { "+1", "+2" }, "aRh bRh aR1 bR1 a. bR2 b."
};

REPLAY(figure_22a, transactions, set_tx_ops, "accepts");
REPLAY(figure_22a, locks, set_lock_ops, "blocks at bRh");
REPLAY(figure_22a, versioned, set_versioned_ops, "accepts");

/* It starts the same, which is why a list that cannot abort must refuse both. */
static const struct schedule figure_22b = {
	"3", { "+1", "+2" }, "aRh bRh aR3 bR3 aWh bWh a. b."
};

REPLAY(figure_22b, transactions, set_tx_ops, "aborts at b.");
REPLAY(figure_22b, locks, set_lock_ops, "blocks at bRh");
REPLAY(figure_22b, versioned, set_versioned_ops, "aborts at bWh");
REPLAY(figure_22b, unsynchronized, unsynchronized_ops, "accepts", .must_fail = "not linearizable");

/* Not one of his figures: a link changes and changes back, so only its version differs. */
static const struct schedule restored_link = {
	"3", { "+1", "+2", "-2" }, "aRh aR3  bRh bR3 bWh b.  cRh cR2 cWh c.  aWh a."
};

REPLAY(restored_link, transactions, set_tx_ops, "accepts");
REPLAY(restored_link, locks, set_lock_ops, "blocks at bRh");
REPLAY(restored_link, versioned, set_versioned_ops, "accepts");

// SPDX-License-Identifier: GPL-2.0
/*
 * Transfers whose sharing changes with the clock, so that no one way to synchronize suits
 * the whole run. Each phase's speed includes the time that a TM takes to adapt to it.
 */
#include "bank.h"

#define OWN_ACCOUNTS	64
#define CYCLES		4	/* through all the phases, in the timed part */
#define IDLE_NS		5000

enum phase {
	CALM,		/* thread 0 works on its own accounts, and the others only wait */
	DISJOINT,	/* each works on its own */
	HOT,		/* all work on one pair */
	NR_PHASES
};

/* One thread's work in one kind of phase. It has its own random numbers, for the check. */
struct stream {
	alignas(BENCH_APART) struct account *accounts;
	unsigned int count;
	unsigned long random, ops, timed_ops;
};

static struct account *accounts;	/* each thread's own, and then the pair */
static struct stream (*streams)[NR_PHASES];
static unsigned long origin_ns, phase_ns;

static size_t nr_accounts(void)
{
	return bench_nr_threads * OWN_ACCOUNTS + 2;
}

static unsigned long seed(unsigned int id, enum phase phase)
{
	return bench_seed(id * NR_PHASES + phase);
}

static void setup(struct bench_thread *thread)
{
	accounts = bench_zalloc(nr_accounts(), sizeof(*accounts));
	streams = bench_zalloc(bench_nr_threads, sizeof(*streams));
	for (unsigned int id = 0; id < bench_nr_threads; id++) {
		for (enum phase phase = 0; phase < NR_PHASES; phase++) {
			unsigned int owner = phase == HOT ? bench_nr_threads : id;

			streams[id][phase] = (struct stream){
				.accounts = &accounts[owner * OWN_ACCOUNTS],
				.count = phase == HOT ? 2 : OWN_ACCOUNTS,
				.random = seed(id, phase),
			};
		}
	}
	phase_ns = bench_timed_ns / (CYCLES * NR_PHASES) ?: 1;
	origin_ns = bench_now_ns();
}

static void transfer(struct account *from, struct account *to, long amount)
{
	tm_atomic(TM_UPDATE, move_money(tx, from, to, amount));
}

/* The thread spins, because to wake it would take a part of the next phase. */
static void skip_batch(struct bench_thread *thread, unsigned int ops, unsigned long now_ns)
{
	while (bench_now_ns() < now_ns + IDLE_NS)
		;
	thread->ops -= ops;	/* which the harness is about to add */
}

static void run(struct bench_thread *thread, unsigned int ops)
{
	unsigned long now_ns = bench_now_ns();
	enum phase phase = (now_ns - origin_ns) / phase_ns % NR_PHASES;
	struct stream *stream = &streams[thread->id][phase];

	if (phase == CALM && thread->id) {
		skip_batch(thread, ops, now_ns);
		return;
	}
	stream->ops += ops;
	if (thread->timed)
		stream->timed_ops += ops;
	while (ops--) {
		struct transfer next = pick_transfer(&stream->random, stream->accounts,
						     stream->count);

		transfer(next.from, next.to, next.amount);
	}
}

static bool check(void)
{
	for (unsigned int id = 0; id < bench_nr_threads; id++) {
		for (enum phase phase = 0; phase < NR_PHASES; phase++) {
			const struct stream *done = &streams[id][phase];

			undo_picks(seed(id, phase), done->ops, done->accounts, done->count);
		}
	}
	return all_balances_are(accounts, nr_accounts(), 0);
}

/* The timed part is a whole number of cycles, so the phases have had equal shares of it. */
static void report(double seconds)
{
	static const char * const metrics[] = { "calm_per_us", "disjoint_per_us", "hot_per_us" };

	for (enum phase phase = 0; phase < NR_PHASES; phase++) {
		unsigned long ops = 0;

		for (unsigned int id = 0; id < bench_nr_threads; id++)
			ops += streams[id][phase].timed_ops;
		bench_report(metrics[phase], ops * NR_PHASES / seconds / 1e6);
	}
	bench_report("phase_ms", phase_ns / 1e6);
}

static const struct bench_workload phases[] = {
	{ "phases", "probes", "Transfers by one thread, then disjoint, then on one pair, in turn",
	  .traits = BENCH_SHORT, .min_threads = 2, .batch = 512, .stretch = 8,
	  .setup = setup, .run = run, .check = check, .report = report },
};

BENCH_REGISTER(workloads, phases)

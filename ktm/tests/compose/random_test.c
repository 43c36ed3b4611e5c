// SPDX-License-Identifier: GPL-2.0
/* Random nested programs must read, and leave, what the model in program.c says. */
#include <linux/moduleparam.h>

#include "effort.h"
#include "program.h"

static unsigned int nested_programs = 80 * KTM_EFFORT;
module_param(nested_programs, uint, 0444);
MODULE_PARM_DESC(nested_programs, "Random nested programs to run in each configuration");

static void *address(const struct op *op)
{
	return (void *)&op->program->f->lines[op->offset / CELL_BYTES] + op->offset % CELL_BYTES;
}

static u64 read_op(struct ktm_tx *tx, const struct op *op)
{
	u64 value = 0;

	ktm_read_bytes(tx, &value, address(op), op->size);
	return value;
}

static void write_op(struct ktm_tx *tx, const struct op *op, u64 base)
{
	u64 value = base + op->value;

	ktm_write_bytes(tx, address(op), &value, op->size);
}

static int compensate(struct ktm_tx *tx, void *op)
{
	write_op(tx, op, read_op(tx, op));
	return 0;
}

static void handler(void *arg)
{
	struct op *op = arg;

	op->program->handlers = hash_handler(op->program->handlers, op);
}

/* The word lies behind a cell, so the rival moves that cell's record too. */
static void conflict(struct ktm_tx *tx, struct op *op)
{
	struct ktm_fixture *f = op->program->f;
	long *word = &f->lines[op->offset / CELL_BYTES].word[KTM_LINE_WORDS - 1];
	long seen = ktm_value_of(tx, word);

	if (!op->fired)
		KTM_RIVAL_SETS(f, word, seen + 1);
	op->fired = true;
}

static int run_block(struct ktm_tx *tx, void *arg);

static void run_child(struct ktm_tx *tx, struct op *op)
{
	int ret;

	ktm_nested(child, tx, ret, op->flags)
		ret = run_block(child, op);
	op->seen = ret;
}

static noinline void run_parallel(struct ktm_tx *tx, struct op *holder)
{
	struct ktm_branch branches[3];
	unsigned int count = 0;

	for_each_op(op, holder)
		branches[count++] = (struct ktm_branch){ .body = run_block, .arg = op };
	ktm_parallel(tx, branches, count);
	while (count--)
		((struct op *)branches[count].arg)->seen = branches[count].ret;
}

static void run_op(struct ktm_tx *tx, struct op *op)
{
	switch (op->kind) {
	case OP_READ:
		op->seen = read_op(tx, op);
		break;
	case OP_WRITE:
		write_op(tx, op, 0);
		break;
	case OP_ADD:
		op->seen = read_op(tx, op);
		write_op(tx, op, op->seen);
		break;
	case OP_RELEASE:
		ktm_release(tx, (long *)((unsigned long)address(op) & -sizeof(long)));
		break;
	case OP_ON_COMMIT:
		ktm_on_commit(tx, handler, op);
		break;
	case OP_CONFLICT:
		conflict(tx, op);
		break;
	case OP_BLOCK:
		run_child(tx, op);
		break;
	case OP_PARALLEL:
		run_parallel(tx, op);
		break;
	}
}

static int run_block(struct ktm_tx *tx, void *arg)
{
	struct op *block = arg;

	if (block->compensates)
		ktm_compensate(tx, compensate, block);
	for_each_op(op, block)
		run_op(tx, op);
	return block->cancels ? -EIO : 0;
}

static void check_program(struct kunit *test, struct program *program, unsigned int seed)
{
	struct ktm_fixture *f = program->f;
	struct op *block = program->ops;

	ktm_generate_program(program, seed);
	ktm_model_program(program);
	block->seen = ktm_run(f->domain, block->flags, run_block, block);

	for (struct op *op = block; op < block->end; op++)
		KUNIT_ASSERT_EQ_MSG(test, op->seen, op->expected, "seed %u, op %td", seed,
				    op - block);
	for (unsigned int cell = 0; cell < CELLS; cell++)
		KUNIT_ASSERT_EQ_MSG(test, memcmp(&f->lines[cell],
						 &program->expected.memory[cell * CELL_BYTES],
						 CELL_BYTES), 0, "seed %u", seed);
	KUNIT_ASSERT_EQ_MSG(test, program->handlers, program->expected.handlers, "seed %u", seed);
}

static void programs_agree_with_the_model(struct kunit *test)
{
	static const enum ktm_stat reached[] = {
		KTM_STAT_CHILD_RERUNS, KTM_STAT_OPEN_COMMITS, KTM_STAT_COMPENSATIONS,
		KTM_STAT_CRITICALS, KTM_STAT_RELEASES, KTM_STAT_CANCELS,
	};
	struct ktm_fixture *f = test->priv;
	struct program *program = ktm_fixture_alloc(f, sizeof(*program));

	program->f = f;
	for (unsigned int seed = 1; seed <= nested_programs; seed++) {
		check_program(test, program, seed + f->config.context * nested_programs);
		cond_resched();
	}
	for (unsigned int i = 0; i < ARRAY_SIZE(reached); i++)
		KUNIT_EXPECT_GT_MSG(test, ktm_counter(f, reached[i]), 0, "counter %d", reached[i]);
}

static struct kunit_case random_nesting_cases[] = {
	KTM_OREC_CASE(programs_agree_with_the_model),
	{}
};

KTM_SUITE(random_nesting);

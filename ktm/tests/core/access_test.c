// SPDX-License-Identifier: GPL-2.0
/* Reads and writes of each type, size and alignment. */
#include <linux/prandom.h>

#include "../fixture.h"

#define SPAN	(2 * L1_CACHE_BYTES)

struct wrapped {
	u32 value;
};

struct mixed {
	long __ktm_shared word;
	s8 tiny;
	bool flag;
	s16 half;
	int quad;
	struct wrapped wrapped;
	const struct mixed *next;
};

static void expect_mixed(struct kunit *test, struct ktm_tx *tx, const struct mixed *m)
{
	KUNIT_EXPECT_EQ(test, ktm_read(tx, &m->tiny), -2);
	KUNIT_EXPECT_EQ(test, ktm_read(tx, &m->flag), true);
	KUNIT_EXPECT_EQ(test, ktm_read(tx, &m->half), -300);
	KUNIT_EXPECT_EQ(test, ktm_read(tx, &m->quad), -70000);
	KUNIT_EXPECT_EQ(test, ktm_read(tx, &m->wrapped).value, 77);
	KUNIT_EXPECT_EQ(test, ktm_read(tx, &m->word), -1);
	KUNIT_EXPECT_PTR_EQ(test, ktm_read(tx, &ktm_read(tx, &m->next)->next), m);
	return;
tx_conflict:
	KUNIT_FAIL(test, "a read failed");
}

/* A write converts as an assignment does, and a read keeps the sign. */
static void values_keep_their_types(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct mixed *m = ktm_fixture_alloc(f, sizeof(*m));
	struct ktm_tx *tx = ktm_must_begin(f, 0);
	long widened = 0;

	ktm_write(tx, &m->tiny, -2);
	ktm_write(tx, &m->flag, 256);
	ktm_write(tx, &m->half, -300);
	ktm_write(tx, &m->quad, -70000);
	ktm_write(tx, &m->wrapped, (struct wrapped){ 77 });
	ktm_write(tx, &m->word, -1);
	ktm_write(tx, &m->next, m);
	expect_mixed(test, tx, m);
	KUNIT_EXPECT_EQ(test, ktm_commit(tx), 0);
	KUNIT_EXPECT_EQ(test, ktm_plain(&m->word), -1);

	tx = ktm_must_begin(f, KTM_READ_ONLY);
	expect_mixed(test, tx, m);
	KUNIT_EXPECT_EQ(test, ktm_get(tx, widened, &m->half), 0);
	KUNIT_EXPECT_EQ(test, widened, -300);
	KUNIT_EXPECT_EQ(test, ktm_commit(tx), 0);
}

/* Memory, and what plain copies would have made of it. */
struct mirror {
	struct ktm_fixture *f;
	struct rnd_state random;
	u8 *memory;
	u8 expected[SPAN];
};

static struct mirror *new_mirror(struct ktm_fixture *f)
{
	struct mirror *m = ktm_fixture_alloc(f, sizeof(*m));

	m->f = f;
	m->memory = ktm_fixture_alloc(f, SPAN);
	prandom_seed_state(&m->random, 1);
	prandom_bytes_state(&m->random, m->memory, SPAN);
	memcpy(m->expected, m->memory, SPAN);
	return m;
}

static void write_both(struct mirror *m, struct ktm_tx *tx, size_t offset, size_t len)
{
	u8 source[SPAN];

	prandom_bytes_state(&m->random, source, len);
	memcpy(m->expected + offset, source, len);
	ktm_write_bytes(tx, m->memory + offset, source, len);
	memset(source, 0, len);
}

/* Also that the read stays within its destination. */
static bool reads_alike(struct mirror *m, struct ktm_tx *tx, size_t offset, size_t len)
{
	u8 copy[SPAN + 2];

	memset(copy, 0xa5, len + 2);
	return !ktm_read_bytes(tx, copy + 1, m->memory + offset, len) &&
	       !memcmp(copy + 1, m->expected + offset, len) &&
	       copy[0] == 0xa5 && copy[len + 1] == 0xa5;
}

static bool commits_alike(struct mirror *m, struct ktm_tx *tx)
{
	return !ktm_commit(tx) && !memcmp(m->memory, m->expected, SPAN);
}

/* The offsets put each end on each side of a word's border, and of a line's. */
static void bytes_at_every_offset_and_length(struct kunit *test)
{
	const size_t first = L1_CACHE_BYTES - 2 * sizeof(long);
	struct mirror *m = new_mirror(test->priv);

	for (size_t offset = first; offset <= L1_CACHE_BYTES; offset++) {
		for (size_t len = 0; len <= 3 * sizeof(long) + 1; len++) {
			struct ktm_tx *tx = ktm_must_begin(m->f, 0);
			bool alike = reads_alike(m, tx, offset, len);

			write_both(m, tx, offset, len);
			alike &= reads_alike(m, tx, offset, len);
			alike &= reads_alike(m, tx, offset - 3, len + 6);
			alike &= commits_alike(m, tx);
			KUNIT_ASSERT_TRUE_MSG(test, alike, "offset %zu, length %zu", offset, len);
		}
	}
}

/* Numbers the aligned accesses within a word, as a heap does: 1 is all of it, 2 a half. */
#define NR_PIECES	(2 * sizeof(long))

static size_t piece_size(unsigned int piece)
{
	return sizeof(long) >> ilog2(piece);
}

static size_t piece_offset(unsigned int piece)
{
	return piece * piece_size(piece) - sizeof(long);
}

static void every_pair_of_sizes_overlaps(struct kunit *test)
{
	struct mirror *m = new_mirror(test->priv);

	for (unsigned int a = 1; a < NR_PIECES; a++) {
		for (unsigned int b = 1; b < NR_PIECES; b++) {
			struct ktm_tx *tx = ktm_must_begin(m->f, 0);
			bool alike = true;

			write_both(m, tx, piece_offset(a), piece_size(a));
			write_both(m, tx, piece_offset(b), piece_size(b));
			for (unsigned int c = 1; c < NR_PIECES; c++)
				alike &= reads_alike(m, tx, piece_offset(c), piece_size(c));
			alike &= commits_alike(m, tx);
			KUNIT_ASSERT_TRUE_MSG(test, alike, "pieces %u and %u", a, b);
		}
	}
}

/* Long enough for a log to fill, be merged, move and be indexed, with repeats to merge. */
static void overlaps_in_a_long_attempt(struct kunit *test)
{
	struct mirror *m = new_mirror(test->priv);

	for (unsigned int steps = 4; steps <= 4096; steps *= 4) {
		struct ktm_tx *tx = ktm_must_begin(m->f, 0);
		size_t offset = 0, len = 1;
		bool alike = true;

		for (unsigned int i = 0; i < steps; i++) {
			u32 dice = prandom_u32_state(&m->random);

			if (dice & 1) {
				len = sizeof(long) >> (dice >> 1) % ilog2(NR_PIECES);
				offset = (dice >> 8) % (SPAN / len) * len;
			}
			if (dice >> 31)
				write_both(m, tx, offset, len);
			else
				alike &= reads_alike(m, tx, offset, len);
		}
		alike &= commits_alike(m, tx);
		KUNIT_ASSERT_TRUE_MSG(test, alike, "%u steps", steps);
	}
}

/* The rest of the word may belong to a lock, or to another domain. */
static void commit_stores_only_the_bytes_written(struct kunit *test)
{
	struct mirror *m = new_mirror(test->priv);

	for (unsigned int piece = 2; piece < NR_PIECES; piece++) {
		size_t offset = piece_offset(piece), size = piece_size(piece);
		struct ktm_tx *tx = ktm_must_begin(m->f, 0);

		write_both(m, tx, offset, size);
		for (size_t i = 0; i < 2 * sizeof(long); i++)
			if (i < offset || i >= offset + size)
				m->memory[i] = ++m->expected[i];
		KUNIT_EXPECT_TRUE_MSG(test, commits_alike(m, tx), "piece %u", piece);
	}
}

static void no_bytes_need_no_memory(struct kunit *test)
{
	struct ktm_tx *tx = ktm_must_begin(test->priv, 0);

	ktm_write_bytes(tx, NULL, NULL, 0);
	KUNIT_EXPECT_EQ(test, ktm_read_bytes(tx, NULL, NULL, 0), 0);
	KUNIT_EXPECT_EQ(test, ktm_commit(tx), 0);
}

static struct kunit_case access_cases[] = {
	KTM_CASE(values_keep_their_types),
	KTM_CASE(bytes_at_every_offset_and_length),
	KTM_CASE(every_pair_of_sizes_overlaps),
	KTM_CASE(overlaps_in_a_long_attempt),
	KTM_CASE(commit_stores_only_the_bytes_written),
	KTM_DEFAULT_CASE(no_bytes_need_no_memory),
	{}
};

KTM_SUITE(access);

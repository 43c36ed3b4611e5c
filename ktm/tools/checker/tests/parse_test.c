// SPDX-License-Identifier: GPL-2.0
/* The text format and traces: what is the same history, and what is refused. */
#include "fixture.h"

/* Lines of a trace. */
#define EVENT(name, id, rest)	"  sh-1 [000] ..... 1.5: ktm_" name ": domain=d id=" #id rest "\n"
#define BEGIN(id)		EVENT("begin", id, " attempt=1 flags=none site=f+0x1/0x2")
#define READ(id, x, value)	EVENT("read", id, " addr=" #x " mask=0xff value=" #value)
#define WRITE(id, x, value)	EVENT("write", id, " addr=" #x " mask=0xff value=" #value)
#define SERIALIZE(id)		EVENT("serialize", id, "")
#define COMMIT(id, writes)	EVENT("commit", id, " reads=0 writes=" #writes " path=software")
#define ABORT(id, reason)	EVENT("abort", id, " reason=" #reason " error=-1")
#define NEST(id, flags)		EVENT("nest_begin", id, " depth=1 flags=" flags)
#define UNNEST(id, reason)	EVENT("nest_end", id, " depth=1 reason=" #reason)

#define TEXT	"ktm-history 1\n"
#define TRACE	TEXT "init unknown\n"
#define PLAIN	TEXT "A begin\nA read x 0\nA commit\n"
#define TRACED	TRACE "T0 begin\nT0 abort cancel\n"

struct sample {
	const char *name;
	const char *input;
	const char *result;
};

static const struct sample readable[] = {
	{ "plain", PLAIN, PLAIN },
	{ "no version", "A read x 0\nA commit\n", PLAIN },
	{ "no last newline", TEXT "A read x 0\nA commit", PLAIN },
	{ "CRLF", "ktm-history 1\r\nA read x 0\r\nA commit\r\n", PLAIN },
	{ "CR", "ktm-history 1\rA read x 0\rA commit\r", PLAIN },
	{ "byte-order mark", "\xef\xbb\xbf" PLAIN, PLAIN },
	{ "blank lines", "\n\t\n" TEXT "\n \r\n A\tread  x 0\t\n\nA commit\n\n", PLAIN },
	{ "comments", "# \xc3\xa9\n" TEXT "A read x 0# ktm_begin: domain=d\n#\nA commit", PLAIN },
	{ "comments of a trace", TEXT "# tracer: nop\nA read x 0\nA commit", PLAIN },
	{ "trace", BEGIN(1) ABORT(1, cancel), TRACED },
	{ "trace with mark, CRLF and comments",
	  "\xef\xbb\xbf# tracer: nop\r\n\r\n#" BEGIN(2) "ktm_begin: domain=d id=1\r\n"
	  "ktm_abort: domain=d id=1 reason=cancel\r\n", TRACED },
	{ "trace-cmd report",
	  "cpus=4\n  my task-7 [001] 5.1: ktm_begin:      domain=d id=1 attempt=1\n"
	  "  my task-7 [001] 5.2: ktm_abort:      domain=d id=1 reason=cancel error=0\n", TRACED },
	{ "tasks whose names start with #",
	  "  #1-7 [001] 5.1: ktm_begin: domain=d id=1\n"
	  "  # 1-7 [001] 5.2: ktm_abort: domain=d id=1 reason=cancel\n", TRACED },
	{ "such tasks, not indented",
	  "cpus=4\n#1-7 [001] 5.1: ktm_begin: domain=d id=1\n"
	  "#1-7 0d..1. 12us+: ktm_abort: domain=d id=1 reason=cancel\n", TRACED },
	{ "a comment that quotes a trace", "A read x 0\n #" BEGIN(1) "A commit", PLAIN },
	{ "words with one hash",
	  BEGIN(1) EVENT("read", 1, " addr=a mask=0xff value=1 addr1=1")
	  EVENT("read", 1, " addr=a mask=0xff value=2 addr1=2")
	  EVENT("read", 1, " addr=a mask=0xff value=3 addr1=b"),
	  TRACE "T0 begin\nT0 read 10000000a 1\nT0 read 20000000a 2\nT0 read a 3\n" },
	{ "an update", "A update x[0..3] 0 5\nA commit\n",
	  TEXT "A begin\nA read x[0..3] 0\nA write x[0..3] 5\nA commit\n" },
	{ "a traced update",
	  BEGIN(1) EVENT("update", 1, " addr=a mask=0xf0 op=add old=0x100000000 value=0x300000000"),
	  TRACE "T0 begin\nT0 read a[4..7] 1\nT0 write a[4..7] 3\n" },
	{ "perf script", "sh 1 [0] 1.0: ktm:ktm_begin: domain=d id=1\n" ABORT(1, cancel), TRACED },
	{ "unknown events and fields",
	  BEGIN(1) EVENT("future", 9, " a=b") EVENT("abort", 1, " new=1 reason=cancel"), TRACED },
	{ "reasons", BEGIN(1) ABORT(1, conflict) BEGIN(1) ABORT(1, future),
	  TRACE "T0 begin\nT0 abort conflict\nT1 begin\nT1 abort other\n" },
	{ "mask with a gap", BEGIN(1) EVENT("write", 1, " addr=a mask=0x0d value=0x0302ff01"),
	  TRACE "T0 begin\nT0 write a[0] 1\nT0 write a[2..3] 770\n" },
	{ "children",
	  BEGIN(1) NEST(1, "read_only|open") SERIALIZE(1) UNNEST(1, none) NEST(1, "none")
	  UNNEST(1, wait) NEST(1, "none") ABORT(1, error),
	  TRACE "T0 begin\nT1 begin-open in T0\nT1 serialize\nT1 commit\n"
	  "T2 begin in T0\nT2 abort cancel\nT3 begin in T0\nT3 abort other\nT0 abort other\n" },
	{ "early release",
	  BEGIN(1) READ(1, a, 1) EVENT("release", 1, " addr=a") READ(1, b, 2) ABORT(1, conflict),
	  TRACE "T0 begin\nT0 read b 2\nT0 abort other\n" },
	{ "children on a worker of ktm_parallel()",
	  BEGIN(1) ABORT(1, cancel) NEST(1, "none") NEST(2, "none") UNNEST(1, none), TRACED },
	{ "starts inside a reader", READ(2, a, 1) BEGIN(1) READ(1, a, 1) COMMIT(2, 0),
	  TRACE "T0 begin\nT0 read a 1\n" },
	/* The unseen write of 1 follows that of 2, and precedes that of 3. */
	{ "starts inside a writer",
	  BEGIN(2) WRITE(2, a, 2) SERIALIZE(2) BEGIN(3) READ(3, b, 0) WRITE(3, b, 3) SERIALIZE(1)
	  COMMIT(1, 1) COMMIT(2, 1) SERIALIZE(3) COMMIT(3, 1) BEGIN(4) READ(4, a, 1),
	  TRACE "T0 begin\nT0 write b 3\nT0 serialize\nT0 commit\n"
	  "T1 begin\nT1 read a 1\n" },
};

KUNIT_ARRAY_PARAM_DESC(readable, readable, name);

static void is_read(struct kunit *test)
{
	const struct sample *sample = test->param_value;

	must_parse(test, history_of(test), sample->input);
	KUNIT_EXPECT_STREQ(test, ktm_history_text(history_of(test)), sample->result);
}

#define LOST "events were lost"

static const struct sample unreadable[] = {
	{ "later version", "\n\nktm-history 2\n", "line 3: version 2 of the format" },
	{ "late version", "A begin\n" TEXT, "line 2: the version line must come first" },
	{ "counts CRLF once", "# c\r\n\r\nA reed x 0\r\n", "line 3: expected an operation" },
	{ "no value", "A read x", "line 1: expected a whole number" },
	{ "fraction", "A read x 1.5", "line 1: expected a whole number" },
	{ "past 64 bits", "A read x 18446744073709551616", "line 1: expected a whole number" },
	{ "past its bytes", "A read x[0] 256", "line 1: expected a number that fits" },
	{ "too negative", "A read x[0] -129", "line 1: expected a number that fits" },
	{ "past the word", "A read x[4..8] 0", "line 1: expected a location" },
	{ "backward range", "A read x[4..3] 0", "line 1: expected a location" },
	{ "odd address", "A read 0x14 0", "line 1: expected an address" },
	{ "extra word", "A commit now", "line 1: expected the end of the line" },
	{ "bad name", "A: commit", "line 1: expected a transaction's name" },
	{ "escape sequence", "A commit \x1b[2J",
	  "line 1: expected the end of the line, found \"?[2J\"" },
	{ "bad reason", "A abort why", "line 1: expected conflict, cancel or other" },
	{ "bad order", "order begin", "line 1: expected \"commit\"" },
	{ "two initial values", "init x 1\ninit x[1] 0", "line 2: these bytes already" },
	{ "no parent", "A begin in B", "line 1: expected a parent that has begun" },
	{ "two begins", "A begin\nA begin", "line 2: A has already begun" },
	{ "after the end", "A commit\nA read x 0", "line 2: A has already ended" },
	{ "access in a commit", "A try-commit\nA read x 0", "line 2: A is already committing" },
	{ "two serializations", "A serialize\nA serialize", "line 2: A is already serialized" },
	{ "wrong response", "A try-read x\nA read y 0", "line 2: A has not finished the access" },
	{ "live child", "A begin\nB begin in A\nA commit", "line 3: A has a child" },
	{ "branch commits", "A fork\nA commit", "line 2: A is a branch" },
	{ "transaction joins", "A join", "line 1: A is a transaction" },
	{ "trace.dat", "\x17\x08\x44tracing6", "this is a trace.dat" },
	{ "overwritten", "# tracer: nop\n# entries-in-buffer/entries-written: 1/2 #P:4\n" BEGIN(1),
	  "line 2: " LOST },
	{ "one CPU overwritten", BEGIN(1) "##### CPU 2 buffer started ####\n", "line 2: " LOST },
	{ "lost from the pipe", BEGIN(1) "CPU:1 [LOST 12 EVENTS]\n", "line 2: " LOST },
	{ "dropped by trace-cmd", "CPU:0 [31 EVENTS DROPPED]\n" BEGIN(1), "line 1: " LOST },
	{ "lost end", BEGIN(1) BEGIN(1), "line 2: " LOST },
	{ "lost begin", BEGIN(1) COMMIT(1, 0) READ(1, a, 0), "line 3: " LOST },
	{ "lost child", BEGIN(1) UNNEST(1, none), "line 2: " LOST },
	{ "no accesses", BEGIN(1) COMMIT(1, 2), "line 2: this commit's accesses are missing" },
	{ "hardware", EVENT("commit", 1, " path=hardware"), "line 1: this commit's accesses" },
	{ "only accesses", READ(1, a, 0), "no attempt begins" },
	{ "no events", "# tracer: nop\n", "the trace holds no event of ktm" },
	{ "unhashed", BEGIN(1) READ(1, (____ptrval____), 0), "line 2: the kernel could not yet" },
	{ "cut line", BEGIN(1) EVENT("read", 1, " addr=a"), "line 2: expected a valid number" },
	{ "no id", "ktm_begin: domain=d\n", "line 1: expected id=" },
	{ "colour", BEGIN(1) "\x1b[31mktm_read\x1b[m: domain=d id=1\n", "line 2: colour codes" },
	{ "cut value", BEGIN(1) "ktm_read: domain=d id=1 addr=a mask=0xff value=0x3",
	  "line 2: the trace is cut short" },
	{ "cut between lines", "# tracer: nop\n# entries-in-buffer/entries-written: 2/2\n" BEGIN(1),
	  "line 3: the trace is cut short, at 1 of 2 events" },
};

KUNIT_ARRAY_PARAM_DESC(unreadable, unreadable, name);

static void expect_refusal(struct kunit *test, const char *input, size_t size, const char *start)
{
	struct ktm_history *h = history_of(test);

	KUNIT_ASSERT_EQ(test, ktm_history_parse(h, input, size, 0, NULL), -EINVAL);
	KUNIT_EXPECT_EQ_MSG(test, strncmp(ktm_history_error(h), start, strlen(start)), 0, "%s",
			    ktm_history_error(h));
	KUNIT_EXPECT_EQ(test, ktm_history_check(h, KTM_OPACITY, NULL), -EINVAL);
}

static void is_refused(struct kunit *test)
{
	const struct sample *sample = test->param_value;

	expect_refusal(test, sample->input, strlen(sample->input), sample->result);
}

static void utf16_needs_its_mark(struct kunit *test)
{
	struct ktm_history *h = history_of(test);

	for (int big_endian = 0; big_endian < 2; big_endian++) {
		char wide[2 * sizeof(PLAIN)] = {};

		wide[big_endian] = 0xff;
		wide[!big_endian] = 0xfe;
		for (int i = 0; PLAIN[i]; i++)
			wide[2 + 2 * i + big_endian] = PLAIN[i];
		KUNIT_ASSERT_EQ(test, ktm_history_parse(h, wide, sizeof(wide), 0, NULL), 0);
		KUNIT_EXPECT_STREQ(test, ktm_history_text(h), PLAIN);
		expect_refusal(test, wide + 2, sizeof(wide) - 2, "line 1: a NUL byte");
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE_PARAM(is_read, readable_gen_params),
	KUNIT_CASE_PARAM(is_refused, unreadable_gen_params),
	KUNIT_CASE(utf16_needs_its_mark),
	{}
};

FIXTURE_SUITE(ktm_checker_parse, cases);

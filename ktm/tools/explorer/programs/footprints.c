// SPDX-License-Identifier: GPL-2.0
/*
 * Published reads, and marks on lines that share a record. With the explorer's thresholds,
 * five reads are published before a commit, and three once they have been validated twice.
 */
#include "script.h"

#define LONG	"ra rb rc rd re"

EXPLORE_TEST(published_skew, SCRIPT("[" LONG " wf]", "[rf wa]"), .preemptions = 3);
EXPLORE_TEST(published_weak, SCRIPT("[" LONG " wf]", "[rf wa]"), .stale_loads = 1);
EXPLORE_TEST(published_both, SCRIPT("[" LONG " wf]", "[rf rb rc rd re wa]"));
EXPLORE_TEST(published_neighbours, SCRIPT("[ra10 rb rc rd re wf]", "[wa11 wB zc] [rf wa10]"));
EXPLORE_TEST(published_open, SCRIPT("[" LONG " {wf} rF]", "[rf wa wF]"));
EXPLORE_TEST(published_hardware, SCRIPT("[N " LONG " wf]", "[rf wa]"), .rtm = true);

/* Each quiescence makes the reader validate, so it has published by the time that it reads f. */
#define HARRIED	"[R ra rb rc y rd y re y rB y rf]"
#define HARRY	"[P] y [P] y [P] y "

EXPLORE_TEST(published_pair, SCRIPT(HARRIED, HARRY "[wa wf]"));
EXPLORE_TEST(published_critical, SCRIPT(HARRIED, HARRY "[C sa sf]"));
EXPLORE_TEST(published_chain, SCRIPT(HARRIED, HARRY "[rf wa]", "[wf]"), .preemptions = 1);
EXPLORE_TEST(published_marks, SCRIPT(HARRIED, HARRY "[wa {wf}]"));
EXPLORE_TEST(published_release, SCRIPT("[ra rb rc y rd y re y xa y rf]", HARRY "[wa] [wb wf]"));
EXPLORE_TEST(published_child, SCRIPT("[ra rb (rc y rd y re y rB y) rf]", HARRY "[wc] [wa wf]"));

#define ONE_RECORD	.config.records = 1

EXPLORE_TEST(marks_shared_read, SCRIPT("[wa {wb}]", "[rc rb ra]"), ONE_RECORD);
EXPLORE_TEST(marks_shared_write, SCRIPT("[wa {wb}]", "[wc] [rb wc wa]"), ONE_RECORD);
EXPLORE_TEST(marks_shared_twice, SCRIPT("[wa {wb}]", "[wc {wd}] [rb ra]"), ONE_RECORD);
EXPLORE_TEST(marks_shared_late, SCRIPT("[wa {wb}]", "[ra wc rb]"), ONE_RECORD);
EXPLORE_TEST(marks_weak, SCRIPT("[wa {wb}]", "[rb ra]"), ONE_RECORD, .stale_loads = 1);
EXPLORE_TEST(marks_grandchild, SCRIPT("[wa {wb {wc} wd} we]", "[rc rb] [rd ra]"));

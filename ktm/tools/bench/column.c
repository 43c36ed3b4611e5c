// SPDX-License-Identifier: GPL-2.0
/* The one file of each program that holds its adapter's variables and columns. */
#define TM_MAIN
#include "tm.h"

BENCH_REGISTER(columns, tm_columns)

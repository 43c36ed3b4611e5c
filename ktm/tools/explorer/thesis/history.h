/* SPDX-License-Identifier: GPL-2.0 */
/* Runs operations on one list of samples/sets, and checks their history. */
#ifndef THESIS_HISTORY_H
#define THESIS_HISTORY_H

#include <explore.h>

#include "../../../../samples/sets/sets.h"

#define MAX_KEY	9

enum set_call { CONTAINS, INSERT, REMOVE, NR_CALLS };

/* A step of the sequential algorithm. An operation's second attempt means that it aborted. */
enum set_step { STEP_READ = 'R', STEP_WRITE = 'W', STEP_RETURN = '.', STEP_ABORT = '!' };

/* Lists that are wrong on purpose. */
extern const struct set_ops unsynchronized_ops, restarting_ops;

/* @keys is a bitmap. @listener, if there is one, hears of each step once it is taken. */
void history_start(const struct set_ops *ops, unsigned int keys,
		   void (*listener)(enum set_step step, const struct set_node *node));
void history_call(enum set_call call, int key);

/* "+2" is insert(2), "-2" remove(2) and "?2" contains(2). @text holds any number of them. */
void history_run(const char *text);

/* The bitmap for a string of digits. */
unsigned int keys_of(const char *digits);

void check_linearizable(void);
void check_ls_linearizable(void);

#endif

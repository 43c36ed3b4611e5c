/* SPDX-License-Identifier: GPL-2.0 */
/* For measurements only: the public interface has no way to keep a domain on the lock. */
#ifndef BENCH_ALWAYS_LOCKED_H
#define BENCH_ALWAYS_LOCKED_H

#include <stdbool.h>

struct ktm_domain;

bool always_locked_begin(struct ktm_domain *domain);
bool always_locked_has_lasted(struct ktm_domain *domain);

/* Nor has it one to skip the time that a domain spends on its first table. */
bool give_full_table(struct ktm_domain *domain);

#endif /* BENCH_ALWAYS_LOCKED_H */

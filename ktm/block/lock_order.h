/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_BLOCK_LOCK_ORDER_H
#define KTM_BLOCK_LOCK_ORDER_H

#include "part.h"

#ifdef CONFIG_LOCKDEP
void ktm_lockdep_exit(struct ktm_domain *domain);
void ktm_lockdep_attempt_begins(struct ktm_desc *d);
void ktm_lockdep_body_begins(struct ktm_desc *d, bool again);
void ktm_lockdep_body_ends(struct ktm_desc *d);
void ktm_lockdep_lock_under_gate(struct ktm_desc *d, void *lock, enum ktm_lock_kind kind);
#else
static inline void ktm_lockdep_exit(struct ktm_domain *domain) { }
static inline void ktm_lockdep_attempt_begins(struct ktm_desc *d) { }
static inline void ktm_lockdep_body_begins(struct ktm_desc *d, bool again) { }
static inline void ktm_lockdep_body_ends(struct ktm_desc *d) { }
static inline void ktm_lockdep_lock_under_gate(struct ktm_desc *d, void *lock,
					       enum ktm_lock_kind kind) { }
#endif

#endif /* KTM_BLOCK_LOCK_ORDER_H */

/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_BLOCK_BACKLOG_H
#define KTM_BLOCK_BACKLOG_H

#include "part.h"

struct ktm_backlog_limits {
	s64 wait;	/* in bytes */
	s64 refuse;
};

extern struct ktm_backlog_limits ktm_backlog_limits;
extern struct percpu_counter ktm_rcu_backlog;

int ktm_backlog_init(void);
void ktm_backlog_exit(void);
void ktm_backlog_add(struct ktm_domain *domain, long bytes);
bool __ktm_backlog_refuses(struct ktm_desc *d);
void ktm_backlog_wait(struct ktm_domain *domain);
void ktm_backlog_throttle(struct ktm_desc *d);

static inline s64 ktm_backlog_of(struct ktm_domain *domain)
{
	return percpu_counter_read_positive(&ktm_rcu_backlog) +
	       (ktm_sleepable(domain) ? percpu_counter_read_positive(&domain->sleep->backlog) : 0);
}

/* Should a caller that has added to it wait, if it can? */
static inline bool ktm_backlog_is_long(struct ktm_domain *domain)
{
	return unlikely(ktm_backlog_of(domain) > READ_ONCE(ktm_backlog_limits.wait));
}

/* Is @d to be refused an allocation? */
static __always_inline bool ktm_backlog_refuses(struct ktm_desc *d)
{
	return unlikely(ktm_backlog_of(d->domain) > READ_ONCE(ktm_backlog_limits.refuse)) &&
	       __ktm_backlog_refuses(d);
}

#endif /* KTM_BLOCK_BACKLOG_H */

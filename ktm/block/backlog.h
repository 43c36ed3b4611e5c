/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_BLOCK_BACKLOG_H
#define KTM_BLOCK_BACKLOG_H

#include "part.h"

struct ktm_backlog_limits {
	s64 wait;	/* in bytes */
	s64 refuse;
};

extern struct ktm_backlog_limits ktm_backlog_limits;

int ktm_backlog_init(void);
void ktm_backlog_exit(void);
void ktm_backlog_add(struct ktm_domain *domain, long bytes);
bool ktm_backlog_refuses(struct ktm_desc *d);
void ktm_backlog_throttle(struct ktm_desc *d);

#endif /* KTM_BLOCK_BACKLOG_H */

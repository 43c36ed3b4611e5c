/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_LOG_READS_H
#define KTM_LOG_READS_H

#include "log.h"

void ktm_read_index_start(struct ktm_logs *logs, unsigned int nr_slots);
void ktm_read_index_update(struct ktm_logs *logs);
void ktm_reload_reads(struct ktm_logs *logs, const void *addr);
void ktm_cut_reads(struct ktm_logs *logs, unsigned int length);
void ktm_drop_recent_repeats(struct ktm_logs *logs);
bool ktm_reads_likely_to_repeat(const struct ktm_logs *logs);
void ktm_release_by_search(struct ktm_logs *logs, const void *addr, unsigned int size);
void ktm_release_by_index(struct ktm_logs *logs, const void *addr, unsigned int size);

#endif /* KTM_LOG_READS_H */

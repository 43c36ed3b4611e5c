/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_METHODS_RECORDS_COMMIT_H
#define KTM_METHODS_RECORDS_COMMIT_H

#include "parts.h"

bool ktm_records_commit(struct ktm_desc *d, struct ktm_flight *flight);
bool ktm_records_recover(struct ktm_desc *d, const struct ktm_flight *flight);
bool ktm_records_commit_open(struct ktm_desc *d);
bool ktm_records_commit_directly(struct ktm_desc *d);

#endif /* KTM_METHODS_RECORDS_COMMIT_H */

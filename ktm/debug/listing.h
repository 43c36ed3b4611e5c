/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_DEBUG_LISTING_H
#define KTM_DEBUG_LISTING_H

#include <linux/seq_file.h>

#include "sites.h"

void ktm_site_keep_names(struct ktm_site *site);
int ktm_sites_show(struct seq_file *file, struct ktm_sites *sites, bool counting);

#endif /* KTM_DEBUG_LISTING_H */

/* SPDX-License-Identifier: GPL-2.0 */
/* This layer's part of a descriptor. */
#ifndef KTM_METHODS_PARTS_H
#define KTM_METHODS_PARTS_H

#include "footprint.h"
#include "rtm_policy.h"

struct ktm_method_parts {
	struct ktm_desc desc;
	struct ktm_records_part {
		struct ktm_footprint long_read;
		struct ktm_footprint marks;
		bool is_long_reader;		/* it has tried to publish its reads */
		unsigned int nr_stamped;	/* write entries whose records have a mark */
	} records;
	struct ktm_hardware_part {
		unsigned int reads, writes;
		struct ktm_rtm_site sites[KTM_RTM_SITES];
	} hardware;
};

static inline struct ktm_records_part *ktm_records_part(struct ktm_desc *d)
{
	return &container_of(d, struct ktm_method_parts, desc)->records;
}

static inline struct ktm_hardware_part *ktm_hardware_part(struct ktm_desc *d)
{
	return &container_of(d, struct ktm_method_parts, desc)->hardware;
}

#endif /* KTM_METHODS_PARTS_H */

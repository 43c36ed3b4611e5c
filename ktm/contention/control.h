/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_CONTENTION_CONTROL_H
#define KTM_CONTENTION_CONTROL_H

#include <linux/seq_file.h>

int ktm_contention_switch(bool on);
int ktm_contention_reset(void);
int ktm_contention_show(struct seq_file *file, void *unused);

#endif /* KTM_CONTENTION_CONTROL_H */

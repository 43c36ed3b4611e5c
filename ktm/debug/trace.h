/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_DEBUG_TRACE_H
#define KTM_DEBUG_TRACE_H

int ktm_watch_start(void);
void ktm_watch_stop(void);

#endif /* KTM_DEBUG_TRACE_H */

/* SPDX-License-Identifier: GPL-2.0 */
/* Where the headers of this directory hand each shared access to the simulator. */
#ifndef _SIMULATE_HOST_SIMULATE_H
#define _SIMULATE_HOST_SIMULATE_H

/* Each returns when the access is due, and no other CPU runs until it has been made. */
void sim_load(const volatile void *addr);
void sim_store(const volatile void *addr);

/* Wait for a store to the line that this CPU loaded last. */
void sim_spin(void);

void sim_delay(unsigned long ns);

#endif

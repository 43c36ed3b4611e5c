/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A kernel task never ends inside a transaction, but a thread can: by pthread_cancel() or
 * pthread_exit(). To keep that out of the engine, the linker sends some calls between its
 * files to wrappers. rules.mk finds them by WRAP(). None is on the path of a plain block.
 */
#ifndef KTM_LIBRARY_EXIT_H
#define KTM_LIBRARY_EXIT_H

#include <host/cancel.h>
#include <host/prelude.h>
#include <host/wrap.h>

#include "../block/alloc.h"
#include "../block/reentry.h"
#include "../compose/compensation.h"
#include "../compose/handlers.h"
#include "../compose/wait.h"
#include "../core/serial.h"

/* unwind.c */
bool ktm_catch_exit(void (*fn)(void *arg), void *arg);
void ktm_resume_exit(void) __noreturn;

#endif /* KTM_LIBRARY_EXIT_H */

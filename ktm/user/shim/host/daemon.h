/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_HOST_DAEMON_H
#define _SHIM_HOST_DAEMON_H

#include <pthread.h>
#include <signal.h>

/* Start a detached thread that leaves the program's signals to the program's threads. */
static inline int shim_start_daemon(void *(*fn)(void *arg), void *arg)
{
	sigset_t all, old;
	pthread_t thread;
	int err;

	sigfillset(&all);
	sigdelset(&all, SIGILL);
	sigdelset(&all, SIGSEGV);
	pthread_sigmask(SIG_SETMASK, &all, &old);
	err = pthread_create(&thread, NULL, fn, arg);
	pthread_sigmask(SIG_SETMASK, &old, NULL);
	return err ? -err : pthread_detach(thread);
}

#endif

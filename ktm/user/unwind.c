// SPDX-License-Identifier: GPL-2.0
/*
 * Halting a thread's exit on its way up the stack, and letting it go on later.
 *
 * Without -fexceptions, glibc's pthread_cleanup_push() is made of these calls: it marks a
 * frame, the exit jumps there, and a last call sends it on to the frame that is marked next.
 * They are part of glibc's ABI. Here, other work comes before that last call.
 */
#include "exit.h"

/* Returns true if the thread began to exit in @fn. It must then come to ktm_resume_exit(). */
bool ktm_catch_exit(void (*fn)(void *arg), void *arg)
{
	__pthread_unwind_buf_t mark;

	if (__sigsetjmp_cancel(mark.__cancel_jmp_buf, 0)) {
		__pthread_unregister_cancel(&mark);
		return true;
	}
	__pthread_register_cancel(&mark);
	fn(arg);
	__pthread_unregister_cancel(&mark);
	return false;
}

/* Unlike a second pthread_exit(), this keeps the result for pthread_join(). */
void ktm_resume_exit(void)
{
	__pthread_unwind_buf_t mark;

	/* That only fills in which frame is marked next. */
	__pthread_register_cancel(&mark);
	__pthread_unregister_cancel(&mark);
	__pthread_unwind_next(&mark);
}

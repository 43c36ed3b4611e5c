// SPDX-License-Identifier: GPL-2.0
/* Time, spinning, sleeping and waking. */
#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>
#include <host/cancel.h>
#include <linux/delay.h>
#include <linux/futex.h>
#include <linux/kernel.h>
#include <linux/rcupdate.h>
#include <linux/sched.h>

/* Some microseconds: far longer than a commit, unless its thread is off the processor. */
#define SPINS_PER_YIELD	128

/* A longer sleep is cut into pieces, so that its nanoseconds cannot overflow. */
#define LONGEST_SLEEP	(24L * 3600 * HZ)

u64 ktime_get_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (u64)now.tv_sec * NSEC_PER_SEC + now.tv_nsec;
}

static struct timespec from_now(u64 ns)
{
	ns += ktime_get_ns();
	return (struct timespec){ .tv_sec = ns / NSEC_PER_SEC, .tv_nsec = ns % NSEC_PER_SEC };
}

static void pause_briefly(void)
{
#ifdef CONFIG_X86
	__builtin_ia32_pause();
#endif
	barrier();
}

void cpu_relax(void)
{
	static __thread unsigned int spins;

	if (++spins % SPINS_PER_YIELD)
		pause_briefly();
	else
		sched_yield();
}

void ndelay(unsigned long ns)
{
	u64 end = ktime_get_ns() + ns;

	while (ktime_get_ns() < end)
		pause_briefly();
}

void fsleep(unsigned long us)
{
	struct timespec end = from_now((u64)us * NSEC_PER_USEC);
	int cancel = shim_defer_cancel();

	might_sleep();
	current->nvcsw++;
	while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &end, NULL) == EINTR)
		;
	shim_allow_cancel(cancel);
}

void yield(void)
{
	sched_yield();
}

int cond_resched(void)
{
	might_sleep();
	return 0;
}

void shim_might_sleep(const char *file, int line)
{
	if (!preemptible() || rcu_preempt_depth())
		shim_warn(file, line, "may sleep in atomic context");
}

/* Sleep until woken or until @end, if there is one. Leaves errno alone. */
static void sleep_until(struct task_struct *task, const struct timespec *end)
{
	int saved_errno = errno;
	unsigned int state;

	while ((state = READ_ONCE(task->__state)) != TASK_RUNNING) {
		if (state == TASK_INTERRUPTIBLE && READ_ONCE(task->signalled))
			break;
		task->nvcsw++;
		if (!syscall(SYS_futex, &task->__state, FUTEX_WAIT_BITSET_PRIVATE, state, end, NULL,
			     FUTEX_BITSET_MATCH_ANY))
			continue;
		if (errno == ETIMEDOUT)
			break;
		if (errno == EINTR && state == TASK_INTERRUPTIBLE) {
			task->interrupted = true;
			break;
		}
	}
	errno = saved_errno;
	set_current_state(TASK_RUNNING);
}

long schedule_timeout(long timeout)
{
	unsigned long start = jiffies;
	struct timespec end;

	might_sleep();
	if (timeout == MAX_SCHEDULE_TIMEOUT) {
		sleep_until(current, NULL);
		return timeout;
	}
	WARN_ON(timeout < 0);
	end = from_now((u64)clamp(timeout, 0L, LONGEST_SLEEP) * NSEC_PER_MSEC);
	sleep_until(current, &end);
	return max(timeout - (long)(jiffies - start), 0L);
}

int wake_up_state(struct task_struct *task, unsigned int states)
{
	unsigned int state;

	/* Pairs with set_current_state(): we see it asleep, or it sees why not to sleep. */
	smp_mb();
	state = READ_ONCE(task->__state);
	do {
		if (!(state & states))
			return 0;
	} while (!try_cmpxchg(&task->__state, &state, TASK_RUNNING));
	syscall(SYS_futex, &task->__state, FUTEX_WAKE_PRIVATE, 1);
	return 1;
}

int signal_pending(struct task_struct *task)
{
	bool interrupted = task->interrupted;

	task->interrupted = false;
	return interrupted || READ_ONCE(task->signalled);
}

int send_sig(int signal, struct task_struct *task, int privileged)
{
	WRITE_ONCE(task->signalled, true);
	wake_up_state(task, TASK_INTERRUPTIBLE);
	return 0;
}

int object_is_on_stack(const void *object)
{
	static __thread size_t size;
	static __thread void *base;
	pthread_attr_t attr;

	if (!base && !pthread_getattr_np(pthread_self(), &attr)) {
		pthread_attr_getstack(&attr, &base, &size);
		pthread_attr_destroy(&attr);
	}
	return (unsigned long)object - (unsigned long)base < size;
}

// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <host/daemon.h>
#include <linux/completion.h>
#include <linux/kthread.h>

struct kthread {
	struct task_struct task;
	atomic_t users;
	int (*fn)(void *data);
	void *data;
	int result;
	bool should_stop;
	struct completion exited;
};

static __thread struct kthread *self;

static struct kthread *to_kthread(struct task_struct *task)
{
	return container_of(task, struct kthread, task);
}

struct task_struct *get_task_struct(struct task_struct *task)
{
	if (task->is_kthread)
		atomic_inc(&to_kthread(task)->users);
	return task;
}

void put_task_struct(struct task_struct *task)
{
	if (task->is_kthread && atomic_dec_and_test(&to_kthread(task)->users))
		free(to_kthread(task));
}

bool kthread_should_stop(void)
{
	return self && READ_ONCE(self->should_stop);
}

static void *kthread_main(void *arg)
{
	struct task_struct *resident = current;

	self = arg;
	self->task.pid = resident->pid;
	shim_this_cpu()->task = &self->task;
	schedule();
	self->result = kthread_should_stop() ? -EINTR : self->fn(self->data);
	shim_this_cpu()->task = resident;
	complete(&self->exited);
	put_task_struct(&self->task);
	return NULL;
}

struct task_struct *kthread_create(int (*fn)(void *data), void *data, const char *name, ...)
{
	struct kthread *kthread = malloc(sizeof(*kthread));

	if (!kthread)
		return ERR_PTR(-ENOMEM);
	*kthread = (struct kthread){
		.task = { .__state = TASK_UNINTERRUPTIBLE, .is_kthread = true },
		.users = ATOMIC_INIT(1),
		.fn = fn,
		.data = data,
	};
	init_completion(&kthread->exited);
	if (shim_start_daemon(kthread_main, kthread)) {
		free(kthread);
		return ERR_PTR(-ENOMEM);
	}
	return &kthread->task;
}

int kthread_stop(struct task_struct *task)
{
	struct kthread *kthread = to_kthread(get_task_struct(task));
	int result;

	WRITE_ONCE(kthread->should_stop, true);
	/* As in the kernel since 6.1, this also ends interruptible sleeps. */
	WRITE_ONCE(task->signalled, true);
	wake_up_process(task);
	wait_for_completion(&kthread->exited);
	result = kthread->result;
	put_task_struct(task);
	return result;
}

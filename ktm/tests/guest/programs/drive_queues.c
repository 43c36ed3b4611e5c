// SPDX-License-Identifier: GPL-2.0
/*
 * usage: drive_queues DEVICE CASE
 *        drive_queues --list
 *
 * Try the queues sample from user space. Every case leaves the queues empty.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <error.h>
#include <fcntl.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../../../../samples/queues/ioctl.h"

#define STREAM_BYTES	10000
#define LIMIT_SECONDS	100	/* a lost wake-up would wait for ever */

#define EXPECT(cond)	expect(cond, #cond, __LINE__)
#define FAILS(call, code) EXPECT((call) == -1 && errno == (code))

static const char *device;
static char buf[2 * KTM_QUEUE_SIZE];

static void expect(bool holds, const char *text, int line)
{
	if (!holds)
		error(1, errno, "line %d: expected %s", line, text);
}

static int select_queues(int fd, __u32 first, __u32 second)
{
	return ioctl(fd, KTM_QUEUES_SELECT, &(struct ktm_queues_select){ first, second });
}

static int move(int fd, __u32 from, __u32 to, __u32 len)
{
	return ioctl(fd, KTM_QUEUES_MOVE, &(struct ktm_queues_move){ from, to, len });
}

static int open_queues(__u32 first, __u32 second, int flags)
{
	int fd = open(device, O_RDWR | flags);

	EXPECT(fd >= 0 && !select_queues(fd, first, second));
	return fd;
}

static void put(__u32 queue, const char *data, ssize_t len)
{
	int fd = open_queues(queue, queue, 0);

	EXPECT(write(fd, data, len) == len);
	close(fd);
}

/* Whether one read gives exactly @text. */
static bool gives(int fd, const char *text)
{
	ssize_t len = strlen(text);

	return read(fd, buf, sizeof(buf)) == len && !memcmp(buf, text, len);
}

static pid_t start_child(void)
{
	pid_t pid = fork();

	EXPECT(pid >= 0);
	if (!pid)
		prctl(PR_SET_PDEATHSIG, SIGKILL);
	return pid;
}

/* A child sleeps interruptibly nowhere but in the device. */
static void await_sleep(pid_t pid)
{
	char path[32], state = 0;

	snprintf(path, sizeof(path), "/proc/%d/stat", pid);
	while (state != 'S') {
		FILE *stat = fopen(path, "r");

		EXPECT(stat && fscanf(stat, "%*d %*s %c", &state) == 1 && state != 'Z');
		fclose(stat);
		usleep(1000);
	}
}

static void await_success(pid_t pid)
{
	int status;

	EXPECT(waitpid(pid, &status, 0) == pid && status == 0);
}

static void nonblocking(void)
{
	int fd = open_queues(1, 1, O_NONBLOCK);

	FAILS(read(fd, buf, 1), EAGAIN);
	EXPECT(write(fd, buf, sizeof(buf)) == KTM_QUEUE_SIZE);
	EXPECT(read(fd, buf, 3) == 3);
	FAILS(write(fd, buf, 4), EAGAIN);
	FAILS(move(fd, 1, 2, KTM_QUEUE_SIZE), EAGAIN);
	EXPECT(read(fd, buf, sizeof(buf)) == KTM_QUEUE_SIZE - 3);
}

static void bad_arguments(void)
{
	int fd = open_queues(0, 0, 0);
	void *nowhere = mmap(NULL, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	FAILS(select_queues(fd, KTM_NR_QUEUES, 0), EINVAL);
	FAILS(select_queues(fd, 0, -1), EINVAL);
	FAILS(move(fd, 1, 1, 1), EINVAL);
	FAILS(move(fd, 0, KTM_NR_QUEUES, 1), EINVAL);
	FAILS(move(fd, 0, 1, KTM_QUEUE_SIZE + 1), EINVAL);
	FAILS(ioctl(fd, KTM_QUEUES_MOVE, NULL), EFAULT);
	FAILS(ioctl(fd, KTM_QUEUES_MOVE + 1, buf), ENOTTY);
	FAILS(write(fd, nowhere, 1), EFAULT);
	EXPECT(!read(fd, buf, 0) && !write(fd, buf, 0) && !move(fd, 0, 1, 0));

	put(0, "kept", 4);
	FAILS(read(fd, nowhere, 4), EFAULT);
	EXPECT(gives(fd, "kept"));
}

static void first_else_second(void)
{
	int fd = open_queues(3, 2, 0);

	put(2, "second", 6);
	put(3, "first", 5);
	EXPECT(gives(fd, "first"));
	EXPECT(gives(fd, "second"));
}

static void either_queue_wakes_a_reader(void)
{
	for (__u32 queue = 4; queue <= 5; queue++) {
		pid_t reader = start_child();

		if (!reader)
			_exit(!gives(open_queues(4, 5, 0), "news"));
		await_sleep(reader);
		put(queue, "news", 4);
		await_success(reader);
	}
}

static void a_read_wakes_a_writer(void)
{
	int fd = open_queues(6, 6, 0);
	pid_t writer;

	put(6, buf, KTM_QUEUE_SIZE);
	writer = start_child();
	if (!writer)
		_exit(write(fd, "late", 4) != 4);
	await_sleep(writer);
	EXPECT(read(fd, buf, KTM_QUEUE_SIZE) == KTM_QUEUE_SIZE);
	await_success(writer);
	EXPECT(gives(fd, "late"));
}

/* While a move waits for room, its bytes are still in the queue that they come from. */
static void a_move_waits_for_both_queues(void)
{
	int from = open_queues(0, 0, O_NONBLOCK), to = open_queues(7, 7, 0);
	pid_t mover;

	put(7, buf, KTM_QUEUE_SIZE);
	put(0, "early", 5);
	mover = start_child();
	if (!mover)
		_exit(move(to, 0, 7, 5) != 5);
	await_sleep(mover);
	EXPECT(gives(from, "early"));
	EXPECT(read(to, buf, KTM_QUEUE_SIZE) == KTM_QUEUE_SIZE);
	await_sleep(mover);
	put(0, "moved", 5);
	await_success(mover);
	EXPECT(gives(to, "moved"));
}

static void on_signal(int number)
{
}

static void a_signal_ends_a_wait(void)
{
	pid_t reader;

	sigaction(SIGUSR1, &(struct sigaction){ .sa_handler = on_signal }, NULL);
	reader = start_child();
	if (!reader)
		_exit(read(open_queues(1, 2, 0), buf, 1) != -1 || errno != EINTR);
	await_sleep(reader);
	kill(reader, SIGUSR1);
	await_success(reader);
}

/* Stage 0 writes to queue 0, and each later one moves bytes on by one queue. */
static void run_stage(int fd, __u32 stage)
{
	for (int done = 0, turn = 0, len; done < STREAM_BYTES; done += len, turn++) {
		/* Up to half a queue, so that a queue too full for one stage feeds the next. */
		len = 1 + (turn + stage) * 37 % (KTM_QUEUE_SIZE / 2);
		if (len > STREAM_BYTES - done)
			len = STREAM_BYTES - done;
		for (int i = 0; i < len; i++)
			buf[i] = (done + i) % 127;
		EXPECT((stage ? move(fd, stage - 1, stage, len) : write(fd, buf, len)) == len);
	}
	_exit(0);
}

static void a_pipeline_keeps_order(void)
{
	pid_t stages[4];
	int fd = open_queues(3, 3, 0);

	for (__u32 stage = 0; stage < 4; stage++) {
		stages[stage] = start_child();
		if (!stages[stage])
			run_stage(open_queues(0, 0, 0), stage);
	}
	for (int done = 0, len; done < STREAM_BYTES; done += len) {
		len = read(fd, buf, sizeof(buf));
		EXPECT(len > 0);
		for (int i = 0; i < len; i++)
			EXPECT(buf[i] == (done + i) % 127);
	}
	for (__u32 stage = 0; stage < 4; stage++)
		await_success(stages[stage]);
}

#define CASE(fn) { #fn, fn }

static const struct test_case {
	const char *name;
	void (*run)(void);
} cases[] = {
	CASE(nonblocking),
	CASE(bad_arguments),
	CASE(first_else_second),
	CASE(either_queue_wakes_a_reader),
	CASE(a_read_wakes_a_writer),
	CASE(a_move_waits_for_both_queues),
	CASE(a_signal_ends_a_wait),
	CASE(a_pipeline_keeps_order),
	{}
};

int main(int argc, char **argv)
{
	bool listing = argc == 2 && !strcmp(argv[1], "--list");

	device = argv[1];
	alarm(LIMIT_SECONDS);
	for (const struct test_case *test = cases; test->name; test++) {
		if (listing)
			puts(test->name);
		if (argc != 3 || strcmp(argv[2], test->name))
			continue;
		test->run();
		for (__u32 queue = 0; queue < KTM_NR_QUEUES; queue++)
			FAILS(read(open_queues(queue, queue, O_NONBLOCK), buf, 1), EAGAIN);
		return 0;
	}
	if (!listing)
		error(2, 0, "give a device and a case, or --list");
	return 0;
}

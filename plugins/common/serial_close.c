#include "common/serial_close.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/thread.h"

#define POLL_NS MS(2)
#define LOOP_WAIT_NS MS(50)
#define EXIT_WAIT_NS SECONDS(2)
/* For the characters in the hardware's FIFO, which serial_queued() does not count. */
#define FIFO_WAIT_NS MS(40)
/* It is ignored by default, so that a handler which does nothing changes nothing else. */
#define INTERRUPTION SIGURG

#ifndef sigev_notify_thread_id
#define sigev_notify_thread_id _sigev_un._tid
#endif

enum {
	STACK_SIZE = 256 << 10
};

struct closing {
	int descriptor;
	int64_t patience_ns;
};

/* Each plugin links a copy of its own. */
static atomic_int worker_count;

size_t serial_queued(int descriptor)
{
	int queued = 0;
	ioctl(descriptor, TIOCOUTQ, &queued);
	return (size_t)queued;
}

static void pause_briefly(void)
{
	struct timespec pause = timespec_of(POLL_NS);
	nanosleep(&pause, NULL);
}

static void ignore(UNUSED int signal)
{
}

/* A signal ends the kernel's wait, and the port is closed all the same. Shortening the wait would take CAP_SYS_ADMIN.
 */
static void close_within(int descriptor, int64_t wait_ns)
{
	sigset_t interruption, before;
	sigemptyset(&interruption);
	sigaddset(&interruption, INTERRUPTION);
	sigaction(INTERRUPTION, &(struct sigaction){ .sa_handler = ignore, .sa_flags = SA_RESTART }, NULL);
	pthread_sigmask(SIG_UNBLOCK, &interruption, &before);
	struct sigevent event = { .sigev_notify = SIGEV_THREAD_ID, .sigev_signo = INTERRUPTION };
	event.sigev_notify_thread_id = gettid();
	timer_t timer;
	bool has_timer = !timer_create(CLOCK_MONOTONIC, &event, &timer);
	if (has_timer)
		timer_settime(timer, 0, &(struct itimerspec){ timespec_of(FIFO_WAIT_NS), timespec_of(wait_ns) }, NULL);
	close(descriptor);
	if (has_timer)
		timer_delete(timer);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
}

void serial_close(int descriptor, int64_t patience_ns)
{
	int64_t deadline_ns = clock_monotonic_ns() + patience_ns, left_ns = patience_ns;
	for (; left_ns > 0 && serial_queued(descriptor); left_ns = deadline_ns - clock_monotonic_ns())
		pause_briefly();
	/* The port is free before it ceases to be marked as detached. */
	flock(descriptor, LOCK_UN);
	close_within(descriptor, left_ns > FIFO_WAIT_NS ? left_ns : patience_ns ? FIFO_WAIT_NS : POLL_NS);
}

static void *run(void *context)
{
	struct closing *closing = context;
	serial_close(closing->descriptor, closing->patience_ns);
	free(closing);
	atomic_fetch_sub(&worker_count, 1);
	return NULL;
}

void serial_close_on_worker(int descriptor, int64_t patience_ns)
{
	struct closing *closing = memory_copy(&(struct closing){ descriptor, patience_ns }, sizeof(*closing));
	atomic_fetch_add(&worker_count, 1);
	pthread_t thread;
	if (!thread_start(&thread, "serial-close", STACK_SIZE, run, closing, NULL)) {
		run(closing);
		return;
	}
	struct timespec until = timespec_of(clock_host_ns() + LOOP_WAIT_NS);
	if (pthread_timedjoin_np(thread, NULL, &until))
		pthread_detach(thread);
}

/* Else the exit would cut the last telegram off, or close the port itself, with the whole wait. */
__attribute__((destructor)) static void await_workers(void)
{
	int64_t deadline_ns = clock_monotonic_ns() + EXIT_WAIT_NS;
	while (atomic_load(&worker_count) && clock_monotonic_ns() < deadline_ns)
		pause_briefly();
}

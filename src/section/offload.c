#include "section/offload.h"

#include <event2/event.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/queue.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/thread.h"

#define LAST_JOBS_NS SECONDS(10)

enum {
	STACK_SIZE = 1 << 20 /* the daemon may have locked its memory, and name look-up needs far less */
};

struct offload_job {
	STAILQ_ENTRY(offload_job) link;
	struct offloader *offloader;
	pss4k_callback *work;
	void (*done)(void *job, bool stopped);
	void *job;
	bool is_last;
};

/* It lives until the loop and every thread have let go of it. */
struct offloader {
	pthread_mutex_t lock;
	unsigned references;
	bool stopped;
	bool is_stopping; /* the loop's */
	STAILQ_HEAD(, offload_job) finished;
	int wakeup;
	struct event *event;
};

/* The last jobs outlive their offloaders, so the process counts them. */
static struct {
	pthread_mutex_t lock;
	pthread_cond_t changed;
	int count;
} last_jobs = { PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER };

static void count_last_jobs(int change)
{
	pthread_mutex_lock(&last_jobs.lock);
	last_jobs.count += change;
	pthread_cond_broadcast(&last_jobs.changed);
	pthread_mutex_unlock(&last_jobs.lock);
}

void offload_await_last_jobs(void)
{
	struct timespec deadline = timespec_of(clock_monotonic_ns() + LAST_JOBS_NS);
	pthread_mutex_lock(&last_jobs.lock);
	for (int failure = 0; last_jobs.count && !failure;)
		failure = pthread_cond_clockwait(&last_jobs.changed, &last_jobs.lock, CLOCK_MONOTONIC, &deadline);
	pthread_mutex_unlock(&last_jobs.lock);
}

static void drop_reference(struct offloader *offloader)
{
	pthread_mutex_lock(&offloader->lock);
	bool last = !--offloader->references;
	pthread_mutex_unlock(&offloader->lock);
	if (!last)
		return;
	pthread_mutex_destroy(&offloader->lock);
	close(offloader->wakeup);
	free(offloader);
}

static void complete_finished(struct offloader *offloader, bool stopped)
{
	pthread_mutex_lock(&offloader->lock);
	offloader->stopped = stopped;
	struct offload_job *entry = STAILQ_FIRST(&offloader->finished);
	STAILQ_INIT(&offloader->finished);
	pthread_mutex_unlock(&offloader->lock);
	for (struct offload_job *next; entry; entry = next) {
		next = STAILQ_NEXT(entry, link);
		entry->done(entry->job, stopped);
		free(entry);
	}
}

static void on_wakeup(evutil_socket_t descriptor, UNUSED short what, void *context)
{
	eventfd_t count;
	eventfd_read(descriptor, &count);
	complete_finished(context, false);
}

static void *run_offload_job(void *context)
{
	struct offload_job *entry = context;
	struct offloader *offloader = entry->offloader;
	bool is_last = entry->is_last;
	entry->work(entry->job);
	pthread_mutex_lock(&offloader->lock);
	bool stopped = offloader->stopped;
	if (!stopped) {
		STAILQ_INSERT_TAIL(&offloader->finished, entry, link);
		eventfd_write(offloader->wakeup, 1);
	}
	pthread_mutex_unlock(&offloader->lock);
	if (stopped) {
		entry->done(entry->job, true);
		free(entry);
	}
	drop_reference(offloader);
	if (is_last)
		count_last_jobs(-1);
	return NULL;
}

struct offloader *offloader_create(struct event_base *events, struct error *error)
{
	int wakeup = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (wakeup < 0) {
		error_set_errno(error, "cannot create an event descriptor");
		return NULL;
	}
	struct offloader *offloader = memory_allocate(1, sizeof(*offloader));
	*offloader = (struct offloader){ .lock = PTHREAD_MUTEX_INITIALIZER, .references = 1, .wakeup = wakeup };
	STAILQ_INIT(&offloader->finished);
	offloader->event = event_new(events, wakeup, EV_READ | EV_PERSIST, on_wakeup, offloader);
	event_add(offloader->event, NULL);
	return offloader;
}

void offloader_begin_stop(struct offloader *offloader)
{
	offloader->is_stopping = true;
}

void offloader_destroy(struct offloader *offloader)
{
	event_free(offloader->event);
	complete_finished(offloader, true);
	drop_reference(offloader);
}

void offloader_run(struct offloader *offloader, pss4k_callback *work, void (*done)(void *job, bool stopped), void *job)
{
	struct offload_job *entry = memory_allocate(1, sizeof(*entry));
	*entry = (struct offload_job){
		.offloader = offloader, .work = work, .done = done, .job = job, .is_last = offloader->is_stopping
	};
	if (entry->is_last)
		count_last_jobs(1);
	pthread_mutex_lock(&offloader->lock);
	offloader->references++;
	pthread_mutex_unlock(&offloader->lock);
	pthread_t thread;
	if (thread_start(&thread, "offload", STACK_SIZE, run_offload_job, entry, NULL))
		pthread_detach(thread);
	else
		run_offload_job(entry); /* late is better than never */
}

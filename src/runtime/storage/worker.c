#include "runtime/storage/worker.h"

#include <event2/event.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/queue.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/thread.h"

struct job {
	worker_function *work, *done;
	void *context;
	STAILQ_ENTRY(job) link;
};

STAILQ_HEAD(jobs, job);

struct worker {
	pthread_t thread;
	pthread_mutex_t lock;
	pthread_cond_t wanted;
	struct jobs waiting, finished;
	bool stopping;
	unsigned unfinished;   /* the loop's */
	int64_t busy_since_ns; /* likewise */
	int wakeup;
	struct event *event;
};

static struct job *take_first(struct jobs *jobs)
{
	struct job *job = STAILQ_FIRST(jobs);
	if (job)
		STAILQ_REMOVE_HEAD(jobs, link);
	return job;
}

static void *serve(void *context)
{
	struct worker *worker = context;
	pthread_mutex_lock(&worker->lock);
	while (!worker->stopping) {
		struct job *job = take_first(&worker->waiting);
		if (!job) {
			pthread_cond_wait(&worker->wanted, &worker->lock);
			continue;
		}
		pthread_mutex_unlock(&worker->lock);
		job->work(job->context);
		pthread_mutex_lock(&worker->lock);
		STAILQ_INSERT_TAIL(&worker->finished, job, link);
		eventfd_write(worker->wakeup, 1);
	}
	pthread_mutex_unlock(&worker->lock);
	return NULL;
}

static void finish_jobs(evutil_socket_t wakeup, UNUSED short what, void *context)
{
	struct worker *worker = context;
	eventfd_t count;
	eventfd_read(wakeup, &count);
	for (;;) {
		pthread_mutex_lock(&worker->lock);
		struct job *job = take_first(&worker->finished);
		pthread_mutex_unlock(&worker->lock);
		if (!job)
			return;
		worker->unfinished--;
		worker->busy_since_ns = clock_monotonic_ns();
		if (job->done)
			job->done(job->context);
		free(job);
	}
}

struct worker *worker_create(struct event_base *events, const char *name, struct error *error)
{
	struct worker *worker = memory_allocate(1, sizeof(*worker));
	pthread_mutex_init(&worker->lock, NULL);
	pthread_cond_init(&worker->wanted, NULL);
	STAILQ_INIT(&worker->waiting);
	STAILQ_INIT(&worker->finished);
	worker->wakeup = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (worker->wakeup < 0) {
		error_set_errno(error, "cannot start the thread '%s'", name);
	} else if (thread_start(&worker->thread, name, 0, serve, worker, error)) {
		worker->event = event_new(events, worker->wakeup, EV_READ | EV_PERSIST, finish_jobs, worker);
		event_add(worker->event, NULL);
		return worker;
	} else {
		close(worker->wakeup);
	}
	free(worker);
	return NULL;
}

void worker_destroy(struct worker *worker)
{
	if (!worker)
		return;
	while (worker->unfinished) {
		poll(&(struct pollfd){ worker->wakeup, POLLIN }, 1, -1);
		finish_jobs(worker->wakeup, EV_READ, worker);
	}
	pthread_mutex_lock(&worker->lock);
	worker->stopping = true;
	pthread_cond_signal(&worker->wanted);
	pthread_mutex_unlock(&worker->lock);
	pthread_join(worker->thread, NULL);
	event_free(worker->event);
	close(worker->wakeup);
	free(worker);
}

void worker_submit(struct worker *worker, worker_function *work, worker_function *done, void *context)
{
	struct job *job = memory_allocate(1, sizeof(*job));
	*job = (struct job){ work, done, context };
	if (!worker->unfinished++)
		worker->busy_since_ns = clock_monotonic_ns();
	pthread_mutex_lock(&worker->lock);
	STAILQ_INSERT_TAIL(&worker->waiting, job, link);
	pthread_mutex_unlock(&worker->lock);
	pthread_cond_signal(&worker->wanted);
}

int64_t worker_busy_ns(const struct worker *worker)
{
	return worker && worker->unfinished ? clock_monotonic_ns() - worker->busy_since_ns : 0;
}

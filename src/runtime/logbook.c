#include "runtime/logbook.h"

#include <stdlib.h>

#include "runtime/logfile.h"
#include "runtime/timer.h"
#include "runtime/worker.h"

/* Entries that follow a write within this time share the next one, which spares the disk. */
#define WRITE_PAUSE_NS MS(100)
#define RETRY_PAUSE_NS SECONDS(5)

struct logbook {
	struct worker *worker;
	struct logfile file; /* the worker's */
	struct log_entries waiting;
	struct event *timer;
	unsigned jobs;
	bool troubled;
	logbook_trouble *trouble;
	void *context;
};

struct job {
	struct logbook *logbook;
	struct log_entries written, read;
	bool done;
	struct error error;
	int64_t after;
	uint32_t limit;
	logbook_reader *reader;
	void *context;
};

static void do_job(void *context)
{
	struct job *job = context;
	job->done = logfile_write(&job->logbook->file, &job->written, &job->error);
	if (job->reader)
		logfile_read(&job->logbook->file, job->after, job->limit, &job->read);
}

static void finish_job(void *context)
{
	struct job *job = context;
	struct logbook *logbook = job->logbook;
	if (job->reader)
		job->reader(job->context, job->read.list.items, job->read.list.count);
	if (logbook->trouble && logbook->troubled == job->done) {
		logbook->troubled = !job->done;
		logbook->trouble(logbook->context, job->done ? NULL : job->error.message);
	}
	logbook->jobs--;
	timer_start(logbook->timer, job->done ? WRITE_PAUSE_NS : RETRY_PAUSE_NS);
	arena_release(&job->written.arena);
	arena_release(&job->read.arena);
	free(job);
}

void logbook_read(struct logbook *logbook, int64_t after, uint32_t limit, logbook_reader *reader, void *context)
{
	struct job *job = memory_allocate(1, sizeof(*job));
	*job = (struct job){ logbook,        logbook->waiting, .after = after,
			     .limit = limit, .reader = reader, .context = context };
	logbook->waiting = (struct log_entries){ 0 };
	logbook->jobs++;
	worker_submit(logbook->worker, do_job, finish_job, job);
}

static void write_waiting(struct logbook *logbook)
{
	logbook_read(logbook, 0, 0, NULL, NULL);
}

static void end_pause(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct logbook *logbook = context;
	if (!logbook->jobs && (logbook->waiting.list.count || logbook->troubled))
		write_waiting(logbook);
}

struct logbook *logbook_open(struct event_base *events, const char *path, logbook_trouble *trouble, void *context,
			     struct error *error)
{
	struct worker *worker = worker_create(events, "log", error);
	if (!worker)
		return NULL;
	struct logbook *logbook = memory_allocate(1, sizeof(*logbook));
	*logbook = (struct logbook){ worker, { path }, .trouble = trouble, .context = context };
	logbook->timer = evtimer_new(events, end_pause, logbook);
	return logbook;
}

void logbook_close(struct logbook *logbook)
{
	if (!logbook)
		return;
	logbook->trouble = NULL;
	write_waiting(logbook);
	worker_destroy(logbook->worker);
	timer_free(logbook->timer);
	logfile_close(&logbook->file);
	free(logbook);
}

void logbook_append(struct logbook *logbook, const struct log_entry *entry)
{
	/* A disk that hangs must not use up the memory. */
	if (logbook->waiting.list.count >= 4 * LOGBOOK_CAPACITY)
		return;
	log_entries_add(&logbook->waiting, entry);
	if (!logbook->jobs && !evtimer_pending(logbook->timer, NULL))
		write_waiting(logbook);
}

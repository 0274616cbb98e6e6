#include "runtime/storage/diagnostic_log.h"

#include <stdlib.h>

#include "runtime/storage/log_file.h"
#include "runtime/storage/timer.h"
#include "runtime/storage/worker.h"

/* Entries that follow a write within this time share the next one, which spares the disk. */
#define WRITE_PAUSE_NS MS(100)
#define RETRY_PAUSE_NS SECONDS(5)

struct diagnostic_log {
	struct worker *worker;
	struct log_file file; /* the worker's */
	struct log_entries waiting;
	struct event *timer;
	uint64_t lost;         /* entries that could not even wait */
	uint64_t next_warning; /* when so many have been overwritten, it says so again */
	unsigned jobs;
	bool has_failed;
	struct failure_listener listener;
};

struct job {
	struct diagnostic_log *log;
	struct log_entries written, read;
	bool done;
	struct error error, read_failure;
	uint64_t lost, overwritten;
	int64_t after;
	uint32_t limit;
	diagnostic_log_reader *reader;
	void *context;
};

static void do_job(void *context)
{
	struct job *job = context;
	struct log_file *file = &job->log->file;
	file->lost += job->lost;
	job->done = log_file_write(file, &job->written, &job->error);
	job->overwritten = file->overwritten;
	if (job->reader)
		log_file_read(file, job->after, job->limit, &job->read);
	job->read_failure = file->read_failure;
}

static void finish_job(void *context)
{
	struct job *job = context;
	struct diagnostic_log *log = job->log;
	if (job->reader)
		job->reader(job->context, *job->read_failure.message ? &job->read_failure : NULL, job->read.list.items,
			    job->read.list.count);
	if (log->has_failed == job->done) {
		log->has_failed = !job->done;
		failure_report(log->listener, "log", job->done ? NULL : job->error.message);
	}
	if (job->overwritten > log->next_warning) {
		struct log_entry entry = log_loss_entry("the log is full; new entries take the place of the oldest");
		log_entries_add(&log->waiting, &entry);
		log->next_warning = job->overwritten + DIAGNOSTIC_LOG_CAPACITY;
	}
	log->jobs--;
	timer_start(log->timer, job->done ? WRITE_PAUSE_NS : RETRY_PAUSE_NS);
	arena_release(&job->written.arena);
	arena_release(&job->read.arena);
	free(job);
}

void diagnostic_log_read(struct diagnostic_log *log, int64_t after, uint32_t limit, diagnostic_log_reader *reader,
			 void *context)
{
	struct job *job = memory_allocate(1, sizeof(*job));
	*job = (struct job){ log,
			     log->waiting,
			     .lost = log->lost,
			     .after = after,
			     .limit = limit,
			     .reader = reader,
			     .context = context };
	log->waiting = (struct log_entries){ 0 };
	log->lost = 0;
	log->jobs++;
	worker_submit(log->worker, do_job, finish_job, job);
}

static void write_waiting(struct diagnostic_log *log)
{
	diagnostic_log_read(log, 0, 0, NULL, NULL);
}

static void end_pause(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct diagnostic_log *log = context;
	if (!log->jobs && (log->waiting.list.count || log->has_failed))
		write_waiting(log);
}

struct diagnostic_log *diagnostic_log_open(struct event_base *events, const char *path,
					   struct failure_listener listener, struct error *error)
{
	struct worker *worker = worker_create(events, "log", error);
	if (!worker)
		return NULL;
	struct diagnostic_log *log = memory_allocate(1, sizeof(*log));
	*log = (struct diagnostic_log){ worker, { path }, .listener = listener };
	log->timer = evtimer_new(events, end_pause, log);
	return log;
}

void diagnostic_log_close(struct diagnostic_log *log)
{
	if (!log)
		return;
	log->listener.report = NULL;
	write_waiting(log);
	worker_destroy(log->worker);
	timer_free(log->timer);
	log_file_close(&log->file);
	arena_release(&log->waiting.arena);
	free(log);
}

void diagnostic_log_append(struct diagnostic_log *log, const struct log_entry *entry)
{
	/* A disk that hangs must not use up the memory. */
	if (log->waiting.list.count >= 4 * DIAGNOSTIC_LOG_CAPACITY) {
		log->lost++;
		return;
	}
	log_entries_add(&log->waiting, entry);
	if (!log->jobs && !evtimer_pending(log->timer, NULL))
		write_waiting(log);
}

int64_t diagnostic_log_busy_ns(const struct diagnostic_log *log)
{
	return worker_busy_ns(log->worker);
}

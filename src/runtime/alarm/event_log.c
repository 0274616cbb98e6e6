#include "runtime/alarm/event_log.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "base/text.h"
#include "runtime/storage/event_file.h"
#include "runtime/storage/sequence_mark.h"
#include "runtime/storage/state_files.h"
#include "runtime/storage/timer.h"
#include "runtime/storage/worker.h"

/* Events that follow a write within this time share the next one, which spares the disk. */
#define WRITE_PAUSE_NS MS(100)
#define RETRY_PAUSE_NS SECONDS(5)

enum {
	/* A disk that is slow or full must not use up the memory. */
	MOST_WAITING = 100000,
	/* So many numbers are put down as used in advance, and skipped after a crash. */
	RESERVED_NUMBERS = 1000000
};

struct query {
	struct record_filter filter;
	event_log_reader *reader;
	void *context;
	struct record_batch found;
	bool has_failed;
	struct error error;
	struct query *next;
};

struct event_log {
	struct event_base *events;
	struct failure_listener listener;
	struct worker *worker;
	struct event *timer;
	int64_t sequence, last_appended;
	uint32_t count, capacity; /* of the events on the disk and on their way there */
	int64_t lost, first_lost_ns;
	struct record_batch waiting;
	struct query *queries;
	struct record_batch late;
	bool is_busy, is_closing, is_loaded, has_late;

	/* The worker's while it is busy. */
	struct {
		struct event_file file;
		struct record_batch batch;
		struct query *queries;
		int64_t sequence, last_appended;
		int64_t stored_last;       /* the file has no later event */
		struct sequence_mark mark; /* as on the disk */
		bool is_loaded;
		struct record_batch late; /* what a late load has found */
		uint32_t late_count;
		bool written;
		struct error error;
	} job;
};

static int64_t reserved_limit(int64_t sequence)
{
	return (sequence / RESERVED_NUMBERS + 2) * RESERVED_NUMBERS;
}

static void write_batch(struct event_log *event_log)
{
	typeof(event_log->job) *job = &event_log->job;
	struct sequence_mark mark = { job->last_appended, reserved_limit(job->sequence) };
	int64_t stored_last;
	if (sequence_mark_write(job->file.path, mark, mark.limit != job->mark.limit))
		job->mark = mark;
	job->is_loaded =
		job->is_loaded || event_file_load(&job->file, &job->late, &stored_last, &job->late_count, &job->error);
	job->written = job->is_loaded && event_file_write(&job->file, &job->batch, &job->error);
	if (job->written)
		job->stored_last = job->sequence;
	else
		sequence_mark_write(job->file.path, mark, true);
}

static void do_job(void *context)
{
	static const struct record_batch none;
	struct event_log *event_log = context;
	typeof(event_log->job) *job = &event_log->job;
	job->written = true;
	if (!record_batch_is_empty(&job->batch))
		write_batch(event_log);
	for (struct query *query = job->queries; query; query = query->next)
		query->has_failed = query->filter.limit &&
				    !event_file_read(&job->file, job->stored_last, job->written ? &none : &job->batch,
						     &query->filter, &query->found, &query->error);
}

static void answer(struct query *query, int64_t sequence)
{
	const struct record_batch *found = &query->found;
	uint32_t count = found->records.count;
	bool is_cut_short = query->filter.after >= 0 && count && count == query->filter.limit;
	query->reader(query->context, query->has_failed ? &query->error : NULL, found,
		      is_cut_short ? found->records.items[count - 1].sequence : sequence);
	record_batch_release(&query->found);
	free((void *)query->filter.name);
	free(query);
}

static void append(struct event_log *event_log, struct record record)
{
	record.sequence = ++event_log->sequence;
	record.wall_ns = record.wall_ns ? record.wall_ns : clock_wall_ns();
	record_batch_add(&event_log->waiting, &record);
	event_log->last_appended = record.sequence;
	event_log->count++;
}

PRINTF_LIKE(3) static void append_overflow(struct event_log *event_log, int64_t wall_ns, const char *format, ...)
{
	struct text text = { 0 };
	va_list arguments;
	va_start(arguments, format);
	text_vprintf(&text, format, arguments);
	va_end(arguments);
	append(event_log, (struct record){ 0, wall_ns, RECORD_OVERFLOW, IMAGE_MAX_ALARM_PRIORITY, .text = text.bytes });
	text_release(&text);
}

static void record_losses(struct event_log *event_log)
{
	if (event_log->job.file.was_damaged) {
		event_log->job.file.was_damaged = false;
		event_log->count = event_log->waiting.records.count;
		append_overflow(event_log, 0, "The earlier events were damaged, and are kept as events.db.damaged");
	}
	if (event_log->job.file.was_missing) {
		event_log->job.file.was_missing = false;
		event_log->count = event_log->waiting.records.count;
		append_overflow(event_log, 0, "The earlier events are lost: events.db was removed or emptied");
	}
	if (event_log->lost && event_log->job.written) {
		append_overflow(event_log, event_log->first_lost_ns,
				"%lld events are lost, as the disk did not keep up", (long long)event_log->lost);
		event_log->lost = 0;
	}
}

static void report(struct event_log *event_log)
{
	failure_report(event_log->listener, "events", event_log->job.written ? NULL : event_log->job.error.message);
}

static void take_late_load(struct event_log *event_log)
{
	if (event_log->is_loaded || !event_log->job.is_loaded)
		return;
	event_log->is_loaded = event_log->has_late = true;
	event_log->count += event_log->job.late_count;
	event_log->late = event_log->job.late;
	event_log->job.late = (struct record_batch){ 0 };
	if (event_log->late.states.count)
		append_overflow(event_log, 0,
				"The states of %u alarms were not taken over, as they could not be read at the start",
				event_log->late.states.count);
}

static void begin_job(struct event_log *event_log);

static void finish_job(void *context)
{
	struct event_log *event_log = context;
	typeof(event_log->job) *job = &event_log->job;
	if (job->written) {
		record_batch_release(&job->batch);
	} else {
		record_batch_merge(&job->batch, &event_log->waiting);
		record_batch_release(&event_log->waiting);
		event_log->waiting = job->batch;
		job->batch = (struct record_batch){ 0 };
	}
	take_late_load(event_log);
	report(event_log);
	record_losses(event_log);
	for (struct query *query; (query = job->queries);) {
		job->queries = query->next;
		answer(query, job->sequence);
	}
	event_log->is_busy = false;
	timer_start(event_log->timer, job->written ? WRITE_PAUSE_NS : RETRY_PAUSE_NS);
	if (event_log->queries ||
	    (event_log->is_closing && job->written && !record_batch_is_empty(&event_log->waiting)))
		begin_job(event_log);
}

/* Without a thread, the loop does the work: it is better late than lost. */
static void begin_job(struct event_log *event_log)
{
	if (event_log->is_busy)
		return;
	event_log->is_busy = true;
	event_log->job.batch = event_log->waiting;
	event_log->job.queries = event_log->queries;
	event_log->job.sequence = event_log->sequence;
	event_log->job.last_appended = event_log->last_appended;
	event_log->waiting = (struct record_batch){ 0 };
	event_log->queries = NULL;
	if (!event_log->worker)
		event_log->worker = worker_create(event_log->events, "events", NULL);
	if (event_log->worker) {
		worker_submit(event_log->worker, do_job, finish_job, event_log);
	} else {
		do_job(event_log);
		finish_job(event_log);
	}
}

static void write_waiting(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct event_log *event_log = context;
	if (!record_batch_is_empty(&event_log->waiting))
		begin_job(event_log);
}

/* Not before the loop's next turn, so that an event and its alarm's state are written together. */
static void write_soon(struct event_log *event_log)
{
	if (!event_log->is_busy && !evtimer_pending(event_log->timer, NULL))
		timer_start(event_log->timer, 0);
}

/* New numbers lie above all that may have been given out. Where that is not known, the clock gives them. */
static void choose_numbers(struct event_log *event_log)
{
	typeof(event_log->job) *job = &event_log->job;
	struct sequence_mark found = sequence_mark_read(job->file.path);
	int64_t stored_last = event_log->last_appended;
	bool is_known = job->is_loaded && !job->file.was_damaged;
	event_log->last_appended = MAX(stored_last, found.last);
	event_log->sequence = MAX(stored_last, found.limit);
	job->mark = (struct sequence_mark){ found.last, reserved_limit(event_log->sequence) };
	if (!event_log->sequence)
		job->mark.limit = 0;
	if (!job->is_loaded || (!is_known && !found.limit) ||
	    (job->mark.limit && !sequence_mark_write(job->file.path, job->mark, true)))
		event_log->sequence = MAX(event_log->sequence, clock_wall_ns() / US(1));
	job->stored_last = event_log->sequence;
	if (is_known && found.last > stored_last)
		append_overflow(event_log, 0, "The events after %lld, up to %lld, are lost: %s", (long long)stored_last,
				(long long)found.last,
				stored_last ? "the daemon ended before they were stored, or events.db was replaced"
					    : "events.db was missing or empty");
}

struct event_log *event_log_open(struct event_base *events, const char *path, struct failure_listener listener,
				 struct record_batch *stored)
{
	struct event_log *event_log = memory_allocate(1, sizeof(*event_log));
	*event_log =
		(struct event_log){ events, listener, .capacity = IMAGE_MAX_EVENT_CAPACITY, .job.file.path = path };
	event_log->timer = evtimer_new(events, write_waiting, event_log);
	typeof(event_log->job) *job = &event_log->job;
	job->written = !store_has(path) ||
		       event_file_load(&job->file, stored, &event_log->last_appended, &event_log->count, &job->error);
	event_log->is_loaded = job->is_loaded = job->written;
	event_file_close(&job->file);
	choose_numbers(event_log);
	report(event_log);
	record_losses(event_log);
	write_soon(event_log);
	return event_log;
}

void event_log_close(struct event_log *event_log)
{
	if (!event_log)
		return;
	event_log->is_closing = true;
	write_waiting(-1, 0, event_log);
	worker_destroy(event_log->worker);
	if (event_log->job.mark.limit)
		sequence_mark_write(
			event_log->job.file.path,
			(struct sequence_mark){ event_log->lost ? event_log->sequence : event_log->last_appended,
						event_log->sequence },
			true);
	timer_free(event_log->timer);
	record_batch_release(&event_log->late);
	event_file_close(&event_log->job.file);
	record_batch_release(&event_log->waiting);
	free(event_log);
}

void event_log_set_capacity(struct event_log *event_log, uint32_t capacity)
{
	event_log->capacity = capacity;
}

int64_t event_log_add(struct event_log *event_log, struct record record)
{
	if (event_log->waiting.records.count >= MOST_WAITING) {
		if (!event_log->lost++)
			event_log->first_lost_ns = record.wall_ns;
		return ++event_log->sequence;
	}
	if (event_log->count >= event_log->capacity) {
		uint32_t dropped = event_log->count - event_log->capacity + event_log->capacity / 10;
		event_log->waiting.dropped += dropped;
		event_log->count -= dropped;
		append_overflow(event_log, record.wall_ns, "The store is full; its %u oldest events are dropped",
				dropped);
	}
	append(event_log, record);
	write_soon(event_log);
	return event_log->sequence;
}

void event_log_put_state(struct event_log *event_log, const struct alarm_state *state)
{
	record_batch_put_state(&event_log->waiting, state);
	write_soon(event_log);
}

void event_log_put_bookmark(struct event_log *event_log, const struct position *position)
{
	record_batch_put_position(&event_log->waiting, position);
	write_soon(event_log);
}

bool event_log_is_loaded(const struct event_log *event_log)
{
	return event_log->is_loaded;
}

bool event_log_take_late(struct event_log *event_log, struct record_batch *stored)
{
	if (!event_log->has_late || !stored)
		return event_log->has_late;
	*stored = event_log->late;
	event_log->late = (struct record_batch){ 0 };
	event_log->has_late = false;
	return true;
}

int64_t event_log_sequence(const struct event_log *event_log)
{
	return event_log->sequence;
}

int64_t event_log_busy_ns(const struct event_log *event_log)
{
	return worker_busy_ns(event_log->worker);
}

void event_log_read(struct event_log *event_log, const struct record_filter *filter, event_log_reader *reader,
		    void *context)
{
	struct query *query = memory_allocate(1, sizeof(*query));
	*query = (struct query){ *filter, reader, context };
	query->filter.name = filter->name ? memory_copy_text(filter->name) : NULL;
	if (!event_log->sequence || filter->after >= event_log->sequence) {
		answer(query, event_log->sequence);
		return;
	}
	query->next = event_log->queries;
	event_log->queries = query;
	begin_job(event_log);
}

#include "runtime/alarm/recorder.h"

#include <stdio.h>
#include <stdlib.h>

#include "runtime/alarm/archive.h"
#include "runtime/store.h"
#include "runtime/timer.h"
#include "runtime/worker.h"

/* Events that follow a write within this time share the next one, which spares the disk. */
#define WRITE_PAUSE_NS MS(100)
#define RETRY_PAUSE_NS SECONDS(5)

enum {
	/* A disk that is slow or full must not use up the memory. */
	MOST_WAITING = 100000
};

struct query {
	struct record_filter filter;
	recorder_reader *reader;
	void *context;
	struct record_batch found;
	struct query *next;
};

struct recorder {
	struct event_base *events;
	struct diagnostics *diagnostics;
	struct worker *worker;
	struct event *timer;
	int64_t sequence;
	uint32_t count, capacity; /* of the events on the disk and on their way there */
	int64_t lost, first_lost_ns;
	struct record_batch waiting;
	struct query *queries;
	bool is_busy, is_closing;

	/* The worker's while it is busy. */
	struct {
		struct archive archive;
		struct record_batch batch;
		struct query *queries;
		int64_t sequence;
		bool written;
		struct error error;
	} job;
};

static void do_job(void *context)
{
	static const struct record_batch none;
	struct recorder *recorder = context;
	typeof(recorder->job) *job = &recorder->job;
	job->written = record_batch_is_empty(&job->batch) || archive_write(&job->archive, &job->batch, &job->error);
	for (struct query *query = job->queries; query; query = query->next)
		if (query->filter.limit)
			archive_read(&job->archive, job->written ? &none : &job->batch, &query->filter, &query->found);
}

static void answer(struct query *query, int64_t sequence)
{
	const struct record_batch *found = &query->found;
	uint32_t count = found->records.count;
	bool is_cut_short = query->filter.after >= 0 && count && count == query->filter.limit;
	query->reader(query->context, found, is_cut_short ? found->records.items[count - 1].sequence : sequence);
	record_batch_release(&query->found);
	free((void *)query->filter.name);
	free(query);
}

static void append(struct recorder *recorder, struct record record)
{
	record.sequence = ++recorder->sequence;
	record.wall_ns = record.wall_ns ? record.wall_ns : clock_wall_ns();
	record_batch_add(&recorder->waiting, &record);
	recorder->count++;
}

PRINTF_LIKE(3) static void append_overflow(struct recorder *recorder, int64_t wall_ns, const char *format, ...)
{
	struct text text = { 0 };
	va_list arguments;
	va_start(arguments, format);
	text_vprintf(&text, format, arguments);
	va_end(arguments);
	append(recorder, (struct record){ 0, wall_ns, RECORD_OVERFLOW, IMAGE_MAX_ALARM_PRIORITY, .text = text.bytes });
	text_release(&text);
}

static void record_losses(struct recorder *recorder)
{
	if (recorder->job.archive.was_damaged) {
		recorder->job.archive.was_damaged = false;
		recorder->count = recorder->waiting.records.count;
		append_overflow(recorder, 0, "The earlier events were damaged, and are kept as events.db.damaged");
	}
	if (recorder->lost && recorder->job.written) {
		append_overflow(recorder, recorder->first_lost_ns, "%lld events are lost, as the disk did not keep up",
				(long long)recorder->lost);
		recorder->lost = 0;
	}
}

static void report(struct recorder *recorder)
{
	if (recorder->job.written)
		diagnostics_clear_system(recorder->diagnostics, SYSTEM_EVENTS_UNWRITABLE, "events");
	else
		diagnostics_raise_system(recorder->diagnostics, SYSTEM_EVENTS_UNWRITABLE, "events", "%s",
					 recorder->job.error.message);
}

static void begin_job(struct recorder *recorder);

static void finish_job(void *context)
{
	struct recorder *recorder = context;
	typeof(recorder->job) *job = &recorder->job;
	if (job->written) {
		record_batch_release(&job->batch);
	} else {
		record_batch_merge(&job->batch, &recorder->waiting);
		record_batch_release(&recorder->waiting);
		recorder->waiting = job->batch;
		job->batch = (struct record_batch){ 0 };
	}
	report(recorder);
	record_losses(recorder);
	for (struct query *query; (query = job->queries);) {
		job->queries = query->next;
		answer(query, job->sequence);
	}
	recorder->is_busy = false;
	timer_start(recorder->timer, job->written ? WRITE_PAUSE_NS : RETRY_PAUSE_NS);
	if (recorder->queries || (recorder->is_closing && job->written && !record_batch_is_empty(&recorder->waiting)))
		begin_job(recorder);
}

/* Without a thread, the loop does the work: it is better late than lost. */
static void begin_job(struct recorder *recorder)
{
	if (recorder->is_busy)
		return;
	recorder->is_busy = true;
	recorder->job.batch = recorder->waiting;
	recorder->job.queries = recorder->queries;
	recorder->job.sequence = recorder->sequence;
	recorder->waiting = (struct record_batch){ 0 };
	recorder->queries = NULL;
	if (!recorder->worker)
		recorder->worker = worker_create(recorder->events, "events", NULL);
	if (recorder->worker) {
		worker_submit(recorder->worker, do_job, finish_job, recorder);
	} else {
		do_job(recorder);
		finish_job(recorder);
	}
}

static void write_waiting(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct recorder *recorder = context;
	if (!record_batch_is_empty(&recorder->waiting))
		begin_job(recorder);
}

/* Not before the loop's next turn, so that an event and its alarm's state are written together. */
static void write_soon(struct recorder *recorder)
{
	if (!recorder->is_busy && !evtimer_pending(recorder->timer, NULL))
		timer_start(recorder->timer, 0);
}

struct recorder *recorder_open(struct event_base *events, const char *path, struct diagnostics *diagnostics,
			       struct record_batch *stored)
{
	struct recorder *recorder = memory_allocate(1, sizeof(*recorder));
	*recorder = (struct recorder){ events, diagnostics, .capacity = IMAGE_MAX_EVENT_CAPACITY,
				       .job.archive.path = path };
	recorder->timer = evtimer_new(events, write_waiting, recorder);
	typeof(recorder->job) *job = &recorder->job;
	job->written = !store_has(path) ||
		       archive_load(&job->archive, stored, &recorder->sequence, &recorder->count, &job->error);
	archive_close(&job->archive);
	/* The file's numbers are unknown, and new ones must lie above them. */
	if (!job->written || job->archive.was_damaged)
		recorder->sequence = clock_wall_ns() / US(1);
	report(recorder);
	record_losses(recorder);
	write_soon(recorder);
	return recorder;
}

void recorder_close(struct recorder *recorder)
{
	if (!recorder)
		return;
	recorder->is_closing = true;
	write_waiting(-1, 0, recorder);
	worker_destroy(recorder->worker);
	timer_free(recorder->timer);
	archive_close(&recorder->job.archive);
	record_batch_release(&recorder->waiting);
	free(recorder);
}

void recorder_set_capacity(struct recorder *recorder, uint32_t capacity)
{
	recorder->capacity = capacity;
}

int64_t recorder_add(struct recorder *recorder, struct record record)
{
	if (recorder->waiting.records.count >= MOST_WAITING) {
		if (!recorder->lost++)
			recorder->first_lost_ns = record.wall_ns;
		return ++recorder->sequence;
	}
	if (recorder->count >= recorder->capacity) {
		uint32_t dropped = recorder->count - recorder->capacity + recorder->capacity / 10;
		recorder->waiting.dropped += dropped;
		recorder->count -= dropped;
		append_overflow(recorder, record.wall_ns, "The store is full; its %u oldest events are dropped",
				dropped);
	}
	append(recorder, record);
	write_soon(recorder);
	return recorder->sequence;
}

void recorder_put_state(struct recorder *recorder, const struct alarm_state *state)
{
	record_batch_put_state(&recorder->waiting, state);
	write_soon(recorder);
}

void recorder_put_bookmark(struct recorder *recorder, const struct bookmark *bookmark)
{
	record_batch_put_bookmark(&recorder->waiting, bookmark);
	write_soon(recorder);
}

int64_t recorder_sequence(const struct recorder *recorder)
{
	return recorder->sequence;
}

void recorder_read(struct recorder *recorder, const struct record_filter *filter, recorder_reader *reader,
		   void *context)
{
	struct query *query = memory_allocate(1, sizeof(*query));
	*query = (struct query){ *filter, reader, context };
	query->filter.name = filter->name ? memory_copy_text(filter->name) : NULL;
	if (!recorder->sequence || filter->after >= recorder->sequence) {
		answer(query, recorder->sequence);
		return;
	}
	query->next = recorder->queries;
	recorder->queries = query;
	begin_job(recorder);
}

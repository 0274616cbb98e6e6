#include "runtime/alarm/chronicle.h"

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
	chronicle_reader *reader;
	void *context;
	struct record_batch found;
	struct query *next;
};

struct chronicle {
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
	struct chronicle *chronicle = context;
	typeof(chronicle->job) *job = &chronicle->job;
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

static void append(struct chronicle *chronicle, struct record record)
{
	record.sequence = ++chronicle->sequence;
	record.wall_ns = record.wall_ns ? record.wall_ns : clock_wall_ns();
	record_batch_add(&chronicle->waiting, &record);
	chronicle->count++;
}

PRINTF_LIKE(3) static void append_overflow(struct chronicle *chronicle, int64_t wall_ns, const char *format, ...)
{
	struct text text = { 0 };
	va_list arguments;
	va_start(arguments, format);
	text_vprintf(&text, format, arguments);
	va_end(arguments);
	append(chronicle, (struct record){ 0, wall_ns, RECORD_OVERFLOW, IMAGE_MAX_ALARM_PRIORITY, .text = text.bytes });
	text_release(&text);
}

static void record_losses(struct chronicle *chronicle)
{
	if (chronicle->job.archive.was_damaged) {
		chronicle->job.archive.was_damaged = false;
		chronicle->count = chronicle->waiting.records.count;
		append_overflow(chronicle, 0, "The earlier events were damaged, and are kept as events.db.damaged");
	}
	if (chronicle->lost && chronicle->job.written) {
		append_overflow(chronicle, chronicle->first_lost_ns,
				"%lld events are lost, as the disk did not keep up", (long long)chronicle->lost);
		chronicle->lost = 0;
	}
}

static void report(struct chronicle *chronicle)
{
	if (chronicle->job.written)
		diagnostics_clear_system(chronicle->diagnostics, SYSTEM_EVENTS_UNWRITABLE, "events");
	else
		diagnostics_raise_system(chronicle->diagnostics, SYSTEM_EVENTS_UNWRITABLE, "events", "%s",
					 chronicle->job.error.message);
}

static void begin_job(struct chronicle *chronicle);

static void finish_job(void *context)
{
	struct chronicle *chronicle = context;
	typeof(chronicle->job) *job = &chronicle->job;
	if (job->written) {
		record_batch_release(&job->batch);
	} else {
		record_batch_merge(&job->batch, &chronicle->waiting);
		record_batch_release(&chronicle->waiting);
		chronicle->waiting = job->batch;
		job->batch = (struct record_batch){ 0 };
	}
	report(chronicle);
	record_losses(chronicle);
	for (struct query *query; (query = job->queries);) {
		job->queries = query->next;
		answer(query, job->sequence);
	}
	chronicle->is_busy = false;
	timer_start(chronicle->timer, job->written ? WRITE_PAUSE_NS : RETRY_PAUSE_NS);
	if (chronicle->queries ||
	    (chronicle->is_closing && job->written && !record_batch_is_empty(&chronicle->waiting)))
		begin_job(chronicle);
}

/* Without a thread, the loop does the work: it is better late than lost. */
static void begin_job(struct chronicle *chronicle)
{
	if (chronicle->is_busy)
		return;
	chronicle->is_busy = true;
	chronicle->job.batch = chronicle->waiting;
	chronicle->job.queries = chronicle->queries;
	chronicle->job.sequence = chronicle->sequence;
	chronicle->waiting = (struct record_batch){ 0 };
	chronicle->queries = NULL;
	if (!chronicle->worker)
		chronicle->worker = worker_create(chronicle->events, "events", NULL);
	if (chronicle->worker) {
		worker_submit(chronicle->worker, do_job, finish_job, chronicle);
	} else {
		do_job(chronicle);
		finish_job(chronicle);
	}
}

static void write_waiting(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct chronicle *chronicle = context;
	if (!record_batch_is_empty(&chronicle->waiting))
		begin_job(chronicle);
}

/* Not before the loop's next turn, so that an event and its alarm's state are written together. */
static void write_soon(struct chronicle *chronicle)
{
	if (!chronicle->is_busy && !evtimer_pending(chronicle->timer, NULL))
		timer_start(chronicle->timer, 0);
}

struct chronicle *chronicle_open(struct event_base *events, const char *path, struct diagnostics *diagnostics,
				 struct record_batch *stored)
{
	struct chronicle *chronicle = memory_allocate(1, sizeof(*chronicle));
	*chronicle = (struct chronicle){ events, diagnostics, .capacity = IMAGE_MAX_EVENT_CAPACITY,
					 .job.archive.path = path };
	chronicle->timer = evtimer_new(events, write_waiting, chronicle);
	typeof(chronicle->job) *job = &chronicle->job;
	job->written = !store_has(path) ||
		       archive_load(&job->archive, stored, &chronicle->sequence, &chronicle->count, &job->error);
	archive_close(&job->archive);
	/* The file's numbers are unknown, and new ones must lie above them. */
	if (!job->written || job->archive.was_damaged)
		chronicle->sequence = clock_wall_ns() / US(1);
	report(chronicle);
	record_losses(chronicle);
	write_soon(chronicle);
	return chronicle;
}

void chronicle_close(struct chronicle *chronicle)
{
	if (!chronicle)
		return;
	chronicle->is_closing = true;
	write_waiting(-1, 0, chronicle);
	worker_destroy(chronicle->worker);
	timer_free(chronicle->timer);
	archive_close(&chronicle->job.archive);
	record_batch_release(&chronicle->waiting);
	free(chronicle);
}

void chronicle_set_capacity(struct chronicle *chronicle, uint32_t capacity)
{
	chronicle->capacity = capacity;
}

int64_t chronicle_add(struct chronicle *chronicle, struct record record)
{
	if (chronicle->waiting.records.count >= MOST_WAITING) {
		if (!chronicle->lost++)
			chronicle->first_lost_ns = record.wall_ns;
		return ++chronicle->sequence;
	}
	if (chronicle->count >= chronicle->capacity) {
		uint32_t dropped = chronicle->count - chronicle->capacity + chronicle->capacity / 10;
		chronicle->waiting.dropped += dropped;
		chronicle->count -= dropped;
		append_overflow(chronicle, record.wall_ns, "The store is full; its %u oldest events are dropped",
				dropped);
	}
	append(chronicle, record);
	write_soon(chronicle);
	return chronicle->sequence;
}

void chronicle_put_state(struct chronicle *chronicle, const struct alarm_state *state)
{
	record_batch_put_state(&chronicle->waiting, state);
	write_soon(chronicle);
}

void chronicle_put_bookmark(struct chronicle *chronicle, const struct bookmark *bookmark)
{
	record_batch_put_bookmark(&chronicle->waiting, bookmark);
	write_soon(chronicle);
}

int64_t chronicle_sequence(const struct chronicle *chronicle)
{
	return chronicle->sequence;
}

void chronicle_read(struct chronicle *chronicle, const struct record_filter *filter, chronicle_reader *reader,
		    void *context)
{
	struct query *query = memory_allocate(1, sizeof(*query));
	*query = (struct query){ *filter, reader, context };
	query->filter.name = filter->name ? memory_copy_text(filter->name) : NULL;
	if (!chronicle->sequence || filter->after >= chronicle->sequence) {
		answer(query, chronicle->sequence);
		return;
	}
	query->next = chronicle->queries;
	chronicle->queries = query;
	begin_job(chronicle);
}

#include "runtime/alarm/webhooks.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/path.h"
#include "runtime/alarm/http_post.h"
#include "runtime/storage/worker.h"

#define FIRST_PAUSE_NS MS(250)
#define LONGEST_PAUSE_NS SECONDS(60)

enum {
	EVENTS_AT_ONCE = 100
};

/* A run of events for one webhook. It holds copies, as the project may change meanwhile. */
struct delivery {
	struct arena arena;
	struct image_webhook webhook;
	const char *address; /* of its diagnostic */
	json_t *bodies;
	int64_t last;    /* the position once all are posted */
	int64_t reached; /* and the one so far */
	uint32_t sent, rejected;
	bool has_failed;
	struct error error, rejection;
};

/* It serves the image's webhook of its index. */
struct webhook_sender {
	struct webhooks *webhooks;
	struct worker *worker;
	struct http_client client;
	struct delivery *delivery; /* NULL while it is idle */
	int64_t pause_ns, due_ns;
	struct webhook_counts counts;
};

struct webhooks {
	struct event_base *events;
	struct event_log *event_log;
	struct failure_listener listener;
	const struct image *image; /* NULL once they are stopped */
	struct record_batch marks;
	struct webhook_sender senders[IMAGE_MAX_WEBHOOKS];
};

static const char *address_of(struct arena *arena, const char *name)
{
	return arena_format(arena, "webhook %s", name);
}

static void post_all(void *context)
{
	struct webhook_sender *sender = context;
	struct delivery *delivery = sender->delivery;
	for (size_t index = 0; index < json_array_size(delivery->bodies); index++) {
		const json_t *event = json_array_get(delivery->bodies, index);
		char *body = json_dumps(event, JSON_COMPACT);
		enum post_result result = http_post(&sender->client, &delivery->webhook, body, &delivery->error);
		free(body);
		delivery->has_failed = result == POST_FAILED;
		if (delivery->has_failed)
			return;
		delivery->reached = json_integer_value(json_object_get(event, "sequence"));
		if (result == POST_DONE)
			delivery->sent++;
		else if (!delivery->rejected++)
			error_set(&delivery->rejection, "event %lld is left out: %s", (long long)delivery->reached,
				  delivery->error.message);
	}
	delivery->reached = delivery->last;
}

static void report(struct failure_listener listener, const struct delivery *delivery)
{
	if (delivery->sent)
		failure_report(listener, delivery->address, NULL);
	if (delivery->has_failed || delivery->rejected)
		failure_report(listener, delivery->address,
			       delivery->has_failed ? delivery->error.message : delivery->rejection.message);
}

static void finish(void *context)
{
	struct webhook_sender *sender = context;
	struct webhooks *webhooks = sender->webhooks;
	struct delivery *delivery = sender->delivery;
	struct position *mark = record_batch_position(&webhooks->marks, delivery->webhook.name);
	if (mark && delivery->reached > mark->sequence) {
		mark->sequence = delivery->reached;
		if ((delivery->sent || delivery->rejected) && event_log_is_loaded(webhooks->event_log))
			event_log_put_bookmark(webhooks->event_log, mark);
	}
	if (mark && webhooks->image)
		report(webhooks->listener, delivery);
	sender->counts.sent += delivery->sent;
	sender->counts.failures += delivery->rejected + delivery->has_failed;
	sender->pause_ns = delivery->has_failed ? MIN(MAX(2 * sender->pause_ns, FIRST_PAUSE_NS), LONGEST_PAUSE_NS) : 0;
	sender->due_ns = clock_monotonic_ns() + sender->pause_ns;
	sender->delivery = NULL;
	json_decref(delivery->bodies);
	arena_release(&delivery->arena);
	free(delivery);
}

static void take_events(void *context, const struct error *error, const struct record_batch *found, int64_t last)
{
	struct webhook_sender *sender = context;
	const struct image *image = sender->webhooks->image;
	struct delivery *delivery = sender->delivery;
	if (error)
		delivery->has_failed = !error_set(&delivery->error, "the events cannot be read: %s", error->message);
	if (!image || error) {
		finish(sender);
		return;
	}
	delivery->last = last;
	LIST_EACH(record, found->records) {
		json_t *body = record_json(record);
		json_object_set_new(body, "project", json_string(image->project));
		json_object_set_new(body, "device", json_string(image->device));
		json_array_append_new(delivery->bodies, body);
	}
	if (!sender->worker)
		sender->worker = worker_create(sender->webhooks->events, "webhook", &delivery->error);
	delivery->has_failed = !sender->worker;
	if (sender->worker)
		worker_submit(sender->worker, post_all, finish, sender);
	else
		finish(sender);
}

static const char *copy_path(struct arena *arena, const struct image *image, const char *path)
{
	if (!path)
		return NULL;
	return image->directory ? path_join(arena, image->directory, path) : arena_copy_text(arena, path);
}

static void begin(struct webhook_sender *sender, const struct image_webhook *webhook, int64_t after)
{
	const struct image *image = sender->webhooks->image;
	struct delivery *delivery = sender->delivery = memory_allocate(1, sizeof(*delivery));
	struct arena *arena = &delivery->arena;
	delivery->webhook = (struct image_webhook){ arena_copy_text(arena, webhook->name),
						    arena_copy_text(arena, webhook->url),
						    copy_path(arena, image, webhook->token_file),
						    copy_path(arena, image, webhook->ca_file),
						    webhook->priority,
						    webhook->timeout_ns };
	delivery->address = address_of(arena, webhook->name);
	delivery->bodies = json_array();
	event_log_read(sender->webhooks->event_log,
		       &(struct record_filter){ after, .limit = EVENTS_AT_ONCE, .priority = webhook->priority },
		       take_events, sender);
}

/* Webhooks whose positions were not known at the start go back to them. False while one is still being served. */
static bool take_late_positions(struct webhooks *webhooks)
{
	struct record_batch stored = { 0 };
	for (int index = 0; index < IMAGE_MAX_WEBHOOKS; index++)
		if (webhooks->senders[index].delivery)
			return false;
	event_log_take_late(webhooks->event_log, &stored);
	LIST_EACH(mark, webhooks->marks.positions) {
		const struct position *position = record_batch_position(&stored, mark->name);
		mark->sequence = position ? MIN(position->sequence, mark->sequence) : mark->sequence;
		event_log_put_bookmark(webhooks->event_log, mark);
	}
	record_batch_release(&stored);
	return true;
}

void webhooks_poll(struct webhooks *webhooks)
{
	if (event_log_take_late(webhooks->event_log, NULL) && !take_late_positions(webhooks))
		return;
	for (uint32_t index = 0; webhooks->image && index < webhooks->image->webhooks.count; index++) {
		const struct image_webhook *webhook = &webhooks->image->webhooks.items[index];
		struct webhook_sender *sender = &webhooks->senders[index];
		int64_t after = record_batch_position(&webhooks->marks, webhook->name)->sequence;
		if (!sender->delivery && after < event_log_sequence(webhooks->event_log) &&
		    clock_monotonic_ns() >= sender->due_ns)
			begin(sender, webhook, after);
	}
}

void webhooks_adopt(struct webhooks *webhooks, const struct image *image)
{
	struct event_log *event_log = webhooks->event_log;
	struct record_batch marks = { 0 };
	for (uint32_t index = 0; image && index < image->webhooks.count; index++) {
		struct position fresh = { image->webhooks.items[index].name, event_log_sequence(event_log) };
		const struct position *known = record_batch_position(&webhooks->marks, fresh.name);
		record_batch_put_position(&marks, known ? known : &fresh);
		if (!known && event_log_is_loaded(event_log))
			event_log_put_bookmark(event_log, &fresh);
		webhooks->senders[index].due_ns = webhooks->senders[index].pause_ns = 0;
	}
	LIST_EACH(old, webhooks->marks.positions) {
		if (record_batch_position(&marks, old->name))
			continue;
		event_log_put_bookmark(event_log, &(struct position){ old->name, -1 });
		failure_report(webhooks->listener, address_of(&webhooks->marks.arena, old->name), NULL);
	}
	record_batch_release(&webhooks->marks);
	webhooks->marks = marks;
	webhooks->image = image;
}

struct webhooks *webhooks_open(struct event_base *events, struct event_log *event_log, struct failure_listener listener,
			       const struct record_batch *stored)
{
	struct webhooks *webhooks = memory_allocate(1, sizeof(*webhooks));
	webhooks->events = events;
	webhooks->event_log = event_log;
	webhooks->listener = listener;
	LIST_EACH(position, stored->positions)
		record_batch_put_position(&webhooks->marks, position);
	for (int index = 0; index < IMAGE_MAX_WEBHOOKS; index++)
		webhooks->senders[index].webhooks = webhooks;
	return webhooks;
}

void webhooks_stop(struct webhooks *webhooks)
{
	if (!webhooks)
		return;
	webhooks->image = NULL;
	for (int index = 0; index < IMAGE_MAX_WEBHOOKS; index++)
		atomic_store(&webhooks->senders[index].client.is_cancelled, true);
	for (int index = 0; index < IMAGE_MAX_WEBHOOKS; index++) {
		worker_destroy(webhooks->senders[index].worker);
		http_client_close(&webhooks->senders[index].client);
	}
}

void webhooks_close(struct webhooks *webhooks)
{
	if (!webhooks)
		return;
	record_batch_release(&webhooks->marks);
	free(webhooks);
}

struct webhook_counts webhooks_counts(const struct webhooks *webhooks, uint32_t index)
{
	return webhooks->senders[index].counts;
}

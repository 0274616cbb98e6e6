#include "runtime/alarm/webhooks.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/path.h"
#include "runtime/alarm/poster.h"
#include "runtime/device.h"
#include "runtime/worker.h"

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
	int64_t last;    /* the bookmark once all are posted */
	int64_t reached; /* and the one so far */
	uint32_t sent, rejected;
	bool has_failed;
	struct error error, rejection;
};

/* It serves the image's webhook of its index. */
struct courier {
	struct webhooks *webhooks;
	struct worker *worker;
	struct poster poster;
	struct delivery *delivery; /* NULL while it is idle */
	int64_t pause_ns, due_ns;
	struct webhook_counts counts;
};

struct webhooks {
	struct device *device;
	const struct image *image; /* NULL once they are stopped */
	struct record_batch marks;
	struct courier couriers[IMAGE_MAX_WEBHOOKS];
};

static struct chronicle *chronicle_of(const struct webhooks *webhooks)
{
	return webhooks->device->annunciator.chronicle;
}

static const char *address_of(struct arena *arena, const char *name)
{
	return arena_format(arena, "webhook %s", name);
}

static void post_all(void *context)
{
	struct courier *courier = context;
	struct delivery *delivery = courier->delivery;
	for (size_t index = 0; index < json_array_size(delivery->bodies); index++) {
		const json_t *event = json_array_get(delivery->bodies, index);
		char *body = json_dumps(event, JSON_COMPACT);
		enum post_result result = poster_post(&courier->poster, &delivery->webhook, body, &delivery->error);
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

static void report(struct diagnostics *diagnostics, const struct delivery *delivery)
{
	if (delivery->sent)
		diagnostics_clear_system(diagnostics, SYSTEM_WEBHOOK_FAILED, delivery->address);
	if (delivery->has_failed || delivery->rejected)
		diagnostics_raise_system(diagnostics, SYSTEM_WEBHOOK_FAILED, delivery->address, "%s",
					 delivery->has_failed ? delivery->error.message : delivery->rejection.message);
}

static void finish(void *context)
{
	struct courier *courier = context;
	struct webhooks *webhooks = courier->webhooks;
	struct delivery *delivery = courier->delivery;
	struct bookmark *mark = record_batch_bookmark(&webhooks->marks, delivery->webhook.name);
	if (mark && delivery->reached > mark->sequence) {
		mark->sequence = delivery->reached;
		if (delivery->sent || delivery->rejected)
			chronicle_put_bookmark(chronicle_of(webhooks), mark);
	}
	if (mark && webhooks->image)
		report(&webhooks->device->diagnostics, delivery);
	courier->counts.sent += delivery->sent;
	courier->counts.failures += delivery->rejected + delivery->has_failed;
	courier->pause_ns =
		delivery->has_failed ? MIN(MAX(2 * courier->pause_ns, FIRST_PAUSE_NS), LONGEST_PAUSE_NS) : 0;
	courier->due_ns = clock_monotonic_ns() + courier->pause_ns;
	courier->delivery = NULL;
	json_decref(delivery->bodies);
	arena_release(&delivery->arena);
	free(delivery);
}

static void take_events(void *context, const struct record_batch *found, int64_t last)
{
	struct courier *courier = context;
	const struct image *image = courier->webhooks->image;
	struct delivery *delivery = courier->delivery;
	if (!image) {
		finish(courier);
		return;
	}
	delivery->last = last;
	LIST_EACH(record, found->records) {
		json_t *body = record_json(record);
		json_object_set_new(body, "project", json_string(image->project));
		json_object_set_new(body, "device", json_string(image->device));
		json_array_append_new(delivery->bodies, body);
	}
	if (!courier->worker)
		courier->worker = worker_create(courier->webhooks->device->events, "webhook", &delivery->error);
	delivery->has_failed = !courier->worker;
	if (courier->worker)
		worker_submit(courier->worker, post_all, finish, courier);
	else
		finish(courier);
}

static const char *copy_path(struct arena *arena, const struct image *image, const char *path)
{
	if (!path)
		return NULL;
	return image->directory ? path_join(arena, image->directory, path) : arena_copy_text(arena, path);
}

static void begin(struct courier *courier, const struct image_webhook *webhook, int64_t after)
{
	const struct image *image = courier->webhooks->image;
	struct delivery *delivery = courier->delivery = memory_allocate(1, sizeof(*delivery));
	struct arena *arena = &delivery->arena;
	delivery->webhook = (struct image_webhook){ arena_copy_text(arena, webhook->name),
						    arena_copy_text(arena, webhook->url),
						    copy_path(arena, image, webhook->token_file),
						    copy_path(arena, image, webhook->ca_file),
						    webhook->priority,
						    webhook->timeout_ns };
	delivery->address = address_of(arena, webhook->name);
	delivery->bodies = json_array();
	chronicle_read(chronicle_of(courier->webhooks),
		       &(struct record_filter){ after, .limit = EVENTS_AT_ONCE, .priority = webhook->priority },
		       take_events, courier);
}

void webhooks_poll(struct webhooks *webhooks)
{
	for (uint32_t index = 0; webhooks->image && index < webhooks->image->webhooks.count; index++) {
		const struct image_webhook *webhook = &webhooks->image->webhooks.items[index];
		struct courier *courier = &webhooks->couriers[index];
		int64_t after = record_batch_bookmark(&webhooks->marks, webhook->name)->sequence;
		if (!courier->delivery && after < chronicle_sequence(chronicle_of(webhooks)) &&
		    clock_monotonic_ns() >= courier->due_ns)
			begin(courier, webhook, after);
	}
}

void webhooks_adopt(struct webhooks *webhooks, const struct image *image)
{
	struct chronicle *chronicle = chronicle_of(webhooks);
	struct record_batch marks = { 0 };
	for (uint32_t index = 0; image && index < image->webhooks.count; index++) {
		struct bookmark fresh = { image->webhooks.items[index].name, chronicle_sequence(chronicle) };
		const struct bookmark *known = record_batch_bookmark(&webhooks->marks, fresh.name);
		record_batch_put_bookmark(&marks, known ? known : &fresh);
		if (!known)
			chronicle_put_bookmark(chronicle, &fresh);
		webhooks->couriers[index].due_ns = webhooks->couriers[index].pause_ns = 0;
	}
	LIST_EACH(old, webhooks->marks.bookmarks) {
		if (record_batch_bookmark(&marks, old->name))
			continue;
		chronicle_put_bookmark(chronicle, &(struct bookmark){ old->name, -1 });
		diagnostics_clear_system(&webhooks->device->diagnostics, SYSTEM_WEBHOOK_FAILED,
					 address_of(&webhooks->marks.arena, old->name));
	}
	record_batch_release(&webhooks->marks);
	webhooks->marks = marks;
	webhooks->image = image;
}

struct webhooks *webhooks_open(struct device *device, const struct record_batch *stored)
{
	struct webhooks *webhooks = memory_allocate(1, sizeof(*webhooks));
	webhooks->device = device;
	LIST_EACH(bookmark, stored->bookmarks)
		record_batch_put_bookmark(&webhooks->marks, bookmark);
	for (int index = 0; index < IMAGE_MAX_WEBHOOKS; index++)
		webhooks->couriers[index].webhooks = webhooks;
	return webhooks;
}

void webhooks_stop(struct webhooks *webhooks)
{
	if (!webhooks)
		return;
	webhooks->image = NULL;
	for (int index = 0; index < IMAGE_MAX_WEBHOOKS; index++)
		atomic_store(&webhooks->couriers[index].poster.is_cancelled, true);
	for (int index = 0; index < IMAGE_MAX_WEBHOOKS; index++) {
		worker_destroy(webhooks->couriers[index].worker);
		poster_close(&webhooks->couriers[index].poster);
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
	return webhooks->couriers[index].counts;
}

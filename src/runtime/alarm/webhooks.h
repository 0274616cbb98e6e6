/* Posts the recorded events to the project's webhooks: in order, at least once, and each on its own thread. */
#pragma once

#include "image/image.h"
#include "runtime/alarm/event_log.h"

struct webhooks;

/* They go on from the positions in `stored`. */
struct webhooks *webhooks_open(struct event_base *events, struct event_log *event_log, struct failure_listener listener,
			       const struct record_batch *stored);
/* Ends the posts that are under way. The event log must be closed between this and webhooks_close(). */
void webhooks_stop(struct webhooks *webhooks);
void webhooks_close(struct webhooks *webhooks);

/* A webhook with a new name starts from now. The image may be NULL, and must last until the next call. */
void webhooks_adopt(struct webhooks *webhooks, const struct image *image);

/* Starts the posts that are due. */
void webhooks_poll(struct webhooks *webhooks);

/* Of the image's webhook with this index. */
struct webhook_counts {
	uint64_t sent, failures;
};

struct webhook_counts webhooks_counts(const struct webhooks *webhooks, uint32_t index);

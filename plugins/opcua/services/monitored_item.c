#include "opcua/services/monitored_item.h"

#include <stdlib.h>

#include "opcua/services/subscription.h"

/* How much later than its interval a sample may come, besides one more interval. */
#define SAMPLE_PATIENCE_NS SECONDS(1)

enum {
	NOTIFICATION_OVERHEAD = 25, /* the client's handle, and all of a data value but its variant */
	SMALL_VALUE = 64            /* bytes: one of these is kept even if the quota is used up */
};

struct ua_sample {
	TAILQ_ENTRY(ua_sample) link;
	int64_t time;
	ua_status status;
	uint32_t size;
	bool is_queued, follows_loss, is_restructured;
	uint8_t variant[];
};

static struct ua_quota *quota_of(const struct ua_item *item)
{
	return item->subscription->session->quota;
}

static void drop_if_unused(struct ua_item *item, struct ua_sample *sample)
{
	if (!sample || sample->is_queued || sample == item->last)
		return;
	quota_of(item)->bytes -= sizeof(*sample) + sample->size;
	free(sample);
}

static void set_last(struct ua_item *item, struct ua_sample *sample)
{
	struct ua_sample *before = item->last;
	item->last = sample;
	drop_if_unused(item, before);
}

static void dequeue(struct ua_item *item, struct ua_sample *sample)
{
	TAILQ_REMOVE(&item->queue, sample, link);
	item->queue_length--;
	sample->is_queued = false;
	drop_if_unused(item, sample);
}

static void update_readiness(struct ua_item *item)
{
	bool is_ready = item->mode == UA_MONITORING_REPORTING && item->queue_length;
	if (is_ready && !item->is_ready)
		TAILQ_INSERT_TAIL(&item->subscription->ready, item, ready_link);
	if (!is_ready && item->is_ready)
		TAILQ_REMOVE(&item->subscription->ready, item, ready_link);
	item->is_ready = is_ready;
}

/* The newest sample always stays. The one after the gap is marked, unless the queue only ever holds one. */
static void shorten_queue(struct ua_item *item, uint32_t length)
{
	while (item->queue_length > length) {
		struct ua_sample *newest = TAILQ_LAST(&item->queue, ua_samples);
		struct ua_sample *lost =
			item->discards_oldest ? TAILQ_FIRST(&item->queue) : TAILQ_PREV(newest, ua_samples, link);
		TAILQ_NEXT(lost, link)->follows_loss = item->queue_size > 1; /* NOLINT(clang-analyzer-unix.Malloc) */
		TAILQ_NEXT(lost, link)->is_restructured |= lost->is_restructured;
		dequeue(item, lost);
	}
}

struct ua_item *ua_item_create(struct ua_subscription *subscription, const struct ua_query *query)
{
	struct ua_bytes text = query->id.bytes;
	struct ua_item *item = memory_allocate(1, sizeof(*item) + text.size + 1);
	*item = (struct ua_item){ .subscription = subscription, .query = *query, .queue_size = 1 };
	if (text.size)
		item->query.id.bytes.data = memcpy(item + 1, text.data, text.size);
	TAILQ_INIT(&item->queue);
	quota_of(item)->items++;
	return item;
}

void ua_item_destroy(struct ua_item *item)
{
	ua_item_set_mode(item, UA_MONITORING_DISABLED);
	quota_of(item)->items--;
	free(item);
}

void ua_item_set_mode(struct ua_item *item, enum ua_monitoring mode)
{
	if (mode && !item->mode)
		ua_sampler_add(&item->subscription->sampler, item);
	if (!mode && item->mode) {
		ua_sampler_remove(&item->subscription->sampler, item);
		for (struct ua_sample *sample = TAILQ_FIRST(&item->queue), *next; sample; sample = next) {
			next = TAILQ_NEXT(sample, link);
			dequeue(item, sample);
		}
		set_last(item, NULL);
	}
	item->mode = mode;
	update_readiness(item);
}

void ua_item_set_queue(struct ua_item *item, uint32_t size, bool discards_oldest)
{
	item->queue_size = (uint32_t)ua_clamp(size, 1, UA_MAX_QUEUE);
	item->discards_oldest = discards_oldest;
	shorten_queue(item, item->queue_size);
}

static bool passes_filter(const struct ua_item *item, struct ua_bytes variant, ua_status status)
{
	if (!item->last || item->last->status != status || (item->is_restructured && variant.size))
		return true;
	struct ua_bytes last = { item->last->variant, item->last->size };
	return !item->filter.only_status && !ua_bytes_equal(last, variant) &&
	       (!item->filter.has_deadband || ua_exceeds_deadband(last, variant, item->filter.deadband));
}

void ua_item_take_sample(struct ua_item *item, struct ua_bytes variant, ua_status status, int64_t time)
{
	struct ua_quota *quota = quota_of(item);
	item->sampled_ns = clock_monotonic_ns();
	if (!passes_filter(item, variant, status))
		return;
	bool is_short = quota->bytes + variant.size > UA_MAX_HELD_BYTES;
	bool replaces = item->last && item->last->size >= variant.size;
	if (is_short && !replaces && variant.size > SMALL_VALUE)
		return ua_item_take_sample(item, (struct ua_bytes){ 0 }, UA_BAD_OUT_OF_MEMORY, time);
	struct ua_sample *sample = memory_allocate(1, sizeof(*sample) + variant.size);
	*sample =
		(struct ua_sample){ .time = time, .status = status, .size = (uint32_t)variant.size, .is_queued = true };
	if (variant.size) {
		memcpy(sample->variant, variant.data, variant.size);
		sample->is_restructured = item->is_restructured;
		item->is_restructured = false;
	}
	quota->bytes += sizeof(*sample) + variant.size;
	TAILQ_INSERT_TAIL(&item->queue, sample, link);
	item->queue_length++;
	set_last(item, sample);
	shorten_queue(item, is_short ? 1 : item->queue_size);
	update_readiness(item);
}

void ua_item_supervise(struct ua_item *item, int64_t now_ns, int64_t time)
{
	const struct ua_sample *last = item->last;
	if (item->handle && last && (last->status == UA_GOOD || last->status == UA_GOOD_LOCAL_OVERRIDE) &&
	    now_ns - item->sampled_ns > 2 * item->interval_ns + SAMPLE_PATIENCE_NS)
		ua_item_take_sample(item, (struct ua_bytes){ last->variant, last->size },
				    UA_UNCERTAIN_LAST_USABLE_VALUE, time);
}

bool ua_item_report(struct ua_item *item, struct text *out, size_t room, bool must)
{
	struct ua_sample *sample = TAILQ_FIRST(&item->queue);
	bool fits = out->length + sample->size + NOTIFICATION_OVERHEAD <= room;
	if (!fits && !must)
		return false;
	ua_status status = fits ? sample->status : UA_BAD_ENCODING_LIMITS_EXCEEDED;
	status |= (sample->follows_loss ? UA_OVERFLOW_BITS : 0) |
		  (sample->is_restructured ? UA_STRUCTURE_CHANGED_BIT : 0);
	ua_put_u32(out, item->client_handle);
	ua_put_data_value(out, (struct ua_bytes){ sample->variant, fits ? sample->size : 0 }, status, sample->time,
			  ua_timestamps_for(item->timestamps, item->query.attribute));
	dequeue(item, sample);
	update_readiness(item);
	return true;
}

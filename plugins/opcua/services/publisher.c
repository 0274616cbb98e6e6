#include "opcua/services/publisher.h"

#include <stdlib.h>

#include "opcua/services/subscription.h"

enum {
	DATA_CHANGE_NOTIFICATION = 811,
	STATUS_CHANGE_NOTIFICATION = 820,
	FULL_MESSAGE = 1 << 20, /* bytes after which the rest is left for the next */
	RESPONSE_OVERHEAD = 64, /* all of a response but its message and its lists of numbers */
};

struct ua_publish_request {
	TAILQ_ENTRY(ua_publish_request) link;
	struct ua_reply_to reply_to;
	int64_t deadline_ns;
	uint32_t result_count;
	ua_status results[]; /* of its acknowledgements */
};

struct ua_sent_message {
	TAILQ_ENTRY(ua_sent_message) link;
	uint32_t subscription_id, sequence;
	size_t size;
	uint8_t message[];
};

struct ua_publisher *ua_publisher_create(struct ua_session *session)
{
	struct ua_publisher *publisher = memory_allocate(1, sizeof(*publisher));
	publisher->session = session;
	TAILQ_INIT(&publisher->requests);
	TAILQ_INIT(&publisher->sent);
	return publisher;
}

void ua_publisher_destroy(struct ua_publisher *publisher)
{
	for (struct ua_subscription *one = LIST_FIRST(&publisher->subscriptions), *next; one; one = next) {
		next = LIST_NEXT(one, link);
		ua_subscription_destroy(one);
	}
	free(publisher);
}

static void drop_sent(struct ua_publisher *publisher, struct ua_sent_message *sent)
{
	TAILQ_REMOVE(&publisher->sent, sent, link);
	publisher->sent_count--;
	publisher->session->quota->bytes -= sent->size;
	free(sent);
}

void ua_publisher_forget(struct ua_publisher *publisher, uint32_t subscription_id)
{
	for (struct ua_sent_message *sent = TAILQ_FIRST(&publisher->sent), *next; sent; sent = next) {
		next = TAILQ_NEXT(sent, link);
		if (sent->subscription_id == subscription_id)
			drop_sent(publisher, sent);
	}
}

static struct ua_sent_message *find_sent(const struct ua_publisher *publisher, uint32_t subscription_id,
					 uint32_t sequence)
{
	struct ua_sent_message *sent;
	TAILQ_FOREACH(sent, &publisher->sent, link)
		if (sent->subscription_id == subscription_id && sent->sequence == sequence)
			break;
	return sent;
}

/* Messages take at most half of the quota, since samples that are not yet sent matter more. */
static void keep_sent(struct ua_publisher *publisher, const struct ua_subscription *subscription,
		      struct ua_bytes message)
{
	struct ua_quota *quota = publisher->session->quota;
	struct ua_sent_message *sent = memory_allocate(1, sizeof(*sent) + message.size);
	*sent = (struct ua_sent_message){ .subscription_id = subscription->id,
					  .sequence = subscription->next_sequence,
					  .size = message.size };
	memcpy(sent->message, message.data, message.size);
	TAILQ_INSERT_TAIL(&publisher->sent, sent, link);
	publisher->sent_count++;
	quota->bytes += message.size;
	for (struct ua_sent_message *oldest = TAILQ_FIRST(&publisher->sent), *next;
	     oldest && (publisher->sent_count > UA_MAX_UNACKNOWLEDGED || quota->bytes > UA_MAX_HELD_BYTES / 2);
	     oldest = next) {
		next = TAILQ_NEXT(oldest, link);
		drop_sent(publisher, oldest);
	}
}

static void answer(struct ua_publisher *publisher, struct ua_publish_request *request, ua_status status,
		   struct text *response)
{
	TAILQ_REMOVE(&publisher->requests, request, link);
	publisher->request_count--;
	ua_respond(publisher->session->channel, &request->reply_to, status, response);
	free(request);
}

/* Those that are overdue at this time, and those with this handle, if one is given. Returns how many. */
static uint32_t refuse_some(struct ua_publisher *publisher, ua_status status, int64_t now_ns, const uint32_t *handle)
{
	uint32_t before = publisher->request_count;
	for (struct ua_publish_request *request = TAILQ_FIRST(&publisher->requests), *next; request; request = next) {
		next = TAILQ_NEXT(request, link);
		if (request->deadline_ns <= now_ns || (handle && request->reply_to.handle == *handle))
			answer(publisher, request, status, &(struct text){ 0 });
	}
	return before - publisher->request_count;
}

void ua_publisher_refuse_all(struct ua_publisher *publisher, ua_status status)
{
	refuse_some(publisher, status, NEVER, NULL);
}

static void put_notifications(struct text *out, struct ua_subscription *subscription, size_t room)
{
	size_t object = ua_begin_object(out, DATA_CHANGE_NOTIFICATION), place = ua_reserve(out);
	uint32_t count = 0, most = subscription->max_notifications ?: UINT32_MAX;
	while (count < most && out->length < FULL_MESSAGE && !TAILQ_EMPTY(&subscription->ready) &&
	       ua_item_report(TAILQ_FIRST(&subscription->ready), out, room, !count))
		count++;
	ua_patch(out, place, count);
	ua_put_u32(out, 0); /* diagnostics */
	ua_patch_length(out, object);
}

static void put_expiry(struct text *out)
{
	size_t object = ua_begin_object(out, STATUS_CHANGE_NOTIFICATION);
	ua_put_u32(out, UA_BAD_TIMEOUT);
	ua_put_u8(out, 0); /* diagnostics */
	ua_patch_length(out, object);
}

/* A keep-alive has no content, and names the next sequence number without using it. */
static void make_message(struct ua_publisher *publisher, struct ua_subscription *subscription, size_t room,
			 struct text *out)
{
	bool has_data = ua_subscription_has_notifications(subscription);
	ua_put_u32(out, subscription->next_sequence);
	ua_put_u64(out, (uint64_t)ua_server_time(publisher->session->server));
	ua_put_u32(out, has_data || subscription->has_expired);
	if (subscription->has_expired)
		put_expiry(out);
	if (!has_data)
		return;
	put_notifications(out, subscription, room);
	keep_sent(publisher, subscription, ua_bytes_in(out));
	subscription->next_sequence = subscription->next_sequence + 1 ?: 1;
}

static void put_available(struct text *out, const struct ua_publisher *publisher, uint32_t subscription_id)
{
	size_t place = ua_reserve(out);
	uint32_t count = 0;
	const struct ua_sent_message *sent;
	TAILQ_FOREACH(sent, &publisher->sent, link) {
		if (sent->subscription_id == subscription_id) {
			ua_put_u32(out, sent->sequence);
			count++;
		}
	}
	ua_patch(out, place, count);
}

static void publish(struct ua_publisher *publisher, struct ua_subscription *subscription,
		    struct ua_publish_request *request)
{
	struct text message = { 0 }, response = { 0 };
	size_t rest = RESPONSE_OVERHEAD + sizeof(uint32_t) * (request->result_count + publisher->sent_count + 1);
	make_message(publisher, subscription, request->reply_to.room > rest ? request->reply_to.room - rest : 0,
		     &message);
	bool has_more = ua_subscription_has_notifications(subscription);
	ua_put_response_header(&response, publisher->session->server, request->reply_to.response, &request->reply_to,
			       UA_GOOD);
	ua_put_u32(&response, subscription->id);
	put_available(&response, publisher, subscription->id);
	ua_put_u8(&response, has_more);
	text_append_bytes(&response, message.bytes, message.length);
	ua_put_u32(&response, request->result_count);
	for (uint32_t i = 0; i < request->result_count; i++)
		ua_put_u32(&response, request->results[i]);
	ua_put_u32(&response, 0); /* diagnostics */
	answer(publisher, request, UA_GOOD, &response);
	text_release(&message);
	subscription->silent_cycles = 0;
	subscription->late_ns = has_more ? clock_monotonic_ns() : 0;
	if (subscription->has_expired)
		ua_subscription_destroy(subscription);
}

/* By priority, and then the one that has waited longest. */
static struct ua_subscription *most_urgent(const struct ua_publisher *publisher)
{
	struct ua_subscription *one, *best = NULL;
	LIST_FOREACH(one, &publisher->subscriptions, link)
		if (one->late_ns && (!best || one->priority > best->priority ||
				     (one->priority == best->priority && one->late_ns < best->late_ns)))
			best = one;
	return best;
}

void ua_publisher_serve(struct ua_publisher *publisher)
{
	struct ua_subscription *subscription;
	while (publisher->request_count && !ua_channel_is_congested(publisher->session->channel) &&
	       (subscription = most_urgent(publisher)))
		/* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): it does not see that TAILQ_REMOVE() moves the head */
		publish(publisher, subscription, TAILQ_FIRST(&publisher->requests));
	if (LIST_EMPTY(&publisher->subscriptions))
		ua_publisher_refuse_all(publisher, UA_BAD_NO_SUBSCRIPTION);
}

void ua_publisher_supervise(struct ua_publisher *publisher, int64_t now_ns)
{
	refuse_some(publisher, UA_BAD_TIMEOUT, now_ns, NULL);
	ua_publisher_serve(publisher);
}

static ua_status acknowledge(struct ua_publisher *publisher, struct reader *in)
{
	uint32_t subscription_id = read_le32(in);
	struct ua_sent_message *sent = find_sent(publisher, subscription_id, read_le32(in));
	if (sent) {
		drop_sent(publisher, sent);
		return UA_GOOD;
	}
	return ua_subscription_find(publisher->session, subscription_id) ? UA_BAD_SEQUENCE_NUMBER_UNKNOWN
									 : UA_BAD_SUBSCRIPTION_ID_INVALID;
}

ua_status ua_publish(struct ua_request *request)
{
	struct ua_publisher *publisher = request->session->publisher;
	uint32_t count = ua_read_count(&request->in);
	if (count > 4 * UA_MAX_UNACKNOWLEDGED)
		return UA_BAD_TOO_MANY_OPERATIONS;
	struct reader acknowledgements = read_part(&request->in, 2 * sizeof(uint32_t) * count);
	if (request->in.failed)
		return UA_BAD_DECODING_ERROR;
	if (publisher->request_count == UA_MAX_PUBLISH_REQUESTS)
		answer(publisher, TAILQ_FIRST(&publisher->requests), UA_BAD_TOO_MANY_PUBLISH_REQUESTS,
		       &(struct text){ 0 });
	struct ua_publish_request *waiting = memory_allocate(1, sizeof(*waiting) + count * sizeof(ua_status));
	waiting->reply_to = request->reply_to;
	waiting->deadline_ns =
		request->reply_to.timeout_ms ? clock_monotonic_ns() + MS(request->reply_to.timeout_ms) : NEVER;
	while (waiting->result_count < count)
		waiting->results[waiting->result_count++] = acknowledge(publisher, &acknowledgements);
	TAILQ_INSERT_TAIL(&publisher->requests, waiting, link);
	publisher->request_count++;
	struct ua_subscription *subscription;
	LIST_FOREACH(subscription, &publisher->subscriptions, link)
		subscription->unattended_cycles = 0;
	ua_publisher_serve(publisher);
	return UA_GOOD_COMPLETES_ASYNCHRONOUSLY;
}

ua_status ua_republish(struct ua_request *request)
{
	uint32_t subscription_id = read_le32(&request->in);
	const struct ua_sent_message *sent =
		find_sent(request->session->publisher, subscription_id, read_le32(&request->in));
	if (request->in.failed)
		return UA_BAD_DECODING_ERROR;
	if (!ua_subscription_find(request->session, subscription_id))
		return UA_BAD_SUBSCRIPTION_ID_INVALID;
	if (!sent)
		return UA_BAD_MESSAGE_NOT_AVAILABLE;
	text_append_bytes(&request->out, sent->message, sent->size);
	return UA_GOOD;
}

/* No other request waits long enough to be worth cancelling. */
ua_status ua_cancel(struct ua_request *request)
{
	uint32_t handle = read_le32(&request->in);
	if (request->in.failed)
		return UA_BAD_DECODING_ERROR;
	ua_put_u32(&request->out,
		   refuse_some(request->session->publisher, UA_BAD_REQUEST_CANCELLED_BY_CLIENT, 0, &handle));
	return UA_GOOD;
}

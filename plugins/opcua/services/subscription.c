#include "opcua/services/subscription.h"

#include <math.h>
#include <stdlib.h>

#include "opcua/services/publisher.h"

/* How long a cycle waits for samples that are on their way. */
#define SAMPLING_SLACK_NS MS(50)

enum {
	DEFAULT_KEEP_ALIVE = 10,
	KEEP_ALIVES_IN_LIFETIME = 3,
	ITEMS_SUPERVISED_AT_ONCE = 10000,
};

struct parameters {
	double interval_ms;
	uint32_t lifetime, keep_alive, notifications;
};

struct choice {
	uint32_t id;
	bool is_enabled;
};

int64_t ua_revise_interval(double ms)
{
	int64_t whole = (int64_t)ceil(ua_clamp(ms, UA_MIN_INTERVAL_MS, UA_MAX_INTERVAL_MS)), step = 1;
	while (whole > 100 * step)
		step *= 10;
	return MS((whole + step - 1) / step * step);
}

struct ua_subscription *ua_subscription_find(const struct ua_session *session, uint32_t id)
{
	struct ua_subscription *subscription;
	LIST_FOREACH(subscription, &session->publisher->subscriptions, link) {
		if (subscription->id == id && !subscription->has_expired) {
			subscription->unattended_cycles = 0;
			return subscription;
		}
	}
	return NULL;
}

void ua_subscription_add(struct ua_subscription *subscription, struct ua_item *item)
{
	if (subscription->row_count == subscription->row_capacity) {
		subscription->row_capacity = 2 * subscription->row_capacity + 16;
		subscription->rows =
			memory_resize(subscription->rows, subscription->row_capacity, sizeof(struct ua_row));
	}
	item->id = ++subscription->last_item_id;
	subscription->rows[subscription->row_count++] = (struct ua_row){ item->id, item };
}

static int compare_rows(const void *one, const void *other)
{
	uint32_t first = ((const struct ua_row *)one)->id, second = ((const struct ua_row *)other)->id;
	return (first > second) - (first < second);
}

struct ua_row *ua_subscription_row(const struct ua_subscription *subscription, uint32_t item_id)
{
	if (!subscription->row_count)
		return NULL;
	struct ua_row *row = bsearch(&(struct ua_row){ item_id }, subscription->rows, subscription->row_count,
				     sizeof(*row), compare_rows);
	return row && row->item ? row : NULL;
}

void ua_subscription_compact(struct ua_subscription *subscription)
{
	uint32_t count = 0;
	for (uint32_t i = 0; i < subscription->row_count; i++)
		if (subscription->rows[i].item)
			subscription->rows[count++] = subscription->rows[i];
	subscription->row_count = count;
	if (subscription->row_capacity > 4 * count + 16) {
		subscription->row_capacity = 2 * count + 16;
		subscription->rows =
			memory_resize(subscription->rows, subscription->row_capacity, sizeof(struct ua_row));
	}
}

void ua_subscription_wake(struct ua_subscription *subscription)
{
	timer_set_after(&subscription->timer, 0);
}

bool ua_subscription_has_notifications(const struct ua_subscription *subscription)
{
	return subscription->is_enabled && !TAILQ_EMPTY(&subscription->ready);
}

static void expire(struct ua_subscription *subscription)
{
	if (subscription->has_expired)
		return;
	while (subscription->row_count)
		ua_item_destroy(subscription->rows[--subscription->row_count].item);
	free(subscription->rows);
	ua_sampler_release(&subscription->sampler);
	timer_release(&subscription->timer);
	ua_publisher_forget(subscription->session->publisher, subscription->id);
	subscription->session->server->space.counts[UA_COUNT_SUBSCRIPTIONS]--;
	subscription->has_expired = true;
}

void ua_subscription_destroy(struct ua_subscription *subscription)
{
	expire(subscription);
	LIST_REMOVE(subscription, link);
	free(subscription);
}

/* Looks at a bounded number of items in each cycle, and goes on from there in the next. */
static void supervise_items(struct ua_subscription *subscription, int64_t now_ns)
{
	int64_t time = ua_server_time(subscription->session->server);
	for (size_t done = 0; done < subscription->row_count && done < ITEMS_SUPERVISED_AT_ONCE; done++) {
		struct ua_item *item = subscription->rows[subscription->supervised++ % subscription->row_count].item;
		if (item)
			ua_item_supervise(item, now_ns, time);
	}
}

/* False if it has expired. */
static bool run_cycle(struct ua_subscription *subscription, int64_t now_ns)
{
	struct ua_publisher *publisher = subscription->session->publisher;
	subscription->due_ns = next_period(subscription->due_ns, subscription->interval_ns, now_ns);
	subscription->unattended_cycles = publisher->request_count ? 0 : subscription->unattended_cycles + 1;
	if (subscription->unattended_cycles >= subscription->max_lifetime) {
		expire(subscription);
		subscription->late_ns = now_ns;
		return false;
	}
	supervise_items(subscription, now_ns);
	if (!subscription->late_ns && (ua_subscription_has_notifications(subscription) ||
				       ++subscription->silent_cycles >= subscription->max_keep_alive))
		subscription->late_ns = now_ns;
	int64_t began_ns = ua_cpu_time_ns();
	ua_publisher_serve(publisher);
	ua_rate_limiter_charge(&subscription->session->quota->limiter, ua_cpu_time_ns() - began_ns);
	return true;
}

static int64_t cycle_due(const struct ua_subscription *subscription)
{
	return subscription->due_ns + (ua_sampler_is_waiting(&subscription->sampler) ? SAMPLING_SLACK_NS : 0);
}

/* Samples come first, so that those of this instant are part of its cycle. */
static void advance(void *context)
{
	struct ua_subscription *subscription = context;
	int64_t now = clock_monotonic_ns();
	ua_sampler_run(&subscription->sampler, now);
	if (cycle_due(subscription) > now || run_cycle(subscription, now))
		timer_set(&subscription->timer,
			  earlier(cycle_due(subscription), ua_sampler_due(&subscription->sampler)));
}

static struct parameters read_parameters(struct reader *in)
{
	struct parameters parameters = { .interval_ms = ua_read_double(in) };
	parameters.lifetime = read_le32(in);
	parameters.keep_alive = read_le32(in);
	parameters.notifications = read_le32(in);
	return parameters;
}

/* Appends the revised values. A keep-alive is sent at least once an hour. */
static void apply(struct ua_subscription *subscription, const struct parameters *wanted, struct text *out)
{
	int64_t interval_ns = ua_revise_interval(wanted->interval_ms), most = MS(UA_MAX_INTERVAL_MS) / interval_ns;
	subscription->interval_ns = interval_ns;
	subscription->due_ns = next_period(subscription->sampler.epoch_ns, interval_ns, clock_monotonic_ns());
	subscription->max_keep_alive = (uint32_t)ua_clamp(wanted->keep_alive ?: DEFAULT_KEEP_ALIVE, 1, (double)most);
	subscription->max_lifetime =
		(uint32_t)ua_clamp(wanted->lifetime, KEEP_ALIVES_IN_LIFETIME * subscription->max_keep_alive,
				   (double)(KEEP_ALIVES_IN_LIFETIME * most));
	subscription->max_notifications = wanted->notifications;
	ua_subscription_wake(subscription);
	ua_put_double(out, (double)interval_ns / MS(1));
	ua_put_u32(out, subscription->max_lifetime);
	ua_put_u32(out, subscription->max_keep_alive);
}

static bool make_room(struct ua_publisher *publisher)
{
	unsigned count = 0;
	struct ua_subscription *subscription, *expired = NULL;
	LIST_FOREACH(subscription, &publisher->subscriptions, link) {
		count++;
		expired = subscription->has_expired ? subscription : expired;
	}
	if (count == UA_MAX_SUBSCRIPTIONS && expired)
		ua_subscription_destroy(expired);
	return count < UA_MAX_SUBSCRIPTIONS || expired;
}

ua_status ua_create_subscription(struct ua_request *request)
{
	struct ua_server *server = request->server;
	struct parameters wanted = read_parameters(&request->in);
	bool is_enabled = read_u8(&request->in);
	uint8_t priority = read_u8(&request->in);
	if (request->in.failed)
		return UA_BAD_DECODING_ERROR;
	if (!make_room(request->session->publisher))
		return UA_BAD_TOO_MANY_SUBSCRIPTIONS;
	struct ua_subscription *subscription = memory_allocate(1, sizeof(*subscription));
	*subscription = (struct ua_subscription){ .session = request->session,
						  .id = ua_server_next_number(server),
						  .priority = priority,
						  .is_enabled = is_enabled,
						  .silent_cycles = INT32_MAX, /* so the first cycle sends a message */
						  .next_sequence = 1 };
	TAILQ_INIT(&subscription->ready);
	timer_init(&subscription->timer, server->host->events, advance, subscription);
	ua_sampler_init(&subscription->sampler, request->session, advance, subscription);
	LIST_INSERT_HEAD(&request->session->publisher->subscriptions, subscription, link);
	server->space.counts[UA_COUNT_SUBSCRIPTIONS]++;
	server->space.counts[UA_COUNT_ALL_SUBSCRIPTIONS]++;
	ua_put_u32(&request->out, subscription->id);
	apply(subscription, &wanted, &request->out);
	return UA_GOOD;
}

ua_status ua_modify_subscription(struct ua_request *request)
{
	struct ua_subscription *subscription = ua_subscription_find(request->session, read_le32(&request->in));
	struct parameters wanted = read_parameters(&request->in);
	uint8_t priority = read_u8(&request->in);
	if (request->in.failed)
		return UA_BAD_DECODING_ERROR;
	if (!subscription)
		return UA_BAD_SUBSCRIPTION_ID_INVALID;
	subscription->priority = priority;
	apply(subscription, &wanted, &request->out);
	return UA_GOOD;
}

static void read_choice(struct reader *in, void *operation)
{
	((struct choice *)operation)->id = read_le32(in);
}

static struct ua_subscription *answer_choice(struct ua_request *request, const struct choice *choice)
{
	struct ua_subscription *subscription = ua_subscription_find(request->session, choice->id);
	ua_put_u32(&request->out, subscription ? UA_GOOD : UA_BAD_SUBSCRIPTION_ID_INVALID);
	return subscription;
}

static void set_mode(struct ua_request *request, void *operation)
{
	const struct choice *choice = operation;
	struct ua_subscription *subscription = answer_choice(request, choice);
	if (subscription)
		subscription->is_enabled = choice->is_enabled;
}

ua_status ua_set_publishing_mode(struct ua_request *request)
{
	static const struct ua_operations operations = { read_choice, set_mode, sizeof(ua_status) };
	return ua_run_operations(request, &operations, &(struct choice){ .is_enabled = read_u8(&request->in) });
}

static void delete_one(struct ua_request *request, void *operation)
{
	struct ua_subscription *subscription = answer_choice(request, operation);
	if (subscription)
		ua_subscription_destroy(subscription);
}

ua_status ua_delete_subscriptions(struct ua_request *request)
{
	static const struct ua_operations operations = { read_choice, delete_one, sizeof(ua_status) };
	ua_status status = ua_run_operations(request, &operations, &(struct choice){ 0 });
	ua_publisher_serve(request->session->publisher);
	return status;
}

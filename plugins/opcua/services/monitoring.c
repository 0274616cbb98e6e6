/* CreateMonitoredItems, ModifyMonitoredItems, SetMonitoringMode and DeleteMonitoredItems. */
#include "opcua/address_space/standard.h"
#include "opcua/services/subscription.h"

enum {
	DATA_CHANGE_FILTER = 724,
	EVENT_FILTER = 727,
	TRIGGER_STATUS = 0,
	TRIGGER_TIMESTAMP = 2, /* a value's time stamp only changes with it or its status */
	DEADBAND_ABSOLUTE = 1,
	DEADBAND_PERCENT = 2,
	REVISION_SIZE = 15,
};

/* The state of a request, with its present operation. */
struct item_request {
	struct ua_subscription *subscription;
	uint32_t subscription_id, timestamps, mode, item_id;
	struct ua_query query;
	uint32_t client_handle, queue_size;
	double interval_ms;
	struct ua_object filter;
	bool discards_oldest;
};

static void read_parameters(struct reader *in, struct item_request *item_request)
{
	item_request->client_handle = read_le32(in);
	item_request->interval_ms = ua_read_double(in);
	item_request->filter = ua_read_object(in);
	item_request->queue_size = read_le32(in);
	item_request->discards_oldest = read_u8(in);
}

static ua_status read_filter(struct ua_object object, uint32_t attribute, const struct ua_node *node,
			     struct ua_filter *filter)
{
	*filter = (struct ua_filter){ 0 };
	if (!object.encoding)
		return UA_GOOD;
	if (attribute != (object.encoding == EVENT_FILTER ? UA_ATTRIBUTE_EVENT_NOTIFIER : UA_ATTRIBUTE_VALUE))
		return UA_BAD_FILTER_NOT_ALLOWED;
	if (object.encoding != DATA_CHANGE_FILTER)
		return UA_BAD_MONITORED_ITEM_FILTER_UNSUPPORTED;
	uint32_t trigger = read_le32(&object.body), kind = read_le32(&object.body);
	*filter = (struct ua_filter){ trigger == TRIGGER_STATUS, kind, ua_read_double(&object.body) };
	if (object.body.failed || trigger > TRIGGER_TIMESTAMP)
		return UA_BAD_MONITORED_ITEM_FILTER_INVALID;
	if (!kind)
		return UA_GOOD;
	if (kind > DEADBAND_PERCENT || !(filter->deadband >= 0))
		return UA_BAD_DEADBAND_FILTER_INVALID;
	if (!ua_type_is_number(ua_standard_wire_type(node->data_type)))
		return UA_BAD_FILTER_NOT_ALLOWED;
	/* A percentage needs an EURange, which no variable has. */
	return kind == DEADBAND_ABSOLUTE ? UA_GOOD : UA_BAD_MONITORED_ITEM_FILTER_UNSUPPORTED;
}

static ua_status check(struct ua_request *request, const struct item_request *item_request,
		       const struct ua_query *query, struct ua_filter *filter)
{
	struct ua_node node;
	return ua_resolve_query(&request->server->space, query, &node)
		       ?: read_filter(item_request->filter, query->attribute, &node, filter);
}

static void configure(struct ua_item *item, const struct item_request *item_request, struct ua_filter filter)
{
	struct ua_subscription *subscription = item->subscription;
	int64_t interval_ns = item_request->interval_ms < 0 ? subscription->interval_ns
							    : ua_revise_interval(item_request->interval_ms);
	if (item->mode && interval_ns != item->interval_ns) {
		ua_sampler_remove(&subscription->sampler, item);
		ua_sampler_add(&subscription->sampler, item);
	}
	item->interval_ns = interval_ns;
	item->client_handle = item_request->client_handle;
	item->timestamps = item_request->timestamps;
	item->filter = filter;
	ua_item_set_queue(item, item_request->queue_size, item_request->discards_oldest);
}

/* `item` is NULL after a failure. */
static void put_revision(struct text *out, const struct ua_item *item)
{
	ua_put_double(out, item ? (double)item->interval_ns / MS(1) : 0);
	ua_put_u32(out, item ? item->queue_size : 0);
	ua_put_null_object(out);
}

static void read_creation(struct reader *in, void *operation)
{
	struct item_request *item_request = operation;
	ua_read_query(in, &item_request->query);
	item_request->mode = read_le32(in);
	read_parameters(in, item_request);
}

static void create_item(struct ua_request *request, void *operation)
{
	const struct item_request *item_request = operation;
	struct ua_filter filter = { 0 };
	struct ua_item *item = NULL;
	ua_status status = item_request->mode > UA_MONITORING_REPORTING
				   ? UA_BAD_MONITORING_MODE_INVALID
				   : check(request, item_request, &item_request->query, &filter);
	if (!status && (request->session->quota->items >= (size_t)request->server->settings->max_items ||
			item_request->subscription->last_item_id == UINT32_MAX))
		status = UA_BAD_TOO_MANY_MONITORED_ITEMS;
	if (!status) {
		item = ua_item_create(item_request->subscription, &item_request->query);
		ua_subscription_add(item_request->subscription, item);
		configure(item, item_request, filter);
		ua_item_set_mode(item, item_request->mode);
	}
	ua_put_u32(&request->out, status);
	ua_put_u32(&request->out, item ? item->id : 0);
	put_revision(&request->out, item);
}

static void read_item_id(struct reader *in, void *operation)
{
	((struct item_request *)operation)->item_id = read_le32(in);
}

static void read_modification(struct reader *in, void *operation)
{
	read_item_id(in, operation);
	read_parameters(in, operation);
}

static void modify_item(struct ua_request *request, void *operation)
{
	const struct item_request *item_request = operation;
	struct ua_filter filter = { 0 };
	const struct ua_row *row = ua_subscription_row(item_request->subscription, item_request->item_id);
	ua_status status =
		row ? check(request, item_request, &row->item->query, &filter) : UA_BAD_MONITORED_ITEM_ID_INVALID;
	if (!status)
		configure(row->item, item_request, filter);
	ua_put_u32(&request->out, status);
	put_revision(&request->out, status ? NULL : row->item);
}

static struct ua_row *answer_row(struct ua_request *request, const struct item_request *item_request)
{
	struct ua_row *row = ua_subscription_row(item_request->subscription, item_request->item_id);
	ua_put_u32(&request->out, row ? UA_GOOD : UA_BAD_MONITORED_ITEM_ID_INVALID);
	return row;
}

static void set_mode(struct ua_request *request, void *operation)
{
	const struct item_request *item_request = operation;
	const struct ua_row *row = answer_row(request, item_request);
	if (row)
		ua_item_set_mode(row->item, item_request->mode);
}

static void delete_item(struct ua_request *request, void *operation)
{
	struct ua_row *row = answer_row(request, operation);
	if (row) {
		ua_item_destroy(row->item);
		row->item = NULL;
	}
}

static ua_status run(struct ua_request *request, const struct ua_operations *operations,
		     struct item_request *item_request)
{
	if (request->in.failed)
		return UA_BAD_DECODING_ERROR;
	if (!item_request->subscription)
		return UA_BAD_SUBSCRIPTION_ID_INVALID;
	if (item_request->timestamps > UA_TIMESTAMPS_NEITHER)
		return UA_BAD_TIMESTAMPS_TO_RETURN_INVALID;
	if (item_request->mode > UA_MONITORING_REPORTING)
		return UA_BAD_MONITORING_MODE_INVALID;
	ua_subscription_wake(item_request->subscription);
	return ua_run_operations(request, operations, item_request);
}

static struct item_request begin_item_request(struct ua_request *request)
{
	uint32_t id = read_le32(&request->in);
	return (struct item_request){ ua_subscription_find(request->session, id), id };
}

/* The subscription may have ended since the last turn. */
static ua_status resume(struct ua_request *request, void *operation)
{
	struct item_request *item_request = operation;
	item_request->subscription = ua_subscription_find(request->session, item_request->subscription_id);
	if (!item_request->subscription)
		return UA_BAD_SUBSCRIPTION_ID_INVALID;
	ua_subscription_wake(item_request->subscription);
	return UA_GOOD;
}

ua_status ua_create_items(struct ua_request *request)
{
	static const struct ua_operations operations = { read_creation, create_item,
							 2 * sizeof(uint32_t) + REVISION_SIZE,
							 .state_size = sizeof(struct item_request), .resume = resume };
	struct item_request item_request = begin_item_request(request);
	item_request.timestamps = read_le32(&request->in);
	return run(request, &operations, &item_request);
}

ua_status ua_modify_items(struct ua_request *request)
{
	static const struct ua_operations operations = { read_modification, modify_item,
							 sizeof(ua_status) + REVISION_SIZE,
							 .state_size = sizeof(struct item_request), .resume = resume };
	struct item_request item_request = begin_item_request(request);
	item_request.timestamps = read_le32(&request->in);
	return run(request, &operations, &item_request);
}

ua_status ua_set_monitoring_mode(struct ua_request *request)
{
	static const struct ua_operations operations = { read_item_id, set_mode, sizeof(ua_status) };
	struct item_request item_request = begin_item_request(request);
	item_request.mode = read_le32(&request->in);
	return run(request, &operations, &item_request);
}

ua_status ua_delete_items(struct ua_request *request)
{
	static const struct ua_operations operations = { read_item_id, delete_item, sizeof(ua_status) };
	struct item_request item_request = begin_item_request(request);
	ua_status status = run(request, &operations, &item_request);
	if (item_request.subscription)
		ua_subscription_compact(item_request.subscription);
	return status;
}

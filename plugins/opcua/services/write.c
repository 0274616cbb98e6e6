/* Write. The host checks ranges and forcing, applies the changes of one task between two cycles, and logs them. */
#include "opcua/address_space/values.h"
#include "opcua/services/attribute.h"

enum {
	MAX_CHANGES = 2 * UA_MAX_OPERATIONS /* a range of a matrix takes one for each row */
};

struct write_value {
	struct ua_query query;
	struct ua_data_value value;
};

struct writing {
	struct ua_job job;
	uint32_t count, prepared;
	struct reader in; /* at the next operation */
	/* If it takes several turns of the loop. */
	struct ua_id token;
	struct timer timer;
	struct outcome {
		ua_status status;
		uint32_t change_count;
	} * outcomes;
	LIST_OF(struct pss4k_change) changes;
};

static void read_operation(struct reader *in, void *operation)
{
	struct write_value *write = operation;
	ua_read_target(in, &write->query);
	write->value = ua_read_data_value(in);
}

/* Time stamps are ignored rather than refused, since common clients send them with every value. */
static ua_status check_access(const struct ua_session *session, const struct write_value *write, struct ua_node *node)
{
	ua_status status = ua_resolve_query(&session->server->space, &write->query, node);
	if (status)
		return status;
	if (!ua_needs_host(&write->query, node) || !(node->flags & PSS4K_VARIABLE_WRITABLE))
		return UA_BAD_NOT_WRITABLE;
	if (!ua_session_may_write(session))
		return UA_BAD_USER_ACCESS_DENIED;
	return write->value.status ? UA_BAD_WRITE_NOT_SUPPORTED : UA_GOOD;
}

/* A ByteString may stand for an array of bytes. */
static void unwrap_bytes(struct ua_variant *variant)
{
	struct ua_bytes bytes = ua_read_string(&variant->elements);
	uint32_t count = (uint32_t)bytes.size;
	*variant = (struct ua_variant){ UA_BYTE, { 1, { count } }, count, reader_of(bytes.data, count) };
}

static ua_status check_shape(struct write_value *write, enum ua_type type, const struct ua_node *node,
			     struct ua_selection *selection)
{
	struct ua_variant *variant = &write->value.variant;
	if (type == UA_BYTE && node->shape.rank == 1 && variant->type == UA_BYTE_STRING && !variant->shape.rank)
		unwrap_bytes(variant);
	if (variant->type != type)
		return UA_BAD_TYPE_MISMATCH;
	if (!ua_select(&write->query.range, type, &node->shape, selection) || selection->is_cut)
		return UA_BAD_INDEX_RANGE_NO_DATA;
	if (selection->substring)
		return UA_BAD_WRITE_NOT_SUPPORTED;
	bool is_one_element = write->query.range.rank && !variant->shape.rank && selection->count == 1;
	if (is_one_element || !memcmp(&variant->shape, &selection->shape, sizeof(variant->shape)))
		return UA_GOOD;
	return write->query.range.rank ? UA_BAD_INDEX_RANGE_DATA_MISMATCH : UA_BAD_TYPE_MISMATCH;
}

/* One change for each run of neighbouring items. */
static bool add_changes(struct writing *writing, const struct ua_node *node, const struct ua_selection *selection,
			const union pss4k_item *items)
{
	const char *path = arena_copy_text(&writing->job.arena, node->path);
	struct pss4k_change *run = NULL;
	uint32_t rank = selection->shape.rank, row_length = rank ? selection->shape.lengths[rank - 1] : 1;
	for (uint32_t i = 0; i < selection->count; i += row_length) {
		uint32_t place = ua_selected(selection, i);
		if (!run || place != run->first + run->item_count) {
			if (writing->changes.count == MAX_CHANGES)
				return false;
			run = LIST_APPEND(&writing->job.arena, writing->changes);
			*run = (struct pss4k_change){ path, node->kind, place, 0, &items[i] };
		}
		run->item_count += row_length;
	}
	return true;
}

static ua_status prepare(struct writing *writing, const struct ua_session *session, struct write_value *write)
{
	struct ua_node node;
	struct ua_selection selection;
	ua_status status = check_access(session, write, &node);
	if (status)
		return status;
	enum ua_type type = ua_type_of(session->server->settings, node.kind);
	status = check_shape(write, type, &node, &selection);
	if (status)
		return status;
	union pss4k_item *items = ARENA_ARRAY(&writing->job.arena, union pss4k_item, selection.count);
	for (uint32_t i = 0; i < selection.count; i++)
		if (!ua_read_item(&write->value.variant.elements, type, node.kind, &writing->job.arena, &items[i]))
			return UA_BAD_OUT_OF_RANGE;
	uint32_t before = writing->changes.count;
	if (add_changes(writing, &node, &selection, items))
		return UA_GOOD;
	writing->changes.count = before;
	return UA_BAD_TOO_MANY_OPERATIONS;
}

static void finish(void *context, const enum pss4k_outcome *changed, uint32_t count)
{
	struct writing *writing = context;
	struct text response = ua_job_response(&writing->job);
	uint32_t next = 0;
	ua_put_u32(&response, writing->count);
	for (const struct outcome *outcome = writing->outcomes; outcome < writing->outcomes + writing->count;
	     outcome++) {
		ua_status status = outcome->status;
		for (uint32_t end = next + outcome->change_count; next < end && next < count; next++)
			status = status ?: ua_status_of(changed[next]);
		ua_put_u32(&response, status);
	}
	ua_put_u32(&response, 0);
	ua_job_finish(&writing->job, UA_GOOD, &response);
}

/* False if it has used up its turn of the loop; handing many changes to the host takes one of its own. */
static bool prepare_slice(struct writing *writing, const struct ua_session *session)
{
	int64_t deadline_ns = clock_monotonic_ns() + UA_SLICE_NS;
	while (writing->prepared < writing->count) {
		struct outcome *outcome = &writing->outcomes[writing->prepared++];
		struct write_value write;
		uint32_t before = writing->changes.count;
		read_operation(&writing->in, &write);
		outcome->status = prepare(writing, session, &write);
		outcome->change_count = writing->changes.count - before;
		ua_space_clear_scratch(&session->server->space);
		if (clock_monotonic_ns() > deadline_ns)
			return false;
	}
	return true;
}

static void submit(struct writing *writing, const struct ua_session *session)
{
	struct pss4k_variables *variables = session->server->host->variables;
	if (writing->changes.count)
		variables->write(variables, session->user, writing->changes.items, writing->changes.count, finish,
				 writing);
	else
		finish(writing, NULL, 0);
}

static void go_on(void *context)
{
	struct writing *writing = context;
	struct ua_session *session = ua_session_find(writing->job.server, &writing->token);
	if (!session) {
		ua_job_finish(&writing->job, UA_BAD_SESSION_ID_INVALID, &(struct text){ 0 });
		return;
	}
	int64_t began_ns = ua_cpu_time_ns();
	ua_snapshot_expire(&session->server->space.snapshot);
	if (prepare_slice(writing, session))
		submit(writing, session);
	else
		timer_set_after(&writing->timer, UA_SLICE_NS);
	ua_rate_limiter_charge(&session->quota->limiter, ua_cpu_time_ns() - began_ns);
}

static void release_deferred(struct ua_job *job)
{
	timer_release(&((struct writing *)job)->timer);
	if (job->channel)
		job->channel->is_held = false;
}

/* The client's later requests wait, so that its writes stay in their order. */
static void defer(struct writing *writing, const struct ua_session *session)
{
	struct ua_job *job = &writing->job;
	job->channel->is_held = true;
	job->release = release_deferred;
	writing->in = reader_of(arena_copy(&job->arena, writing->in.at, writing->in.left), writing->in.left);
	writing->token = ua_job_keep_token(job, session);
	timer_init(&writing->timer, job->server->host->events, go_on, writing);
	timer_set_after(&writing->timer, UA_SLICE_NS);
}

ua_status ua_write(struct ua_request *request)
{
	static const struct ua_operations operations = { read_operation, .result_size = sizeof(ua_status) };
	struct write_value write;
	uint32_t count;
	ua_status status = ua_check_operations(request, &operations, &write, &count);
	if (status)
		return status;
	struct writing *writing = ua_job_create(request->server, request, sizeof(*writing));
	writing->count = count;
	writing->in = request->in;
	writing->outcomes = ARENA_ARRAY(&writing->job.arena, struct outcome, count);
	(prepare_slice(writing, request->session) ? submit : defer)(writing, request->session);
	return UA_GOOD_COMPLETES_ASYNCHRONOUSLY;
}

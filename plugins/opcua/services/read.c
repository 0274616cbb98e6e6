/* Read. The programs' variables of one request are read together, and so those of a task come from one cycle. */
#include "base/names.h"
#include "opcua/address_space/values.h"
#include "opcua/services/attribute.h"

struct result {
	struct ua_bytes encoded; /* its data value, unless it comes from the host */
	struct ua_range range;
	struct ua_shape shape;
	uint32_t place; /* among the handles and their values */
};

struct reading {
	struct ua_job job;
	struct ua_quota *quota;
	enum ua_timestamps timestamps;
	uint32_t count, handle_count;
	struct result *results;
	struct pss4k_handle **handles;
	struct name_map ranged; /* by path, the first result with a range; the others share its handle */
	size_t weight, size;
};

static void read_operation(struct reader *in, void *operation)
{
	ua_read_query(in, operation);
}

static void finish(void *context, const struct pss4k_value *const *values, UNUSED uint32_t count)
{
	struct reading *reading = context;
	struct ua_job *job = &reading->job;
	struct ua_rate_limiter *limiter = &reading->quota->limiter;
	int64_t began_ns = ua_cpu_time_ns(), time = ua_server_time(job->server);
	struct text response = ua_job_response(job), variant = { 0 };
	ua_put_u32(&response, reading->count);
	for (uint32_t i = 0; i < reading->count && response.length <= job->reply_to.room; i++) {
		const struct result *result = &reading->results[i];
		if (result->encoded.size) {
			text_append_bytes(&response, result->encoded.data, result->encoded.size);
			continue;
		}
		text_cut(&variant, 0);
		/* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): only without handles are there no values */
		ua_status status = ua_put_reading(&variant, job->server->settings, values[result->place],
						  &result->shape, &result->range);
		ua_put_data_value(&response, ua_bytes_in(&variant), status, time, reading->timestamps);
	}
	ua_put_u32(&response, 0);
	text_release(&variant);
	ua_job_finish(job, UA_GOOD, &response);
	if (values)
		ua_rate_limiter_charge(limiter, ua_cpu_time_ns() - began_ns);
}

static void ask_host(struct reading *reading, const struct ua_query *query, const struct ua_node *node,
		     struct result *result)
{
	struct pss4k_variables *variables = reading->job.server->host->variables;
	struct arena *arena = &reading->job.arena;
	const struct result *first = name_map_get(&reading->ranged, node->path);
	*result = (struct result){ .range = query->range, .shape = node->shape };
	result->place = first ? first->place : reading->handle_count++;
	if (first)
		return;
	reading->handles[result->place] = variables->open(variables, node->path);
	reading->weight += node->weight;
	if (query->range.rank)
		name_map_put(&reading->ranged, arena, arena_copy_text(arena, node->path), result);
}

static void prepare(struct reading *reading, const struct ua_session *session, const struct ua_query *query,
		    struct result *result)
{
	struct ua_server *server = session->server;
	struct ua_node node;
	ua_status status = ua_resolve_query(&server->space, query, &node);
	if (!status && ua_needs_host(query, &node))
		return ask_host(reading, query, &node, result);
	struct text variant = { 0 }, value = { 0 };
	if (!status)
		status = ua_put_attribute(&variant, session, query, &node);
	ua_put_data_value(&value, ua_bytes_in(&variant), status, ua_server_time(server),
			  status ? UA_TIMESTAMPS_NEITHER : ua_timestamps_for(reading->timestamps, query->attribute));
	result->encoded = (struct ua_bytes){ arena_copy(&reading->job.arena, value.bytes, value.length), value.length };
	reading->size += value.length;
	text_release(&value);
	text_release(&variant);
}

static ua_status start(struct ua_request *request, struct reading *reading)
{
	struct pss4k_variables *variables = request->server->host->variables;
	struct ua_query query;
	for (uint32_t i = 0; i < reading->count && reading->size <= request->reply_to.room; i++) {
		ua_read_query(&request->in, &query);
		prepare(reading, request->session, &query, &reading->results[i]);
		ua_space_clear_scratch(&request->server->space);
	}
	bool fits = reading->size <= request->reply_to.room;
	if (fits && reading->handle_count)
		ua_read_variables(request->server, reading->quota, reading->handles, reading->handle_count,
				  reading->weight, finish, reading);
	for (uint32_t i = 0; i < reading->handle_count; i++)
		variables->close(variables, reading->handles[i]);
	if (!fits)
		ua_job_destroy(&reading->job);
	else if (!reading->handle_count)
		finish(reading, NULL, 0);
	return fits ? UA_GOOD_COMPLETES_ASYNCHRONOUSLY : UA_BAD_RESPONSE_TOO_LARGE;
}

ua_status ua_read(struct ua_request *request)
{
	static const struct ua_operations operations = { read_operation };
	double max_age = ua_read_double(&request->in);
	uint32_t timestamps = read_le32(&request->in), count;
	ua_status status = ua_check_operations(request, &operations, &(struct ua_query){ 0 }, &count);
	if (status)
		return status;
	if (max_age < 0)
		return UA_BAD_MAX_AGE_INVALID;
	if (timestamps > UA_TIMESTAMPS_NEITHER)
		return UA_BAD_TIMESTAMPS_TO_RETURN_INVALID;
	struct reading *reading = ua_job_create(request->server, request, sizeof(*reading));
	reading->quota = request->session->quota;
	reading->timestamps = timestamps;
	reading->count = count;
	reading->results = ARENA_ARRAY(&reading->job.arena, struct result, count);
	reading->handles = ARENA_ARRAY(&reading->job.arena, struct pss4k_handle *, count);
	return start(request, reading);
}

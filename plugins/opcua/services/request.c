#include "opcua/services/request.h"

#include <stdlib.h>

#include "opcua/services/session.h"

enum {
	SERVICE_FAULT = 397,
	RESPONSE_DISTANCE = 3, /* from a request's encoding to its response's, for all services below */
};

enum session_requirement {
	NO_SESSION,
	MOVABLE_SESSION, /* it may belong to another channel */
	OWN_SESSION,
	ACTIVE_SESSION
};

static const struct service {
	uint32_t encoding;
	enum session_requirement requirement;
	ua_service *run;
} services[] = {
	{ 422, NO_SESSION, ua_find_servers },
	{ 428, NO_SESSION, ua_get_endpoints },
	{ 461, NO_SESSION, ua_create_session },
	{ 467, MOVABLE_SESSION, ua_activate_session },
	{ 473, OWN_SESSION, ua_close_session },
	{ 479, ACTIVE_SESSION, ua_cancel },
	{ 527, ACTIVE_SESSION, ua_browse },
	{ 533, ACTIVE_SESSION, ua_browse_next },
	{ 554, ACTIVE_SESSION, ua_translate_paths },
	{ 560, ACTIVE_SESSION, ua_register_nodes },
	{ 566, ACTIVE_SESSION, ua_unregister_nodes },
	{ 631, ACTIVE_SESSION, ua_read },
	{ 673, ACTIVE_SESSION, ua_write },
	{ 751, ACTIVE_SESSION, ua_create_items },
	{ 763, ACTIVE_SESSION, ua_modify_items },
	{ 769, ACTIVE_SESSION, ua_set_monitoring_mode },
	{ 781, ACTIVE_SESSION, ua_delete_items },
	{ 787, ACTIVE_SESSION, ua_create_subscription },
	{ 793, ACTIVE_SESSION, ua_modify_subscription },
	{ 799, ACTIVE_SESSION, ua_set_publishing_mode },
	{ 826, ACTIVE_SESSION, ua_publish },
	{ 832, ACTIVE_SESSION, ua_republish },
	{ 847, ACTIVE_SESSION, ua_delete_subscriptions },
};

void ua_respond(struct ua_channel *channel, const struct ua_reply_to *reply_to, ua_status status, struct text *response)
{
	struct ua_server *server = channel->server;
	if (!UA_IS_BAD(status) && response->length > reply_to->room)
		status = UA_BAD_RESPONSE_TOO_LARGE;
	if (UA_IS_BAD(status)) {
		server->space.counts[UA_COUNT_REJECTED_REQUESTS]++;
		text_cut(response, 0);
		ua_put_response_header(response, server, SERVICE_FAULT, reply_to, status);
	}
	ua_channel_send(channel, reply_to->request_id, ua_bytes_in(response));
	text_release(response);
}

static ua_status enter_session(struct ua_request *request, const struct ua_id *token,
			       enum session_requirement requirement)
{
	struct ua_session *session = ua_session_find(request->server, token);
	if (!session || !ua_session_supervise(session, clock_monotonic_ns()))
		return UA_BAD_SESSION_ID_INVALID;
	if (session->channel != request->channel && (requirement != MOVABLE_SESSION || !session->is_active))
		return UA_BAD_SECURE_CHANNEL_ID_INVALID;
	if (requirement == ACTIVE_SESSION && !session->is_active)
		return UA_BAD_SESSION_NOT_ACTIVATED;
	request->session = session;
	session->last_received_ns = clock_monotonic_ns();
	if (session->max_response && session->max_response < request->reply_to.room)
		request->reply_to.room = session->max_response;
	return UA_GOOD;
}

static ua_status serve(struct ua_request *request)
{
	struct ua_id token;
	uint32_t encoding = ua_read_request_header(&request->in, &request->reply_to, &token);
	if (request->in.failed)
		return UA_BAD_DECODING_ERROR;
	const struct service *service = services;
	while (service->encoding != encoding)
		if (++service == services + COUNT_OF(services))
			return UA_BAD_SERVICE_UNSUPPORTED;
	ua_status status =
		service->requirement == NO_SESSION ? UA_GOOD : enter_session(request, &token, service->requirement);
	if (status)
		return status;
	request->reply_to.response = encoding + RESPONSE_DISTANCE;
	ua_put_response_header(&request->out, request->server, request->reply_to.response, &request->reply_to, UA_GOOD);
	ua_snapshot_expire(&request->server->space.snapshot);
	return service->run(request);
}

void ua_dispatch(struct ua_channel *channel, uint32_t request_id, struct reader message)
{
	struct ua_request request = { channel->server, channel, .in = message,
				      .reply_to = { request_id, .room = ua_channel_room(channel) } };
	channel->server->received++;
	ua_status status = serve(&request);
	if (status == UA_GOOD_COMPLETES_ASYNCHRONOUSLY)
		text_release(&request.out);
	else
		ua_respond(channel, &request.reply_to, status, &request.out);
}

ua_status ua_check_operations(struct ua_request *request, const struct ua_operations *operations, void *operation,
			      uint32_t *count)
{
	*count = ua_read_count(&request->in);
	if (*count > UA_MAX_OPERATIONS)
		return UA_BAD_TOO_MANY_OPERATIONS;
	struct reader trial = request->in;
	for (uint32_t i = 0; i < *count && !trial.failed; i++)
		operations->read(&trial, operation);
	if (trial.failed)
		return UA_BAD_DECODING_ERROR;
	if (request->out.length + *count * operations->result_size + 2 * sizeof(uint32_t) > request->reply_to.room)
		return UA_BAD_RESPONSE_TOO_LARGE;
	return *count ? UA_GOOD : UA_BAD_NOTHING_TO_DO;
}

/* Returns how many are left for later. */
static uint32_t run_slice(struct ua_request *request, const struct ua_operations *operations, void *operation,
			  uint32_t count)
{
	int64_t deadline_ns = operations->state_size ? clock_monotonic_ns() + UA_SLICE_NS : NEVER;
	for (; count && request->out.length <= request->reply_to.room; count--) {
		if (deadline_ns != NEVER && clock_monotonic_ns() > deadline_ns)
			return count;
		operations->read(&request->in, operation);
		operations->run(request, operation);
		ua_space_clear_scratch(&request->server->space);
	}
	ua_put_u32(&request->out, 0);
	return 0;
}

/* The rest of a list of operations. */
struct remainder {
	struct ua_job job;
	struct ua_request request;
	struct ua_id token; /* of the session, which may end meanwhile */
	const struct ua_operations *operations;
	void *operation;
	uint32_t count;
	struct timer timer;
};

static void run_remainder(void *context)
{
	struct remainder *rest = context;
	struct ua_request *request = &rest->request;
	request->channel = rest->job.channel;
	request->session = ua_session_find(request->server, &rest->token);
	ua_status status = request->channel && request->session ? UA_GOOD : UA_BAD_SESSION_ID_INVALID;
	if (!status && rest->operations->resume)
		status = rest->operations->resume(request, rest->operation);
	if (status) {
		ua_job_finish(&rest->job, status, &request->out);
		return;
	}
	int64_t began_ns = ua_cpu_time_ns();
	ua_snapshot_expire(&request->server->space.snapshot);
	rest->count = run_slice(request, rest->operations, rest->operation, rest->count);
	ua_rate_limiter_charge(&request->session->quota->limiter, ua_cpu_time_ns() - began_ns);
	if (rest->count)
		timer_set_after(&rest->timer, UA_SLICE_NS);
	else
		ua_job_finish(&rest->job, UA_GOOD, &request->out);
}

static void release_remainder(struct ua_job *job)
{
	struct remainder *rest = (struct remainder *)job;
	timer_release(&rest->timer);
	text_release(&rest->request.out);
}

static void defer(struct ua_request *request, const struct ua_operations *operations, const void *operation,
		  uint32_t count)
{
	struct remainder *rest = ua_job_create(request->server, request, sizeof(*rest));
	struct arena *arena = &rest->job.arena;
	rest->job.release = release_remainder;
	rest->request = *request;
	rest->request.in = reader_of(arena_copy(arena, request->in.at, request->in.left), request->in.left);
	request->out = (struct text){ 0 };
	rest->token = ua_job_keep_token(&rest->job, request->session);
	rest->operations = operations;
	rest->operation = arena_copy(arena, operation, operations->state_size);
	rest->count = count;
	timer_init(&rest->timer, request->server->host->events, run_remainder, rest);
	timer_set_after(&rest->timer, UA_SLICE_NS);
}

ua_status ua_run_operations(struct ua_request *request, const struct ua_operations *operations, void *operation)
{
	uint32_t count;
	ua_status status = ua_check_operations(request, operations, operation, &count);
	if (status)
		return status;
	ua_put_u32(&request->out, count);
	count = run_slice(request, operations, operation, count);
	if (!count)
		return UA_GOOD;
	defer(request, operations, operation, count);
	return UA_GOOD_COMPLETES_ASYNCHRONOUSLY;
}

void *ua_job_create(struct ua_server *server, const struct ua_request *request, size_t size)
{
	struct ua_job *job = memory_allocate(1, size);
	job->server = server;
	if (request) {
		job->channel = request->channel;
		job->reply_to = request->reply_to;
		job->channel->job_count++;
	}
	LIST_INSERT_HEAD(&server->jobs, job, link);
	return job;
}

struct ua_id ua_job_keep_token(struct ua_job *job, const struct ua_session *session)
{
	size_t size = sizeof(session->token);
	return (struct ua_id){ .kind = UA_ID_OPAQUE, .bytes = { arena_copy(&job->arena, session->token, size), size } };
}

void ua_job_destroy(struct ua_job *job)
{
	if (job->channel)
		job->channel->job_count--;
	LIST_REMOVE(job, link);
	if (job->release)
		job->release(job);
	arena_release(&job->arena);
	free(job);
}

struct text ua_job_response(const struct ua_job *job)
{
	struct text response = { 0 };
	ua_put_response_header(&response, job->server, job->reply_to.response, &job->reply_to, UA_GOOD);
	return response;
}

void ua_job_finish(struct ua_job *job, ua_status status, struct text *response)
{
	if (job->channel)
		ua_respond(job->channel, &job->reply_to, status, response);
	text_release(response);
	ua_job_destroy(job);
}

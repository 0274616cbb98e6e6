#include "control/http/command_call.h"

#include <event2/buffer.h>
#include <event2/keyvalq_struct.h>
#include <stdlib.h>

#include "base/json.h"
#include "base/spare_memory.h"
#include "control/commands/api.h"
#include "control/http/metrics.h"
#include "control/transfer/json_body.h"

#define JSON_CONTENT_TYPE "application/json"

enum {
	/* A larger body is read on the worker. */
	SMALL_BODY_BYTES = 32 << 10,
	/* While it is read, JSON takes this many times its size. */
	JSON_GROWTH = 4
};

struct call {
	struct request request;
	struct connection_limits *limits;
	struct evhttp_request *http; /* NULL once a streamed answer has lost its connection */
	const struct api_command *command;
	const char *content_type;

	struct evbuffer *body;
	char *payload;
	enum api_status status; /* of reading the body */
	struct error error;

	struct answer *answer;
	bool is_filling, has_begun;
};

void http_add_header(struct evhttp_request *http, const char *name, const char *value)
{
	evhttp_add_header(evhttp_request_get_output_headers(http), name, value);
}

static void describe_content(struct evhttp_request *http, const char *type)
{
	http_add_header(http, "Content-Type", type);
	http_add_header(http, "Cache-Control", "no-store");
	http_add_header(http, "X-Content-Type-Options", "nosniff");
}

static void send_json(struct evhttp_request *http, int code, json_t *answer)
{
	struct text text = { 0 };
	json_append(&text, answer);
	text_append_char(&text, '\n');
	if (evhttp_request_get_command(http) != EVHTTP_REQ_HEAD)
		evbuffer_add(evhttp_request_get_output_buffer(http), text.bytes, text.length);
	text_release(&text);
	describe_content(http, JSON_CONTENT_TYPE);
	evhttp_send_reply(http, code, NULL, NULL);
}

void http_send_error(struct evhttp_request *http, int code, const char *message)
{
	send_json(http, code, json_pack("{so}", "error", json_text(message)));
}

static void destroy(struct call *call)
{
	answer_destroy(call->answer);
	request_release(&call->request);
	if (call->request.payload_size > MOST_JSON_BYTES) /* giving that many pages back takes its time */
		lazy_worker_submit(&call->request.control->worker, free, NULL, call->payload);
	else
		free(call->payload);
	free(call);
}

static void take_piece(void *context, const struct error *error, const void *result);

static void fill(UNUSED struct evhttp_connection *connection, void *context)
{
	struct call *call = context;
	struct control *control = call->request.control;
	if (call->is_filling)
		return;
	call->is_filling = true;
	answer_fill(call->answer, control->device, &control->worker, (struct completion){ take_piece, call });
}

/* libevent leaves a request that it has taken off its connection for its user to end, and frees any other itself. */
static void lose_connection(void *context)
{
	struct call *call = context;
	if (!evhttp_request_get_connection(call->http))
		evhttp_send_reply_end(call->http);
	call->http = NULL;
	if (!call->is_filling)
		destroy(call);
}

static void send_piece(struct call *call)
{
	struct text *piece = &call->answer->piece;
	struct evbuffer *chunk = evbuffer_new();
	evbuffer_add(chunk, piece->bytes, piece->length);
	text_cut(piece, 0);
	evhttp_send_reply_chunk_with_cb(call->http, chunk, call->answer->is_complete ? NULL : fill, call);
	evbuffer_free(chunk);
	if (!call->answer->is_complete)
		return;
	connection_limits_watch(call->limits, call->http, NULL, NULL);
	evhttp_send_reply_end(call->http);
	destroy(call);
}

/* An answer of one piece goes out with its length, and a longer one in chunks. */
static void send_first_piece(struct call *call)
{
	struct evhttp_request *http = call->http;
	const struct answer *answer = call->answer;
	describe_content(http, call->content_type);
	if (answer->is_complete || !connection_limits_watch(call->limits, http, lose_connection, call)) {
		evbuffer_add(evhttp_request_get_output_buffer(http), answer->piece.bytes, answer->piece.length);
		evhttp_send_reply(http, HTTP_OK, NULL, NULL);
		destroy(call);
		return;
	}
	call->has_begun = true;
	evhttp_send_reply_start(http, HTTP_OK, NULL);
	send_piece(call);
}

static void retry(struct call *call, const struct error *error)
{
	answer_destroy(call->answer);
	call->answer = NULL;
	request_retry(&call->request, error);
}

static void take_piece(void *context, const struct error *error, UNUSED const void *result)
{
	struct call *call = context;
	call->is_filling = false;
	if (!error && call->answer->is_complete)
		text_append_char(&call->answer->piece, '\n');
	if (!call->http)
		destroy(call);
	else if (error && call->has_begun) /* without its last chunk, no client takes the answer for whole */
		connection_limits_hang_up(call->limits, call->http);
	else if (error)
		retry(call, error);
	else if (call->has_begun)
		send_piece(call);
	else
		send_first_piece(call);
}

static void stream(struct request *request, struct answer *answer)
{
	struct call *call = (struct call *)request;
	call->answer = answer;
	fill(NULL, call);
}

static void reply(struct request *request, enum api_status status, json_t *answer)
{
	static const int codes[] = { HTTP_OK, HTTP_BADREQUEST, HTTP_FORBIDDEN_CODE, HTTP_CONFLICT_CODE };
	struct call *call = (struct call *)request;
	if (status == API_DONE && answer_is_large(answer)) {
		stream(request, answer_of_json(answer));
		return;
	}
	send_json(call->http, codes[status], answer);
	destroy(call);
}

/* What does not read as its type stays a string, for the table's check to refuse. */
static void add_argument(json_t *arguments, const struct parameter *parameter, const char *text)
{
	json_t *value = parameter->type == PARAMETER_BOOLEAN || parameter->type == PARAMETER_INTEGER
				? json_loads(text, JSON_DECODE_ANY, NULL)
				: NULL;
	if (parameter->type != PARAMETER_TEXTS) {
		json_object_set_new(arguments, parameter->name, value ? value : json_text(text));
		return;
	}
	if (!json_is_array(json_object_get(arguments, parameter->name)))
		json_object_set_new(arguments, parameter->name, json_array());
	json_array_append_new(json_object_get(arguments, parameter->name), json_text(text));
}

static bool read_query(const struct api_command *command, const char *query, json_t *arguments, struct error *error)
{
	struct evkeyvalq pairs;
	if (evhttp_parse_query_str(query ? query : "", &pairs))
		return error_set(error, "the query is malformed");
	bool known = true;
	for (const struct evkeyval *pair = pairs.tqh_first; pair && known; pair = pair->next.tqe_next) {
		const struct parameter *parameter = api_parameter(command, pair->key);
		if (parameter)
			add_argument(arguments, parameter, pair->value);
		else
			known = error_set(error, "%s has no parameter '%s'", command->name, pair->key);
	}
	evhttp_clear_headers(&pairs);
	return known;
}

static enum api_status read_body(struct call *call)
{
	struct request *request = &call->request;
	const struct api_command *command = call->command;
	size_t size = evbuffer_get_length(call->body), needed = command->has_payload ? size : JSON_GROWTH * size;
	if (!command->has_payload && size > MOST_JSON_BYTES) {
		error_set(&call->error, "the body is larger than the limit of %d MiB", MOST_JSON_BYTES >> 20);
		return API_MALFORMED;
	}
	if (!spare_memory_check(needed, needed, &call->error))
		return API_REFUSED;
	char *bytes = memory_allocate(size + 1, 1);
	evbuffer_remove(call->body, bytes, size);
	if (command->has_payload || !size) {
		request->payload = call->payload = bytes;
		request->payload_size = size;
		return API_DONE;
	}
	bool done = json_body_read(bytes, size, request->arguments, command->takes_many_names ? &request->names : NULL,
				   &call->error);
	free(bytes);
	if (done && command->drops_repeated_names)
		done = request_drop_repeated_names(request, &call->error);
	return done ? API_DONE : API_MALFORMED;
}

static void take_body(void *context)
{
	struct call *call = context;
	call->status = read_body(call);
	evbuffer_free(call->body);
}

static void run_command(void *context)
{
	struct call *call = context;
	if (call->status == API_DONE)
		api_run(call->command, &call->request);
	else
		request_fail(&call->request, call->status, call->error.message);
}

static struct call *create(struct call_origin origin, const char *content_type)
{
	struct call *call = memory_allocate(1, sizeof(*call));
	*call = (struct call){ { origin.control->device, origin.control, *origin.caller, json_object(), .reply = reply,
				 .stream = stream },
			       origin.limits,
			       origin.http,
			       .content_type = content_type };
	return call;
}

void command_call_run(struct call_origin origin, const struct api_command *command)
{
	struct call *call = create(origin, JSON_CONTENT_TYPE);
	const char *query = evhttp_uri_get_query(evhttp_request_get_evhttp_uri(origin.http));
	if (!read_query(command, query, call->request.arguments, &call->error)) {
		request_fail(&call->request, API_MALFORMED, call->error.message);
		return;
	}
	call->command = command;
	call->body = evbuffer_new();
	evbuffer_add_buffer(call->body, evhttp_request_get_input_buffer(origin.http));
	if (evbuffer_get_length(call->body) > SMALL_BODY_BYTES) {
		lazy_worker_submit(&origin.control->worker, take_body, run_command, call);
		return;
	}
	take_body(call);
	run_command(call);
}

void command_call_run_metrics(struct call_origin origin)
{
	request_schedule(&create(origin, METRICS_CONTENT_TYPE)->request, metrics_serve);
}

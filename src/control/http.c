#include "control/http.h"

#include <event2/buffer.h>
#include <event2/http.h>
#include <event2/keyvalq_struct.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "control/commands.h"

#define ROUTE_PREFIX "/api/v1/"

enum {
	MOST_HEADER_BYTES = 64 << 10,
	MOST_JSON_BYTES = 16 << 20,
	IDLE_SECONDS = 120,
	HTTP_FORBIDDEN_CODE = 403,
	HTTP_CONFLICT_CODE = 409
};

struct http_front {
	struct device *device;
	struct evhttp *server;
	enum role role;
};

struct http_request {
	struct request request;
	struct evhttp_request *http;
};

static int append_bytes(const char *bytes, size_t size, void *buffer)
{
	return evbuffer_add(buffer, bytes, size);
}

static void send_json(struct evhttp_request *http, int code, json_t *answer)
{
	struct evbuffer *body = evhttp_request_get_output_buffer(http);
	json_dump_callback(answer, append_bytes, body, JSON_COMPACT);
	evbuffer_add(body, "\n", 1);
	json_decref(answer);
	evhttp_add_header(evhttp_request_get_output_headers(http), "Content-Type", "application/json");
	evhttp_send_reply(http, code, NULL, NULL);
}

static void send_error(struct evhttp_request *http, int code, const char *message)
{
	send_json(http, code, json_pack("{so}", "error", json_text(message)));
}

static void reply(struct request *request, enum api_status status, json_t *answer)
{
	static const int codes[] = { HTTP_OK, HTTP_BADREQUEST, HTTP_FORBIDDEN_CODE, HTTP_CONFLICT_CODE };
	send_json(((struct http_request *)request)->http, codes[status], answer);
	json_decref(request->arguments);
	free(request);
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

static bool read_body(const struct api_command *command, struct evbuffer *body, struct request *request,
		      struct error *error)
{
	size_t size = evbuffer_get_length(body);
	if (!command->has_payload && size > MOST_JSON_BYTES)
		return error_set(error, "the body is larger than the limit of %d MiB", MOST_JSON_BYTES >> 20);
	const char *bytes = size ? (const char *)evbuffer_pullup(body, -1) : "";
	if (command->has_payload || !size) {
		request->payload = bytes;
		request->payload_size = size;
		return true;
	}
	json_error_t failure;
	json_t *object = json_loadb(bytes, size, JSON_REJECT_DUPLICATES, &failure);
	if (!object)
		return error_set(error, "the body is no JSON: %s", failure.text);
	bool is_object = !json_object_update(request->arguments, object);
	json_decref(object);
	return is_object || error_set(error, "the body must be a JSON object");
}

static void serve(struct evhttp_request *http, void *context)
{
	const struct http_front *front = context;
	const struct evhttp_uri *uri = evhttp_request_get_evhttp_uri(http);
	const char *path = evhttp_uri_get_path(uri);
	const struct api_command *command = path && !strncmp(path, ROUTE_PREFIX, strlen(ROUTE_PREFIX))
						    ? api_find(path + strlen(ROUTE_PREFIX))
						    : NULL;
	if (!command) {
		send_error(http, HTTP_NOTFOUND, "there is no such route");
		return;
	}
	enum evhttp_cmd_type method = evhttp_request_get_command(http);
	if (method != EVHTTP_REQ_POST && (method != EVHTTP_REQ_GET || command->role != ROLE_VIEWER)) {
		evhttp_add_header(evhttp_request_get_output_headers(http), "Allow",
				  command->role == ROLE_VIEWER ? "GET, POST" : "POST");
		send_error(http, HTTP_BADMETHOD, "the route does not take this method");
		return;
	}
	struct http_request *made = memory_allocate(1, sizeof(*made));
	*made = (struct http_request){ { front->device, front->role, json_object(), .reply = reply }, http };
	struct error error;
	if (read_query(command, evhttp_uri_get_query(uri), made->request.arguments, &error) &&
	    read_body(command, evhttp_request_get_input_buffer(http), &made->request, &error))
		api_run(command, &made->request);
	else
		request_fail(&made->request, API_MALFORMED, error.message);
}

struct http_front *http_open(struct device *device, int descriptor, enum role role, struct error *error)
{
	struct http_front *front = memory_allocate(1, sizeof(*front));
	*front = (struct http_front){ device, evhttp_new(device->events), role };
	if (!front->server || evhttp_accept_socket(front->server, descriptor)) {
		error_set_errno(error, "cannot serve HTTP");
		close(descriptor);
		http_close(front);
		return NULL;
	}
	evhttp_set_max_headers_size(front->server, MOST_HEADER_BYTES);
	evhttp_set_max_body_size(front->server, IMAGE_MAX_FILE_SIZE);
	evhttp_set_timeout(front->server, IDLE_SECONDS);
	evhttp_set_gencb(front->server, serve, front);
	return front;
}

void http_close(struct http_front *front)
{
	if (front && front->server)
		evhttp_free(front->server);
	free(front);
}

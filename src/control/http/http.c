#include "control/http/http.h"

#include <event2/buffer.h>
#include <event2/http.h>
#include <event2/keyvalq_struct.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "control/commands/commands.h"
#include "control/http/authorization.h"
#include "control/http/connection_limits.h"
#include "control/http/metrics.h"
#include "control/http/origin.h"
#include "control/http/page.h"

#define ROUTE_PREFIX "/api/v1/"

enum {
	MOST_JSON_BYTES = 16 << 20,
	HTTP_UNAUTHORIZED_CODE = 401,
	HTTP_FORBIDDEN_CODE = 403,
	HTTP_CONFLICT_CODE = 409,
	HTTP_THROTTLED_CODE = 429
};

struct http_server {
	struct control *control;
	enum http_access access;
	struct evhttp *listener;
	struct connection_limits *limits;
	bool has_tls;
};

struct http_request {
	struct request request;
	struct evhttp_request *http;
};

/* A request whose credentials are being checked. */
struct arrival {
	struct http_server *server;
	struct evhttp_request *http;
};

static void add_header(struct evhttp_request *http, const char *name, const char *value)
{
	evhttp_add_header(evhttp_request_get_output_headers(http), name, value);
}

static int append_bytes(const char *bytes, size_t size, void *buffer)
{
	return evbuffer_add(buffer, bytes, size);
}

static void send_json(struct evhttp_request *http, int code, json_t *answer)
{
	struct evbuffer *body = evhttp_request_get_output_buffer(http);
	if (evhttp_request_get_command(http) != EVHTTP_REQ_HEAD) {
		json_dump_callback(answer, append_bytes, body, JSON_COMPACT);
		evbuffer_add(body, "\n", 1);
	}
	json_decref(answer);
	add_header(http, "Content-Type", "application/json");
	add_header(http, "Cache-Control", "no-store");
	add_header(http, "X-Content-Type-Options", "nosniff");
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

/* NULL after it has answered. */
static const struct api_command *route(struct evhttp_request *http)
{
	const char *path = evhttp_uri_get_path(evhttp_request_get_evhttp_uri(http));
	const struct api_command *command = path && !strncmp(path, ROUTE_PREFIX, strlen(ROUTE_PREFIX))
						    ? api_find(path + strlen(ROUTE_PREFIX))
						    : NULL;
	if (!command) {
		send_error(http, HTTP_NOTFOUND, "there is no such route");
		return NULL;
	}
	enum evhttp_cmd_type method = evhttp_request_get_command(http);
	if (method == EVHTTP_REQ_POST || (method == EVHTTP_REQ_GET && !api_changes(command)))
		return command;
	add_header(http, "Allow", api_changes(command) ? "POST" : "GET, POST");
	send_error(http, HTTP_BADMETHOD, "the route does not take this method");
	return NULL;
}

static void serve_caller(struct http_server *server, struct evhttp_request *http, const struct caller *caller)
{
	if (metrics_serve(server->control->device, http))
		return;
	const struct api_command *command = route(http);
	if (!command)
		return;
	struct http_request *made = memory_allocate(1, sizeof(*made));
	*made = (struct http_request){
		{ server->control->device, server->control, *caller, json_object(), .reply = reply }, http
	};
	struct error error;
	if (read_query(command, evhttp_uri_get_query(evhttp_request_get_evhttp_uri(http)), made->request.arguments,
		       &error) &&
	    read_body(command, evhttp_request_get_input_buffer(http), &made->request, &error))
		api_run(command, &made->request);
	else
		request_fail(&made->request, API_MALFORMED, error.message);
}

/* Basic is not offered, so that a browser never keeps a password and sends it on behalf of another site. */
static void turn_away(struct evhttp_request *http, const struct sign_in *result)
{
	add_header(http, "Connection", "close");
	if (result->outcome == SIGN_IN_WRONG) {
		add_header(http, "WWW-Authenticate", "Bearer realm=\"pss4k\"");
		send_error(http, HTTP_UNAUTHORIZED_CODE, "the credentials are missing or wrong");
		return;
	}
	char seconds[24], message[96];
	snprintf(seconds, sizeof(seconds), "%d", (int)((result->wait_ns - 1) / SECONDS(1) + 1));
	snprintf(message, sizeof(message), "too many sign-ins have failed; try again in %s s", seconds);
	add_header(http, "Retry-After", seconds);
	send_error(http, HTTP_THROTTLED_CODE, message);
}

static bool fits_credential(struct evhttp_request *http, const struct caller *caller)
{
	const char *path = evhttp_uri_get_path(evhttp_request_get_evhttp_uri(http));
	return caller->credential != CREDENTIAL_LINK || (path && strcmp(path, ROUTE_PREFIX "login") == 0);
}

static void admit(void *context, const struct sign_in *result)
{
	struct arrival *arrival = context;
	if (result->outcome == SIGN_IN_ACCEPTED && !fits_credential(arrival->http, &result->caller)) {
		turn_away(arrival->http, &(struct sign_in){ SIGN_IN_WRONG });
	} else if (result->outcome == SIGN_IN_ACCEPTED) {
		connection_limits_trust(arrival->server->limits, arrival->http);
		serve_caller(arrival->server, arrival->http, &result->caller);
	} else {
		turn_away(arrival->http, result);
	}
	free(arrival);
}

/* The origin comes first, so that another site cannot even use up sign-ins. */
static void serve_network(struct http_server *server, struct evhttp_request *http)
{
	const struct page_file *file = page_find(http);
	struct error error;
	if (!origin_check(evhttp_request_get_input_headers(http), server->has_tls, file, &error)) {
		add_header(http, "Connection", "close");
		send_error(http, HTTP_FORBIDDEN_CODE, error.message);
	} else if (file) {
		page_send(http, file);
	} else {
		authorization_check(server->control->accounts, http, admit,
				    memory_copy(&(struct arrival){ server, http }, sizeof(struct arrival)));
	}
}

static void serve(struct evhttp_request *http, void *context)
{
	struct http_server *server = context;
	connection_limits_hold(server->limits, http);
	if (server->access == HTTP_ACCESS_HOST) {
		struct caller caller = authorization_of_socket(http);
		serve_caller(server, http, &caller);
	} else {
		serve_network(server, http);
	}
}

struct http_server *http_open(struct control *control, int descriptor, enum http_access access, SSL_CTX *tls,
			      struct error *error)
{
	struct http_server *server = memory_allocate(1, sizeof(*server));
	*server = (struct http_server){ control, access, evhttp_new(control->device->events), .has_tls = tls };
	if (!server->listener || evhttp_accept_socket(server->listener, descriptor)) {
		error_set_errno(error, "cannot serve HTTP");
		close(descriptor);
		http_close(server);
		return NULL;
	}
	server->limits = connection_limits_open(server->listener,
						access == HTTP_ACCESS_ACCOUNTS ? control->accounts : NULL, tls);
	/* Every method comes here, so that an anonymous client gets 401 whatever they try. */
	evhttp_set_allowed_methods(server->listener, UINT16_MAX);
	evhttp_set_gencb(server->listener, serve, server);
	return server;
}

void http_close(struct http_server *server)
{
	if (!server)
		return;
	if (server->listener)
		evhttp_free(server->listener);
	connection_limits_close(server->limits);
	free(server);
}

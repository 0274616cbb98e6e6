#include "control/http/http.h"

#include <event2/http.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "control/commands/api.h"
#include "control/http/authorization.h"
#include "control/http/command_call.h"
#include "control/http/origin.h"
#include "control/http/page.h"

#define ROUTE_PREFIX "/api/v1/"

struct http_server {
	struct control *control;
	enum http_access access;
	struct evhttp *listener;
	struct connection_limits *limits;
	bool has_tls;
};

/* A request whose credentials are being checked. */
struct arrival {
	struct http_server *server;
	struct evhttp_request *http;
};

/* NULL after it has answered. */
static const struct api_command *route(struct evhttp_request *http)
{
	const char *path = evhttp_uri_get_path(evhttp_request_get_evhttp_uri(http));
	const struct api_command *command = path && !strncmp(path, ROUTE_PREFIX, strlen(ROUTE_PREFIX))
						    ? api_find(path + strlen(ROUTE_PREFIX))
						    : NULL;
	if (!command) {
		http_send_error(http, HTTP_NOTFOUND, "there is no such route");
		return NULL;
	}
	enum evhttp_cmd_type method = evhttp_request_get_command(http);
	if (method == EVHTTP_REQ_POST || (method == EVHTTP_REQ_GET && !api_changes(command)))
		return command;
	http_add_header(http, "Allow", api_changes(command) ? "POST" : "GET, POST");
	http_send_error(http, HTTP_BADMETHOD, "the route does not take this method");
	return NULL;
}

static void serve_caller(struct http_server *server, struct evhttp_request *http, const struct caller *caller)
{
	const struct call_origin origin = { server->control, server->limits, http, caller };
	const char *path = evhttp_uri_get_path(evhttp_request_get_evhttp_uri(http));
	if (path && strcmp(path, "/metrics") == 0 && evhttp_request_get_command(http) == EVHTTP_REQ_GET) {
		command_call_run_metrics(origin);
		return;
	}
	const struct api_command *command = route(http);
	if (command)
		command_call_run(origin, command);
}

/* Basic is not offered, so that a browser never keeps a password and sends it on behalf of another site. */
static void turn_away(struct evhttp_request *http, const struct sign_in *result)
{
	http_add_header(http, "Connection", "close");
	if (result->outcome == SIGN_IN_WRONG) {
		http_add_header(http, "WWW-Authenticate", "Bearer realm=\"pss4k\"");
		http_send_error(http, HTTP_UNAUTHORIZED_CODE, "the credentials are missing or wrong");
		return;
	}
	char seconds[24], message[96];
	snprintf(seconds, sizeof(seconds), "%d", (int)((result->wait_ns - 1) / SECONDS(1) + 1));
	snprintf(message, sizeof(message), "too many sign-ins have failed; try again in %s s", seconds);
	http_add_header(http, "Retry-After", seconds);
	http_send_error(http, HTTP_THROTTLED_CODE, message);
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
		connection_limits_trust(arrival->server->limits, arrival->http, result->caller.role);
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
		http_add_header(http, "Connection", "close");
		http_send_error(http, HTTP_FORBIDDEN_CODE, error.message);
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

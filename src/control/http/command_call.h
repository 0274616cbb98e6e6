/* One request for a command over HTTP, from its body to the last byte of its answer. */
#pragma once

#include "control/commands/request.h"
#include "control/http/connection_limits.h"

struct call_origin {
	struct control *control;
	struct connection_limits *limits;
	struct evhttp_request *http;
	const struct caller *caller;
};

void command_call_run(struct call_origin origin, const struct api_command *command);
void command_call_run_metrics(struct call_origin origin);

/* For a request that gets no further. */
void http_send_error(struct evhttp_request *http, int code, const char *message);
void http_add_header(struct evhttp_request *http, const char *name, const char *value);

enum {
	HTTP_UNAUTHORIZED_CODE = 401,
	HTTP_FORBIDDEN_CODE = 403,
	HTTP_CONFLICT_CODE = 409,
	HTTP_THROTTLED_CODE = 429
};

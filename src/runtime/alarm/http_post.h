/* Posts JSON with libcurl, which is loaded only now: it would cost every other project several megabytes. */
#pragma once

#include <stdatomic.h>

#include "image/alarm.h"

/* A zeroed struct is ready. It keeps its connection. It blocks, and is for one thread at a time. */
struct http_client {
	void *curl;
	atomic_bool is_cancelled; /* any thread may set it; a post then fails within a second */
};

enum post_result {
	POST_DONE,
	POST_FAILED,
	POST_REJECTED /* the server will never take this body */
};

/* The error does not show the URL's path, which may be a secret. */
enum post_result http_post(struct http_client *client, const struct image_webhook *webhook, const char *body,
			   struct error *error);
void http_client_close(struct http_client *client);

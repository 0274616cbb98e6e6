/* Calls the daemon's API. Each function prints its own errors. */
#pragma once

#include <jansson.h>

#include "base/json.h"
#include "base/text.h"
#include "pss4kctl/command.h"

/* A struct with only the invocation set is ready. It keeps its connection between calls. */
struct client {
	const struct invocation *invocation;
	const char *host; /* if set, it takes the place of --host and --socket */
	void *curl;
	struct arena arena;
	const char *socket;          /* NULL on the network */
	const char *place, *base;    /* the socket or HOST:PORT, and the start of every URL */
	const char *new_fingerprint; /* a fingerprint to remember once the device has answered */
};

/* Resolves the key and the credentials now, and not in the first call. After that any one thread may make calls. */
enum exit_code client_open(struct client *client);
void client_close(struct client *client);

/* Takes the arguments over; they may be NULL. `answer` is set only for EXIT_DONE, and is the caller's. */
enum exit_code client_call(struct client *client, const char *command, json_t *arguments, json_t **answer);

/* The same for `download`, and for `rollback` with an empty image. */
enum exit_code client_upload(struct client *client, const char *command, const struct text *image, bool online,
			     bool dry_run, json_t **answer);

/* The same for a route with its query, whose body is these bytes. */
enum exit_code client_post(struct client *client, const char *route, const void *bytes, size_t size, json_t **answer);

/* Likewise for a body of more than 256 KiB. */
enum exit_code client_post_large(struct client *client, const char *route, const struct text *body, json_t **answer);

/* After a call that restarts the device: whether it comes back, with this key unless that is NULL. It is silent. */
bool client_await_restart(struct client *client, const char *fingerprint);

/* Makes one call, and prints its answer as JSON if that was asked for, or else with `show`, which may be NULL. */
enum exit_code client_run(const struct invocation *invocation, const char *command, json_t *arguments,
			  void (*show)(const json_t *answer));

/* An option's value; NULL if it was not given. */
json_t *client_option(const struct invocation *invocation, const char *name);
/* The arguments from `first` on, each as json_word() gives it. */
json_t *client_words(const struct invocation *invocation, uint32_t first);

/* Waits between two calls of a command that runs until it is interrupted. False once that has happened. */
bool client_pause(int64_t duration_ns);

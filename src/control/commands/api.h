/* The one table of commands that a device takes. A server, such as HTTP, turns its requests into these. */
#pragma once

#include <jansson.h>

#include "control/auth/caller.h"
#include "runtime/device/device.h"

enum parameter_type {
	PARAMETER_TEXT,
	PARAMETER_TEXTS, /* a list of at least one */
	PARAMETER_BOOLEAN,
	PARAMETER_INTEGER,
	PARAMETER_DURATION /* a text such as "1.5s", above zero */
};

struct parameter {
	const char *name;
	enum parameter_type type;
	bool required;
	const char *const *choices; /* of a text; ends with NULL */
	bool is_secret;             /* it stays out of the log */
};

enum api_status {
	API_DONE,
	API_MALFORMED, /* the arguments do not fit the parameters */
	API_FORBIDDEN,
	API_REFUSED /* or failed */
};

/* What commands act on. All servers share it. */
struct control {
	struct device *device;
	struct accounts *accounts;
	const char *fingerprint;       /* NULL without TLS */
	const struct remote *listener; /* NULL without --listen */
	/* Reads the PROJECT of the command line again, on any thread. NULL if there is none. */
	struct image *(*load_project)(void *context, struct error *error);
	void *context;
};

/* The server fills it, and keeps it until `reply` is called, which may be at once or later from the loop. */
struct request {
	struct device *device;
	struct control *control;
	struct caller caller;
	json_t *arguments; /* an object */
	const void *payload;
	size_t payload_size;
	/* Takes the answer over. Unless the status is API_DONE, it is {"error": TEXT}. */
	void (*reply)(struct request *request, enum api_status status, json_t *answer);

	/* The audit's. */
	const struct api_command *command;
	void (*reply_after_audit)(struct request *request, enum api_status status, json_t *answer);
};

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the order is that in which a row reads well */
struct api_command {
	const char *name;
	enum pss4k_role role; /* the least that may give it */
	void (*run)(struct request *request);
	const struct parameter *parameters; /* ends with a NULL name; may be NULL */
	bool has_payload;
	bool only_reads;  /* though it needs more than a viewer */
	bool is_personal; /* it changes the caller's own credentials, which a viewer may */
	bool is_http_only;
	/* If set, it tells a request that changes nothing after all, and which a viewer may therefore make. */
	bool (*only_looks)(const struct request *request);
	const char *summary, *answer; /* for the OpenAPI description; `answer` is NULL if it is empty */
};

/* Ends with a NULL name. */
extern const struct api_command api_commands[];

#define API_EACH_PARAMETER(each, command) \
	for (const struct parameter *(each) = (command)->parameters; (each) && (each)->name; (each)++)

static inline bool api_changes(const struct api_command *command)
{
	return command->role == PSS4K_ROLE_VIEWER ? command->is_personal : !command->only_reads;
}

/* NULL if there is none of this name. */
const struct api_command *api_find(const char *name);
const struct parameter *api_parameter(const struct api_command *command, const char *name);

/* Checks the role and the arguments first, and logs who has changed what. */
void api_run(const struct api_command *command, struct request *request);

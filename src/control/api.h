/* The one table of commands that a device takes. A front, such as HTTP, turns its requests into these. */
#pragma once

#include <jansson.h>

#include "runtime/device.h"

/* Each may do all that those before it may. */
enum role {
	ROLE_VIEWER,
	ROLE_OPERATOR,
	ROLE_ENGINEER,
	ROLE_ADMINISTRATOR
};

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
};

enum api_status {
	API_DONE,
	API_MALFORMED, /* the arguments do not fit the parameters */
	API_FORBIDDEN,
	API_REFUSED /* or failed */
};

/* The front fills it, and keeps it until `reply` is called, which may be at once or later from the loop. */
struct request {
	struct device *device;
	enum role role;
	json_t *arguments; /* an object */
	const void *payload;
	size_t payload_size;
	/* Takes the answer over. Unless the status is API_DONE, it is {"error": TEXT}. */
	void (*reply)(struct request *request, enum api_status status, json_t *answer);
};

struct api_command {
	const char *name;
	enum role role; /* ROLE_VIEWER if and only if it changes nothing */
	void (*run)(struct request *request);
	const struct parameter *parameters; /* ends with a NULL name; may be NULL */
	bool has_payload;
};

/* NULL if there is none of this name. */
const struct api_command *api_find(const char *name);
const struct parameter *api_parameter(const struct api_command *command, const char *name);

/* Checks the role and the arguments first. */
void api_run(const struct api_command *command, struct request *request);

/* A request for one command, whichever server it came through, and the ways to read and answer it. */
#pragma once

#include <jansson.h>

#include "control/auth/caller.h"
#include "control/transfer/admission.h"
#include "control/transfer/paging.h"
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
	struct admission admission;
	struct lazy_worker worker; /* reads large requests, and writes large answers */
	struct file_transfers *transfers;
	/* Appends what `diff` compares, on any thread. */
	void (*outline)(const struct image *image, struct text *text);
	/* Has the device shut down and created again, once the present answer is sent. */
	void (*restart)(void *restart_context);
	void *restart_context;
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
	/* In place of `reply`, for an answer that is written piece by piece. It takes that over. */
	void (*stream)(struct request *request, struct answer *answer);
	struct text names; /* see request_names() */

	/* While it only reads: what makes its answer, perhaps more than once. */
	void (*run)(struct request *request);
	struct ticket ticket;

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
	bool takes_many_names; /* of its one list, servers may put all but the first in the request's `names` alone */
	bool drops_repeated_names; /* with that: servers then call request_drop_repeated_names() */
	/* If set, it tells a request that changes nothing after all, and which a viewer may therefore make. */
	bool (*only_looks)(const struct request *request);
	const char *summary, *answer; /* for the OpenAPI description; `answer` is NULL if it is empty */
};

#define API_EACH_PARAMETER(each, command) \
	for (const struct parameter *(each) = (command)->parameters; (each) && (each)->name; (each)++)

static inline bool api_changes(const struct api_command *command)
{
	return command->role == PSS4K_ROLE_VIEWER ? command->is_personal : !command->only_reads;
}

const struct parameter *api_parameter(const struct api_command *command, const char *name);

/* NULL if it was not given. */
const char *request_text(const struct request *request, const char *name);
bool request_text_is(const struct request *request, const char *name, const char *text);
bool request_flag(const struct request *request, const char *name);
int64_t request_integer(const struct request *request, const char *name, int64_t fallback);
int64_t request_duration(const struct request *request, const char *name, int64_t fallback_ns);
struct paging request_paging(const struct request *request);
/* Release the array with free(). */
const char **request_texts(const struct request *request, const char *name, uint32_t *count);

/* The parameter `names`: one after the other, each with its zero byte. They last as long as the request. */
const struct text *request_names(struct request *request);
/* For the server, on any thread: moves `names` back into the arguments, each once. False if they are too many. */
bool request_drop_repeated_names(struct request *request, struct error *error);
/* For the server, when it has answered. */
void request_release(struct request *request);

/* Has `run` make the answer of a request that changes nothing, when that gets its turn. */
void request_schedule(struct request *request, void (*run)(struct request *request));

/* For a request that was scheduled. While other large answers take up the memory, it waits and is run again. */
void request_stream(struct request *request, struct answer *answer);
/* For the server, whose answer has failed before it has sent any of it. After a download the request runs again. */
void request_retry(struct request *request, const struct error *error);
/* As request_stream(), but a short list is replied at once. */
void request_reply_list(struct request *request, struct answer_list list);

void request_fail(struct request *request, enum api_status status, const char *message);

/* Replies the error, unless it is NULL. Returns whether it did. */
bool request_refuse(struct request *request, const struct error *error);
/* Replies {} or the error. */
struct completion request_completion(struct request *request);

/* NULL if the device has no project. */
struct application *request_application(const struct request *request, struct error *error);

/* Replies what `inspect` returns, or its error after NULL. It runs on a worker, while no other operation does. */
typedef json_t *inspector(const struct request *request, struct error *error);
void request_inspect(struct request *request, inspector *inspect);
/* The same for an answer that is written piece by piece. It gets its first one at once. */
typedef struct answer *answer_maker(const struct request *request, struct error *error);
void request_inspect_in_pieces(struct request *request, answer_maker *make);

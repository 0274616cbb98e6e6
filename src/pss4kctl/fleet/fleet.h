/* All the devices of a project, as the commands with --all speak to them: at once, and each with its own outcome. */
#pragma once

#include "base/error.h"
#include "project/directory.h"
#include "pss4kctl/online/client.h"

struct member {
	struct fleet *fleet;
	const char *name;
	struct invocation invocation; /* as if the command had been given for this device alone */
	struct client client;
	json_t *status, *answer;
	struct text image;
	enum exit_code code;
	const char *result; /* a word, once it is settled; no later job then runs for it */
	struct error error; /* of a failure */
};

struct fleet {
	const struct invocation *invocation;
	struct project_directory directory;
	LIST_OF(struct member) members; /* in the order of the project file */
};

/* Reads the project's devices and settles keys and credentials, asking if it must. Close it in any case. */
enum exit_code fleet_open(struct fleet *fleet, const struct invocation *invocation, const char *const *paths,
			  size_t count);
void fleet_close(struct fleet *fleet);

/* The errors that it logs become the member's, and any code but EXIT_DONE settles it. */
typedef enum exit_code member_job(struct member *member);

/* Runs the job for all unsettled members at once. With a `progress` word, it says when each is through. */
void fleet_run(struct fleet *fleet, member_job *job, const char *progress);

/* A job that fetches the status, and refuses a device that has another name. */
enum exit_code member_greet(struct member *member);
PRINTF_LIKE(2) enum exit_code member_refuse(struct member *member, const char *format, ...);

/* EXIT_UNREACHABLE if that is all that went wrong. */
enum exit_code fleet_exit_code(const struct fleet *fleet);
/* For each member its `device`, `host`, `result` and, after a failure, `error`. */
json_t *fleet_results(const struct fleet *fleet);

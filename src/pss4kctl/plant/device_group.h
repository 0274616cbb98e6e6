/* All the devices of a project, as the commands with --all speak to them: at once, and each with its own outcome. */
#pragma once

#include "base/error.h"
#include "project/directory.h"
#include "pss4kctl/online/client.h"

struct member {
	struct device_group *group;
	const char *name;
	struct invocation invocation; /* as if the command had been given for this device alone */
	struct client client;
	json_t *status, *answer;
	struct text image;
	enum exit_code code;
	const char *result; /* a word, once it is finished; no later job then runs for it */
	struct error error; /* of a failure */
};

struct device_group {
	const struct invocation *invocation;
	struct project_directory directory;
	LIST_OF(struct member) members; /* in the order of the project file */
};

/* Reads the project's devices and resolves keys and credentials, asking if it must. Close it in any case. */
enum exit_code device_group_open(struct device_group *group, const struct invocation *invocation,
				 const char *const *paths, size_t count);
void device_group_close(struct device_group *group);

/* The errors that it logs become the member's, and any code but EXIT_DONE finishes it. */
typedef enum exit_code member_job(struct member *member);

/* Runs the job for all unfinished members at once. With a `progress` word, it says when each is through. */
void device_group_run(struct device_group *group, member_job *job, const char *progress);

/* A job that fetches the status, and refuses a device that has another name. */
enum exit_code member_check_identity(struct member *member);
PRINTF_LIKE(2) enum exit_code member_refuse(struct member *member, const char *format, ...);

/* EXIT_UNREACHABLE if that is all that went wrong. */
enum exit_code device_group_exit_code(const struct device_group *group);
/* For each member its `device`, `host`, `result` and, after a failure, `error`. */
json_t *device_group_results(const struct device_group *group);

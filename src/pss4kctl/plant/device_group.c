#include "pss4kctl/plant/device_group.h"

#include <signal.h>
#include <string.h>

#include "base/log.h"
#include "base/names.h"
#include "base/path.h"
#include "base/thread.h"
#include "control/network/remote.h"
#include "pss4kctl/answer.h"
#include "pss4kctl/offline/common.h"
#include "pss4kctl/online/online.h"
#include "pss4kctl/online/output.h"

struct worker {
	struct member *member;
	member_job *job;
	const char *progress;
	pthread_t thread;
	bool has_thread;
	_Atomic unsigned *finished;
	unsigned total;
};

static _Thread_local struct member *current_member;

static bool keep_error(enum log_level level, UNUSED const struct log_field *fields, const char *line)
{
	if (level != LOG_LEVEL_ERROR)
		return false;
	if (current_member)
		error_set(&current_member->error, "%s", line);
	else
		answer_note_error(line);
	return current_member;
}

enum exit_code member_refuse(struct member *member, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(member->error.message, sizeof(member->error.message), format, arguments);
	va_end(arguments);
	return EXIT_REFUSED;
}

static void run_job(struct member *member, member_job *job)
{
	current_member = member;
	member->code = job(member);
	current_member = NULL;
	if (member->code != EXIT_DONE)
		member->result = member->code == EXIT_UNREACHABLE ? "unreachable" : "failed";
}

static void *run_worker(void *context)
{
	struct worker *worker = context;
	struct member *member = worker->member;
	run_job(member, worker->job);
	unsigned finished = ++*worker->finished;
	if (worker->progress && !member->invocation.json)
		log_message(LOG_LEVEL_INFO, "[%u/%u] %s: %s", finished, worker->total, member->name,
			    member->result ? member->result : worker->progress);
	return NULL;
}

void device_group_run(struct device_group *group, member_job *job, const char *progress)
{
	struct arena arena = { 0 };
	LIST_OF(struct worker) workers = { 0 };
	_Atomic unsigned finished = 0;
	LIST_EACH(member, group->members)
		if (!member->result)
			LIST_PUSH(&arena, workers, (struct worker){ member, job, progress, .finished = &finished });
	LIST_EACH(worker, workers) {
		worker->total = workers.count;
		worker->has_thread = thread_start(&worker->thread, "device", 0, run_worker, worker, NULL);
		if (!worker->has_thread)
			run_worker(worker);
	}
	LIST_EACH(worker, workers)
		if (worker->has_thread)
			pthread_join(worker->thread, NULL);
	arena_release(&arena);
}

enum exit_code member_check_identity(struct member *member)
{
	enum exit_code code = client_call(&member->client, "status", NULL, &member->status);
	const char *name = json_field_text(member->status, "device");
	if (code != EXIT_DONE || names_equal(name, member->name))
		return code;
	if (json_field_flag(member->status, "named"))
		return member_refuse(member, "the device there is '%s'", name);
	return member_refuse(member, "the device there has no name yet; give it this one with 'pss4kctl name %s'",
			     member->name);
}

static const char *place_given_for(const struct invocation *invocation, const char *device)
{
	size_t length = strlen(device);
	LIST_EACH(option, invocation->options)
		if (strcmp(option->name, "at") == 0 && !strncasecmp(option->value, device, length) &&
		    option->value[length] == '=')
			return option->value + length + 1;
	return NULL;
}

static bool is_socket_path(const char *place)
{
	return strchr(place, '/') && !strstr(place, "://");
}

/* Tokens belong to one device, so --token-file may name a folder that has a file for each. */
static void pass_credentials_on(struct member *member)
{
	struct invocation *own = &member->invocation;
	const char *user = invocation_option(member->group->invocation, "user");
	const char *tokens = invocation_option(member->group->invocation, "token-file");
	if (tokens && path_is_directory(tokens))
		tokens = path_join(&own->arena, tokens, member->name);
	if (user)
		LIST_PUSH(&own->arena, own->options, (struct given_option){ "user", user });
	if (tokens)
		LIST_PUSH(&own->arena, own->options, (struct given_option){ "token-file", tokens });
}

static enum exit_code locate(struct member *member, const char *address, int64_t port)
{
	const struct invocation *invocation = member->group->invocation;
	struct invocation *own = &member->invocation;
	const char *place = place_given_for(invocation, member->name);
	struct remote remote;
	struct error error;
	*own = (struct invocation){ .command = invocation->command, .json = invocation->json };
	member->client.invocation = own;
	if (place && is_socket_path(place)) {
		own->socket = place;
		return EXIT_DONE;
	}
	if (!place && !*address)
		return invocation_usage_error(invocation,
					      "the device '%s' has no 'address'; give it one, or --at %s=HOST",
					      member->name, member->name);
	if (!place)
		place = arena_format(&own->arena, strchr(address, ':') ? "[%s]:%d" : "%s:%d", address, (int)port);
	if (!remote_parse(place, &remote, &error))
		return invocation_usage_error(invocation, "the place of '%s': %s", member->name, error.message);
	member->client.host = place;
	pass_credentials_on(member);
	return EXIT_DONE;
}

static bool names_a_device(const struct project_directory *directory, const char *assignment)
{
	size_t length = strcspn(assignment, "=");
	LIST_EACH(entry, directory->devices)
		if (assignment[length] && strlen(entry->name) == length &&
		    !strncasecmp(entry->name, assignment, length))
			return true;
	return false;
}

static enum exit_code check_options(const struct device_group *group)
{
	static const char *const for_one[] = { "host", "socket", "fingerprint", "device", "modbus", "sha256" };
	const struct invocation *invocation = group->invocation;
	for (size_t index = 0; index < COUNT_OF(for_one); index++)
		if (invocation_option(invocation, for_one[index]))
			return invocation_usage_error(invocation, "--%s is for one device, and does not go with --all",
						      for_one[index]);
	if (invocation_option(invocation, "user") && invocation_option(invocation, "token-file"))
		return invocation_usage_error(invocation, "give either --user or --token-file");
	LIST_EACH(option, invocation->options)
		if (strcmp(option->name, "at") == 0 && !names_a_device(&group->directory, option->value))
			return invocation_usage_error(invocation,
						      "--at takes DEVICE=PLACE with a device of the project, not '%s'",
						      option->value);
	return EXIT_DONE;
}

static enum exit_code add_members(struct device_group *group)
{
	int64_t port = REMOTE_PORT;
	if (!invocation_count(group->invocation, "port", &port))
		return EXIT_USAGE;
	if (port < 1 || port > UINT16_MAX)
		return invocation_usage_error(group->invocation, "--port takes 1 to %d", UINT16_MAX);
	LIST_EACH(entry, group->directory.devices)
		LIST_PUSH(&group->directory.arena, group->members, (struct member){ group, entry->name });
	enum exit_code code = EXIT_DONE;
	for (uint32_t index = 0; index < group->members.count && code == EXIT_DONE; index++)
		code = locate(&group->members.items[index], group->directory.devices.items[index].address, port);
	return code;
}

static enum exit_code open_member(struct member *member)
{
	return client_open(&member->client);
}

enum exit_code device_group_open(struct device_group *group, const struct invocation *invocation,
				 const char *const *paths, size_t count)
{
	struct report report = { 0 };
	*group = (struct device_group){ invocation };
	bool is_read = project_read_directory(paths, count, &group->directory, &report);
	offline_show(&report);
	enum exit_code code = is_read ? check_options(group) : EXIT_REFUSED;
	if (code == EXIT_DONE)
		code = add_members(group);
	signal(SIGPIPE, SIG_IGN);
	log_redirect(keep_error);
	for (uint32_t index = 0; index < group->members.count && code == EXIT_DONE; index++) {
		struct member *member = &group->members.items[index];
		run_job(member, open_member);
		if (member->code == EXIT_USAGE)
			code = invocation_usage_error(invocation, "%s", member->error.message);
	}
	return code;
}

void device_group_close(struct device_group *group)
{
	LIST_EACH(member, group->members) {
		client_close(&member->client);
		json_decref(member->status);
		json_decref(member->answer);
		text_release(&member->image);
		arena_release(&member->invocation.arena);
	}
	arena_release(&group->directory.arena);
}

enum exit_code device_group_exit_code(const struct device_group *group)
{
	enum exit_code code = EXIT_DONE;
	LIST_EACH(member, group->members)
		if (member->code != EXIT_DONE && code != EXIT_REFUSED)
			code = member->code == EXIT_UNREACHABLE ? EXIT_UNREACHABLE : EXIT_REFUSED;
	return code;
}

json_t *device_group_results(const struct device_group *group)
{
	json_t *results = json_array();
	LIST_EACH(member, group->members)
		json_array_append_new(
			results,
			json_pack("{ss so ss so* sO* sO* sO* sO*}", "device", member->name, "host",
				  json_word(member->client.host ? member->client.host : member->invocation.socket),
				  "result", member->result ? member->result : "done", "error",
				  member->code == EXIT_DONE ? NULL : json_word(member->error.message), "retained_lost",
				  json_object_get(member->answer, "retained_lost"), "retained_losses",
				  json_object_get(member->answer, "retained_losses"), "retained_copies",
				  json_object_get(member->answer, "retained_copies"), "warnings",
				  json_object_get(member->answer, "warnings")));
	return results;
}

#include "pss4kctl/plant/merge.h"

#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "pss4kctl/answer.h"
#include "pss4kctl/online/output.h"
#include "pss4kctl/plant/device_group.h"

#define FOLLOW_PAUSE_NS MS(500)

enum {
	LINES_AT_ONCE = 1000
};

struct log_reader {
	struct device_group group; /* first, so that a member leads to it */
	int64_t lines;
	struct log_position {
		int64_t last; /* sequence number */
		bool is_known, is_lost;
	} * positions; /* beside the members */
};

typedef bool precedence(const json_t *one, const json_t *other);

static bool is_earlier(const json_t *one, const json_t *other)
{
	return strcmp(json_field_text(one, "time"), json_field_text(other, "time")) < 0;
}

static bool is_more_urgent(const json_t *one, const json_t *other)
{
	int64_t priority = json_field_number(one, "priority"), other_priority = json_field_number(other, "priority");
	return priority == other_priority ? is_earlier(one, other) : priority < other_priority;
}

/* Each device's items keep their order, even where its clock has stepped back. */
static json_t *merge(const struct device_group *group, const char *key, precedence *precedes)
{
	json_t *merged = json_array();
	size_t *taken = memory_allocate(group->members.count, sizeof(*taken));
	for (;;) {
		json_t *first = NULL;
		uint32_t owner = 0;
		for (uint32_t index = 0; index < group->members.count; index++) {
			json_t *item =
				json_array_get(json_object_get(group->members.items[index].answer, key), taken[index]);
			if (item && (!first || precedes(item, first))) {
				first = item;
				owner = index;
			}
		}
		if (!first)
			break;
		taken[owner]++;
		json_object_set_new(first, "device", json_string(group->members.items[owner].name));
		json_array_append(merged, first);
	}
	free(taken);
	return merged;
}

static void report_missing(const struct member *member)
{
	log_message(LOG_LEVEL_ERROR, "%s is left out: %s", member->name, member->error.message);
}

static enum exit_code present(const struct device_group *group, const char *key, json_t *items,
			      void (*show)(const json_t *answer))
{
	json_t *answer = json_pack("{so so}", key, items, "devices", device_group_results(group));
	if (group->invocation->json)
		answer_print(answer, JSON_INDENT(2));
	else if (json_array_size(items) || device_group_exit_code(group) == EXIT_DONE)
		show(answer);
	json_decref(answer);
	fflush(stdout);
	LIST_EACH(member, group->members)
		if (member->code != EXIT_DONE)
			report_missing(member);
	return device_group_exit_code(group);
}

static enum exit_code fetch_messages(struct member *member)
{
	enum exit_code code = member_check_identity(member);
	member->answer = code == EXIT_DONE ? json_incref(member->status) : NULL;
	return code;
}

enum exit_code merge_diag(const struct invocation *invocation, void (*show)(const json_t *answer))
{
	struct device_group group;
	const char *path = invocation_option(invocation, "all");
	enum exit_code code = device_group_open(&group, invocation, &path, 1);
	if (code == EXIT_DONE) {
		device_group_run(&group, fetch_messages, NULL);
		code = present(&group, "messages", merge(&group, "messages", is_more_urgent), show);
	}
	device_group_close(&group);
	return code;
}

static struct log_position *position_of(const struct member *member)
{
	return &((struct log_reader *)member->group)->positions[member - member->group->members.items];
}

/* The first call asks for one entry even if none is wanted, to learn where the log ends. */
static enum exit_code fetch_entries(struct member *member)
{
	struct log_position *position = position_of(member);
	int64_t lines = ((struct log_reader *)member->group)->lines;
	enum exit_code code = member->status ? EXIT_DONE : member_check_identity(member);
	if (code != EXIT_DONE)
		return code;
	json_t *arguments = position->is_known
				    ? json_pack("{sI si}", "after", (json_int_t)position->last, "limit", LINES_AT_ONCE)
				    : json_pack("{sI}", "limit", (json_int_t)(lines ? lines : 1));
	code = client_call(&member->client, "log", arguments, &member->answer);
	FIELD_EACH(entry, member->answer, "entries")
		position->last = json_field_number(entry, "sequence");
	position->is_known |= code == EXIT_DONE;
	return code;
}

static json_t *last_entries(const struct device_group *group, int64_t lines)
{
	json_t *all = merge(group, "entries", is_earlier), *last = json_array();
	size_t count = json_array_size(all);
	for (size_t index = count > (uint64_t)lines ? count - (size_t)lines : 0; index < count; index++)
		json_array_append(last, json_array_get(all, index));
	json_decref(all);
	return last;
}

/* A device that cannot be reached is tried again, and then gives what was missed. */
static void prepare_next_round(struct member *member)
{
	struct log_position *position = position_of(member);
	bool is_lost = member->code != EXIT_DONE;
	if (is_lost && !position->is_lost)
		report_missing(member);
	position->is_lost = is_lost;
	json_decref(member->answer);
	member->answer = NULL;
	if (member->code == EXIT_UNREACHABLE && member->client.curl) {
		json_decref(member->status);
		member->status = NULL;
		member->result = NULL;
	}
}

static enum exit_code follow(struct log_reader *reader, void (*show)(const json_t *answer))
{
	struct device_group *group = &reader->group;
	for (int64_t lines = reader->lines;; lines = INT64_MAX) {
		json_t *answer = json_pack("{so}", "entries", last_entries(group, lines));
		if (!group->invocation->json)
			show(answer);
		FIELD_EACH(entry, answer, "entries")
			if (group->invocation->json)
				answer_print(entry, JSON_COMPACT);
		json_decref(answer);
		bool has_anyone = false;
		LIST_EACH(member, group->members) {
			prepare_next_round(member);
			has_anyone |= !member->result;
		}
		if (!has_anyone || !client_pause(FOLLOW_PAUSE_NS))
			return device_group_exit_code(group);
		device_group_run(group, fetch_entries, NULL);
	}
}

enum exit_code merge_log(const struct invocation *invocation, int64_t lines, void (*show)(const json_t *answer))
{
	struct log_reader reader = { .lines = lines };
	struct device_group *group = &reader.group;
	const char *path = invocation_option(invocation, "all");
	enum exit_code code = device_group_open(group, invocation, &path, 1);
	if (code == EXIT_DONE) {
		reader.positions = ARENA_ARRAY(&group->directory.arena, struct log_position, group->members.count);
		device_group_run(group, fetch_entries, NULL);
		code = invocation_option(invocation, "follow")
			       ? follow(&reader, show)
			       : present(group, "entries", last_entries(group, lines), show);
	}
	device_group_close(group);
	return code;
}

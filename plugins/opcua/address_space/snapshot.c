#include "opcua/address_space/snapshot.h"

#include <stdlib.h>
#include <string.h>

#include "common/loop_events.h"

#define SYSTEM_INFO_INTERVAL_NS SECONDS(30)

/* One block of the heap. */
struct copy {
	struct pss4k_message message;
	const char *remedies[UA_MAX_ACTIONS];
	char texts[];
};

struct system_info_job {
	struct ua_snapshot *snapshot;
	union address listen;
	struct ua_system_info system_info;
};

static struct pss4k_message *copy_message(const struct pss4k_message *message)
{
	struct copy head = { *message };
	const char **texts[5 + UA_MAX_ACTIONS] = { &head.message.id, &head.message.text, &head.message.address,
						   &head.message.location, &head.message.equipment };
	size_t count = 5, size = sizeof(head);
	if (head.message.remedy_count > UA_MAX_ACTIONS)
		head.message.remedy_count = UA_MAX_ACTIONS;
	for (uint32_t i = 0; i < head.message.remedy_count; i++) {
		head.remedies[i] = message->remedies[i];
		texts[count++] = &head.remedies[i];
	}
	for (size_t i = 0; i < count; i++)
		size += strlen(*texts[i]) + 1;
	struct copy *copy = memory_allocate(1, size);
	char *next = copy->texts;
	for (size_t i = 0; i < count; i++) {
		const char *text = *texts[i];
		*texts[i] = next;
		next = stpcpy(next, text) + 1;
	}
	*copy = head;
	copy->message.remedies = copy->remedies;
	return &copy->message;
}

static void forget_list(struct ua_snapshot *snapshot)
{
	while (snapshot->list_count)
		free(snapshot->list[--snapshot->list_count]);
	memset(snapshot->severity_counts, 0, sizeof(snapshot->severity_counts));
}

void ua_snapshot_init(struct ua_snapshot *snapshot, struct pss4k_host *host, const struct pss4k_endpoint *listen)
{
	*snapshot = (struct ua_snapshot){ host, .list_revision = UINT64_MAX, .log_revision = UINT64_MAX };
	address_from_endpoint(listen, &snapshot->listen);
}

void ua_snapshot_release(struct ua_snapshot *snapshot)
{
	ua_snapshot_expire(snapshot);
	forget_list(snapshot);
	for (size_t i = 0; i < UA_LOG_LINES; i++)
		free(snapshot->log[i]);
}

void ua_snapshot_expire(struct ua_snapshot *snapshot)
{
	arena_release(&snapshot->arena);
	snapshot->overview = NULL;
	snapshot->has_tasks = false;
	memset(snapshot->tasks, 0, sizeof(snapshot->tasks));
}

const struct pss4k_overview *ua_snapshot_overview(struct ua_snapshot *snapshot)
{
	if (!snapshot->overview)
		snapshot->overview = snapshot->host->survey->overview(snapshot->host->survey);
	return snapshot->overview;
}

static void add_task(void *context, const struct pss4k_task *task)
{
	struct ua_snapshot *snapshot = context;
	struct pss4k_task copy = *task;
	copy.name = arena_copy_text(&snapshot->arena, task->name);
	LIST_PUSH(&snapshot->arena, snapshot->tasks[task->failsafe], copy);
}

const struct pss4k_task *ua_snapshot_task(struct ua_snapshot *snapshot, bool failsafe, uint32_t index)
{
	if (!snapshot->has_tasks)
		snapshot->host->survey->tasks(snapshot->host->survey, add_task, snapshot);
	snapshot->has_tasks = true;
	return index < snapshot->tasks[failsafe].count ? &snapshot->tasks[failsafe].items[index] : NULL;
}

static void add_message(void *context, const struct pss4k_message *message)
{
	struct ua_snapshot *snapshot = context;
	snapshot->severity_counts[message->severity]++;
	if (snapshot->list_count < UA_LIST_LINES)
		snapshot->list[snapshot->list_count++] = copy_message(message);
}

static void update_list(struct ua_snapshot *snapshot)
{
	struct pss4k_survey *survey = snapshot->host->survey;
	if (snapshot->list_revision == survey->revision(survey))
		return;
	snapshot->list_revision = survey->revision(survey);
	forget_list(snapshot);
	survey->messages(survey, add_message, snapshot);
}

const struct pss4k_message *ua_snapshot_message(struct ua_snapshot *snapshot, uint32_t index)
{
	update_list(snapshot);
	return index < snapshot->list_count ? snapshot->list[index] : NULL;
}

uint32_t ua_snapshot_message_count(struct ua_snapshot *snapshot, enum pss4k_severity severity)
{
	update_list(snapshot);
	return snapshot->severity_counts[severity];
}

uint32_t ua_snapshot_entry_count(const struct ua_snapshot *snapshot)
{
	return snapshot->log_count < UA_LOG_LINES ? (uint32_t)snapshot->log_count : UA_LOG_LINES;
}

const struct pss4k_message *ua_snapshot_entry(const struct ua_snapshot *snapshot, uint32_t index)
{
	return index < ua_snapshot_entry_count(snapshot)
		       ? snapshot->log[(snapshot->log_count - 1 - index) % UA_LOG_LINES]
		       : NULL;
}

static void add_entries(void *context, const struct pss4k_message *const *entries, uint32_t count)
{
	struct ua_snapshot *snapshot = context;
	for (uint32_t i = 0; i < count; i++) {
		struct pss4k_message **place = &snapshot->log[snapshot->log_count++ % UA_LOG_LINES];
		free(*place);
		*place = copy_message(entries[i]);
	}
	snapshot->is_reading_log = false;
	if (count == UA_LOG_LINES) /* there may be more */
		snapshot->log_revision = UINT64_MAX;
}

static void read_system_info(void *opaque)
{
	struct system_info_job *job = opaque;
	ua_system_info_read(&job->system_info, &job->listen);
}

static void on_system_info_read(void *opaque, bool stopped)
{
	struct system_info_job *job = opaque;
	if (!stopped) {
		job->snapshot->system_info = job->system_info;
		job->snapshot->system_info_due_ns = clock_monotonic_ns() + SYSTEM_INFO_INTERVAL_NS;
	}
	free(job);
}

void ua_snapshot_poll(struct ua_snapshot *snapshot)
{
	struct pss4k_survey *survey = snapshot->host->survey;
	if (!snapshot->is_reading_log && snapshot->log_revision != survey->revision(survey)) {
		const struct pss4k_message *newest = ua_snapshot_entry(snapshot, 0);
		snapshot->log_revision = survey->revision(survey);
		snapshot->is_reading_log = true;
		survey->read_log(survey, newest ? newest->sequence : -1, UA_LOG_LINES, add_entries, snapshot);
	}
	if (snapshot->system_info_due_ns <= clock_monotonic_ns()) {
		snapshot->system_info_due_ns = NEVER;
		snapshot->host->offload(snapshot->host, read_system_info, on_system_info_read,
					memory_copy(&(struct system_info_job){ snapshot, snapshot->listen },
						    sizeof(struct system_info_job)));
	}
}

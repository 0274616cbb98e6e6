#include "runtime/device/survey.h"

#include <stdlib.h>
#include <sys/param.h>

#include "runtime/device/device.h"
#include "runtime/host/service.h"

static struct device *surveyed(struct pss4k_survey *survey)
{
	return SERVICE_OF(survey, survey)->host->context;
}

static const char *or_empty(const char *text)
{
	return text ? text : "";
}

static const struct pss4k_overview *overview(struct pss4k_survey *survey)
{
	struct service *service = SERVICE_OF(survey, survey);
	const struct device *device = surveyed(survey);
	const struct deployment *deployment = device->deployment;
	service->overview = (struct pss4k_overview){
		.project = deployment ? deployment->image->project : "",
		.checksum = deployment ? deployment->checksum : "",
		.fs_checksum = deployment && device_resource(device, IMAGE_RESOURCE_FS) ? deployment->fs_checksum : "",
		.version = PSS4K_VERSION,
		.serial = device->identity.serial,
		.address = deployment ? deployment->image->address : "",
		.location = or_empty(device->diagnostics.location),
		.equipment = or_empty(device->diagnostics.equipment),
		.loaded_ns = device->loaded_wall_ns,
		.is_stored = device->is_stored,
		.is_identifying = identity_is_blinking(&device->identity),
		.st = device_resource_state(device, IMAGE_RESOURCE_ST),
		.fs = device_resource_state(device, IMAGE_RESOURCE_FS),
		.st_network = host_network_state(&device->host, false),
		.fs_network = host_network_state(&device->host, true),
		.module_bus = hosted_section_state(host_module_bus(&device->host)),
	};
	return &service->overview;
}

static void visit_tasks(struct pss4k_survey *survey, void (*visit)(void *context, const struct pss4k_task *task),
			void *context)
{
	DEPLOYMENT_EACH_RUNNER(runner, surveyed(survey)->deployment) {
		const struct statistics *statistics = &runner->statistics;
		enum task_state state = atomic_load(&runner->state);
		visit(context, &(struct pss4k_task){ .name = runner->task->image->name,
						     .failsafe = runner_kind(runner) == IMAGE_RESOURCE_FS,
						     .state = state == TASK_RUNNING      ? PSS4K_TASK_RUN
							      : state == TASK_TERMINATED ? PSS4K_TASK_TERMINATED
											 : PSS4K_TASK_STOP,
						     .cycle_ns = runner->task->image->cycle_ns,
						     .cycles = atomic_load(&statistics->cycles),
						     .late_cycles = atomic_load(&statistics->late),
						     .execution_ns = atomic_load(&statistics->execution_ns),
						     .execution_min_ns = atomic_load(&statistics->execution_min_ns),
						     .execution_max_ns = atomic_load(&statistics->execution_max_ns) });
	}
}

static enum pss4k_state visit_section(struct pss4k_survey *survey, const char *name,
				      void (*visit)(void *context, const struct pss4k_link *link), void *context)
{
	const struct hosted_section *hosted = host_section_named(&surveyed(survey)->host, name);
	if (visit && hosted && hosted->instance)
		section_report(hosted->instance, visit, context);
	return hosted_section_state(hosted);
}

static struct pss4k_message convert_message(const struct message *message)
{
	uint32_t remedy_count = 0;
	while (remedy_count < IMAGE_MAX_REMEDIES && message->remedies[remedy_count])
		remedy_count++;
	return (struct pss4k_message){ .id = message->id,
				       .text = message->text,
				       .address = or_empty(message->address),
				       .location = or_empty(message->location),
				       .equipment = or_empty(message->equipment),
				       .priority = message->priority,
				       .severity = (enum pss4k_severity)message_severity(message->priority),
				       .change = PSS4K_MESSAGE_ARRIVED,
				       .wall_ns = message->wall_ns,
				       .remedy_count = remedy_count,
				       .remedies = remedy_count ? message->remedies : NULL };
}

static void visit_messages(struct pss4k_survey *survey,
			   void (*visit)(void *context, const struct pss4k_message *message), void *context)
{
	const struct diagnostics *diagnostics = &surveyed(survey)->diagnostics;
	for (const struct active_message *active = diagnostics->first; active; active = active->next) {
		struct pss4k_message message = convert_message(&active->message);
		visit(context, &message);
	}
}

static uint64_t revision(struct pss4k_survey *survey)
{
	return surveyed(survey)->diagnostics.revision;
}

struct log_query {
	struct service *service;
	pss4k_log_reader *done;
	void *context;
};

static void deliver_log(void *context, UNUSED const struct error *error, const struct log_entry *entries,
			uint32_t count)
{
	struct log_query *query = context;
	struct arena arena = { 0 };
	struct pss4k_message *messages = ARENA_ARRAY(&arena, struct pss4k_message, count);
	const struct pss4k_message **pointers = ARENA_ARRAY(&arena, const struct pss4k_message *, count);
	for (uint32_t index = 0; index < count; index++) {
		const struct log_entry *entry = &entries[index];
		struct message message = log_entry_message(entry);
		messages[index] = convert_message(&message);
		messages[index].change = (enum pss4k_message_change)entry->change;
		messages[index].sequence = entry->sequence;
		pointers[index] = &messages[index];
	}
	if (!query->service->is_closed)
		query->done(query->context, pointers, count);
	arena_release(&arena);
	service_release(query->service);
	free(query);
}

static void read_log(struct pss4k_survey *survey, int64_t after, uint32_t limit, pss4k_log_reader *done, void *context)
{
	struct log_query *query = memory_allocate(1, sizeof(*query));
	*query = (struct log_query){ service_hold(SERVICE_OF(survey, survey)), done, context };
	diagnostic_log_read(surveyed(survey)->diagnostics.log, after, MIN(limit, 2 * DIAGNOSTIC_LOG_CAPACITY),
			    deliver_log, query);
}

const struct pss4k_survey device_survey = { overview, visit_tasks, visit_section, visit_messages, revision, read_log };

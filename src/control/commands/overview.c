#include "control/commands/overview.h"

#include "base/json.h"

static json_t *task_states(const struct device *device)
{
	json_t *tasks = json_object();
	DEPLOYMENT_EACH_RUNNER(runner, device->deployment) {
		struct text name = { 0 };
		text_printf(&name, "%s.%s", image_resource_name(runner->task->kind), runner->task->image->name);
		json_object_set_new(tasks, name.bytes, json_string(task_state_name(atomic_load(&runner->state))));
		text_release(&name);
	}
	return tasks;
}

static json_t *section_states(const struct device *device)
{
	json_t *sections = json_object();
	const struct deployment *deployment = device->deployment;
	for (uint32_t index = 0; deployment && index < deployment->application->section_count; index++) {
		const struct hosted_section *hosted =
			host_find_section(&device->host, &deployment->application->sections[index]);
		json_object_set_new(sections, deployment->image->sections.items[index].name,
				    json_string(hosted && hosted->instance ? "run" : "stop"));
	}
	return sections;
}

json_t *overview_json(const struct device *device)
{
	const struct deployment *deployment = device->deployment;
	json_t *resources = json_object();
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		if (device_resource(device, kind))
			json_object_set_new(resources, image_resource_name(kind),
					    json_string(device_runs(device, kind) ? "run" : "stop"));
	return json_pack("{so ss so ss ss so so so sb si si}", "Device", json_text(device_name(device)), "State",
			 device_is_running(device) ? "run" : "stop", "Project",
			 json_text(deployment ? deployment->image->project : ""), "Checksum",
			 deployment ? deployment->checksum : "", "Version", PSS4K_VERSION, "Resources", resources,
			 "Tasks", task_states(device), "Sections", section_states(device), "Forcing",
			 device->forcing.first != NULL, "Errors",
			 (int)diagnostics_count(&device->diagnostics, MESSAGE_ERROR), "Warnings",
			 (int)diagnostics_count(&device->diagnostics, MESSAGE_WARNING));
}

/* The device at a glance. */
#include "control/commands/commands.h"
#include "control/commands/leds.h"

enum {
	FIRST_HISTOGRAM_BOUND_US = 16,
	LAST_HISTOGRAM_BOUND_US = 16384
};

static json_t *number(const _Atomic int64_t *value)
{
	return json_integer(atomic_load(value));
}

static json_t *histogram_json(const struct statistics *statistics)
{
	json_t *buckets = json_array();
	int64_t low = 0;
	for (int64_t high = FIRST_HISTOGRAM_BOUND_US; high <= LAST_HISTOGRAM_BOUND_US; low = high, high *= 2)
		json_array_append_new(buckets, json_pack("{sI sI}", "below_ns", (json_int_t)US(high), "cycles",
							 (json_int_t)statistics_count_between(statistics, low, high)));
	json_array_append_new(buckets, json_pack("{sn sI}", "below_ns", "cycles",
						 (json_int_t)statistics_count_between(statistics, low, INT64_MAX)));
	return buckets;
}

static json_t *task_json(const struct runner *runner)
{
	const struct image_task *task = runner->task->image;
	const struct statistics *statistics = &runner->statistics;
	enum task_state state = atomic_load(&runner->state);
	json_t *execution = json_pack("{so so so}", "min", number(&statistics->execution_min_ns), "current",
				      number(&statistics->execution_ns), "max", number(&statistics->execution_max_ns));
	json_t *latency = json_pack("{sI sI so}", "median", (json_int_t)statistics_latency_ns(statistics, 0.5), "p99",
				    (json_int_t)statistics_latency_ns(statistics, 0.99), "max",
				    number(&statistics->latency_max_ns));
	return json_pack("{ss so so sI sI so si so so so so}", "state", task_state_name(state), "cycles",
			 number(&statistics->cycles), "late", number(&statistics->late), "cycle_ns",
			 (json_int_t)task->cycle_ns, "watchdog_ns", (json_int_t)task->watchdog_ns, "single",
			 json_text(task->single.path), "realtime_priority", runner->priority, "execution_ns", execution,
			 "latency_ns", latency, "latency_histogram", histogram_json(statistics), "fault",
			 json_text(state >= TASK_FAULTED ? runner->failure.message : NULL));
}

static json_t *resource_json(const struct device *device, const struct resource *resource)
{
	static const char *const conditions[CONDITION_COUNT] = {
		[CONDITION_RUN] = "run",
		[CONDITION_TASK_FAULTED] = "task faulted",
		[CONDITION_STOP] = "stopped",
		[CONDITION_TASK_TERMINATED] = "task terminated",
		[CONDITION_STORE_ERROR] = "retain error",
		[CONDITION_MAJOR_FS_ERROR] = "major FS error",
	};
	enum image_resource_kind kind = resource->image->kind;
	json_t *tasks = json_object();
	DEPLOYMENT_EACH_RUNNER(runner, device->deployment)
		if (runner_kind(runner) == kind)
			json_object_set_new(tasks, runner->task->image->name, task_json(runner));
	json_t *channels = resource->second_engine ? json_pack("[ss]", engine_name(resource->engine),
							       engine_name(resource->second_engine))
						   : NULL;
	return json_pack("{ss ss ss so* so sb so}", "state", device_runs(device, kind) ? "run" : "stop", "condition",
			 conditions[device_condition(device, kind)], "engine", engine_name(resource->engine),
			 "channels", channels, "engine_reason", json_text(engine_fallback_reason(resource->engine)),
			 "forcing", forcing_count(&device->forcing, kind) > 0, "tasks", tasks);
}

static void add_link(void *context, const struct pss4k_link *link)
{
	json_array_append_new(context, json_pack("{so ss so sI sI sI}", "name", json_text(link->name), "state",
						 section_link_state_name(link->state), "detail",
						 json_text(link->detail), "received", (json_int_t)link->received,
						 "sent", (json_int_t)link->sent, "errors", (json_int_t)link->errors));
}

static json_t *section_json(const struct hosted_section *hosted)
{
	json_t *links = json_array();
	if (!hosted)
		return json_pack("{ss sb sn so}", "state", "stop", "error", false, "reason", "links", links);
	if (hosted->instance)
		section_report(hosted->instance, add_link, links);
	return json_pack("{ss sb so so}", "state", hosted->instance ? "run" : "stop", "error",
			 hosted_section_state(hosted) != PSS4K_STATE_RUN, "reason",
			 json_text(hosted->instance ? NULL : hosted->failure.message), "links", links);
}

static json_t *forces_json(const struct device *device)
{
	json_t *forces = json_array();
	int64_t now_ns = clock_monotonic_ns();
	for (const struct force *force = device->forcing.first; force; force = force->next) {
		json_t *valid =
			force->value_count > 1 ? json_boolean(force->forced_values[1].patch.bytes[0]) : json_null();
		json_t *left = force->until_ns ? json_integer(force->until_ns > now_ns ? force->until_ns - now_ns : 0)
					       : json_null();
		json_array_append_new(forces, json_pack("{so ss so so so ss sb}", "name", json_text(force->name),
							"resource", image_resource_name(force->kind), "value",
							json_text(force->literal), "valid", valid, "left_ns", left,
							"on_expiry", force->stops ? "stop" : "continue", "active",
							device_runs(device, force->kind)));
	}
	return forces;
}

static json_t *enables_json(const struct application *application)
{
	json_t *enables = json_array();
	LIST_EACH(enable, application->image->enables) {
		const struct image_mapping *mapping = &application->image->mappings.items[enable->mapping];
		struct area *area = &application->sections[mapping->sink.owner].areas[mapping->sink.area];
		area_refresh(area);
		json_array_append_new(enables, json_pack("{so so so sb}", "output", json_text(mapping->sink.address),
							 "source", json_text(mapping->source.address), "enable",
							 json_text(enable->signal.source.address), "enabled",
							 output_gate_enables(area->gate, mapping)));
	}
	return enables;
}

static void add_project(json_t *status, const struct device *device)
{
	const struct deployment *deployment = device->deployment;
	struct application *application = deployment->application;
	const struct image *image = deployment->image;
	APPLICATION_EACH_RESOURCE(resource, application)
		json_object_set_new(json_object_get(status, "resources"), resource->name,
				    resource_json(device, resource));
	for (uint32_t index = 0; index < application->section_count; index++)
		json_object_set_new(json_object_get(status, "sections"), image->sections.items[index].name,
				    section_json(host_find_section(&device->host, &application->sections[index])));
	json_object_set_new(status, "enables", enables_json(application));
	json_object_set_new(
		status, "project",
		json_pack("{so ss so sb}", "name", json_text(image->project), "checksum", deployment->checksum,
			  "fs_checksum",
			  json_text(device_resource(device, IMAGE_RESOURCE_FS) ? deployment->fs_checksum : NULL),
			  "stored", device->is_stored));
	json_object_set_new(
		status, "realtime",
		json_pack("{sb sb so}", "scheduling", deployment->highest_priority > 1, "memory_locked",
			  deployment->memory_locked, "memory_reason",
			  json_text(deployment->memory_locked ? NULL : deployment->unlocked_because.message)));
}

void command_status(struct request *request)
{
	struct device *device = request->device;
	device_poll(device);
	json_t *status = json_pack("{so ss sn ss sI so sn so so so}", "device", json_text(device_name(device)), "state",
				   device_is_running(device) ? "run" : "stop", "project", "version", PSS4K_VERSION,
				   "uptime_ns", (json_int_t)(clock_monotonic_ns() - device->started_ns), "leds",
				   leds_json(device), "realtime", "resources", json_object(), "sections", json_object(),
				   "forces", forces_json(device));
	json_object_set_new(status, "named", json_boolean(device_is_named(device)));
	json_object_set_new(status, "enables", json_array());
	json_object_set_new(status, "serial", json_text(*device->identity.serial ? device->identity.serial : NULL));
	if (device->deployment)
		add_project(status, device);
	reply_with_messages(request, status);
}

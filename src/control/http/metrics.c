#include "control/http/metrics.h"

#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "control/http/exposition.h"
#include "engine/evaluate.h"
#include "runtime/alarm/webhooks.h"
#include "runtime/device/access.h"

enum {
	FIRST_BOUND_US = 4,
	BOUND_COUNT = 19 /* each is twice the one before, up to a second */
};

#define FAMILY(name, type, help) static const struct metric_family name##_family = { "pss4k_" #name, type, help }

FAMILY(info, "gauge", "The daemon and its project.");
FAMILY(uptime_seconds, "gauge", "The time since the daemon started.");
FAMILY(messages, "gauge", "The active diagnostic messages.");
FAMILY(resource_running, "gauge", "Whether the resource is in RUN.");
FAMILY(resource_forced_variables, "gauge", "The variables that are forced.");
FAMILY(task_state, "gauge", "1 for the state that the task is in.");
FAMILY(task_period_seconds, "gauge", "The cycle time that the project sets.");
FAMILY(task_late_cycles_total, "counter", "The cycles that ended after the next was due, or were left out.");
FAMILY(task_cycle_seconds, "histogram", "The time that a cycle takes.");
FAMILY(task_latency_seconds, "histogram", "The time from when a cycle is due until it begins.");
FAMILY(section_running, "gauge", "Whether the section has been started.");
FAMILY(connection_state, "gauge", "1 for the state that the connection is in.");
FAMILY(connection_received_total, "counter", "The telegrams received.");
FAMILY(connection_sent_total, "counter", "The telegrams sent.");
FAMILY(connection_errors_total, "counter", "The errors of the connection.");
FAMILY(alarms_active, "gauge", "The alarms that are not normal.");
FAMILY(alarms_unacknowledged, "gauge", "The alarms that wait for acknowledgement.");
FAMILY(alarm_active, "gauge", "An alarm that is not normal.");
FAMILY(webhook_sent_total, "counter", "The events that a webhook has taken.");
FAMILY(webhook_failures_total, "counter", "The posts that failed.");
FAMILY(variable_value, "gauge", "A variable that the project lists; times are in seconds.");
FAMILY(variable_valid, "gauge", "The valid bit of such a variable, if it is an input.");
FAMILY(variable_uncertain, "gauge", "Whether a task that writes such a variable does not run, if it is no input.");
FAMILY(variable_forced, "gauge", "Whether such a variable is forced.");

struct scrape {
	struct ticket ticket;
	struct request *request;
	struct exposition exposition;
	struct arena arena;
	struct text names; /* of the variables */
	struct readout *readout;
	const char *section; /* that is reporting its links */
	struct name_map links;
};

static double seconds(double ns)
{
	return ns / (double)SECONDS(1);
}

static void add_device(struct exposition *exposition, const struct device *device)
{
	const struct deployment *deployment = device->deployment;
	exposition_add(exposition, &info_family,
		       LABELS("version", PSS4K_VERSION, "device", device_name(device), "project",
			      deployment ? deployment->image->project : "", "checksum",
			      deployment ? deployment->checksum : ""),
		       1);
	exposition_add(exposition, &uptime_seconds_family, NULL,
		       seconds((double)(clock_monotonic_ns() - device->started_ns)));
	static const uint32_t priorities[] = { PRIORITY_ERROR, PRIORITY_WARNING, PRIORITY_INFORMATION };
	for (size_t index = 0; index < COUNT_OF(priorities); index++)
		exposition_add(exposition, &messages_family,
			       LABELS("severity", message_severity_name(priorities[index])),
			       diagnostics_count(&device->diagnostics, message_severity(priorities[index])));
}

static void add_histogram(struct exposition *exposition, const struct metric_family *family, const char *const *labels,
			  const struct statistics *statistics, typeof(statistics_count_between) *count_between,
			  int64_t sum_ns)
{
	double bounds[BOUND_COUNT];
	int64_t counts[BOUND_COUNT + 1], low_us = 0;
	for (int index = 0; index < BOUND_COUNT; index++) {
		int64_t high_us = (int64_t)FIRST_BOUND_US << index;
		bounds[index] = seconds((double)US(high_us));
		counts[index] = count_between(statistics, low_us, high_us);
		low_us = high_us;
	}
	counts[BOUND_COUNT] = count_between(statistics, low_us, INT64_MAX);
	exposition_add_histogram(exposition, family, labels, bounds, counts, BOUND_COUNT, seconds((double)sum_ns));
}

static void add_task(struct exposition *exposition, const struct runner *runner)
{
	static const char *const states[] = { [TASK_STOPPED] = "stop",
					      [TASK_RUNNING] = "run",
					      [TASK_FAULTED] = "faulted",
					      [TASK_TERMINATED] = "terminated" };
	const char *resource = image_resource_name(runner->task->kind), *name = runner->task->image->name;
	const char *const *labels = LABELS("resource", resource, "task", name);
	const struct statistics *statistics = &runner->statistics;
	enum task_state now = atomic_load(&runner->state);
	for (enum task_state state = 0; state < COUNT_OF(states); state++)
		exposition_add(exposition, &task_state_family,
			       LABELS("resource", resource, "task", name, "state", states[state]), state == now);
	exposition_add(exposition, &task_period_seconds_family, labels, seconds((double)runner->task->image->cycle_ns));
	exposition_add(exposition, &task_late_cycles_total_family, labels, (double)atomic_load(&statistics->late));
	add_histogram(exposition, &task_cycle_seconds_family, labels, statistics, statistics_count_executions_between,
		      atomic_load(&statistics->execution_sum_ns));
	add_histogram(exposition, &task_latency_seconds_family, labels, statistics, statistics_count_between,
		      atomic_load(&statistics->latency_sum_ns));
}

/* Prometheus refuses a series that comes twice. */
static void add_link(void *context, const struct pss4k_link *link)
{
	struct scrape *scrape = context;
	struct exposition *exposition = &scrape->exposition;
	if (!link->name || name_map_get(&scrape->links, link->name))
		return;
	name_map_put(&scrape->links, &scrape->arena, arena_copy_text(&scrape->arena, link->name), scrape);
	for (enum pss4k_link_state state = 0; state <= PSS4K_LINK_DISABLED; state++)
		exposition_add(exposition, &connection_state_family,
			       LABELS("section", scrape->section, "connection", link->name, "state",
				      section_link_state_name(state)),
			       state == link->state);
	const char *const *labels = LABELS("section", scrape->section, "connection", link->name);
	exposition_add(exposition, &connection_received_total_family, labels, (double)link->received);
	exposition_add(exposition, &connection_sent_total_family, labels, (double)link->sent);
	exposition_add(exposition, &connection_errors_total_family, labels, (double)link->errors);
}

static void add_project(struct scrape *scrape, struct device *device)
{
	struct exposition *exposition = &scrape->exposition;
	struct application *application = device->deployment->application;
	APPLICATION_EACH_RESOURCE(resource, application) {
		const char *const *labels = LABELS("resource", resource->name);
		exposition_add(exposition, &resource_running_family, labels,
			       device_runs(device, resource->image->kind));
		exposition_add(exposition, &resource_forced_variables_family, labels,
			       forcing_count(&device->forcing, resource->image->kind));
	}
	DEPLOYMENT_EACH_RUNNER(runner, device->deployment)
		add_task(exposition, runner);
	for (uint32_t index = 0; index < application->section_count; index++) {
		const struct hosted_section *hosted = host_find_section(&device->host, &application->sections[index]);
		scrape->section = application->image->sections.items[index].name;
		scrape->links = (struct name_map){ 0 };
		exposition_add(exposition, &section_running_family, LABELS("section", scrape->section),
			       hosted && hosted->instance);
		if (hosted && hosted->instance)
			section_report(hosted->instance, add_link, scrape);
	}
}

static void add_alarms(struct exposition *exposition, const struct alarm_table *alarms, const struct image *image)
{
	unsigned active = 0, unacknowledged = 0;
	for (uint32_t index = 0; index < alarms->count; index++) {
		const struct alarm_state *state = &alarms->items[index].state;
		unacknowledged += state->pending.sequence != 0;
		if (state->current.condition == ALARM_NORMAL)
			continue;
		active++;
		exposition_add(
			exposition, &alarm_active_family,
			LABELS("alarm", state->name, "condition", alarm_condition_names[state->current.condition]), 1);
	}
	exposition_add(exposition, &alarms_active_family, NULL, active);
	exposition_add(exposition, &alarms_unacknowledged_family, NULL, unacknowledged);
	for (uint32_t index = 0; index < image->webhooks.count; index++) {
		const char *const *labels = LABELS("webhook", image->webhooks.items[index].name);
		struct webhook_counts counts = webhooks_counts(alarms->webhooks, index);
		exposition_add(exposition, &webhook_sent_total_family, labels, (double)counts.sent);
		exposition_add(exposition, &webhook_failures_total_family, labels, (double)counts.failures);
	}
}

/* The REAL 0.1 is shown as 0.1, and not with the digits that widening it adds. */
static double value_of(const struct reading *reading)
{
	enum ir_kind kind = reading->target.module->types.items[reading->target.type].kind;
	double number = (int)kind < IR_SCALAR_COUNT ? ir_value_load_number(kind, reading->value) : 0;
	if (ir_kind_is(kind, IR_CLASS_DURATION | IR_CLASS_DATE))
		return seconds(number);
	if (kind != IR_REAL)
		return number;
	struct text digits = { 0 };
	number_append(&digits, number, true);
	double value = strtod(digits.bytes, NULL);
	text_release(&digits);
	return value;
}

static void add_variables(void *context)
{
	struct scrape *scrape = context;
	struct exposition *exposition = &scrape->exposition;
	for (const struct reading *reading; (reading = readout_next(scrape->readout));) {
		if (!reading->value || !reading->target.resource)
			continue;
		const char *const *labels =
			LABELS("resource", reading->target.resource->name, "variable", reading->target.name);
		exposition_add(exposition, &variable_value_family, labels, value_of(reading));
		exposition_add(exposition, &variable_forced_family, labels, reading->is_forced);
		if (reading->has_validity)
			exposition_add(exposition, &variable_valid_family, labels, reading->is_valid);
		else
			exposition_add(exposition, &variable_uncertain_family, labels, reading->is_uncertain);
	}
}

static void write_scrape(void *context, struct text *text)
{
	exposition_write(&((struct scrape *)context)->exposition, text);
	text_cut(text, text->length - 1);
}

static void discard_scrape(void *context)
{
	struct scrape *scrape = context;
	exposition_release(&scrape->exposition);
	arena_release(&scrape->arena);
	text_release(&scrape->names);
	readout_destroy(scrape->readout);
	free(scrape);
}

static void add_states(struct ticket *ticket)
{
	struct scrape *scrape = (struct scrape *)ticket;
	struct device *device = scrape->request->device;
	device_poll(device);
	add_device(&scrape->exposition, device);
	if (device->deployment) {
		add_project(scrape, device);
		add_alarms(&scrape->exposition, &device->alarms, device->deployment->image);
	}
	request_stream(scrape->request,
		       answer_made_by(write_scrape, discard_scrape, scrape, scrape->exposition.arena.total));
}

/* The rest is worth having even if the variables cannot be read. */
static void end_reading(void *context, UNUSED const struct error *error, UNUSED const void *result)
{
	struct scrape *scrape = context;
	admission_run(&scrape->request->control->admission, &scrape->ticket);
}

void metrics_serve(struct request *request)
{
	struct scrape *scrape = memory_copy(&(struct scrape){ { add_states }, request }, sizeof(*scrape));
	const struct image *image = request->device->deployment ? request->device->deployment->image : NULL;
	if (!image || !image->metrics.count) {
		add_states(&scrape->ticket);
		return;
	}
	LIST_EACH(probe, image->metrics)
		text_printf(&scrape->names, "%s:%s%c",
			    image_resource_name(image->resources.items[probe->resource].kind), probe->path, '\0');
	scrape->readout = readout_create(&scrape->names, true);
	access_read(request->device, scrape->readout, add_variables, (struct completion){ end_reading, scrape });
}

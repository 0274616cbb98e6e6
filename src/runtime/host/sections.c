#include "runtime/host/sections.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "runtime/host/section_calls.h"
#include "runtime/host/service.h"
#include "runtime/storage/timer.h"

/* An input that was published without a time holds this long after the loop has last been seen to run. */
#define LOOP_TIMEOUT_NS SECONDS(2)
#define HEARTBEAT_NS MS(100)
#define RESTART_INTERVAL_NS SECONDS(1)

/* Whether the running tasks that read the input, of which there must be one if any reads it, have all seen it. */
static bool is_consumed(const struct deployment *deployment, const struct area *area)
{
	bool has_readers = false, was_read = false;
	DEPLOYMENT_EACH_RUNNER(runner, deployment)
		LIST_EACH(reader, runner->task->readers) {
			if ((*reader)->source.exchange != area->exchange)
				continue;
			bool finished = atomic_load(&(*reader)->finished) >= area->unconsumed;
			if (!finished && atomic_load(&runner->state) == TASK_RUNNING)
				return false;
			has_readers = true;
			was_read |= finished;
		}
	return was_read || !has_readers;
}

static void notify(struct hosted_section *hosted, uint32_t index)
{
	struct area *area = &hosted->data->areas[index];
	if (area->layout->direction == PSS4K_OUTPUT) {
		area_refresh(area);
		if (!area->changed)
			return;
		area->changed = false;
		section_changed(hosted->instance, index);
	} else if (area->unconsumed && is_consumed(host_deployment(hosted->host), area)) {
		area->unconsumed = 0;
		section_consumed(hosted->instance, index);
	}
}

static void notify_all(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct host *host = context;
	for (struct hosted_section *hosted = host->first; hosted; hosted = hosted->next) {
		if (!hosted->instance || hosted->application != host_deployment(host)->application)
			continue;
		for (uint32_t index = 0; index < hosted->data->area_count; index++)
			if (hosted->data->areas[index].layout->notify)
				notify(hosted, index);
	}
}

/* After a stall, the sections get one interval to find out what they have missed. */
static void beat(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct host *host = context;
	int64_t now_ns = clock_monotonic_ns();
	if (host_deployment(host) && now_ns - host->last_heartbeat_ns < LOOP_TIMEOUT_NS)
		atomic_store(&host_deployment(host)->group.loop_until_ns, now_ns + LOOP_TIMEOUT_NS);
	host->last_heartbeat_ns = now_ns;
}

static void release_areas(struct hosted_section *hosted)
{
	for (struct area *area = hosted->data->areas; area < hosted->data->areas + hosted->data->area_count; area++) {
		if (area->gate)
			output_gate_suppress(area->gate, NULL);
		if (area->layout->direction != PSS4K_INPUT)
			continue;
		area_invalidate(area);
		area->unconsumed = 0;
	}
}

/* A plugin may have published inputs, or asked its service for something, before it gave up. */
static bool start_section(struct hosted_section *hosted)
{
	struct host *host = hosted->host;
	hosted->service = service_open(host, hosted_section_name(hosted));
	hosted->instance = section_start(hosted->data->section, host->events, &section_calls, hosted, &hosted->failure);
	if (hosted->instance)
		return true;
	service_close(hosted->service);
	hosted->service = NULL;
	release_areas(hosted);
	return false;
}

/* An address, a port or a file may come later than the daemon. */
static void restart_sections(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct host *host = context;
	for (struct hosted_section *hosted = host->first; hosted; hosted = hosted->next) {
		if (hosted->instance)
			continue;
		struct error before = hosted->failure;
		bool has_started = start_section(hosted);
		if (has_started || strcmp(before.message, hosted->failure.message) != 0)
			host->owner->report_stopped(host->context, hosted_section_name(hosted), NULL);
		if (has_started)
			continue;
		host->owner->report_stopped(host->context, hosted_section_name(hosted), hosted->failure.message);
		timer_start(host->restart, RESTART_INTERVAL_NS);
	}
}

void host_open(struct host *host)
{
	host->restart = evtimer_new(host->events, restart_sections, host);
	host->heartbeat = event_new(host->events, -1, EV_PERSIST, beat, host);
	host->timer = event_new(host->events, -1, EV_PERSIST, notify_all, host);
}

void host_close(struct host *host)
{
	while (host->first)
		host_stop_sections(host, host->first->application, NULL);
	timer_free(host->timer);
	timer_free(host->heartbeat);
	timer_free(host->restart);
}

/* A task makes no system call, so the loop looks for its outputs four times a cycle, within limits. */
void host_rebind(struct host *host)
{
	host->generation++;
	event_del(host->timer);
	event_del(host->heartbeat);
	if (!host_deployment(host))
		return;
	host->last_heartbeat_ns = clock_monotonic_ns();
	beat(-1, 0, host);
	timer_start(host->heartbeat, HEARTBEAT_NS);
	int64_t period_ns = MS(5);
	DEPLOYMENT_EACH_RUNNER(runner, host_deployment(host))
		period_ns = MAX(MIN(period_ns, runner->period_ns / 4), US(500));
	const struct application *application = host_deployment(host)->application;
	for (const struct section_data *data = application->sections;
	     data < application->sections + application->section_count; data++)
		for (uint32_t index = 0; index < data->area_count; index++)
			if (data->areas[index].layout->notify)
				timer_start(host->timer, period_ns);
}

struct hosted_section *host_find_section(const struct host *host, const struct section_data *data)
{
	struct hosted_section *hosted = host->first;
	while (hosted && hosted->data != data)
		hosted = hosted->next;
	return hosted;
}

struct hosted_section *host_section_named(const struct host *host, const char *name)
{
	struct hosted_section *hosted = host->first;
	while (hosted && !names_equal(hosted_section_name(hosted), name))
		hosted = hosted->next;
	return hosted;
}

struct hosted_section *host_module_bus(const struct host *host)
{
	for (struct hosted_section *hosted = host->first; hosted; hosted = hosted->next)
		for (uint32_t index = 0; index < hosted->data->area_count; index++)
			if (hosted->data->areas[index].layout->module_bus)
				return hosted;
	return NULL;
}

struct network_survey {
	const struct area *next, *end;
	bool failsafe;
	enum pss4k_state state;
};

/* The section reports one link for each area, in their order. */
static void survey_link(void *context, const struct pss4k_link *link)
{
	struct network_survey *survey = context;
	if (survey->next < survey->end && survey->next++->layout->failsafe == survey->failsafe &&
	    link->state == PSS4K_LINK_FAULTY)
		survey->state = PSS4K_STATE_RUN_WITH_ERROR;
}

enum pss4k_state host_network_state(const struct host *host, bool failsafe)
{
	const struct hosted_section *hosted = host_section_named(host, "rtfn");
	if (!hosted)
		return PSS4K_STATE_ABSENT;
	struct network_survey survey = { hosted->data->areas, hosted->data->areas + hosted->data->area_count,
					 failsafe };
	for (const struct area *area = survey.next; area < survey.end; area++)
		if (area->layout->failsafe == failsafe)
			survey.state = PSS4K_STATE_RUN;
	if (survey.state == PSS4K_STATE_ABSENT)
		return PSS4K_STATE_ABSENT;
	if (!hosted->instance || (failsafe && atomic_load(&hosted->application->major_error.is_raised)))
		return PSS4K_STATE_STOP;
	if (hosted->errors)
		section_report(hosted->instance, survey_link, &survey);
	return survey.state;
}

static bool start_sections(struct host *host, struct application *application, const struct application *predecessor,
			   struct error *error)
{
	for (uint32_t index = 0; index < application->section_count; index++) {
		struct section_data *data = &application->sections[index];
		if (host_find_section(host, data) || application_shares_section(application, index, predecessor))
			continue;
		struct hosted_section *hosted = memory_allocate(1, sizeof(*hosted));
		*hosted = (struct hosted_section){ host, application, data, .next = host->first };
		host->first = hosted;
		if (start_section(hosted))
			continue;
		if (error)
			return error_set(error, "section '%s': %s", hosted_section_name(hosted),
					 hosted->failure.message);
		host->owner->report_stopped(host->context, hosted_section_name(hosted), hosted->failure.message);
		timer_start(host->restart, RESTART_INTERVAL_NS);
	}
	return true;
}

bool host_start_sections(struct host *host, struct application *application, struct error *error)
{
	return start_sections(host, application, NULL, error);
}

bool host_start_changed_sections(struct host *host, struct application *next, struct error *error)
{
	return start_sections(host, next, host_deployment(host)->application, error);
}

static void stop_section(struct hosted_section *hosted)
{
	if (hosted->instance) {
		section_stop(hosted->instance);
		service_close(hosted->service);
	}
	hosted->host->owner->report_stopped(hosted->host->context, hosted_section_name(hosted), NULL);
	release_areas(hosted);
	free(hosted);
}

void host_stop_sections(struct host *host, struct application *application, const struct application *successor)
{
	for (struct hosted_section **place = &host->first; *place;) {
		struct hosted_section *hosted = *place;
		if (hosted->application != application ||
		    application_shares_section(application, hosted->data - application->sections, successor)) {
			place = &hosted->next;
			continue;
		}
		*place = hosted->next;
		stop_section(hosted);
	}
}

/* A running section refers to its configuration, so the two applications swap theirs, which are equal. */
static void move_section(struct hosted_section *hosted, struct application *next, struct section_data *data)
{
	struct section *section = hosted->data->section;
	hosted->data->section = data->section;
	data->section = section;
	for (uint32_t index = 0; index < data->area_count; index++) {
		area_adopt(&data->areas[index], &hosted->data->areas[index]);
		data->areas[index].layout = section_area(section, index);
	}
	hosted->application = next;
	hosted->data = data;
}

void host_hand_over(struct host *host, struct application *next)
{
	for (struct hosted_section *hosted = host->first; hosted; hosted = hosted->next)
		if (hosted->application != next)
			move_section(hosted, next,
				     &next->sections[application_find_unchanged_section(
					     hosted->application, hosted->data - hosted->application->sections, next)]);
}

bool host_has_error(const struct host *host)
{
	for (const struct hosted_section *hosted = host->first; hosted; hosted = hosted->next)
		if (hosted_section_state(hosted) != PSS4K_STATE_RUN)
			return true;
	return false;
}

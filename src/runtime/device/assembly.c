#include "runtime/device/assembly.h"

#include <stdlib.h>

#include "runtime/backup/staging.h"
#include "runtime/device/host_calls.h"
#include "runtime/device/transition.h"
#include "runtime/storage/inventory.h"
#include "runtime/storage/timer.h"

#define TICK_NS MS(50)

static void tick(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct device *device = context;
	loop_priority_adjust(&device->loop_priority, device->deployment);
	device_poll(device);
	device_watch_disk(device);
	audit_counter_poll(&device->audit);
}

static void report_log_failure(void *diagnostics, const char *address, const char *cause)
{
	diagnostics_set_system(diagnostics, SYSTEM_LOG_UNWRITABLE, address, cause);
}

static void report_event_file_failure(void *diagnostics, const char *address, const char *cause)
{
	diagnostics_set_system(diagnostics, SYSTEM_EVENTS_UNWRITABLE, address, cause);
}

static void report_webhook_failure(void *diagnostics, const char *address, const char *cause)
{
	diagnostics_set_system(diagnostics, SYSTEM_WEBHOOK_FAILED, address, cause);
}

static void record_fault(void *alarms, const struct message *message, bool is_active)
{
	alarm_table_record_fault(alarms, *message->address ? message->address : "device", message->id, message->text,
				 is_active);
}

static void stop_resources(void *device, unsigned kinds, const char *cause)
{
	transition_stop(device, kinds, cause);
}

static bool open_parts(struct device *device, struct error *error)
{
	struct diagnostics *diagnostics = &device->diagnostics;
	if (!store_open(&device->store, device->options.state_directory, error) ||
	    !staging_install(&device->store, error))
		return false;
	device->audit.diagnostics = diagnostics;
	device->retain = (struct retain_saver){ &device->store, &device->operations, diagnostics };
	device->forcing = (struct forcing){ &device->operations, diagnostics, stop_resources, device };
	device->host =
		(struct host){ device->events, &device->operations, device->store.directory, &host_calls, device };
	diagnostics->log = diagnostic_log_open(device->events, device->store.log,
					       (struct failure_listener){ report_log_failure, diagnostics }, error);
	device->builder = worker_create(device->events, "builder", error);
	return diagnostics->log && device->builder && operations_open(&device->operations, device->events, error) &&
	       retain_saver_open(&device->retain, device->events, error);
}

static void report_missing_files(struct device *device)
{
	struct text missing = { 0 };
	inventory_check(&device->store, &missing);
	if (missing.length)
		diagnostics_note(&device->diagnostics, NOTE_FILES_MISSING, "",
				 "these files of the state directory have gone since the last run: %s", missing.bytes);
	text_release(&missing);
	inventory_note(&device->store, false);
}

struct device *device_create(struct event_base *events, const struct device_options *options, struct error *error)
{
	struct device *device = memory_allocate(1, sizeof(*device));
	device->events = events;
	device->options = *options;
	device->started_ns = clock_monotonic_ns();
	if (!open_parts(device, error)) {
		device_destroy(device);
		return NULL;
	}
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		device->stopped[kind] = store_has(device->store.stopped[kind]) ? "before the daemon last ended" : NULL;
	alarm_table_open(&device->alarms, events, device->store.events,
			 (struct failure_listener){ report_event_file_failure, &device->diagnostics },
			 (struct failure_listener){ report_webhook_failure, &device->diagnostics });
	device->diagnostics.fault_listener = record_fault;
	device->diagnostics.fault_listener_context = &device->alarms;
	report_missing_files(device);
	identity_load(&device->identity, &device->store);
	host_open(&device->host);
	device->tick = event_new(events, -1, EV_PERSIST, tick, device);
	timer_start(device->tick, TICK_NS);
	return device;
}

void device_destroy(struct device *device)
{
	if (!device)
		return;
	device->operations.closed = true;
	loop_priority_adjust(&device->loop_priority, NULL);
	worker_destroy(device->builder);
	retain_saver_close(&device->retain);
	operations_close(&device->operations);
	host_close(&device->host);
	device->diagnostics.fault_listener = NULL;
	alarm_table_close(&device->alarms);
	audit_counter_close(&device->audit);
	diagnostic_log_close(device->diagnostics.log);
	diagnostics_forget(&device->diagnostics);
	deployment_destroy(device->deployment);
	if (device->tick)
		inventory_note(&device->store, true);
	traces_release(&device->traces);
	timer_free(device->tick);
	timer_free(device->exit_timer);
	store_close(&device->store);
	free(device);
}

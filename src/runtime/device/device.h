/*
 * The running device: what pss4kd is, apart from its command line and its API. All of it belongs to the event loop.
 * It calls its parts. None of them knows this struct; assembly.c gives each what it needs.
 */
#pragma once

#include "runtime/alarm/alarm_table.h"
#include "runtime/application/deployment.h"
#include "runtime/device/parts/audit_counter.h"
#include "runtime/device/parts/diagnostics.h"
#include "runtime/device/parts/forcing.h"
#include "runtime/device/parts/identity.h"
#include "runtime/device/parts/loop_priority.h"
#include "runtime/device/parts/retain_saver.h"
#include "runtime/device/parts/traces.h"
#include "runtime/host/sections.h"
#include "runtime/storage/store.h"

enum device_overflow {
	DEVICE_OVERFLOW_AS_BUILT,
	DEVICE_OVERFLOW_FAULT,
	DEVICE_OVERFLOW_WRAP
};

struct device_options {
	const char *state_directory;
	const char *name; /* if not NULL, it takes projects for this device only */
	enum engine_choice engine;
	enum device_overflow overflow; /* of the ST resource of each project that it is given */
};

struct device {
	struct event_base *events;
	struct device_options options;
	int64_t started_ns;
	struct store store;
	struct identity identity;
	struct diagnostics diagnostics;
	struct audit_counter audit;
	struct operations operations;
	struct operation *open_reading; /* one that has not begun, and so takes further names */
	struct worker *builder;         /* makes deployments */
	struct event *tick, *exit_timer;
	struct loop_priority loop_priority;

	struct deployment *deployment; /* NULL without a project */
	int64_t loaded_wall_ns;
	bool is_stored; /* it is the stored project */
	bool is_downloading, is_naming;
	const char *stopped[IMAGE_RESOURCE_KIND_COUNT]; /* how it was, until `start`: "by a command"; else NULL */
	uint64_t last_stop[IMAGE_RESOURCE_KIND_COUNT];  /* the number of the operation that did it */
	struct host host;
	struct retain_saver retain;
	struct forcing forcing;
	struct alarm_table alarms;
	struct traces traces;
};

/* As operation_create(), for steps that act on the device. */
static inline struct operation *device_operation(struct device *device, const struct step *steps, size_t data_size,
						 struct completion completion)
{
	return operation_create(&device->operations, device, steps, data_size, completion);
}

static inline struct device *device_of(const struct operation *operation)
{
	return operation->owner;
}

/* Makes `deployment`, which may be NULL, the device's. The old one, whose tasks no longer run, is destroyed. */
void device_adopt(struct device *device, struct deployment *deployment);
/* The same, but it returns the old one. */
struct deployment *device_exchange(struct device *device, struct deployment *deployment);
/* Destroys a deployment without making the loop wait. */
void device_discard(struct device *device, struct deployment *deployment);

/* Takes in what the tasks have to report. It happens several times a second by itself. */
void device_poll(struct device *device);

/* Reports a disk that neither fails nor answers. It happens several times a second by itself. */
void device_watch_disk(struct device *device);
/* How long a save or an operation has waited for the disk; 0 if none does. */
int64_t device_disk_wait_ns(const struct device *device);

/* The project's device, or the name that it was given, or "pss4k". */
const char *device_name(const struct device *device);
bool device_is_named(const struct device *device);

/* The name from the options or from naming; NULL if the device has neither. */
const char *device_given_name(const struct device *device);

/* NULL if there is no project, or it has no such resource. */
struct resource *device_resource(const struct device *device, enum image_resource_kind kind);

/* Whether it runs a project other than the stored one. It blocks. */
bool device_hides_stored_project(const struct device *device);

enum condition device_condition(const struct device *device, enum image_resource_kind kind);
/* Whether the resource is in RUN, which it is even if its tasks have failed. */
bool device_runs(const struct device *device, enum image_resource_kind kind);
/* Whether it has a project, and not all of its resources are in STOP. */
bool device_is_running(const struct device *device);
enum pss4k_state device_resource_state(const struct device *device, enum image_resource_kind kind);

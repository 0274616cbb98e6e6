/* An application with its threads: one for each task, and the watchdog. */
#pragma once

#include "image/format.h"
#include "runtime/application/alarm_sensors.h"
#include "runtime/application/application.h"
#include "runtime/application/snapshot.h"
#include "runtime/application/target.h"
#include "runtime/task/runner.h"
#include "runtime/task/supervisor.h"

struct deployment {
	struct image *image;
	char checksum[IMAGE_CHECKSUM_TEXT_SIZE];
	char fs_checksum[IMAGE_CHECKSUM_TEXT_SIZE];
	struct application *application;
	struct alarm_sensors alarm_sensors;
	struct task_group group;
	struct runner *runners; /* as the application's tasks */
	uint32_t runner_count;
	struct supervisor *supervisor;
	int highest_priority; /* that of the watchdog; 0 without the right to real time */
	bool memory_locked;
	struct error unlocked_because;
	struct snapshot snapshots[IMAGE_RESOURCE_KIND_COUNT]; /* by kind */
};

/* Takes the image, even after a failure. The tasks are stopped. It blocks, and may run the C compiler. */
struct deployment *deployment_create(struct image *image, const struct resource_options *options, struct error *error);
/* Waits for the threads. */
void deployment_destroy(struct deployment *deployment);

struct runner *deployment_runner(const struct deployment *deployment, const struct task *task);

/* The tasks of the resource that run now, as a set of task_bit(). Any thread may ask. */
uint64_t deployment_running_tasks(const struct deployment *deployment, const struct resource *resource);

/* From here on the deployment may be NULL, for a device without a project. */

/* As target_find(). */
bool deployment_find(const struct deployment *deployment, const char *name, struct arena *arena, struct target *target,
		     struct error *error);

/* NULL if it has none of this kind. */
struct resource *deployment_resource(const struct deployment *deployment, enum image_resource_kind kind);

bool deployment_has_major_error(const struct deployment *deployment);

#define DEPLOYMENT_EACH_RUNNER(each, deployment)                                   \
	for (struct runner * (each) = (deployment) ? (deployment)->runners : NULL; \
	     (each) && (each) < (deployment)->runners + (deployment)->runner_count; (each)++)

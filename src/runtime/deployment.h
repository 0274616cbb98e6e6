/* An application with its threads: one for each task, and the watchdog. */
#pragma once

#include "image/format.h"
#include "runtime/alarm/lookout.h"
#include "runtime/application.h"
#include "runtime/runner.h"
#include "runtime/snapshot.h"
#include "runtime/supervisor.h"

struct deployment {
	struct image *image;
	char checksum[IMAGE_CHECKSUM_TEXT_SIZE];
	char fs_checksum[IMAGE_CHECKSUM_TEXT_SIZE];
	struct application *application;
	struct alarm_sensors alarm_sensors;
	struct crew crew;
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

static inline enum image_resource_kind runner_kind(const struct runner *runner)
{
	return runner->task->resource->image->kind;
}

/* The deployment may be NULL. */
#define DEPLOYMENT_EACH_RUNNER(each, deployment)                                   \
	for (struct runner * (each) = (deployment) ? (deployment)->runners : NULL; \
	     (each) && (each) < (deployment)->runners + (deployment)->runner_count; (each)++)

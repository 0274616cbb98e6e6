/*
 * What a device does in several steps without blocking the event loop. Operations run one at a time, in the
 * order in which they were queued. A step begins when the jobs that the one before gave to tasks are done.
 * Only while one waits for a disk may others overtake it, so that no disk keeps anybody from stopping the machine.
 */
#pragma once

#include <sys/queue.h>

#include "runtime/application/deployment.h"
#include "runtime/storage/worker.h"

/* How long a read or a write waits for a task to end its cycle. */
#define OPERATION_TASK_TIMEOUT_NS SECONDS(5)

struct operation;

enum step_result {
	STEP_DONE,
	STEP_AGAIN,  /* a millisecond later */
	STEP_FAILED, /* with the operation's error filled */
	STEP_LAST    /* done, and nothing is left to do */
};

enum step_flag {
	STEP_BLOCKS = 1 << 0, /* it runs on a worker, while the loop goes on */
	STEP_UNDOES = 1 << 1, /* it runs only after a failure, which all steps without a flag like this skip */
	STEP_EVEN_IF_FAILED = 1 << 2,
	/* It blocks or comes again for the sake of a disk. It must not touch what an overtaking operation does. */
	STEP_AWAITS_DISK = 1 << 3,
	STEP_USES_DISK = STEP_BLOCKS | STEP_AWAITS_DISK
};

/* Whether an operation overtakes one that waits for a disk. It then has no such step itself. */
enum overtaking {
	OVERTAKES_NEVER,
	OVERTAKES_TO_WRITE, /* unless that one is about to initialise the variables, which would undo the write */
	OVERTAKES_ALWAYS    /* it only reads, or stops tasks */
};

struct step {
	enum step_result (*run)(struct operation *operation); /* NULL ends the steps */
	unsigned flags;
};

/* `result` is as the function that took this says, and lasts until it returns. `error` is NULL after success. */
struct completion {
	void (*done)(void *context, const struct error *error, const void *result);
	void *context;
};

struct operation {
	struct arena arena;
	struct operations *queue;
	void *owner; /* what its steps act on */
	const struct step *step;
	struct completion completion; /* may be zeroed */
	void *data;
	const void *result;
	unsigned kinds;     /* the resources that it is about: a bit for each enum image_resource_kind */
	int64_t timeout_ns; /* if not 0, it fails when a task does not begin its job in this time */
	enum overtaking overtaking;
	bool initialises; /* see OVERTAKES_TO_WRITE */
	uint64_t number;  /* rises in the order in which they were queued */
	bool failed;
	struct error error;

	enum step_result outcome;
	LIST_OF(struct runner *) awaited;
	const struct step *next_steps;
	bool is_on_worker;
	int64_t posted_ns, began_ns, step_began_ns;
	STAILQ_ENTRY(operation) link;
};

#define ALL_KINDS ((1U << IMAGE_RESOURCE_KIND_COUNT) - 1)

struct operations {
	STAILQ_HEAD(, operation) queue;
	struct operation *overtaker; /* taken out of the queue */
	uint64_t last_number;
	struct worker *worker, *disk_worker;
	struct event *timer;
	struct deployment *deployment; /* whose tasks get the jobs; NULL without a project */
	bool closed;                   /* further operations fail */
};

bool operations_open(struct operations *operations, struct event_base *events, struct error *error);
/* The queue must be empty. */
void operations_close(struct operations *operations);

/* How long the step at hand has waited for a disk; else 0. */
int64_t operations_disk_wait_ns(const struct operations *operations);

/* Its `data` has `data_size` zeroed bytes, and it is about all resources. */
struct operation *operation_create(struct operations *queue, void *owner, const struct step *steps, size_t data_size,
				   struct completion completion);

/* It begins from the loop, never within this call. */
void operation_queue(struct operation *operation);

/* Completes an operation that is not in the queue, and releases it. */
void operation_finish(struct operation *operation);

/* Gives the runner a job with the operation as its context, unless it already has one from this step. */
void operation_post(struct operation *operation, struct runner *runner, runner_job *job, bool urgent);

/* Gives an urgent job with this context to each task of the resources that it is about. */
void operation_post_all(struct operation *operation, runner_job *job, void *context);

static inline struct deployment *operation_deployment(const struct operation *operation)
{
	return operation->queue->deployment;
}

/* As deployment_find(), with the operation's arena and error. */
bool operation_find(struct operation *operation, const char *name, struct target *target);

static inline bool operation_concerns(const struct operation *operation, enum image_resource_kind kind)
{
	return operation->kinds & 1U << kind;
}

/* For a step to return: it is done, and these steps take the place of the remaining ones. */
static inline enum step_result operation_go_on_with(struct operation *operation, const struct step *steps)
{
	operation->next_steps = steps;
	return STEP_DONE;
}

static inline enum step_result step_from(bool done)
{
	return done ? STEP_DONE : STEP_FAILED;
}

/* Fills the operation's error. */
PRINTF_LIKE(2) enum step_result operation_fail(struct operation *operation, const char *format, ...);

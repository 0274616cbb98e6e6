/* A worker whose thread starts with its first job. */
#pragma once

#include "runtime/storage/worker.h"

struct lazy_worker {
	struct event_base *events;
	const char *name;
	struct worker *worker;
	bool is_closed;
};

/* As worker_submit(). After it is closed, or if it gets no thread, the job is done within this call. */
void lazy_worker_submit(struct lazy_worker *lazy, worker_function *work, worker_function *done, void *context);
/* First finishes all jobs. */
void lazy_worker_close(struct lazy_worker *lazy);

/* A thread for what would block the event loop. It does its jobs in the order in which they were given. */
#pragma once

#include <stdint.h>

#include "base/error.h"

struct event_base;
struct worker;

typedef void worker_function(void *context);

struct worker *worker_create(struct event_base *events, const char *name, struct error *error);
/* First finishes all jobs, and those that their `done` adds. */
void worker_destroy(struct worker *worker);

/* Runs `work` on the thread, and then `done`, unless it is NULL, on the loop. */
void worker_submit(struct worker *worker, worker_function *work, worker_function *done, void *context);

/* On the loop: how long its present job has taken; 0 if it has none, or is NULL. */
int64_t worker_busy_ns(const struct worker *worker);

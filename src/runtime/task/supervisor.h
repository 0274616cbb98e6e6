/* A thread that looks after others at times of its own choosing. */
#pragma once

#include <stdint.h>

#include "base/error.h"

struct supervisor;

/* Returns when it wants to be called again, on the monotonic clock. */
typedef int64_t supervisor_check(void *context, int64_t now_ns);

/* `priority` is of SCHED_FIFO, or 0. */
struct supervisor *supervisor_start(supervisor_check *check, void *context, int priority, struct error *error);
void supervisor_stop(struct supervisor *supervisor);

/* When its next check is due, or the one that it is in was. If that is long ago, it is stuck or starved. */
int64_t supervisor_due_ns(const struct supervisor *supervisor);

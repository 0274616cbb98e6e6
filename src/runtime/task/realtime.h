/* What the kernel is asked for so that cycles start on time. */
#pragma once

#include <pthread.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

bool realtime_may_lock_memory(void);

/* Keeps every page in memory from its first use on, and loads the code that tasks run. */
bool realtime_lock_memory(struct error *error);

/* The highest SCHED_FIFO priority that this process may take, up to `wanted`; 0 if it may take none. */
int realtime_highest_priority(int wanted);

/* Priority 0 is the normal scheduler. */
bool realtime_set_priority(pthread_t thread, int priority);

struct scheduling {
	int policy;
	struct sched_param parameters;
};

/* Of the calling thread. */
struct scheduling realtime_scheduling(void);
void realtime_restore(struct scheduling scheduling);

/* Bit n allows CPU n. */
bool realtime_set_cpus(pthread_t thread, uint64_t cpus);

/* A task's timing. One thread records, and any other may read. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

enum {
	/* Latencies are counted by the microsecond up to 64, and above that in 32 steps for each doubling. */
	LATENCY_BUCKETS = 32 * 22,
	/* Execution times are counted by the number of bits in their microseconds. */
	EXECUTION_BUCKETS = 32
};

struct statistics {
	_Atomic int64_t cycles;
	_Atomic int64_t late; /* cycles that ended after the next was due, or were left out */
	_Atomic int64_t execution_min_ns, execution_ns, execution_max_ns;
	_Atomic int64_t latency_max_ns;
	_Atomic int64_t execution_sum_ns, latency_sum_ns;
	_Atomic int64_t executions[EXECUTION_BUCKETS];
	_Atomic int64_t latencies[LATENCY_BUCKETS];
};

void statistics_record(struct statistics *statistics, int64_t latency_ns, int64_t execution_ns);
void statistics_add_late(struct statistics *statistics, int64_t count);

/* Only while nothing records. `from` may be NULL, to clear them. */
void statistics_copy(struct statistics *to, const struct statistics *from);

/* The latency that this share of the cycles, from 0 to 1, did not exceed. */
int64_t statistics_latency_ns(const struct statistics *statistics, double share);

/* The cycles with a latency from `low_us` to below `high_us`, which are 0 or powers of two. */
int64_t statistics_count_between(const struct statistics *statistics, int64_t low_us, int64_t high_us);
/* The same for their execution times. */
int64_t statistics_count_executions_between(const struct statistics *statistics, int64_t low_us, int64_t high_us);

#include "runtime/task/statistics.h"

#include <sys/param.h>

#include "base/clock.h"

static int64_t get(const _Atomic int64_t *value)
{
	return atomic_load_explicit(value, memory_order_relaxed);
}

static void put(_Atomic int64_t *place, int64_t value)
{
	atomic_store_explicit(place, value, memory_order_relaxed);
}

static int bucket_of(int64_t us)
{
	if (us < 64)
		return us < 0 ? 0 : (int)us;
	int shift = 58 - __builtin_clzll(us);
	return MIN(32 * shift + (int)(us >> shift), LATENCY_BUCKETS - 1);
}

static int64_t lowest_us_of(int bucket)
{
	return bucket < 64 ? bucket : (int64_t)(32 + bucket % 32) << (bucket / 32 - 1);
}

static int execution_bucket_of(int64_t us)
{
	return us <= 0 ? 0 : MIN(64 - __builtin_clzll(us), EXECUTION_BUCKETS - 1);
}

static void add(_Atomic int64_t *place, int64_t amount)
{
	put(place, get(place) + amount);
}

void statistics_record(struct statistics *statistics, int64_t latency_ns, int64_t execution_ns)
{
	int64_t cycles = get(&statistics->cycles);
	if (!cycles || execution_ns < get(&statistics->execution_min_ns))
		put(&statistics->execution_min_ns, execution_ns);
	put(&statistics->execution_max_ns, MAX(execution_ns, get(&statistics->execution_max_ns)));
	put(&statistics->execution_ns, execution_ns);
	put(&statistics->latency_max_ns, MAX(latency_ns, get(&statistics->latency_max_ns)));
	add(&statistics->latencies[bucket_of(latency_ns / US(1))], 1);
	add(&statistics->latency_sum_ns, MAX(latency_ns, 0));
	add(&statistics->executions[execution_bucket_of(execution_ns / US(1))], 1);
	add(&statistics->execution_sum_ns, execution_ns);
	put(&statistics->cycles, cycles + 1);
}

void statistics_add_late(struct statistics *statistics, int64_t count)
{
	add(&statistics->late, count);
}

void statistics_copy(struct statistics *to, const struct statistics *from)
{
	static const struct statistics none;
	from = from ? from : &none;
	put(&to->cycles, get(&from->cycles));
	put(&to->late, get(&from->late));
	put(&to->execution_min_ns, get(&from->execution_min_ns));
	put(&to->execution_ns, get(&from->execution_ns));
	put(&to->execution_max_ns, get(&from->execution_max_ns));
	put(&to->latency_max_ns, get(&from->latency_max_ns));
	put(&to->execution_sum_ns, get(&from->execution_sum_ns));
	put(&to->latency_sum_ns, get(&from->latency_sum_ns));
	for (int bucket = 0; bucket < EXECUTION_BUCKETS; bucket++)
		put(&to->executions[bucket], get(&from->executions[bucket]));
	for (int bucket = 0; bucket < LATENCY_BUCKETS; bucket++)
		put(&to->latencies[bucket], get(&from->latencies[bucket]));
}

int64_t statistics_latency_ns(const struct statistics *statistics, double share)
{
	double wanted = share * (double)get(&statistics->cycles);
	int64_t count = 0;
	for (int bucket = 0; bucket < LATENCY_BUCKETS; bucket++) {
		count += get(&statistics->latencies[bucket]);
		if (count && (double)count >= wanted)
			return US(lowest_us_of(bucket));
	}
	return 0;
}

int64_t statistics_count_between(const struct statistics *statistics, int64_t low_us, int64_t high_us)
{
	int64_t count = 0;
	for (int bucket = bucket_of(low_us); bucket < LATENCY_BUCKETS && lowest_us_of(bucket) < high_us; bucket++)
		count += get(&statistics->latencies[bucket]);
	return count;
}

int64_t statistics_count_executions_between(const struct statistics *statistics, int64_t low_us, int64_t high_us)
{
	int64_t count = 0;
	int end = high_us == INT64_MAX ? EXECUTION_BUCKETS : execution_bucket_of(high_us);
	for (int bucket = execution_bucket_of(low_us); bucket < end; bucket++)
		count += get(&statistics->executions[bucket]);
	return count;
}

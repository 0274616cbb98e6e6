#include "base/clock.h"

#include <stdio.h>
#include <time.h>

static int64_t read_clock(clockid_t clock)
{
	struct timespec now;
	clock_gettime(clock, &now);
	return SECONDS(now.tv_sec) + now.tv_nsec;
}

int64_t clock_monotonic_ns(void)
{
	return read_clock(CLOCK_MONOTONIC);
}

int64_t clock_host_ns(void)
{
	return read_clock(CLOCK_REALTIME);
}

enum {
	FROM_MONOTONIC = 1
};

/* Its lowest bit says which clock it is added to, so that tasks see both change at once. */
static _Atomic int64_t wall_offset_ns;

int64_t clock_wall_ns(void)
{
	int64_t offset_ns = wall_offset_ns;
	return (offset_ns & FROM_MONOTONIC ? clock_monotonic_ns() : clock_host_ns()) + offset_ns;
}

void clock_set_wall_time(int64_t wall_ns)
{
	wall_offset_ns = (wall_ns - clock_monotonic_ns()) | FROM_MONOTONIC;
}

void clock_set_wall_offset(int64_t offset_ns)
{
	wall_offset_ns = offset_ns & ~(int64_t)FROM_MONOTONIC;
}

char *wall_format(int64_t wall_ns, char buffer[WALL_TEXT_SIZE])
{
	wall_ns = wall_ns < 0 ? 0 : wall_ns;
	time_t seconds = wall_ns / SECONDS(1);
	struct tm parts;
	size_t length = gmtime_r(&seconds, &parts) ? strftime(buffer, WALL_TEXT_SIZE, "%Y-%m-%dT%H:%M:%S", &parts) : 0;
	snprintf(buffer + length, WALL_TEXT_SIZE - length, ".%06dZ", (int)(wall_ns % SECONDS(1) / US(1)));
	return buffer;
}

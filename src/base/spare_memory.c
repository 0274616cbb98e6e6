#include "base/spare_memory.h"

#include <limits.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>

enum {
	SMALL_BYTES = 1 << 20,
	MARGIN_BYTES = 16 << 20
};

/* What follows `key` on the first line that starts with it. */
static bool find_line(const char *path, const char *key, char rest[PATH_MAX])
{
	FILE *file = fopen(path, "re");
	bool found = false;
	while (file && !found && fgets(rest, PATH_MAX, file))
		found = strncmp(rest, key, strlen(key)) == 0;
	if (file)
		fclose(file);
	if (!found)
		return false;
	rest[strcspn(rest, "\n")] = '\0';
	memmove(rest, rest + strlen(key), strlen(rest + strlen(key)) + 1);
	return true;
}

static uint64_t find_number(const char *path, const char *key, uint64_t unit, uint64_t fallback)
{
	char rest[PATH_MAX], *end = rest;
	uint64_t number = find_line(path, key, rest) ? strtoull(rest, &end, 10) : 0;
	return end == rest ? fallback : number * unit;
}

/* Under systemd's MemoryMax, or in a container. The kernel gives the group's page cache back by itself. */
static uint64_t left_in_control_group(void)
{
	char group[PATH_MAX], path[PATH_MAX + 32];
	if (!find_line("/proc/self/cgroup", "0::", group))
		return UINT64_MAX;
	snprintf(path, sizeof(path), "/sys/fs/cgroup%s/memory.max", group);
	uint64_t most = find_number(path, "", 1, UINT64_MAX),
		 used = find_number("/proc/self/status", "VmRSS:", 1024, 0);
	return most > used ? most - used : 0;
}

/* The process's own limits show only in a try. */
static bool can_reserve(size_t size)
{
	void *probe = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
	return probe != MAP_FAILED && !munmap(probe, size);
}

bool spare_memory_check(size_t reserved, size_t used, struct error *error)
{
	if (reserved < SMALL_BYTES)
		return true;
	uint64_t on_host = find_number("/proc/meminfo", "MemAvailable:", 1024, UINT64_MAX),
		 in_group = left_in_control_group();
	return (reserved < SIZE_MAX - MARGIN_BYTES && used + MARGIN_BYTES <= MIN(on_host, in_group) &&
		can_reserve(reserved + MARGIN_BYTES)) ||
	       error_set(error, "this needs %zu MiB of memory, which the device cannot spare", reserved >> 20);
}

#include "control/auth/throttle.h"

#include <stdio.h>
#include <string.h>
#include <sys/param.h>

static uint32_t failures_of(const struct throttle_entry *entry, int64_t now_ns)
{
	return now_ns - entry->last_ns < THROTTLE_MEMORY_NS ? entry->failures : 0;
}

/* The key's entry, or else the one that would make room for it. */
static int find(const struct throttle *throttle, const char *key, int64_t now_ns, uint32_t *failures)
{
	int least = 0;
	*failures = 0;
	for (int index = 0; index < THROTTLE_KEYS; index++) {
		const struct throttle_entry *entry = &throttle->entries[index];
		if (strncmp(entry->key, key, THROTTLE_KEY_SIZE - 1) == 0) {
			*failures = failures_of(entry, now_ns);
			return index;
		}
		if (failures_of(entry, now_ns) < failures_of(&throttle->entries[least], now_ns))
			least = index;
	}
	return least;
}

uint32_t throttle_fail(struct throttle *throttle, const char *key, int64_t now_ns)
{
	uint32_t failures;
	struct throttle_entry *entry = &throttle->entries[find(throttle, key, now_ns, &failures)];
	*entry = (struct throttle_entry){ .failures = failures + 1, .last_ns = now_ns };
	snprintf(entry->key, sizeof(entry->key), "%s", key);
	return entry->failures;
}

int64_t throttle_wait_ns(const struct throttle *throttle, const char *key, int64_t now_ns)
{
	uint32_t failures;
	const struct throttle_entry *entry = &throttle->entries[find(throttle, key, now_ns, &failures)];
	if (failures < throttle->allowance)
		return 0;
	int64_t wait_ns = THROTTLE_FIRST_WAIT_NS << MIN(failures - throttle->allowance, 16);
	return MAX(entry->last_ns + MIN(wait_ns, THROTTLE_LONGEST_WAIT_NS) - now_ns, 0);
}

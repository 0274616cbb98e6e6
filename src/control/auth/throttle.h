/* Makes those wait who fail again and again. It reads no clock. */
#pragma once

#include <stdint.h>

#include "base/clock.h"

#define THROTTLE_FIRST_WAIT_NS SECONDS(2)
#define THROTTLE_LONGEST_WAIT_NS SECONDS(300)
#define THROTTLE_MEMORY_NS SECONDS(900)

enum {
	THROTTLE_KEYS = 256,
	THROTTLE_KEY_SIZE = 64
};

/* A zeroed struct with an allowance is ready. When it is full, the key that has failed least makes room. */
struct throttle {
	uint32_t allowance; /* the failure that starts the first wait; each further one doubles it */
	struct throttle_entry {
		char key[THROTTLE_KEY_SIZE];
		uint32_t failures;
		int64_t last_ns;
	} entries[THROTTLE_KEYS];
};

/* Returns how often the key has now failed. */
uint32_t throttle_fail(struct throttle *throttle, const char *key, int64_t now_ns);

/* 0 if it may try now. */
int64_t throttle_wait_ns(const struct throttle *throttle, const char *key, int64_t now_ns);

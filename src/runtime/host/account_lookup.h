/* How the runtime reaches the accounts, which the control layer keeps. */
#pragma once

#include <stdint.h>

#include "pss4k/users.h"

/* By role; ends with NULL. */
extern const char *const role_names[];

struct account_lookup_answer {
	bool is_accepted, is_throttled;
	enum pss4k_role role;
	uint64_t revision;
};

typedef void account_lookup_reader(void *context, const struct account_lookup_answer *answer);

struct account_lookup {
	/* Copies the texts, and calls `done` once: within this call, or later from the loop. */
	void (*check)(struct account_lookup *account_lookup, const char *name, const char *password, const char *origin,
		      account_lookup_reader *done, void *context);
	/* It changes when the account does. */
	uint64_t (*revision)(struct account_lookup *account_lookup, const char *name);
};

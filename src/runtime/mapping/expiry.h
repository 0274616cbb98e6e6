/* The times at which the bits of an input turn invalid. */
#pragma once

#include <stddef.h>

#include "pss4k/host.h"

struct expiry {
	int64_t next_ns; /* the first of those times */
	bool needs_loop; /* it all holds only while the loop runs */
	bool is_queued;  /* a task runs one cycle on it in any case */
	uint32_t count;
	struct pss4k_expiry parts[]; /* the first is the whole area */
};

static inline size_t expiry_size(uint32_t count)
{
	return sizeof(struct expiry) + count * sizeof(struct pss4k_expiry);
}

/*
 * Clears the bits that have expired by `now_ns`, and returns when more will. None holds past `latest_ns`.
 * Like the rest of this file, it neither allocates nor waits.
 */
int64_t expiry_apply(const struct expiry *expiry, int64_t now_ns, int64_t latest_ns, uint8_t *data, uint8_t *valid);

/* Forgets what expiry_apply() has done by this time, so that those bits can be given new values. */
void expiry_forget(struct expiry *expiry, int64_t now_ns);

/* Works out `next_ns` from the parts. */
void expiry_finish(struct expiry *expiry);

/* Keeps the event loop, and so the sections, ahead of the host's ordinary programs and behind every task. */
#pragma once

#include "runtime/application/deployment.h"

/* A zeroed struct is a loop at normal priority. */
struct loop_priority {
	bool is_raised;
	int64_t looked_ns, used_ns; /* the time of the last look, and the loop's processor time until then */
};

/*
 * For the loop's thread to call several times a second; the deployment may be NULL. A loop that is busy for more than
 * half the time gets normal priority, so that clients cannot starve the saving of retained values, or the host.
 * A policy that the daemon was started with is left alone.
 */
void loop_priority_adjust(struct loop_priority *loop, const struct deployment *deployment);

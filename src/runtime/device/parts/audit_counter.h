/* Counts repeated entries of the audit log instead of storing them, so that nobody can push the others out. */
#pragma once

#include "base/text.h"
#include "runtime/device/parts/diagnostics.h"

/* A zeroed struct with its diagnostics is ready. */
struct audit_counter {
	struct diagnostics *diagnostics;
	struct audit_source *first; /* at most two for each user */
};

/*
 * Whether to store an entry; otherwise it is counted. Of entries that have changed the device, only immediate repeats
 * are counted. Of a user's other entries, only so many are stored in a given time.
 */
bool audit_counter_admit(struct audit_counter *counter, const char *user, bool has_changed, const char *text);

/* Logs the counts that are due. */
void audit_counter_poll(struct audit_counter *counter);
/* Logs all of them. */
void audit_counter_close(struct audit_counter *counter);

/* An entry of the diagnostic log. */
#pragma once

#include <stdint.h>

#include "base/clock.h"

enum {
	/* Entries that are kept: this many operational ones, and as many of the others. */
	DIAGNOSTIC_LOG_CAPACITY = 10000
};

/* Stored: append only. */
enum log_change {
	LOG_OPERATIONAL,
	LOG_ARRIVED,
	LOG_CLEARED
};

static inline const char *log_change_name(enum log_change change)
{
	return change == LOG_ARRIVED ? "arrived" : change == LOG_CLEARED ? "cleared" : "operational";
}

struct log_entry {
	int64_t sequence; /* rises with each entry; the log sets it */
	int64_t wall_ns;
	enum log_change change;
	uint32_t priority;
	const char *id, *text, *address, *location, *equipment;
};

/* The entry that records a loss of entries. */
static inline struct log_entry log_loss_entry(const char *text)
{
	return (struct log_entry){ 0, clock_wall_ns(), LOG_OPERATIONAL, 8, "S-9000-0090", text };
}

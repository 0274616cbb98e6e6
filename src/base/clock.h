/* Clocks, and durations in nanoseconds. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <time.h>

#define US(count) ((int64_t)(count)*1000)
#define MS(count) (US(count) * 1000)
#define SECONDS(count) (MS(count) * 1000)
#define DAYS(count) (SECONDS(count) * 86400)

static inline struct timespec timespec_of(int64_t ns)
{
	return (struct timespec){ ns / SECONDS(1), ns % SECONDS(1) };
}

int64_t clock_monotonic_ns(void);
/* Since 1970-01-01 UTC, as the host has it. For what a time server must not move, such as a token's expiry. */
int64_t clock_host_ns(void);
/* The same plus an offset, for time stamps. A plugin has its own copy of this, and so asks its host instead. */
int64_t clock_wall_ns(void);
void clock_set_wall_offset(int64_t offset_ns);
/* Time stamps run on from this time with the monotonic clock, whatever becomes of the host's. */
void clock_set_wall_time(int64_t wall_ns);

/*
 * Reads all of "10ms", "1.5s", "-1h_30m" or "T#2d4h": an IEC 61131-3 duration, whose prefix
 * (T#, TIME#, LT#, LTIME#) is optional. False if it is malformed or does not fit.
 */
bool duration_parse_literal(const char *text, size_t length, int64_t *ns);
/* The same, and also as people write it: "250µs", "10msec" or "1 min 30 s". */
bool duration_parse(const char *text, size_t length, int64_t *ns);

enum {
	DURATION_TEXT_SIZE = 48,
	WALL_TEXT_SIZE = 48
};

/* Writes "1s500ms", without a prefix, and returns `buffer`. Zero is "0s". */
char *duration_format(int64_t ns, char buffer[DURATION_TEXT_SIZE]);

/* Writes a time since 1970 as in RFC 3339, in UTC and to the microsecond, and returns `buffer`. */
char *wall_format(int64_t wall_ns, char buffer[WALL_TEXT_SIZE]);

/* Timers and descriptor watches on the event loop. A zeroed one may be released. */
#pragma once

#include <errno.h>

#include "base/clock.h"
#include "pss4k/host.h"

#define NEVER INT64_MAX

static inline int64_t earlier(int64_t one_ns, int64_t other_ns)
{
	return one_ns < other_ns ? one_ns : other_ns;
}

/* When a timeout that begins at `start_ns` ends. One of 0 never does. */
static inline int64_t end_of_timeout(int64_t start_ns, int64_t timeout_ns)
{
	return timeout_ns ? start_ns + timeout_ns : NEVER;
}

/* The next multiple of `interval_ns` after `due_ns` that is still to come: missed periods are not made up for. */
static inline int64_t next_period(int64_t due_ns, int64_t interval_ns, int64_t now_ns)
{
	return due_ns + ((now_ns - due_ns) / interval_ns + 1) * interval_ns;
}

/* The wait after another failure: twice the last one, or `first_ns` if that was 0. */
static inline int64_t next_backoff(int64_t last_ns, int64_t first_ns, int64_t longest_ns)
{
	return earlier(last_ns ? 2 * last_ns : first_ns, longest_ns);
}

struct timer {
	struct event *event;
	pss4k_callback *callback;
	void *context;
	int64_t deadline_ns; /* NEVER while it is not set */
};

void timer_init(struct timer *timer, struct event_base *events, pss4k_callback *callback, void *context);
void timer_release(struct timer *timer);
/* Calls back once, not before this time of the monotonic clock. Replaces the deadline before it. */
void timer_set(struct timer *timer, int64_t deadline_ns);
void timer_set_after(struct timer *timer, int64_t delay_ns);
/* The same, but cheap enough for each telegram: a deadline that only moves back leaves the loop alone. */
void timer_postpone(struct timer *timer, int64_t delay_ns);

struct watch {
	struct event *event;
	pss4k_callback *callback;
	void *context;
};

enum watch_kind {
	WATCH_READABLE,
	WATCH_WRITABLE
};

/* Calls back whenever the descriptor is ready, until watch_stop(). Replaces what it watched before. */
void watch_start(struct watch *watch, struct event_base *events, int descriptor, enum watch_kind kind,
		 pss4k_callback *callback, void *context);
void watch_stop(struct watch *watch);

/* Whether errno says no more than that the call is to be tried again when the descriptor is ready. */
static inline bool errno_is_transient(void)
{
	return errno == EAGAIN || errno == EINTR;
}

/* Blocks until there is something to read; false at the deadline. Only for a section's last telegrams. */
bool descriptor_await(int descriptor, int64_t deadline_ns);

/* Limits a class of peers to a share of the loop's CPU time. Those that have to wait are served in order. */
#pragma once

#include <sys/queue.h>

#include "common/loop_events.h"

struct ua_waiter {
	TAILQ_ENTRY(ua_waiter) link;
	struct ua_rate_limiter *queue; /* in which it waits, or NULL */
	bool is_granted;
	pss4k_callback *callback;
	void *context;
};

struct ua_rate_limiter {
	unsigned percent;
	int64_t within_share_ns; /* when the work so far will be within the share */
	TAILQ_HEAD(, ua_waiter) waiting;
	struct timer timer;
};

void ua_rate_limiter_init(struct ua_rate_limiter *limiter, struct event_base *events, unsigned percent);
void ua_rate_limiter_release(struct ua_rate_limiter *limiter);

/* Whether one piece of work may be done now. If not, the waiter calls back when the answer will be yes. */
bool ua_rate_limiter_allows(struct ua_rate_limiter *limiter, struct ua_waiter *waiter);
void ua_waiter_cancel(struct ua_waiter *waiter);

/* This thread's processor time, of which the cost of work is a difference. */
int64_t ua_cpu_time_ns(void);
void ua_rate_limiter_charge(struct ua_rate_limiter *limiter, int64_t cost_ns);

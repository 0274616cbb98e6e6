/* Timers on the event loop, in nanoseconds. */
#pragma once

#include <event2/event.h>

#include "base/clock.h"

static inline void timer_start(struct event *timer, int64_t delay_ns)
{
	delay_ns = delay_ns < 0 ? 0 : delay_ns;
	event_add(timer, &(struct timeval){ delay_ns / SECONDS(1), delay_ns % SECONDS(1) / US(1) });
}

static inline void timer_free(struct event *timer)
{
	if (timer)
		event_free(timer);
}

#include "common/loop_events.h"

#include <event2/event.h>
#include <poll.h>

#include "base/memory.h"

static void arm(struct timer *timer)
{
	int64_t left_ns = timer->deadline_ns - clock_monotonic_ns();
	int64_t us = left_ns > 0 ? (left_ns + 999) / 1000 : 0;
	event_base_update_cache_time(event_get_base(timer->event));
	event_add(timer->event, &(struct timeval){ us / 1000000, us % 1000000 });
}

static void on_timer(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct timer *timer = context;
	if (clock_monotonic_ns() < timer->deadline_ns) { /* it was postponed, or libevent runs on a coarser clock */
		arm(timer);
		return;
	}
	timer->deadline_ns = NEVER;
	timer->callback(timer->context);
}

void timer_init(struct timer *timer, struct event_base *events, pss4k_callback *callback, void *context)
{
	*timer = (struct timer){ event_new(events, -1, 0, on_timer, timer), callback, context, NEVER };
}

void timer_release(struct timer *timer)
{
	if (timer->event)
		event_free(timer->event);
	timer->event = NULL;
}

void timer_set(struct timer *timer, int64_t deadline_ns)
{
	if (deadline_ns == timer->deadline_ns)
		return;
	timer->deadline_ns = deadline_ns;
	if (deadline_ns == NEVER)
		event_del(timer->event);
	else
		arm(timer);
}

void timer_set_after(struct timer *timer, int64_t delay_ns)
{
	timer_set(timer, clock_monotonic_ns() + delay_ns);
}

void timer_postpone(struct timer *timer, int64_t delay_ns)
{
	int64_t deadline_ns = clock_monotonic_ns() + delay_ns;
	if (deadline_ns >= timer->deadline_ns)
		timer->deadline_ns = deadline_ns;
	else
		timer_set(timer, deadline_ns);
}

static void on_ready(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	const struct watch *watch = context;
	watch->callback(watch->context);
}

void watch_start(struct watch *watch, struct event_base *events, int descriptor, enum watch_kind kind,
		 pss4k_callback *callback, void *context)
{
	watch_stop(watch);
	short what = EV_PERSIST | (kind == WATCH_READABLE ? EV_READ : EV_WRITE);
	*watch = (struct watch){ event_new(events, descriptor, what, on_ready, watch), callback, context };
	event_add(watch->event, NULL);
}

void watch_stop(struct watch *watch)
{
	if (watch->event)
		event_free(watch->event);
	watch->event = NULL;
}

bool descriptor_await(int descriptor, int64_t deadline_ns)
{
	int64_t left_ns = deadline_ns - clock_monotonic_ns();
	struct timespec left = timespec_of(left_ns);
	return left_ns > 0 && ppoll(&(struct pollfd){ descriptor, POLLIN }, 1, &left, NULL) > 0;
}

#include "opcua/transport/rate_limiter.h"

#include <time.h>

/* Of processor time: how much may be used at once after a quiet while. */
#define BURST_NS MS(20)

static int64_t free_at(const struct ua_rate_limiter *limiter)
{
	return limiter->within_share_ns - BURST_NS * 100 / limiter->percent;
}

static void grant_next(void *context)
{
	struct ua_rate_limiter *limiter = context;
	struct ua_waiter *waiter = TAILQ_FIRST(&limiter->waiting);
	if (waiter && free_at(limiter) <= clock_monotonic_ns()) {
		ua_waiter_cancel(waiter);
		waiter->is_granted = true;
		waiter->callback(waiter->context);
	}
	if (!TAILQ_EMPTY(&limiter->waiting))
		timer_set(&limiter->timer, free_at(limiter));
}

void ua_rate_limiter_init(struct ua_rate_limiter *limiter, struct event_base *events, unsigned percent)
{
	*limiter = (struct ua_rate_limiter){ .percent = percent, .within_share_ns = clock_monotonic_ns() };
	TAILQ_INIT(&limiter->waiting);
	timer_init(&limiter->timer, events, grant_next, limiter);
}

void ua_rate_limiter_release(struct ua_rate_limiter *limiter)
{
	timer_release(&limiter->timer);
}

bool ua_rate_limiter_allows(struct ua_rate_limiter *limiter, struct ua_waiter *waiter)
{
	if (waiter->queue)
		return false;
	if (waiter->is_granted || (TAILQ_EMPTY(&limiter->waiting) && free_at(limiter) <= clock_monotonic_ns())) {
		waiter->is_granted = false;
		return true;
	}
	waiter->queue = limiter;
	TAILQ_INSERT_TAIL(&limiter->waiting, waiter, link);
	timer_set(&limiter->timer, free_at(limiter));
	return false;
}

void ua_waiter_cancel(struct ua_waiter *waiter)
{
	if (waiter->queue)
		TAILQ_REMOVE(&waiter->queue->waiting, waiter, link);
	waiter->queue = NULL;
}

int64_t ua_cpu_time_ns(void)
{
	struct timespec now;
	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return SECONDS(now.tv_sec) + now.tv_nsec;
}

void ua_rate_limiter_charge(struct ua_rate_limiter *limiter, int64_t cost_ns)
{
	int64_t began_ns = clock_monotonic_ns() - cost_ns;
	limiter->within_share_ns = (limiter->within_share_ns > began_ns ? limiter->within_share_ns : began_ns) +
				   cost_ns * 100 / limiter->percent;
}

#include "control/transfer/admission.h"

#include "runtime/storage/timer.h"

#define BRIEF_NS MS(1)
#define MEMORY_POLL_NS MS(20)

enum {
	SMALL_ANSWER_BYTES = 256 << 10,
	MOST_HELD_BYTES = 48 << 20 /* but one answer may always be under way */
};

static bool has_room(const struct admission *admission, size_t size)
{
	return !admission->timer || !admission->held || admission->held + size <= MOST_HELD_BYTES;
}

static void schedule(struct admission *admission)
{
	if (!STAILQ_EMPTY(&admission->for_time))
		timer_start(admission->timer, admission->rests_until_ns - clock_monotonic_ns());
	else if (!STAILQ_EMPTY(&admission->for_memory) && !evtimer_pending(admission->timer, NULL))
		timer_start(admission->timer, MEMORY_POLL_NS);
}

static void run_ticket(struct admission *admission, struct ticket *ticket)
{
	int64_t start_ns = clock_monotonic_ns();
	ticket->run(ticket);
	int64_t end_ns = clock_monotonic_ns();
	if (end_ns - start_ns > BRIEF_NS)
		admission->rests_until_ns = end_ns + (end_ns - start_ns < MS(50) ? end_ns - start_ns : MS(50));
}

static void run_first(struct admission *admission, struct tickets *tickets)
{
	struct ticket *ticket = STAILQ_FIRST(tickets);
	STAILQ_REMOVE_HEAD(tickets, link);
	run_ticket(admission, ticket);
}

static void give_turn(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct admission *admission = context;
	const struct ticket *large = STAILQ_FIRST(&admission->for_memory);
	if (!STAILQ_EMPTY(&admission->for_time))
		run_first(admission, &admission->for_time);
	if (large && has_room(admission, large->size))
		run_first(admission, &admission->for_memory);
	schedule(admission);
}

void admission_open(struct admission *admission, struct event_base *events)
{
	admission->timer = evtimer_new(events, give_turn, admission);
	STAILQ_INIT(&admission->for_time);
	STAILQ_INIT(&admission->for_memory);
}

void admission_close(struct admission *admission)
{
	timer_free(admission->timer);
	admission->timer = NULL;
	while (!STAILQ_EMPTY(&admission->for_time))
		run_first(admission, &admission->for_time);
	while (!STAILQ_EMPTY(&admission->for_memory))
		run_first(admission, &admission->for_memory);
}

void admission_run(struct admission *admission, struct ticket *ticket)
{
	if (!admission->timer ||
	    (STAILQ_EMPTY(&admission->for_time) && clock_monotonic_ns() >= admission->rests_until_ns)) {
		run_ticket(admission, ticket);
		return;
	}
	STAILQ_INSERT_TAIL(&admission->for_time, ticket, link);
	schedule(admission);
}

bool admission_admit(struct admission *admission, struct answer *answer, struct ticket *ticket)
{
	if (answer->size <= SMALL_ANSWER_BYTES)
		return true;
	if (has_room(admission, answer->size)) {
		admission->held += answer->size;
		answer->account = &admission->held;
		return true;
	}
	ticket->size = answer->size;
	answer_destroy(answer);
	STAILQ_INSERT_TAIL(&admission->for_memory, ticket, link);
	schedule(admission);
	return false;
}

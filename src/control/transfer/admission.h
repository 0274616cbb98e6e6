/*
 * Decides when a request that only reads gets its turn: such requests take at most half of the loop's time, and
 * their answers a bounded amount of memory.
 */
#pragma once

#include <sys/queue.h>

#include "control/transfer/answer.h"

/* A request's place in the queue. `run` is called on the loop. */
struct ticket {
	void (*run)(struct ticket *ticket);
	size_t size; /* of the answer that it waits to make */
	STAILQ_ENTRY(ticket) link;
};

struct admission {
	struct event *timer; /* NULL once it is closed */
	STAILQ_HEAD(tickets, ticket) for_time, for_memory;
	int64_t rests_until_ns;
	size_t held; /* by large answers */
};

void admission_open(struct admission *admission, struct event_base *events);
/* Runs those that wait. From then on nothing does. */
void admission_close(struct admission *admission);

/* Runs it now, or when the loop has had time for other work. */
void admission_run(struct admission *admission, struct ticket *ticket);

/* If there is no room for the answer, it is destroyed, and the ticket runs again when there is. */
bool admission_admit(struct admission *admission, struct answer *answer, struct ticket *ticket);

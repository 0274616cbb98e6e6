/* The part of process messages that runs in a task's cycle. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#include "base/arena.h"

/* A change of a process message's variable. */
struct message_edge {
	uint32_t message;
	bool level;
	int64_t wall_ns;
};

struct watched {
	uint32_t message, offset;
	bool level;
};

/* The process messages that one task evaluates, and a queue of their changes for the loop. */
struct message_sampler {
	LIST_OF(struct watched) watched;
	struct message_edge *edges;
	uint32_t capacity; /* a power of two */
	_Atomic uint32_t added, taken;
};

/* After the watched variables were added. */
void message_sampler_open(struct message_sampler *sampler, struct arena *arena);

/* At the end of a cycle. When the queue is full, a change waits for a later cycle. */
void message_sampler_scan(struct message_sampler *sampler, const uint8_t *memory, int64_t wall_ns);

/* For the loop. False if there are no more. */
bool message_sampler_take(struct message_sampler *sampler, struct message_edge *edge);

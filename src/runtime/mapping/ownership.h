/* Which tasks of a resource hold each field of its root. Sets of tasks have bit n for task n. */
#pragma once

#include "image/image.h"

struct owned_field {
	uint32_t offset, size, type;
	uint64_t users;   /* keep a copy; they include the writers */
	uint64_t writers; /* may change it; they include the home */
	uint32_t home;    /* answers for it when it is read or written from outside */
	bool is_scratch;  /* holds nothing between calls */
};

struct ownership {
	LIST_OF(struct owned_field) fields; /* by offset; fields without bytes have none */
};

static inline uint64_t task_bit(uint32_t task)
{
	return 1ULL << task;
}

void ownership_find(struct ownership *ownership, struct arena *arena, const struct image_resource *resource);

/* Those of the field that a byte of memory lies in, or else of the one before it; task 0 if there is none. */
uint64_t ownership_users(const struct ownership *ownership, uint32_t offset);
uint64_t ownership_writers(const struct ownership *ownership, uint32_t offset);
uint32_t ownership_home(const struct ownership *ownership, uint32_t offset);

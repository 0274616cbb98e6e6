#include "runtime/task/message_sampler.h"

enum {
	FEWEST_EDGES = 1024
};

void message_sampler_open(struct message_sampler *sampler, struct arena *arena)
{
	for (sampler->capacity = FEWEST_EDGES; sampler->capacity < 2 * sampler->watched.count;)
		sampler->capacity *= 2;
	sampler->edges = ARENA_ARRAY(arena, struct message_edge, sampler->capacity);
	memory_touch(sampler->edges, sampler->capacity * sizeof(struct message_edge));
}

void message_sampler_scan(struct message_sampler *sampler, const uint8_t *memory, int64_t wall_ns)
{
	LIST_EACH(watched, sampler->watched) {
		bool level = memory[watched->offset];
		if (level == watched->level)
			continue;
		uint32_t added = atomic_load(&sampler->added);
		if (added - atomic_load(&sampler->taken) == sampler->capacity)
			return;
		sampler->edges[added % sampler->capacity] = (struct message_edge){ watched->message, level, wall_ns };
		atomic_store(&sampler->added, added + 1);
		watched->level = level;
	}
}

bool message_sampler_take(struct message_sampler *sampler, struct message_edge *edge)
{
	uint32_t taken = atomic_load(&sampler->taken);
	if (taken == atomic_load(&sampler->added))
		return false;
	*edge = sampler->edges[taken % sampler->capacity];
	atomic_store(&sampler->taken, taken + 1);
	return true;
}

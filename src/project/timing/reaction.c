#include "project/timing/reaction.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/names.h"

enum {
	MOST_STEPS = 1000000, /* of one search */
	MOST_DEPTH = 4096
};

/* From one program to another, or to itself. */
struct way {
	const struct hop **hops;
	uint32_t hop_count;
	int64_t time_ns;
	bool is_unbounded, exists;
};

struct search {
	struct arena *arena;
	struct way *slowest; /* to each program */
	bool *is_on_way;
	uint32_t depth; /* the most programs on a way */
	uint32_t steps;
	bool was_cut;
};

struct finder {
	struct reactions *reactions;
	const struct flow *flow;
	const char *to;
	struct way **ways;     /* from each program, once it was needed */
	struct name_map known; /* from "INPUT OUTPUT" to the number of its path */
};

static void walk(struct search *search, const struct flow_program *program, struct way way)
{
	struct way *slowest = &search->slowest[program->number];
	if (!slowest->exists ||
	    flow_is_slower(way.is_unbounded, way.time_ns, slowest->is_unbounded, slowest->time_ns)) {
		*slowest = way;
		slowest->hops = arena_copy(search->arena, way.hops, way.hop_count * sizeof(const struct hop *));
	}
	search->is_on_way[program->number] = true;
	LIST_EACH(hop, program->onward) {
		if (++search->steps > MOST_STEPS)
			break;
		if (search->is_on_way[hop->consumer->number])
			continue;
		if (way.hop_count + 1 == search->depth) {
			search->was_cut = true;
			break;
		}
		way.hops[way.hop_count] = hop;
		walk(search, hop->consumer,
		     (struct way){ way.hops, way.hop_count + 1, way.time_ns + hop->time_ns,
				   way.is_unbounded || hop->is_unbounded, true });
	}
	search->is_on_way[program->number] = false;
}

static struct search search_to_depth(struct finder *finder, const struct flow_program *start, uint32_t depth)
{
	struct arena *arena = &finder->reactions->arena;
	uint32_t count = finder->flow->programs.count;
	struct search search = { arena, ARENA_ARRAY(arena, struct way, count), ARENA_ARRAY(arena, bool, count), depth };
	walk(&search, start, (struct way){ ARENA_ARRAY(arena, const struct hop *, depth), .exists = true });
	return search;
}

static struct way *search_from(struct finder *finder, const struct flow_program *start)
{
	struct reactions *reactions = finder->reactions;
	struct search search = search_to_depth(finder, start, MIN(finder->flow->programs.count, MOST_DEPTH));
	if (search.steps > MOST_STEPS) {
		search = search_to_depth(finder, start, 1);
		for (struct search deeper;
		     search.was_cut && (deeper = search_to_depth(finder, start, search.depth + 1)).steps <= MOST_STEPS;)
			search = deeper;
	}
	if (search.was_cut)
		reactions->cut_depth = reactions->cut_depth ? MIN(reactions->cut_depth, search.depth) : search.depth;
	return search.slowest;
}

/* `output` is NULL if the input is mapped straight to one. */
static void offer(struct finder *finder, const struct hop *input, const struct way *way, const struct hop *output)
{
	struct reactions *reactions = finder->reactions;
	struct arena *arena = &reactions->arena;
	struct reaction path = { input->from, output ? output->to : input->to };
	if (reactions->paths.count > REACTION_MAX_PATHS || (finder->to && !strcasestr(path.to, finder->to)))
		return;
	path.hops = ARENA_ARRAY(arena, const struct hop *, way->hop_count + 2);
	path.hops[path.hop_count++] = input;
	for (uint32_t index = 0; index < way->hop_count; index++)
		path.hops[path.hop_count++] = way->hops[index];
	if (output)
		path.hops[path.hop_count++] = output;
	for (uint32_t index = 0; index < path.hop_count; index++) {
		path.time_ns += path.hops[index]->time_ns;
		path.is_unbounded |= path.hops[index]->is_unbounded;
	}
	const char *key = arena_format(arena, "%s %s", path.from, path.to);
	const uint32_t *number = name_map_get(&finder->known, key);
	if (!number) {
		name_map_put(&finder->known, arena, key, arena_copy(arena, &reactions->paths.count, sizeof(*number)));
		LIST_PUSH(arena, reactions->paths, path);
		return;
	}
	struct reaction *rival = &reactions->paths.items[*number];
	if (flow_is_slower(path.is_unbounded, path.time_ns, rival->is_unbounded, rival->time_ns))
		*rival = path;
}

static void follow_input(struct finder *finder, const struct hop *input)
{
	if (!input->consumer) {
		offer(finder, input, &(struct way){ 0 }, NULL);
		return;
	}
	struct way **ways = &finder->ways[input->consumer->number];
	if (!*ways)
		*ways = search_from(finder, input->consumer);
	LIST_EACH(last, finder->flow->programs)
		if ((*ways)[(*last)->number].exists)
			LIST_EACH(output, (*last)->outputs)
				offer(finder, input, &(*ways)[(*last)->number], output);
}

static int compare_paths(const void *one, const void *other)
{
	const struct reaction *left = one, *right = other;
	if (left->is_unbounded != right->is_unbounded || left->time_ns != right->time_ns)
		return flow_is_slower(left->is_unbounded, left->time_ns, right->is_unbounded, right->time_ns) ? -1 : 1;
	int order = strverscmp(left->from, right->from);
	return order ? order : strverscmp(left->to, right->to);
}

bool reactions_find(struct reactions *reactions, const struct flow *flow, const char *from, const char *to)
{
	struct finder finder = { reactions, flow, to,
				 ARENA_ARRAY(&reactions->arena, struct way *, flow->programs.count) };
	LIST_EACH(input, flow->inputs) {
		if (!from || strcasestr(input->from, from))
			follow_input(&finder, input);
		if (reactions->paths.count > REACTION_MAX_PATHS)
			return false;
	}
	if (reactions->paths.count)
		qsort(reactions->paths.items, reactions->paths.count, sizeof(struct reaction), compare_paths);
	return true;
}

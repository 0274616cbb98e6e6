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
struct route {
	const struct hop **hops;
	uint32_t hop_count;
	int64_t time_ns;
	bool is_unbounded;
};

struct arrival {
	const struct flow_program *program;
	struct route route;
};

struct search {
	struct arena arena;
	LIST_OF(struct arrival) arrivals; /* the slowest way to each program that has outputs */
	uint32_t depth;                   /* the most programs on a way */
	uint32_t steps;
	bool was_cut;
};

struct exit {
	struct route route;
	const struct hop *output;
};

/* The wanted outputs that can be reached from a program, each with the way to its own program. */
struct exits {
	LIST_OF(struct exit) list;
	bool is_known;
};

struct finder {
	struct reactions *reactions;
	const struct flow *flow;
	const char *to;
	struct exits *exits;   /* from each program */
	struct name_map known; /* from "INPUT OUTPUT" to the number of its path */
	/* What the searches share, so that each costs only as much as it reaches. */
	const struct hop **hops;
	bool *is_on_way;
	uint32_t *arrival_numbers; /* by program; left over from earlier searches unless the arrival agrees */
};

static void arrive(struct finder *finder, struct search *search, const struct flow_program *program, struct route route)
{
	uint32_t *number = &finder->arrival_numbers[program->number];
	if (*number >= search->arrivals.count || search->arrivals.items[*number].program != program) {
		*number = search->arrivals.count;
		LIST_PUSH(&search->arena, search->arrivals, (struct arrival){ program, { .time_ns = -1 } });
	}
	struct route *slowest = &search->arrivals.items[*number].route;
	if (flow_is_slower(route.is_unbounded, route.time_ns, slowest->is_unbounded, slowest->time_ns)) {
		*slowest = route;
		slowest->hops = arena_copy(&search->arena, route.hops, route.hop_count * sizeof(const struct hop *));
	}
}

static void walk(struct finder *finder, struct search *search, const struct flow_program *program, struct route route)
{
	if (program->outputs.count)
		arrive(finder, search, program, route);
	finder->is_on_way[program->number] = true;
	LIST_EACH(each, program->successors) {
		const struct hop *hop = *each;
		if (++search->steps > MOST_STEPS)
			break;
		if (finder->is_on_way[hop->consumer->number])
			continue;
		if (route.hop_count + 1 == search->depth) {
			search->was_cut = true;
			break;
		}
		route.hops[route.hop_count] = hop;
		walk(finder, search, hop->consumer,
		     (struct route){ route.hops, route.hop_count + 1, route.time_ns + hop->time_ns,
				     route.is_unbounded || hop->is_unbounded });
	}
	finder->is_on_way[program->number] = false;
}

/* Replaces the search, unless that takes too many steps. */
static bool search_to_depth(struct finder *finder, struct search *search, const struct flow_program *start,
			    uint32_t depth)
{
	struct search next = { .depth = depth };
	walk(finder, &next, start, (struct route){ finder->hops });
	bool is_whole = next.steps <= MOST_STEPS;
	arena_release(is_whole ? &search->arena : &next.arena);
	if (is_whole)
		*search = next;
	return is_whole;
}

static bool is_wanted(const struct finder *finder, const struct hop *last)
{
	return !finder->to || strcasestr(last->to, finder->to);
}

static void find_exits(struct finder *finder, const struct flow_program *start, struct exits *exits)
{
	struct reactions *reactions = finder->reactions;
	struct search search = { 0 };
	if (!search_to_depth(finder, &search, start, MIN(finder->flow->programs.count, MOST_DEPTH)))
		while (search_to_depth(finder, &search, start, search.depth + 1) && search.was_cut)
			;
	if (search.was_cut)
		reactions->cut_depth = reactions->cut_depth ? MIN(reactions->cut_depth, search.depth) : search.depth;
	LIST_EACH(arrival, search.arrivals) {
		struct route route = arrival->route;
		LIST_EACH(output, arrival->program->outputs) {
			if (!is_wanted(finder, output))
				continue;
			if (route.hops == arrival->route.hops)
				route.hops = arena_copy(&reactions->arena, route.hops,
							route.hop_count * sizeof(const struct hop *));
			LIST_PUSH(&reactions->arena, exits->list, (struct exit){ route, output });
		}
	}
	exits->is_known = true;
	arena_release(&search.arena);
}

/* `output` is NULL if the input is mapped straight to one. */
static void offer(struct finder *finder, const struct hop *input, const struct route *route, const struct hop *output)
{
	struct reactions *reactions = finder->reactions;
	struct arena *arena = &reactions->arena;
	struct reaction path = { input->from, output ? output->to : input->to };
	if (reactions->paths.count > REACTION_MAX_PATHS)
		return;
	path.hops = ARENA_ARRAY(arena, const struct hop *, route->hop_count + 2);
	path.hops[path.hop_count++] = input;
	for (uint32_t index = 0; index < route->hop_count; index++)
		path.hops[path.hop_count++] = route->hops[index];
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
		if (is_wanted(finder, input))
			offer(finder, input, &(struct route){ 0 }, NULL);
		return;
	}
	struct exits *exits = &finder->exits[input->consumer->number];
	if (!exits->is_known)
		find_exits(finder, input->consumer, exits);
	LIST_EACH(each, exits->list)
		offer(finder, input, &each->route, each->output);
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
	struct arena *arena = &reactions->arena;
	uint32_t count = flow->programs.count;
	struct finder finder = { reactions,
				 flow,
				 to,
				 ARENA_ARRAY(arena, struct exits, count),
				 .hops = ARENA_ARRAY(arena, const struct hop *, count),
				 .is_on_way = ARENA_ARRAY(arena, bool, count),
				 .arrival_numbers = ARENA_ARRAY(arena, uint32_t, count) };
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

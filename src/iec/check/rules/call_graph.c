/* What follows from who calls whom: recursion, and who may write outside itself. Nothing here recurses. */
#include "iec/check/checker.h"

struct vertex {
	pou_list callers;
	uint32_t open_callees, open_callers;
	bool is_removed;
};

/* Methods may call each other in a cycle, as vendors allow. */
static bool counts(const struct pou *callee, bool with_methods)
{
	return with_methods || (callee->kind != POU_METHOD && !dialect_at(callee->span)->has_recursion);
}

static struct vertex *build(struct checker *checker, bool with_methods)
{
	struct vertex *graph = ARENA_ARRAY(checker->arena, struct vertex, checker->unit->pous.count);
	LIST_EACH(caller, checker->unit->pous) {
		LIST_EACH(callee, (*caller)->callees) {
			if (!counts(*callee, with_methods))
				continue;
			LIST_PUSH(checker->arena, graph[(*callee)->id].callers, *caller);
			graph[(*callee)->id].open_callers++;
			graph[(*caller)->id].open_callees++;
		}
	}
	return graph;
}

static void remove_if_free(struct checker *checker, struct vertex *graph, struct pou *pou, pou_list *removed)
{
	struct vertex *vertex = &graph[pou->id];
	if (vertex->is_removed || (vertex->open_callees && vertex->open_callers))
		return;
	vertex->is_removed = true;
	LIST_PUSH(checker->arena, *removed, pou);
}

/* Removes whatever calls nothing or is called by nothing, until only cycles and the paths between them are left. */
static struct vertex *find_cycles(struct checker *checker, bool with_methods)
{
	struct vertex *graph = build(checker, with_methods);
	pou_list removed = { 0 };
	LIST_EACH(pou, checker->unit->pous)
		remove_if_free(checker, graph, *pou, &removed);
	for (uint32_t i = 0; i < removed.count; i++) {
		const struct pou *pou = removed.items[i];
		LIST_EACH(caller, graph[pou->id].callers) {
			graph[(*caller)->id].open_callees--;
			remove_if_free(checker, graph, *caller, &removed);
		}
		LIST_EACH(callee, pou->callees) {
			graph[(*callee)->id].open_callers -= counts(*callee, with_methods);
			remove_if_free(checker, graph, *callee, &removed);
		}
	}
	return graph;
}

static struct pou *next_in_cycle(const struct vertex *graph, const struct pou *pou)
{
	struct pou **callee = pou->callees.items;
	while (graph[(*callee)->id].is_removed)
		callee++;
	return *callee;
}

static void report_recursion(struct checker *checker)
{
	struct vertex *graph = find_cycles(checker, false);
	uint32_t *walk_of = ARENA_ARRAY(checker->arena, uint32_t, checker->unit->pous.count);
	LIST_EACH(start, checker->unit->pous) {
		struct pou *pou = *start;
		if (graph[pou->id].is_removed)
			continue;
		for (; !walk_of[pou->id]; pou = next_in_cycle(graph, pou))
			walk_of[pou->id] = (*start)->id + 1;
		if (walk_of[pou->id] != (*start)->id + 1)
			continue;
		const struct pou *next = next_in_cycle(graph, pou);
		check_error(checker, pou->span, "%s calls itself%s%s; recursion is allowed only through methods",
			    pou->name, next == pou ? "" : " through ", next == pou ? "" : next->name);
	}
}

/* A local whose address is taken exists once in each task, so a second call at the same time would share it. */
static void report_shared_locals(struct checker *checker, const struct vertex *graph, const struct pou *pou)
{
	LIST_EACH(variable, pou->variables)
		if ((*variable)->is_address_taken && !(*variable)->is_borrowed)
			check_error(
				checker, (*variable)->name.span,
				"%s may be called while it runs, so its local '%s' can be neither a block nor referred to",
				pou->name, (*variable)->name.name);
	LIST_EACH(in_out_copy, pou->in_out_copies)
		if (in_out_copy->copy->is_address_taken && !graph[in_out_copy->callee->id].is_removed)
			check_error(
				checker, in_out_copy->copy->name.span,
				"%s may be called while it runs, so this in-out needs a variable of the instance with its very type, or a constant",
				pou->name);
}

static void spread_writes(struct checker *checker, const struct vertex *graph)
{
	pou_list writers = { 0 };
	LIST_EACH(pou, checker->unit->pous)
		if ((*pou)->writes_outside)
			LIST_PUSH(checker->arena, writers, *pou);
	for (uint32_t i = 0; i < writers.count; i++) {
		LIST_EACH(caller, graph[writers.items[i]->id].callers) {
			if (!(*caller)->writes_outside)
				LIST_PUSH(checker->arena, writers, *caller);
			(*caller)->writes_outside = true;
		}
	}
}

void check_call_graph(struct checker *checker)
{
	report_recursion(checker);
	if (checker->report->errors)
		return;
	const struct vertex *graph = find_cycles(checker, true);
	LIST_EACH(pou, checker->unit->pous) {
		if (graph[(*pou)->id].is_removed)
			continue;
		(*pou)->recurs = dialect_at((*pou)->span)->has_recursion;
		if (!(*pou)->recurs)
			report_shared_locals(checker, graph, *pou);
	}
	spread_writes(checker, graph);
}

/* The order in which a diagram's networks, and the outputs in them, have their turn. */
#include <stdlib.h>

#include "iec/diagram/state.h"

/* Elements whose tops are closer than this stand in one row. */
enum {
	ROW_HEIGHT = 10
};

struct turn {
	int64_t keys[4]; /* the first counts most */
	uint32_t element;
};

typedef LIST_OF(struct turn) turn_list;

static int compare_turns(const void *one, const void *other)
{
	const struct turn *a = one, *b = other;
	for (size_t i = 0; i < COUNT_OF(a->keys); i++)
		if (a->keys[i] != b->keys[i])
			return a->keys[i] < b->keys[i] ? -1 : 1;
	return (a->element > b->element) - (a->element < b->element);
}

static void sort_turns(turn_list turns)
{
	if (turns.count)
		qsort(turns.items, turns.count, sizeof(*turns.items), compare_turns);
}

/* Other blocks have one only if nothing needs them. */
static bool has_turn(const struct diagram_state *state, const struct element_state *element)
{
	const struct diagram_element *model = element->model;
	if (model->kind == ELEMENT_JUNCTION && model->inputs.items[0].wires.count > 1)
		return model->inputs.items[0].wires.items[model->inputs.items[0].wires.count - 1].may_be_skipped;
	if (model->is_unused || model->is_attached)
		return false;
	if (is_box(model))
		return model->order || state->model->runs_blocks_by_position;
	if (is_write(model))
		return model->inputs.items[0].wires.count;
	return model->kind == ELEMENT_LABEL || model->kind == ELEMENT_JUMP || model->kind == ELEMENT_RETURN ||
	       (model->kind == ELEMENT_TRANSITION && !element->syntax->operand);
}

static int64_t top_of(const struct diagram *diagram, const struct diagram_element *element)
{
	return diagram->has_positions ? element->position.y : (int64_t)element->place.element * ROW_HEIGHT;
}

static void mark_needed(struct diagram_state *state, uint32_t start, bool *is_needed, element_list *waiting)
{
	LIST_PUSH(state->checker->arena, *waiting, start);
	while (waiting->count) {
		const struct diagram_element *element = state->elements[waiting->items[--waiting->count]].model;
		LIST_EACH(input, element->inputs) {
			LIST_EACH(wire, input->wires) {
				const struct diagram_element *source = state->elements[wire->source].model;
				if (!is_needed[wire->source] && !is_chart_element(source))
					LIST_PUSH(state->checker->arena, *waiting, wire->source);
				is_needed[wire->source] = true;
			}
		}
	}
}

/* For each element, whether it has a turn. A block has one if no earlier choice needs it. */
static bool *choose_roots(struct diagram_state *state)
{
	uint32_t count = state->model->elements.count;
	bool *is_root = ARENA_ARRAY(state->checker->arena, bool, count);
	bool *is_needed = ARENA_ARRAY(state->checker->arena, bool, count);
	element_list waiting = { 0 };
	for (uint32_t i = 0; i < count; i++) {
		is_root[i] = has_turn(state, &state->elements[i]);
		if (is_root[i] && !(is_box(state->elements[i].model) && state->elements[i].model->order))
			mark_needed(state, i, is_needed, &waiting);
	}
	for (uint32_t i = 0; i < count; i++) {
		if (!is_box(state->elements[i].model) || is_needed[i])
			continue;
		is_root[i] = true;
		if (!state->elements[i].model->order)
			mark_needed(state, i, is_needed, &waiting);
	}
	return is_root;
}

/* By the stated order, and then by rows from the top and from the left. */
static turn_list find_turns(struct diagram_state *state)
{
	const struct diagram *diagram = state->model;
	const bool *is_root = choose_roots(state);
	turn_list turns = { 0 };
	for (uint32_t i = 0; i < diagram->elements.count; i++) {
		const struct diagram_element *element = diagram->elements.items[i];
		bool is_ordered = element->order && !is_chart_element(element) &&
				  !(element->kind == ELEMENT_COIL && state->dialect->coils_ignore_order);
		if (is_root[i])
			LIST_PUSH(state->checker->arena, turns,
				  (struct turn){ { is_ordered ? element->order : INT64_MAX,
						   diagram->has_own_networks && diagram->language != DIAGRAM_CFC
							   ? element->network
							   : 0,
						   top_of(diagram, element), element->position.x },
						 i });
	}
	sort_turns(turns);
	for (uint32_t i = 1; i < turns.count && diagram->has_sizes; i++) {
		int64_t above = turns.items[i - 1].keys[2], *top = &turns.items[i].keys[2];
		*top = *top >= above && *top - above < ROW_HEIGHT ? above : *top;
	}
	sort_turns(turns);
	return turns;
}

/* A jump leaves only after all of its network has run, and a label stands before the network beside it or below it. */
static void keep_networks_together(struct diagram_state *state, turn_list turns)
{
	const struct diagram *diagram = state->model;
	struct arena *arena = state->checker->arena;
	int64_t *ranks = ARENA_ARRAY(arena, int64_t, diagram->networks.count), rank = 0;
	LIST_OF(struct turn *) labels = { 0 };
	LIST_EACH(turn, turns)
		if (diagram->elements.items[turn->element]->network == DIAGRAM_NONE)
			LIST_PUSH(arena, labels, turn);
	uint32_t placed = 0;
	for (uint32_t i = 0; i < turns.count; i++) {
		const struct diagram_element *element = diagram->elements.items[turns.items[i].element];
		if (element->network == DIAGRAM_NONE)
			continue;
		if (!ranks[element->network]) {
			ranks[element->network] = ++rank;
			LIST_EACH(index, diagram->networks.items[element->network].elements) {
				const struct diagram_element *part = diagram->elements.items[*index];
				while (placed < labels.count &&
				       top_of(diagram, diagram->elements.items[labels.items[placed]->element]) <=
					       top_of(diagram, part) + part->size.y) {
					*labels.items[placed] =
						(struct turn){ { rank }, labels.items[placed]->element };
					placed++;
				}
			}
		}
		int64_t stage = element->kind == ELEMENT_LABEL                                     ? 0
				: element->kind == ELEMENT_JUMP || element->kind == ELEMENT_RETURN ? 2
												   : 1;
		turns.items[i] = (struct turn){ { ranks[element->network], stage, i }, turns.items[i].element };
	}
	for (; placed < labels.count; placed++)
		*labels.items[placed] = (struct turn){ { rank + 1 }, labels.items[placed]->element };
	sort_turns(turns);
}

element_list find_order(struct diagram_state *state)
{
	struct arena *arena = state->checker->arena;
	const struct diagram *diagram = state->model;
	turn_list turns = find_turns(state);
	if (state->has_jumps && diagram->language != DIAGRAM_CFC)
		keep_networks_together(state, turns);
	element_list order = { 0 };
	LIST_EACH(turn, turns)
		LIST_PUSH(arena, order, turn->element);
	return order;
}

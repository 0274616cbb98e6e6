/* The networks of a diagram, and the elements that have no effect. */
#include <stdlib.h>

#include "import/diagram_parts.h"

static bool belongs_to_network(const struct diagram_element *element)
{
	return !is_chart_element(element) && element->kind != ELEMENT_COMMENT && element->kind != ELEMENT_LABEL &&
	       element->kind != ELEMENT_LEFT_RAIL && element->kind != ELEMENT_RIGHT_RAIL;
}

static uint32_t group_of(uint32_t *parents, uint32_t index)
{
	while (parents[index] != index)
		index = parents[index] = parents[parents[index]];
	return index;
}

static void join_sources(const struct diagram *diagram, uint32_t *parents, const struct diagram_element *element)
{
	LIST_EACH(input, element->inputs)
		LIST_EACH(wire, input->wires)
			if (belongs_to_network(diagram->elements.items[wire->source]))
				parents[group_of(parents, wire->source)] = group_of(parents, element->place.element);
}

static int compare_positions(const void *one, const void *other)
{
	const struct diagram_element *a = *(struct diagram_element *const *)one,
				     *b = *(struct diagram_element *const *)other;
	if (a->position.y != b->position.y)
		return a->position.y < b->position.y ? -1 : 1;
	if (a->position.x != b->position.x)
		return a->position.x < b->position.x ? -1 : 1;
	return a->place.element < b->place.element ? -1 : a != b;
}

static void number_groups(struct diagram *diagram)
{
	struct arena arena = { 0 };
	uint32_t count = diagram->elements.count, *parents = ARENA_ARRAY(&arena, uint32_t, count);
	for (uint32_t i = 0; i < count; i++)
		parents[i] = i;
	LIST_EACH(element, diagram->elements)
		if (belongs_to_network(*element))
			join_sources(diagram, parents, *element);
	struct diagram_element **sorted = arena_copy(&arena, diagram->elements.items, count * sizeof(void *));
	qsort(sorted, count, sizeof(void *), compare_positions);
	for (uint32_t i = 0; i < count; i++) {
		struct diagram_element *head = diagram->elements.items[group_of(parents, sorted[i]->place.element)];
		if (!belongs_to_network(head))
			continue;
		if (head->network == DIAGRAM_NONE) {
			head->network = diagram->networks.count;
			LIST_PUSH(diagram->arena, diagram->networks, (struct diagram_network){ 0 });
		}
		sorted[i]->network = head->network;
	}
	arena_release(&arena);
}

void diagram_find_networks(struct diagram *diagram)
{
	diagram->has_own_networks = diagram->networks.count;
	if (!diagram->networks.count && diagram->elements.count)
		number_groups(diagram);
	LIST_EACH(each, diagram->elements) {
		struct diagram_element *element = *each;
		if (element->network == DIAGRAM_NONE && belongs_to_network(element))
			element->network = diagram->networks.count - 1;
		if (element->network != DIAGRAM_NONE)
			LIST_PUSH(diagram->arena, diagram->networks.items[element->network].elements,
				  element->place.element);
	}
}

static bool has_effect(const struct diagram_element *element)
{
	switch (element->kind) {
	case ELEMENT_COIL:
	case ELEMENT_OUT_VARIABLE:
	case ELEMENT_IN_OUT_VARIABLE:
		return element->inputs.items[0].wires.count;
	case ELEMENT_TRANSITION:
		return element->from.count;
	case ELEMENT_BLOCK:
	case ELEMENT_CODE:
	case ELEMENT_LABEL:
	case ELEMENT_JUMP:
	case ELEMENT_RETURN:
	case ELEMENT_STEP:
		return true;
	default:
		return false;
	}
}

static void use(struct arena *arena, element_list *used, struct diagram_element *element)
{
	if (element->is_unused)
		LIST_PUSH(arena, *used, element->place.element);
	element->is_unused = false;
}

void diagram_find_unused(struct diagram *diagram)
{
	struct arena arena = { 0 };
	element_list used = { 0 };
	struct diagram_element **elements = diagram->elements.items;
	LIST_EACH(element, diagram->elements)
		(*element)->is_unused = true;
	LIST_EACH(element, diagram->elements) {
		if (has_effect(*element))
			use(&arena, &used, *element);
		LIST_EACH(block, (*element)->action_blocks)
			use(&arena, &used, elements[*block]);
	}
	for (uint32_t i = 0; i < used.count; i++) {
		const struct diagram_element *element = elements[used.items[i]];
		LIST_EACH(input, element->inputs)
			LIST_EACH(wire, input->wires)
				if (elements[wire->source]->kind != ELEMENT_TRANSITION)
					use(&arena, &used, elements[wire->source]);
	}
	arena_release(&arena);
}

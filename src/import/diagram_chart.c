/* Which steps a transition leaves and enters, through the divergences, convergences and jumps between them. */
#include "import/diagram_parts.h"
#include "import/limits.h"

struct linker {
	struct diagram *diagram;
	struct report *report;
	struct arena arena;
	uint32_t *seen_from; /* for each element, 1 plus the index of the last that looked at it */
	element_list waiting;
	uint32_t budget;
};

static bool lies_between(enum element_kind kind, enum element_kind wanted)
{
	if (kind == ELEMENT_CONNECTOR || kind == ELEMENT_CONTINUATION)
		return true;
	if (wanted == ELEMENT_STEP)
		return kind == ELEMENT_SELECTION_DIVERGENCE || kind == ELEMENT_SIMULTANEOUS_CONVERGENCE;
	return kind == ELEMENT_SELECTION_CONVERGENCE || kind == ELEMENT_SIMULTANEOUS_DIVERGENCE ||
	       kind == ELEMENT_JUMP_STEP;
}

static void look_at_sources(struct linker *linker, const struct diagram_element *start,
			    const struct diagram_element *element)
{
	uint32_t inputs = element->kind == ELEMENT_TRANSITION ? 1 : element->inputs.count;
	for (const struct diagram_pin *input = element->inputs.items; input < element->inputs.items + inputs; input++) {
		LIST_EACH(wire, input->wires) {
			/* CODESYS draws a branch that ends in a jump on to the convergence. */
			bool is_past_jump = linker->diagram->elements.items[wire->source]->kind == ELEMENT_JUMP_STEP &&
					    !wire->is_implied;
			linker->budget -= linker->budget > 0;
			if (is_past_jump || linker->seen_from[wire->source] == start->place.element + 1)
				continue;
			linker->seen_from[wire->source] = start->place.element + 1;
			LIST_PUSH(&linker->arena, linker->waiting, wire->source);
		}
	}
}

static void add_link(struct linker *linker, struct diagram_element *start, struct diagram_element *before)
{
	struct arena *arena = linker->diagram->arena;
	if (start->kind == ELEMENT_TRANSITION)
		LIST_PUSH(arena, start->from, before->place.element);
	else if (start->kind == ELEMENT_STEP)
		LIST_PUSH(arena, before->to, start->place.element);
	else
		LIST_PUSH(arena, before->action_blocks, start->place.element);
}

static void link_backwards(struct linker *linker, struct diagram_element *start)
{
	enum element_kind wanted = start->kind == ELEMENT_STEP ? ELEMENT_TRANSITION : ELEMENT_STEP;
	linker->waiting.count = 0;
	look_at_sources(linker, start, start);
	for (uint32_t i = 0; i < linker->waiting.count && linker->budget; i++) {
		struct diagram_element *before = linker->diagram->elements.items[linker->waiting.items[i]];
		if (before->kind == wanted)
			add_link(linker, start, before);
		else if (lies_between(before->kind, wanted))
			look_at_sources(linker, start, before);
		else
			report_error(linker->report, start->span, "only a %s can stand before this",
				     wanted == ELEMENT_STEP ? "step" : "transition");
	}
}

void diagram_link_chart(struct diagram *diagram, struct report *report)
{
	struct linker linker = { diagram, report, .budget = CHART_MAX_LINKS };
	linker.seen_from = ARENA_ARRAY(&linker.arena, uint32_t, diagram->elements.count);
	LIST_EACH(each, diagram->elements) {
		enum element_kind kind = (*each)->kind;
		if (is_chart_element(*each) && diagram->language != DIAGRAM_SFC)
			report_error(report, (*each)->span, "this can stand only in a Sequential Function Chart");
		else if (linker.budget &&
			 (kind == ELEMENT_STEP || kind == ELEMENT_TRANSITION || kind == ELEMENT_ACTION_BLOCK))
			link_backwards(&linker, *each);
	}
	if (!linker.budget)
		report_error(report, diagram->span, "%s has more than the limit of %d links", diagram->name,
			     CHART_MAX_LINKS);
	arena_release(&linker.arena);
}

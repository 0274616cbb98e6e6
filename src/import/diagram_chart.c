/* Which steps a transition leaves and enters, through the divergences, convergences and jumps between them. */
#include "import/diagram_parts.h"
#include "import/limits.h"

struct linker {
	struct diagram *diagram;
	struct report *report;
	struct arena arena;
	uint32_t *seen_from; /* for each element, 1 plus the index of the last that looked at it */
	LIST_OF(struct source_element {
		uint32_t index;
		uint32_t selection; /* the convergence that it leads to; DIAGRAM_NONE if there is none */
	})
	waiting;
	uint32_t budget;
};

static bool lies_between(enum element_kind kind, enum element_kind wanted)
{
	if (kind == ELEMENT_CONNECTOR || kind == ELEMENT_CONTINUATION)
		return true;
	if (wanted == ELEMENT_STEP)
		return kind == ELEMENT_SELECTION_DIVERGENCE || kind == ELEMENT_SELECTION_CONVERGENCE ||
		       kind == ELEMENT_SIMULTANEOUS_CONVERGENCE;
	return kind == ELEMENT_SELECTION_CONVERGENCE || kind == ELEMENT_SIMULTANEOUS_DIVERGENCE ||
	       kind == ELEMENT_JUMP_STEP;
}

static void look_at_sources(struct linker *linker, const struct diagram_element *start,
			    const struct diagram_element *element, uint32_t selection)
{
	uint32_t first = linker->waiting.count;
	if (selection == DIAGRAM_NONE && element->kind == ELEMENT_SELECTION_CONVERGENCE)
		selection = element->place.element;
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
			LIST_PUSH(&linker->arena, linker->waiting, (struct source_element){ wire->source, selection });
		}
	}
	/* They are taken from the end, and the first is to come first. */
	for (uint32_t last = linker->waiting.count; first + 1 < last; first++) {
		struct source_element other = linker->waiting.items[--last];
		linker->waiting.items[last] = linker->waiting.items[first];
		linker->waiting.items[first] = other;
	}
}

static void add_link(struct linker *linker, struct diagram_element *start, struct diagram_element *before,
		     uint32_t selection)
{
	struct arena *arena = linker->diagram->arena;
	if (start->kind == ELEMENT_TRANSITION) {
		LIST_PUSH(arena, start->from, before->place.element);
		LIST_PUSH(arena, start->branches, selection == DIAGRAM_NONE ? before->place.element : selection);
	} else if (start->kind == ELEMENT_STEP) {
		LIST_PUSH(arena, before->to, start->place.element);
	} else {
		LIST_PUSH(arena, before->action_blocks, start->place.element);
	}
}

static void link_backwards(struct linker *linker, struct diagram_element *start)
{
	enum element_kind wanted = start->kind == ELEMENT_STEP ? ELEMENT_TRANSITION : ELEMENT_STEP;
	linker->waiting.count = 0;
	look_at_sources(linker, start, start, DIAGRAM_NONE);
	while (linker->waiting.count && linker->budget) {
		struct source_element source = linker->waiting.items[--linker->waiting.count];
		struct diagram_element *before = linker->diagram->elements.items[source.index];
		if (before->kind == wanted)
			add_link(linker, start, before, source.selection);
		else if (before->kind == ELEMENT_SIMULTANEOUS_CONVERGENCE && source.selection != DIAGRAM_NONE)
			report_error(
				linker->report, before->span,
				"a transition must stand between this and the end of the selection that it lies in");
		else if (lies_between(before->kind, wanted))
			look_at_sources(linker, start, before, source.selection);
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

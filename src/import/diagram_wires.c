/* The wires that a file gives by ids and names. */
#include "base/names.h"
#include "import/diagram_parts.h"

struct resolver {
	struct diagram *diagram;
	struct report *report;
	struct arena arena;
	struct name_map ids, connectors, steps;
};

static void index_name(struct resolver *resolver, struct name_map *map, const char *name,
		       struct diagram_element *element, const char *what)
{
	const struct diagram_element *other = name ? name_map_get(map, name) : NULL;
	if (other) {
		report_error(resolver->report, element->span, "the %s '%.100s' is used twice", what, name);
		report_note(resolver->report, other->span, "the other use is here");
	} else if (name) {
		name_map_put(map, &resolver->arena, name, element);
	}
}

static void index_element(struct resolver *resolver, struct diagram_element *element)
{
	index_name(resolver, &resolver->ids, element->id, element, "id");
	if (element->kind == ELEMENT_CONNECTOR)
		index_name(resolver, &resolver->connectors, element->text.text, element, "connector's name");
	if (element->kind == ELEMENT_STEP)
		index_name(resolver, &resolver->steps, element->text.text, element, "step's name");
}

/* A wire of an old file names no output; it ends at one. Otherwise it means the first that carries a value. */
static uint32_t unnamed_output(const struct diagram_element *block, const struct diagram_wire *wire)
{
	uint32_t first = DIAGRAM_NONE;
	for (uint32_t i = 0; i < block->outputs.count; i++) {
		const struct diagram_pin *pin = &block->outputs.items[i];
		const struct diagram_point *end = wire->path.count ? &wire->path.items[wire->path.count - 1] : NULL;
		if (end && block->size.y && end->y == (int64_t)block->position.y + pin->position.y)
			return i;
		if (first == DIAGRAM_NONE && !pin->is_in_out && !names_equal(pin->name, "ENO"))
			first = i;
	}
	return first == DIAGRAM_NONE && block->outputs.count ? 0 : first;
}

static uint32_t output_of(const struct diagram_element *source, const struct diagram_wire *wire)
{
	if (source->kind != ELEMENT_BLOCK && source->kind != ELEMENT_CODE)
		return 0;
	const char *name = wire->output_name ? wire->output_name : "";
	for (uint32_t i = 0; i < source->outputs.count; i++)
		if (names_equal(source->outputs.items[i].name, name))
			return i;
	/* CODESYS writes a function's own name, or none, for its result. */
	bool is_result = !*name || (source->type_name && names_equal(name, source->type_name));
	return is_result ? unnamed_output(source, wire) : DIAGRAM_NONE;
}

static bool suits_input(const struct diagram_element *element, const struct diagram_pin *input,
			const struct diagram_element *source)
{
	if (source->kind == ELEMENT_CONTINUATION || source->kind == ELEMENT_CONNECTOR ||
	    element->kind == ELEMENT_CONNECTOR)
		return true;
	bool wants_chart = is_chart_element(element) &&
			   (element->kind != ELEMENT_TRANSITION || input == &element->inputs.items[0]);
	return wants_chart == is_chart_element(source) && source->kind != ELEMENT_COMMENT &&
	       source->kind != ELEMENT_RIGHT_RAIL;
}

/* False if the wire is to be left out. */
static bool resolve_wire(struct resolver *resolver, const struct diagram_element *element,
			 const struct diagram_pin *input, struct diagram_wire *wire)
{
	const struct diagram_element *source = wire->source_id ? name_map_get(&resolver->ids, wire->source_id)
							       : resolver->diagram->elements.items[wire->source];
	if (!source) {
		if (element->kind != ELEMENT_RIGHT_RAIL)
			report_warning(resolver->report, element->span,
				       "a wire comes from the id %.40s, which no element has; it is left out",
				       wire->source_id);
		return false;
	}
	wire->source = source->place.element;
	if (wire->source_id)
		wire->output = output_of(source, wire);
	if (wire->output >= source->outputs.count)
		return element->kind != ELEMENT_RIGHT_RAIL &&
		       report_error(resolver->report, element->span,
				    "a wire comes from the output '%.100s', which its block does not have",
				    wire->output_name ? wire->output_name : "");
	return suits_input(element, input, source) ||
	       report_error(resolver->report, element->span, "a wire comes from an element that cannot feed this one");
}

static void resolve_input(struct resolver *resolver, const struct diagram_element *element, struct diagram_pin *input)
{
	uint32_t kept = 0;
	LIST_EACH(wire, input->wires)
		if (resolve_wire(resolver, element, input, wire))
			input->wires.items[kept++] = *wire;
	input->wires.count = kept;
}

static void follow_name(struct resolver *resolver, struct diagram_element *element)
{
	bool is_jump = element->kind == ELEMENT_JUMP_STEP;
	const struct name_map *names = is_jump ? &resolver->steps : &resolver->connectors;
	const char *name = element->text.text ? element->text.text : "";
	struct diagram_element *other = name_map_get(names, name);
	if (other) {
		struct diagram_element *end = is_jump ? other : element, *start = is_jump ? element : other;
		diagram_connect(resolver->diagram, &end->inputs.items[0], start->place.element, 0)->is_implied = true;
	} else if (is_jump) {
		struct suggestion suggestion = { .wanted = name };
		char hint[SUGGESTION_TEXT_SIZE];
		if (resolver->report->errors < REPORT_MOST_SHOWN)
			suggestion_offer_map(&suggestion, names);
		report_error(resolver->report, element->span, "unknown step '%.100s'%s", name,
			     suggestion_format(&suggestion, hint));
	}
}

void diagram_resolve_wires(struct diagram *diagram, struct report *report)
{
	struct resolver resolver = { diagram, report };
	LIST_EACH(element, diagram->elements)
		index_element(&resolver, *element);
	LIST_EACH(each, diagram->elements) {
		struct diagram_element *element = *each;
		if (element->kind == ELEMENT_SIMULTANEOUS_DIVERGENCE && element->text.text &&
		    !name_map_get(&resolver.steps, element->text.text))
			name_map_put(&resolver.steps, &resolver.arena, element->text.text, element);
		LIST_EACH(input, element->inputs)
			resolve_input(&resolver, element, input);
	}
	LIST_EACH(element, diagram->elements)
		if ((*element)->kind == ELEMENT_CONTINUATION || (*element)->kind == ELEMENT_JUMP_STEP)
			follow_name(&resolver, *element);
	arena_release(&resolver.arena);
}

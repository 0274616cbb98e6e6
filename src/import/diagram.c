/* Building a diagram. */
#include "import/diagram.h"

#include "import/composer.h"
#include "import/limits.h"

const char *const qualifier_names[QUALIFIER_COUNT] = { "N", "R",  "S",  "P",  "P1",    "P0",   "L",
						       "D", "SD", "DS", "SL", "entry", "main", "exit" };

const char *const chart_flag_names[CHART_FLAG_COUNT] = {
	"SFCInit",      "SFCReset", "SFCPause", "SFCTip",         "SFCTipMode",   "SFCEnableLimit",
	"SFCQuitError", "SFCTrans", "SFCError", "SFCCurrentStep", "SFCErrorStep", "SFCErrorPOU",
};

struct diagram *diagram_create(struct arena *arena, enum diagram_language language, const char *name, struct span span)
{
	struct diagram *diagram = ARENA_NEW(arena, struct diagram);
	*diagram = (struct diagram){ arena, language, name, span };
	return diagram;
}

bool diagram_has_room(const struct diagram *diagram, struct span span, struct report *report)
{
	return diagram->elements.count < DIAGRAM_MAX_ELEMENTS ||
	       report_error(report, span, "%s has more than the limit of %d elements", diagram->name,
			    DIAGRAM_MAX_ELEMENTS);
}

/* Most elements have one pin on each side, and most pins one wire, so lists start with room for just that. */
#define RESERVE_ONE(arena, list)                                                        \
	do {                                                                            \
		if (!(list).capacity) {                                                 \
			(list).items = arena_allocate(arena, 1, sizeof(*(list).items)); \
			(list).capacity = 1;                                            \
		}                                                                       \
	} while (0)

struct diagram_pin *diagram_add_pin(struct diagram *diagram, struct diagram_element *element, bool is_output,
				    const char *name)
{
	typeof(element->inputs) *pins = is_output ? &element->outputs : &element->inputs;
	RESERVE_ONE(diagram->arena, *pins);
	struct diagram_pin *pin = LIST_APPEND(diagram->arena, *pins);
	pin->name = name;
	return pin;
}

struct diagram_wire *diagram_connect(struct diagram *diagram, struct diagram_pin *input, uint32_t source,
				     uint32_t output)
{
	RESERVE_ONE(diagram->arena, input->wires);
	struct diagram_wire *wire = LIST_APPEND(diagram->arena, input->wires);
	*wire = (struct diagram_wire){ source, output };
	return wire;
}

static struct diagram_text finish_text(struct composer *composer)
{
	const struct source *source = composer_finish(composer);
	return (struct diagram_text){ source->text, { source, 0, source->length } };
}

struct diagram_element *diagram_add(struct diagram *diagram, enum element_kind kind, struct span span)
{
	struct diagram_element *element = ARENA_NEW(diagram->arena, struct diagram_element);
	*element = (struct diagram_element){ kind, .span = span, .network = DIAGRAM_NONE };
	element->place = (struct source_place){ diagram->name, diagram->name, diagram->elements.count };
	element->span = diagram_words(diagram, element, " ").span;
	LIST_PUSH(diagram->arena, diagram->elements, element);
	if (kind != ELEMENT_BLOCK && kind != ELEMENT_CODE) {
		diagram_add_pin(diagram, element, false, "");
		diagram_add_pin(diagram, element, true, "");
	}
	if (kind == ELEMENT_TRANSITION)
		diagram_add_pin(diagram, element, false, "");
	return element;
}

struct diagram_text diagram_text(struct diagram *diagram, const struct diagram_element *element, struct span text)
{
	text = span_trimmed(text);
	if (!text.length)
		return (struct diagram_text){ 0 };
	struct composer composer = { diagram->arena, &element->place };
	compose_copy(&composer, text);
	return finish_text(&composer);
}

struct diagram_text diagram_words(struct diagram *diagram, const struct diagram_element *element, const char *words)
{
	struct composer composer = { diagram->arena, &element->place };
	compose(&composer, element->span, "%s", words);
	return finish_text(&composer);
}

enum qualifier qualifier_named(struct span name)
{
	for (enum qualifier qualifier = 0; qualifier < QUALIFIER_ENTRY; qualifier++)
		if (!name.length || span_is(name, qualifier_names[qualifier]))
			return qualifier;
	return QUALIFIER_COUNT;
}

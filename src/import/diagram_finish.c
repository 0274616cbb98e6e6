/* Completes a diagram that a reader has built, and names its elements for messages. */
#include <string.h>

#include "import/diagram_parts.h"
#include "import/limits.h"

enum {
	LONGEST_QUOTED = 60 /* bytes */
};

static const char *const kind_names[ELEMENT_KIND_COUNT] = {
	[ELEMENT_LEFT_RAIL] = "left rail",
	[ELEMENT_RIGHT_RAIL] = "right rail",
	[ELEMENT_CONTACT] = "contact",
	[ELEMENT_COIL] = "coil",
	[ELEMENT_BLOCK] = "block",
	[ELEMENT_CODE] = "ST box",
	[ELEMENT_IN_VARIABLE] = "input",
	[ELEMENT_OUT_VARIABLE] = "output",
	[ELEMENT_IN_OUT_VARIABLE] = "variable",
	[ELEMENT_CONNECTOR] = "connector",
	[ELEMENT_CONTINUATION] = "continuation",
	[ELEMENT_JUNCTION] = "branch",
	[ELEMENT_LABEL] = "label",
	[ELEMENT_JUMP] = "jump to",
	[ELEMENT_RETURN] = "return",
	[ELEMENT_COMMENT] = "comment",
	[ELEMENT_STEP] = "step",
	[ELEMENT_TRANSITION] = "transition",
	[ELEMENT_JUMP_STEP] = "jump to",
	[ELEMENT_SELECTION_DIVERGENCE] = "selection",
	[ELEMENT_SELECTION_CONVERGENCE] = "end of a selection",
	[ELEMENT_SIMULTANEOUS_DIVERGENCE] = "simultaneous branch",
	[ELEMENT_SIMULTANEOUS_CONVERGENCE] = "end of a simultaneous branch",
	[ELEMENT_ACTION_BLOCK] = "action block",
};

static void quote(struct text *text, const char *before, const char *words)
{
	if (!words)
		return;
	size_t length = strnlen(words, LONGEST_QUOTED);
	const char *line_end = memchr(words, '\n', length);
	length = line_end ? (size_t)(line_end - words) : length;
	while (length && (words[length] & 0xC0) == 0x80)
		length--;
	text_printf(text, "%s'%.*s%s'", before, (int)length, words, words[length] ? "..." : "");
}

static void describe(const struct diagram *diagram, const struct diagram_element *element, struct text *text)
{
	struct diagram_element *const *elements = diagram->elements.items;
	text_append(text, kind_names[element->kind]);
	if (element->from.count)
		quote(text, " from ", elements[element->from.items[0]]->text.text);
	if (element->to.count)
		quote(text, " to ", elements[element->to.items[0]]->text.text);
	if (element->kind != ELEMENT_TRANSITION && element->kind != ELEMENT_CODE)
		quote(text, " ", element->text.text);
}

/* `owner` is the step or transition that the element belongs to, or NULL. */
static void name_place(struct diagram *diagram, struct diagram_element *element, const struct diagram_element *owner)
{
	struct text text = { 0 };
	text_printf(&text, "%.600s, ", diagram->name);
	if (owner) {
		describe(diagram, owner, &text);
		text_append(&text, ", ");
	} else if (element->network != DIAGRAM_NONE) {
		text_printf(&text, "network %u, ", element->network + 1);
	}
	describe(diagram, element, &text);
	element->place.text = arena_copy_text(diagram->arena, text_string(&text));
	text_release(&text);
}

static void name_places(struct diagram *diagram)
{
	struct arena arena = { 0 };
	struct diagram_element **elements = diagram->elements.items;
	const struct diagram_element **transitions =
		ARENA_ARRAY(&arena, const struct diagram_element *, diagram->networks.count);
	LIST_EACH(element, diagram->elements) {
		if ((*element)->kind != ELEMENT_TRANSITION || !(*element)->from.count)
			continue;
		LIST_EACH(wire, (*element)->inputs.items[1].wires)
			if (elements[wire->source]->network != DIAGRAM_NONE)
				transitions[elements[wire->source]->network] = *element;
	}
	LIST_EACH(element, diagram->elements)
		name_place(diagram, *element,
			   (*element)->network == DIAGRAM_NONE ? NULL : transitions[(*element)->network]);
	LIST_EACH(step, diagram->elements)
		LIST_EACH(block, (*step)->action_blocks)
			name_place(diagram, elements[*block], *step);
	arena_release(&arena);
}

static bool check_pins(const struct diagram *diagram, struct report *report)
{
	LIST_EACH(element, diagram->elements)
		if ((*element)->inputs.count > DIAGRAM_MAX_PINS || (*element)->outputs.count > DIAGRAM_MAX_PINS)
			return report_error(report, (*element)->span, "this has more than the limit of %d pins a side",
					    DIAGRAM_MAX_PINS);
	return true;
}

/* Places are named twice: for the messages on the way, and then with their networks and steps. */
bool diagram_finish(struct diagram *diagram, struct report *report)
{
	unsigned errors = report->errors;
	name_places(diagram);
	if (!check_pins(diagram, report))
		return false;
	diagram_resolve_wires(diagram, report);
	diagram_link_chart(diagram, report);
	diagram_find_networks(diagram);
	diagram_find_unused(diagram);
	name_places(diagram);
	return report->errors == errors;
}

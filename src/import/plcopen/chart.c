/* Steps, transitions and action blocks. */
#include <inttypes.h>
#include <string.h>

#include "import/plcopen/reader.h"

/* CODESYS keys the properties of a chart's elements by GUID. These are their first digits. */
#define MAIN_ACTION "700a583f"
#define ENTRY_ACTION "a6b08bd8"
#define EXIT_ACTION "a2621e18"
#define INITIAL_STEP "6844a48e"
#define EXCLUDED "01580b27"
#define COMMENT "7d894980" /* also holds the duration of a timed qualifier */
#define MINIMUM_TIME "cacf1a68"
#define MAXIMUM_TIME "b693554c"
#define NAME "38391c6d"
#define QUALIFIER "e174fc0d"

static bool has_key(const struct xml_node *attribute, const char *key)
{
	struct span guid = xml_attribute(attribute, "guid");
	guid.length = guid.length < strlen(key) ? guid.length : (uint32_t)strlen(key);
	return span_is(guid, key);
}

static struct span property(const struct xml_node *node, const char *key)
{
	XML_EACH(attribute, addition(node, "element"), "attribute")
	if (has_key(attribute, key))
		return xml_text(attribute);
	return (struct span){ 0 };
}

/* The others are switches for monitoring and layout, unless they hold a text. */
static void warn_of_other_properties(struct plcopen *reader, const struct diagram_element *element,
				     const struct xml_node *node)
{
	static const char *const known[] = { MAIN_ACTION,  ENTRY_ACTION, EXIT_ACTION, COMMENT,
					     MINIMUM_TIME, MAXIMUM_TIME, NAME,        QUALIFIER };
	XML_EACH(attribute, addition(node, "element"), "attribute")
	{
		struct span value = xml_text(attribute);
		bool is_known = value.length < 2 || span_is(value, "TRUE") || span_is(value, "FALSE");
		for (size_t i = 0; i < COUNT_OF(known); i++)
			is_known |= has_key(attribute, known[i]);
		if (!is_known)
			report_warning(reader->report, element->span,
				       "the property %.36s, which is '%.60s' here, is not understood and has no effect",
				       span_text(reader->arena, xml_attribute(attribute, "guid")),
				       span_text(reader->arena, value));
	}
}

static void read_step(struct diagram *diagram, struct diagram_element *step, const struct xml_node *node)
{
	static const char *const keys[] = { ENTRY_ACTION, MAIN_ACTION, EXIT_ACTION };
	step->is_initial = xml_flag(node, "initialStep") || span_is(property(node, INITIAL_STEP), "TRUE");
	step->minimum_time = diagram_text(diagram, step, property(node, MINIMUM_TIME));
	step->maximum_time = diagram_text(diagram, step, property(node, MAXIMUM_TIME));
	for (size_t i = 0; i < COUNT_OF(keys); i++) {
		struct diagram_action action = { QUALIFIER_ENTRY + i,
						 diagram_text(diagram, step, property(node, keys[i])) };
		if (action.name.text)
			LIST_PUSH(diagram->arena, step->actions, action);
	}
}

/* Names a body that is written in an element. The POU declares it later. */
static struct diagram_text add_inline_body(struct plcopen *reader, struct diagram *diagram,
					   const struct diagram_element *element, const struct xml_node *body)
{
	/* The name stays when others are added, so that an online change keeps a stored action's state. */
	const char *key = arena_format(reader->arena, "%s %s %u", diagram->name, element->id ? element->id : "",
				       element->id ? element->actions.count : reader->inline_bodies.count);
	uint64_t hash = 0;
	for (; *key; key++)
		hash = hash * 131 + (unsigned char)*key;
	const char *name = arena_format(reader->arena, "__INLINE_%016" PRIx64, hash);
	LIST_PUSH(reader->arena, reader->inline_bodies,
		  (struct inline_body){ name, body, element, element->kind == ELEMENT_TRANSITION });
	return diagram_words(diagram, element, name);
}

static void read_transition(struct plcopen *reader, struct diagram *diagram, struct diagram_element *transition,
			    const struct xml_node *node)
{
	const struct xml_node *condition = xml_child(node, "condition"), *body = xml_child(condition, "inline");
	const struct xml_node *point = xml_child(condition, "connectionPointIn");
	int32_t priority = xml_number(node, "priority");
	transition->order = priority >= 0 && xml_attribute(node, "priority").length ? (uint32_t)priority + 1 : 0;
	transition->modifier = read_modifier(condition, "");
	if (xml_child(body, "ST"))
		transition->text = diagram_text(diagram, transition, xml_text(xml_child(body, "ST")));
	else if (body && body->first)
		transition->text = add_inline_body(reader, diagram, transition, body);
	else
		transition->text =
			diagram_text(diagram, transition, xml_attribute(xml_child(condition, "reference"), "name"));
	/* The first version of the format has the connections in the condition itself. */
	read_connections(diagram, &transition->inputs.items[1], point ? point : condition);
}

static void read_action(struct plcopen *reader, struct diagram *diagram, struct diagram_element *block,
			const struct xml_node *node)
{
	const struct xml_node *body = xml_child(node, "inline");
	struct span qualifier = xml_attribute(node, "qualifier"), duration = xml_attribute(node, "duration");
	qualifier = qualifier.length ? qualifier : property(node, QUALIFIER);
	/* CODESYS may write both in one text: "D T#1s". */
	for (uint32_t i = 0; i < qualifier.length; i++) {
		if (qualifier.source->text[qualifier.offset + i] != ' ')
			continue;
		duration = (struct span){ qualifier.source, qualifier.offset + i, qualifier.length - i };
		qualifier.length = i;
	}
	struct diagram_action action = { qualifier_named(qualifier) };
	if (action.qualifier == QUALIFIER_COUNT) {
		report_error(reader->report, qualifier, "%s: unknown qualifier '%.20s'", diagram->name,
			     span_text(reader->arena, qualifier));
		return;
	}
	if (qualifier_is_timed(action.qualifier))
		action.duration = diagram_text(diagram, block, duration.length ? duration : property(node, COMMENT));
	action.indicator = diagram_text(diagram, block, xml_attribute(node, "indicator"));
	action.name = body ? add_inline_body(reader, diagram, block, body)
			   : diagram_text(diagram, block, xml_attribute(xml_child(node, "reference"), "name"));
	if (body)
		action.inline_text = span_text(reader->arena, xml_text(body));
	if (!span_is(property(node, EXCLUDED), "TRUE"))
		LIST_PUSH(reader->arena, block->actions, action);
}

void read_chart_element(struct plcopen *reader, struct diagram *diagram, struct diagram_element *element,
			const struct xml_node *node)
{
	if (element->kind == ELEMENT_STEP)
		read_step(diagram, element, node);
	else if (element->kind == ELEMENT_TRANSITION)
		read_transition(reader, diagram, element, node);
	else if (element->kind == ELEMENT_SIMULTANEOUS_DIVERGENCE && !element->text.text)
		element->text = diagram_text(diagram, element, property(node, NAME));
	XML_EACH(action, element->kind == ELEMENT_ACTION_BLOCK ? node : NULL, "action")
	read_action(reader, diagram, element, action);
	if (span_is(property(node, EXCLUDED), "TRUE"))
		report_error(reader->report, element->span,
			     "an element that is excluded from the build is not supported; delete it or include it");
	warn_of_other_properties(reader, element, node);
}

void read_chart_settings(struct plcopen *reader, struct diagram *diagram, const struct xml_node *owner)
{
	const struct xml_node *settings = addition(owner, "sfcsettings");
	settings = settings ? settings : addition(xml_child(owner, "body"), "sfcsettings");
	if (reader->chart_settings && (!settings || span_is(xml_text(xml_child(settings, "UseDefaults")), "true")))
		settings = reader->chart_settings;
	diagram->tests_active_transitions = span_is(xml_text(xml_child(settings, "CalcActiveTransOnly")), "true");
	for (enum chart_flag flag = 0; flag < CHART_FLAG_COUNT; flag++)
		if (xml_flag(xml_child(xml_child(settings, "Flags"), chart_flag_names[flag] + strlen("SFC")), "Use"))
			diagram->flags |= 1U << flag;
}

void inline_conditions(struct diagram *diagram)
{
	LIST_EACH(each, diagram->elements) {
		struct diagram_element *transition = *each;
		if (transition->kind != ELEMENT_TRANSITION || transition->inputs.items[1].wires.count != 1)
			continue;
		struct diagram_element *source =
			diagram->elements.items[transition->inputs.items[1].wires.items[0].source];
		if (source->kind != ELEMENT_IN_VARIABLE || source->modifier || !source->text.text)
			continue;
		transition->text = diagram_text(diagram, transition, source->text.span);
		transition->inputs.items[1].wires.count = 0;
		source->is_unused = true;
	}
}

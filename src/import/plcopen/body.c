/* The elements and wires of a graphical body. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "import/plcopen/reader.h"

/* In CODESYS's FBD, an id divided by this is the number of the element's network. */
#define IDS_PER_NETWORK 10000000000ULL

static const struct element_form {
	const char *name;
	enum element_kind kind;
	const char *child, *attribute; /* that holds its text */
} forms[] = {
	{ "leftPowerRail", ELEMENT_LEFT_RAIL },
	{ "rightPowerRail", ELEMENT_RIGHT_RAIL },
	{ "contact", ELEMENT_CONTACT, "variable" },
	{ "coil", ELEMENT_COIL, "variable" },
	{ "block", ELEMENT_BLOCK },
	{ "inVariable", ELEMENT_IN_VARIABLE, "expression" },
	{ "outVariable", ELEMENT_OUT_VARIABLE, "expression" },
	{ "inOutVariable", ELEMENT_IN_OUT_VARIABLE, "expression" },
	{ "connector", ELEMENT_CONNECTOR, NULL, "name" },
	{ "continuation", ELEMENT_CONTINUATION, NULL, "name" },
	{ "label", ELEMENT_LABEL, NULL, "label" },
	{ "jump", ELEMENT_JUMP, NULL, "label" },
	{ "return", ELEMENT_RETURN },
	{ "comment", ELEMENT_COMMENT, "content" },
	{ "step", ELEMENT_STEP, NULL, "name" },
	{ "transition", ELEMENT_TRANSITION },
	{ "jumpStep", ELEMENT_JUMP_STEP, NULL, "targetName" },
	{ "selectionDivergence", ELEMENT_SELECTION_DIVERGENCE },
	{ "selectionConvergence", ELEMENT_SELECTION_CONVERGENCE },
	{ "simultaneousDivergence", ELEMENT_SIMULTANEOUS_DIVERGENCE, NULL, "name" },
	{ "simultaneousConvergence", ELEMENT_SIMULTANEOUS_CONVERGENCE },
	{ "actionBlock", ELEMENT_ACTION_BLOCK },
};

struct body {
	struct plcopen *reader;
	struct diagram *diagram;
	bool has_networks; /* of CODESYS's, and not only a canvas */
	uint64_t id_group;
	const char *comment; /* for the network that starts next */
	struct name_map by_id;
};

static struct diagram_point point_of(const struct xml_node *node)
{
	return (struct diagram_point){ xml_number(node, "x"), xml_number(node, "y") };
}

/* `suffix` is "", or "In" or "Out" for the two sides of an in-out variable. */
uint8_t read_modifier(const struct xml_node *node, const char *suffix)
{
	char negated[16], edge[16], storage[16];
	snprintf(negated, sizeof(negated), "negated%s", suffix);
	snprintf(edge, sizeof(edge), "edge%s", suffix);
	snprintf(storage, sizeof(storage), "storage%s", suffix);
	return (xml_flag(node, negated) ? MODIFIER_NEGATED : 0) |
	       (span_is(xml_attribute(node, edge), "rising") ? MODIFIER_RISING : 0) |
	       (span_is(xml_attribute(node, edge), "falling") ? MODIFIER_FALLING : 0) |
	       (span_is(xml_attribute(node, storage), "set") ? MODIFIER_SET : 0) |
	       (span_is(xml_attribute(node, storage), "reset") ? MODIFIER_RESET : 0);
}

void read_connections(struct diagram *diagram, struct diagram_pin *input, const struct xml_node *point)
{
	input->position = point_of(xml_child(point, "relPosition"));
	XML_EACH(connection, point, "connection")
	{
		struct diagram_wire *wire = diagram_connect(diagram, input, 0, 0);
		wire->source_id = span_text(diagram->arena, xml_attribute(connection, "refLocalId"));
		wire->output_name = span_text(diagram->arena, xml_attribute(connection, "formalParameter"));
		XML_EACH(position, connection, "position")
		LIST_PUSH(diagram->arena, wire->path, point_of(position));
	}
}

static struct diagram_element *add_element(struct body *body, enum element_kind kind, const struct xml_node *node)
{
	struct diagram *diagram = body->diagram;
	struct diagram_element *element = diagram_add(diagram, kind, node->span);
	if (diagram->networks.count && kind != ELEMENT_LEFT_RAIL && kind != ELEMENT_RIGHT_RAIL)
		element->network = diagram->networks.count - 1;
	return element;
}

/* CODESYS may write a variable on a pin, instead of a wire to it. */
static void read_input(struct body *body, struct diagram_element *element, uint32_t index, const struct xml_node *point)
{
	struct diagram_pin *input = &element->inputs.items[index];
	struct span expression = xml_text(xml_child(point, "expression"));
	read_connections(body->diagram, input, point);
	if (!expression.length || input->wires.count)
		return;
	struct diagram_element *variable = add_element(body, ELEMENT_IN_VARIABLE, point);
	variable->text = diagram_text(body->diagram, variable, expression);
	variable->position = element->position;
	diagram_connect(body->diagram, input, variable->place.element, 0);
}

static void read_output(struct body *body, struct diagram_element *block, const struct xml_node *point)
{
	struct diagram_pin *output = &block->outputs.items[block->outputs.count - 1];
	struct span expression = xml_text(xml_child(point, "expression"));
	output->position = point_of(xml_child(point, "relPosition"));
	if (!expression.length)
		return;
	struct diagram_element *variable = add_element(body, ELEMENT_OUT_VARIABLE, point);
	variable->text = diagram_text(body->diagram, variable, expression);
	variable->position = block->position;
	variable->modifier = output->modifier & (MODIFIER_SET | MODIFIER_RESET);
	variable->is_attached = true;
	diagram_connect(body->diagram, &variable->inputs.items[0], block->place.element, block->outputs.count - 1);
}

static void read_pins(struct body *body, struct diagram_element *block, const struct xml_node *list, bool are_inputs,
		      bool are_outputs)
{
	XML_EACH(variable, list, "variable")
	{
		const char *name = span_text(body->diagram->arena, xml_attribute(variable, "formalParameter"));
		struct diagram_pin pin = { name, read_modifier(variable, ""), are_inputs && are_outputs };
		if (are_inputs) {
			*diagram_add_pin(body->diagram, block, false, name) = pin;
			read_input(body, block, block->inputs.count - 1, xml_child(variable, "connectionPointIn"));
		}
		if (are_outputs) {
			*diagram_add_pin(body->diagram, block, true, name) = pin;
			read_output(body, block, xml_child(variable, "connectionPointOut"));
		}
	}
}

/* A method or an action is called on its instance, and CODESYS writes its block before it in `typeName`. */
static struct diagram_text callee_of(struct body *body, struct diagram_element *block, const struct xml_node *node)
{
	const struct xml_node *call_type = addition(node, "fbdcalltype");
	struct span kind = xml_text(call_type ? call_type : addition(node, "cfccalltype"));
	const char *member = strrchr(block->type_name, '.');
	block->has_unnamed_pins = span_is(kind, "operator");
	if (block->instance_name && member && (span_is(kind, "method") || span_is(kind, "action")))
		return diagram_words(body->diagram, block,
				     arena_format(body->diagram->arena, "%s%s", block->instance_name, member));
	return diagram_text(body->diagram, block,
			    xml_attribute(node, block->instance_name ? "instanceName" : "typeName"));
}

static void read_block(struct body *body, struct diagram_element *block, const struct xml_node *node)
{
	struct arena *arena = body->diagram->arena;
	struct span instance = xml_attribute(node, "instanceName");
	block->type_name = span_text(arena, xml_attribute(node, "typeName"));
	block->instance_name = instance.length ? span_text(arena, instance) : NULL;
	block->text = block->kind == ELEMENT_CODE
			      ? diagram_text(body->diagram, block, xml_text(addition(node, "stcode")))
			      : callee_of(body, block, node);
	read_pins(body, block, xml_child(node, "inputVariables"), true, false);
	read_pins(body, block, xml_child(node, "outputVariables"), false, true);
	read_pins(body, block, xml_child(node, "inOutVariables"), true, true);
}

static void read_points(struct body *body, struct diagram_element *element, const struct xml_node *node)
{
	uint32_t count = 0;
	XML_EACH(point, node, "connectionPointIn")
	{
		if (count && element->kind != ELEMENT_RIGHT_RAIL && !is_chart_element(element))
			count--;
		else if (count && element->kind == ELEMENT_TRANSITION)
			break;
		else if (count)
			diagram_add_pin(body->diagram, element, false, "");
		read_input(body, element, count++, point);
	}
	count = 0;
	XML_EACH(point, node, "connectionPointOut")
	{
		if (count)
			diagram_add_pin(body->diagram, element, true, "");
		element->outputs.items[count++].position = point_of(xml_child(point, "relPosition"));
	}
}

static void read_element(struct body *body, const struct element_form *form, const struct xml_node *node)
{
	struct diagram *diagram = body->diagram;
	struct span text = form->child       ? xml_text(xml_child(node, form->child))
			   : form->attribute ? xml_attribute(node, form->attribute)
					     : (struct span){ 0 };
	enum element_kind kind = form->kind == ELEMENT_BLOCK && addition(node, "stcode") ? ELEMENT_CODE
				 : form->kind == ELEMENT_CONNECTOR && !text.length       ? ELEMENT_JUNCTION
											 : form->kind;
	struct diagram_element *element = add_element(body, kind, node);
	struct span id = xml_attribute(node, "localId");
	int32_t order = xml_number(node, "executionOrderId");
	element->id = id.length ? span_text(diagram->arena, id) : NULL;
	element->text = diagram_text(diagram, element, text);
	element->position = point_of(xml_child(node, "position"));
	element->size = (struct diagram_point){ xml_number(node, "width"), xml_number(node, "height") };
	/* CODESYS's CFC counts from 0, and elsewhere 0 means that there is no order. */
	if (order >= 0 && xml_attribute(node, "executionOrderId").length && !is_chart_element(element))
		element->order = (uint32_t)order + (diagram->language == DIAGRAM_CFC);
	element->modifier = read_modifier(node, kind == ELEMENT_IN_OUT_VARIABLE ? "In" : "");
	diagram->has_positions |= element->position.x || element->position.y;
	diagram->has_sizes |= element->size.x > 0;
	if (element->id)
		name_map_put(&body->by_id, diagram->arena, element->id, element);
	if (form->kind == ELEMENT_BLOCK)
		read_block(body, element, node);
	else
		read_points(body, element, node);
	if (kind == ELEMENT_IN_OUT_VARIABLE)
		element->outputs.items[0].modifier = read_modifier(node, "Out");
	if (is_chart_element(element))
		read_chart_element(body->reader, diagram, element, node);
}

/* Whether the branch that ends at `id`, and starts after `start`, has a block. Its first wires are its main line. */
static bool has_block(const struct body *body, const char *id, struct span start)
{
	for (uint32_t left = body->diagram->elements.count; left && id && !span_is(start, id); left--) {
		const struct diagram_element *element = name_map_get(&body->by_id, id);
		if (!element || element->kind == ELEMENT_BLOCK || element->kind == ELEMENT_CODE)
			return element;
		id = element->inputs.items[0].wires.count ? element->inputs.items[0].wires.items[0].source_id : NULL;
	}
	return false;
}

/* A closed branch. With short-circuit evaluation, the contacts beside a block decide whether that runs. */
static void read_parallel(struct body *body, const struct xml_node *node, const struct xml_node *parallel)
{
	struct diagram *diagram = body->diagram;
	struct diagram_element *junction = add_element(body, ELEMENT_JUNCTION, node);
	struct diagram_pin branches = { "" }, *input = &junction->inputs.items[0];
	struct span start =
		xml_attribute(xml_child(parallel, "BranchInput/connectionPointIn/connection"), "refLocalId");
	bool skips = !span_is(xml_attribute(parallel, "mode"), "seq");
	junction->id = span_text(diagram->arena, xml_attribute(node, "localId"));
	XML_CHILDREN(trees, parallel)
	XML_EACH(tree, trees, "Tree")
	read_connections(diagram, &branches, xml_child(tree, "connectionPointIn"));
	LIST_EACH(wire, branches.wires)
		wire->may_be_skipped = skips && has_block(body, wire->source_id, start);
	for (int skipped = 0; skipped < 2; skipped++)
		LIST_EACH(wire, branches.wires)
			if (wire->may_be_skipped == skipped)
				LIST_PUSH(diagram->arena, input->wires, *wire);
}

static void start_network(struct body *body, struct span title)
{
	struct diagram *diagram = body->diagram;
	LIST_PUSH(diagram->arena, diagram->networks,
		  (struct diagram_network){ title.length ? span_text(diagram->arena, title) : NULL, body->comment });
	body->comment = NULL;
}

static bool is_network_title(const struct xml_node *node)
{
	return span_is(xml_text(addition(node, "fbdelementtype")), "networktitle");
}

/* True if the element only describes a network. */
static bool follow_networks(struct body *body, const struct xml_node *node)
{
	struct diagram *diagram = body->diagram;
	struct span id = xml_attribute(node, "localId");
	uint64_t group = id.length ? strtoull(id.source->text + id.offset, NULL, 10) / IDS_PER_NETWORK : 0;
	bool starts = group != body->id_group && !xml_is(node, "rightPowerRail");
	if (xml_is(node, "comment") && (starts || is_network_title(node->next))) {
		struct span comment = xml_text(xml_child(node, "content"));
		body->comment = comment.length ? span_text(diagram->arena, comment) : NULL;
		return true;
	}
	if (starts || is_network_title(node)) {
		body->id_group = group;
		start_network(body, is_network_title(node) ? xml_text(xml_child(node, "alternativeText"))
							   : (struct span){ 0 });
	}
	return is_network_title(node);
}

static bool read_nodes(struct body *body, const struct xml_node *list);

static void qualify_ids(struct diagram *diagram, struct diagram_element *element, const char *macro)
{
	if (element->id)
		element->id = arena_format(diagram->arena, "%.40s/%s", macro, element->id);
	LIST_EACH(input, element->inputs)
		LIST_EACH(wire, input->wires)
			if (wire->source_id)
				wire->source_id = arena_format(diagram->arena, "%.40s/%s", macro, wire->source_id);
}

/* A macro only folds a part of the chart away: that part's first step takes its input, and the last gives its output.
 */
static void read_macro(struct body *body, const struct xml_node *node)
{
	struct diagram *diagram = body->diagram;
	const char *id = span_text(diagram->arena, xml_attribute(node, "localId"));
	struct diagram_element *first = NULL, *last = NULL;
	uint32_t start = diagram->elements.count;
	if (!read_nodes(body, xml_child(node, "body/SFC")))
		return;
	for (uint32_t i = start; i < diagram->elements.count; i++) {
		struct diagram_element *element = diagram->elements.items[i];
		qualify_ids(diagram, element, id);
		last = element->kind == ELEMENT_STEP ? element : last;
		first = first ? first : last;
	}
	if (!first) {
		report_error(body->reader->report, node->span, "%s: this macro step holds no step", diagram->name);
		return;
	}
	read_connections(diagram, &first->inputs.items[0], xml_child(node, "connectionPointIn"));
	struct diagram_element *end = add_element(body, ELEMENT_CONNECTOR, node);
	end->id = id;
	diagram_connect(diagram, &end->inputs.items[0], last->place.element, 0);
}

static void read_node(struct body *body, const struct xml_node *node)
{
	if (xml_is(node, "addData") || xml_is(node, "documentation") || addition(node, "implementationattributes") ||
	    (body->has_networks && follow_networks(body, node)))
		return;
	for (const struct element_form *form = forms; form < forms + COUNT_OF(forms); form++) {
		if (xml_is(node, form->name)) {
			read_element(body, form, node);
			return;
		}
	}
	const struct xml_node *parallel = addition(node, "ldparallelbranch");
	struct span words = xml_text(xml_child(node, "alternativeText"));
	if (parallel)
		read_parallel(body, node, parallel);
	else if (xml_is(node, "macroStep"))
		read_macro(body, node);
	else
		report_error(body->reader->report, node->span, "%s: the element <%.100s>%s%.100s is not understood",
			     body->diagram->name, node->name, words.length ? " " : "",
			     span_text(body->diagram->arena, words));
}

/* False once the diagram is full. */
static bool read_nodes(struct body *body, const struct xml_node *list)
{
	XML_CHILDREN(child, list)
	{
		if (!diagram_has_room(body->diagram, child->span, body->reader->report))
			return false;
		read_node(body, child);
	}
	return true;
}

struct diagram *read_diagram(struct plcopen *reader, const struct xml_node *node, const char *name)
{
	static const char *const languages[] = {
		[DIAGRAM_LD] = "LD", [DIAGRAM_FBD] = "FBD", [DIAGRAM_CFC] = "CFC", [DIAGRAM_SFC] = "SFC"
	};
	enum diagram_language language = 0;
	while (language < COUNT_OF(languages) && !xml_is(node, languages[language]))
		language++;
	if (language == COUNT_OF(languages)) {
		report_error(reader->report, node->span, "%s: a body in <%.100s> is not understood", name, node->name);
		return NULL;
	}
	struct body body = { reader, diagram_create(reader->arena, language, name, node->span),
			     reader->is_codesys && language <= DIAGRAM_FBD };
	unsigned errors = reader->report->errors;
	read_nodes(&body, node);
	if (reader->report->errors > errors || !diagram_finish(body.diagram, reader->report))
		return NULL;
	if (reader->is_codesys)
		inline_conditions(body.diagram);
	return body.diagram;
}

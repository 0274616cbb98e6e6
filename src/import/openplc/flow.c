/* The editor's diagrams: nodes with handles, and the edges between those. */
#include "base/names.h"
#include "import/composer.h"
#include "import/openplc/openplc.h"

enum {
	RUNG_GAP = 20
};

static const struct node_form {
	const char *type, *variant; /* NULL for any variant */
	enum element_kind kind;
	uint8_t modifier;
} forms[] = {
	{ "powerRail", "left", ELEMENT_LEFT_RAIL },
	{ "powerRail", "right", ELEMENT_RIGHT_RAIL },
	{ "contact", "default", ELEMENT_CONTACT },
	{ "contact", "negated", ELEMENT_CONTACT, MODIFIER_NEGATED },
	{ "contact", "risingEdge", ELEMENT_CONTACT, MODIFIER_RISING },
	{ "contact", "fallingEdge", ELEMENT_CONTACT, MODIFIER_FALLING },
	{ "coil", "default", ELEMENT_COIL },
	{ "coil", "negated", ELEMENT_COIL, MODIFIER_NEGATED },
	{ "coil", "risingEdge", ELEMENT_COIL, MODIFIER_RISING },
	{ "coil", "fallingEdge", ELEMENT_COIL, MODIFIER_FALLING },
	{ "coil", "set", ELEMENT_COIL, MODIFIER_SET },
	{ "coil", "reset", ELEMENT_COIL, MODIFIER_RESET },
	{ "block", NULL, ELEMENT_BLOCK },
	{ "parallel", NULL, ELEMENT_JUNCTION },
	{ "variable", "input", ELEMENT_IN_VARIABLE },
	{ "variable", "output", ELEMENT_OUT_VARIABLE },
	{ "input-variable", NULL, ELEMENT_IN_VARIABLE },
	{ "output-variable", NULL, ELEMENT_OUT_VARIABLE },
	{ "inout-variable", NULL, ELEMENT_IN_OUT_VARIABLE },
	{ "connector", NULL, ELEMENT_CONNECTOR },
	{ "continuation", NULL, ELEMENT_CONTINUATION },
	{ "comment", NULL, ELEMENT_COMMENT },
};

struct flow_node {
	const struct json_node *json;
	struct diagram_element *element; /* NULL for an empty field at a block's pin */
	bool is_at_pin;                  /* a ladder's variable, which names its block and has no edge that counts */
};

struct rung {
	struct diagram *diagram;
	struct report *report;
	const char *id;
	int32_t top, bottom; /* on the canvas of all rungs */
	struct name_map nodes;
};

static const char *text_of(const struct rung *rung, const struct json_node *node, const char *path)
{
	return span_text(rung->diagram->arena, json_tree_text(node, path));
}

/* Small enough that sums of a few do not overflow. */
static int32_t coordinate(int64_t value)
{
	const int32_t limit = 100000000;
	return value < -limit ? -limit : value > limit ? limit : (int32_t)value;
}

static struct diagram_point point_of(const struct json_node *node)
{
	return (struct diagram_point){ coordinate(json_tree_number(node, "x")),
				       coordinate(json_tree_number(node, "y")) };
}

static void read_handles(struct rung *rung, struct diagram_element *element, const struct json_node *data,
			 bool are_outputs)
{
	const struct json_node *first = json_tree_first(data, are_outputs ? "outputHandles" : "inputHandles");
	if (element->kind != ELEMENT_BLOCK)
		(are_outputs ? element->outputs.items : element->inputs.items)->position =
			point_of(json_tree_get(first, "relPosition"));
	for (const struct json_node *handle = first; handle && element->kind == ELEMENT_BLOCK; handle = handle->next)
		diagram_add_pin(rung->diagram, element, are_outputs, text_of(rung, handle, "id"))->position =
			point_of(json_tree_get(handle, "relPosition"));
}

static struct diagram_element *add_element(struct rung *rung, const struct node_form *form,
					   const struct json_node *node)
{
	struct diagram *diagram = rung->diagram;
	const struct json_node *data = json_tree_get(node, "data");
	struct diagram_element *element = diagram_add(diagram, form->kind, node->span);
	bool is_function = form->kind == ELEMENT_BLOCK && span_is(json_tree_text(data, "variant/type"), "function");
	int32_t order = json_tree_number(data, "executionOrder");
	element->id = arena_format(diagram->arena, "%s %s", text_of(rung, node, "id"), rung->id);
	element->modifier = form->modifier | (span_is(json_tree_text(data, "negated"), "true") ? MODIFIER_NEGATED : 0);
	element->order = order > 0 ? (uint32_t)order : 0;
	element->network = diagram->networks.count ? diagram->networks.count - 1 : DIAGRAM_NONE;
	element->text = diagram_text(diagram, element,
				     json_tree_text(data, form->kind == ELEMENT_COMMENT ? "content"
							  : is_function                 ? "variant/name"
											: "variable/name"));
	element->position = point_of(json_tree_get(node, "position"));
	element->position.y += rung->top;
	element->size = (struct diagram_point){ coordinate(json_tree_number(node, "width")),
						coordinate(json_tree_number(node, "height")) };
	if (element->position.y + element->size.y > rung->bottom)
		rung->bottom = coordinate(element->position.y + element->size.y);
	if (form->kind == ELEMENT_BLOCK) {
		element->type_name = text_of(rung, data, "variant/name");
		element->instance_name = is_function ? NULL : element->text.text;
	}
	read_handles(rung, element, data, false);
	read_handles(rung, element, data, true);
	return element;
}

static void read_node(struct rung *rung, const struct json_node *node)
{
	struct span type = json_tree_text(node, "type"), variant = json_tree_text(node, "data/variant");
	const struct node_form *form = forms;
	while (form < forms + COUNT_OF(forms) &&
	       !(span_is(type, form->type) && (!form->variant || span_is(variant, form->variant))))
		form++;
	struct flow_node *own = ARENA_NEW(rung->diagram->arena, struct flow_node);
	*own = (struct flow_node){ node, .is_at_pin = span_is(type, "variable") };
	name_map_put(&rung->nodes, rung->diagram->arena, text_of(rung, node, "id"), own);
	/* The editor shows these only while an element is being dragged. */
	if (span_is(type, "placeholder") || span_is(type, "parallelPlaceholder"))
		return;
	if (form == forms + COUNT_OF(forms))
		report_error(rung->report, node->span, "%s: the element '%.40s'%s%.40s is not understood",
			     rung->diagram->name, text_of(rung, node, "type"), variant.length ? " of the variant " : "",
			     text_of(rung, node, "data/variant"));
	else if (!own->is_at_pin || json_tree_text(node, "data/variable/name").length)
		own->element = add_element(rung, form, node);
}

struct end {
	const struct flow_node *node;
	const char *handle; /* NULL for the only one */
};

/* Where a handle lies on the canvas. `is_vertical` gets whether a wire leaves it upwards or downwards. */
static struct diagram_point locate(struct end end, const char *side, bool *is_vertical)
{
	struct diagram_point point = end.node->element->position;
	JSON_TREE_EACH(handle, json_tree_get(end.node->json, "data"), side)
	{
		if (end.handle && !span_is(json_tree_text(handle, "id"), end.handle))
			continue;
		struct diagram_point offset = point_of(json_tree_get(handle, "relPosition"));
		struct span position = json_tree_text(handle, "position");
		*is_vertical = span_is(position, "top") || span_is(position, "bottom");
		return (struct diagram_point){ point.x + offset.x, point.y + offset.y };
	}
	return point;
}

static void route(struct arena *arena, struct diagram_wire *wire, struct end source, struct end target)
{
	bool leaves_vertically = false, arrives_vertically = false;
	struct diagram_point start = locate(source, "outputHandles", &leaves_vertically);
	struct diagram_point end = locate(target, "inputHandles", &arrives_vertically);
	int32_t x = leaves_vertically ? start.x : arrives_vertically ? end.x : (start.x + end.x) / 2;
	LIST_PUSH(arena, wire->path, end);
	if (start.y != end.y && x != end.x)
		LIST_PUSH(arena, wire->path, (struct diagram_point){ x, end.y });
	if (start.y != end.y && x != start.x)
		LIST_PUSH(arena, wire->path, (struct diagram_point){ x, start.y });
	LIST_PUSH(arena, wire->path, start);
}

static void connect_ends(struct rung *rung, struct span span, struct end source, struct end target)
{
	if (!source.node || !target.node) {
		report_warning(rung->report, span, "%s: a wire ends at an element that does not exist; it is left out",
			       rung->diagram->name);
		return;
	}
	struct diagram_element *element = target.node->element;
	if (!element || !source.node->element)
		return;
	struct diagram_pin *input = element->kind == ELEMENT_BLOCK ? NULL : element->inputs.items;
	LIST_EACH(pin, element->inputs)
		input = !input && target.handle && names_equal(pin->name, target.handle) ? pin : input;
	if (!input) {
		report_error(rung->report, span, "%s: a wire ends at the input '%.100s', which %.100s does not have",
			     rung->diagram->name, target.handle ? target.handle : "", element->type_name);
		return;
	}
	struct diagram_wire *wire = diagram_connect(rung->diagram, input, 0, 0);
	wire->source_id = source.node->element->id;
	wire->output_name = source.handle;
	route(rung->diagram->arena, wire, source, target);
}

static struct end end_of(const struct rung *rung, const struct json_node *node, const char *id, const char *handle)
{
	return (struct end){ name_map_get(&rung->nodes, text_of(rung, node, id)), text_of(rung, node, handle) };
}

static void connect_variable(struct rung *rung, const struct json_node *node)
{
	struct end own = { name_map_get(&rung->nodes, text_of(rung, node, "id")) };
	if (!own.node->is_at_pin || !own.node->element)
		return;
	struct end block = end_of(rung, node, "data/block/id", "data/block/handleId");
	bool is_input = own.node->element->kind == ELEMENT_IN_VARIABLE;
	connect_ends(rung, node->span, is_input ? own : block, is_input ? block : own);
}

static bool read_rung(struct rung *rung, const struct json_node *json)
{
	JSON_TREE_EACH(node, json, "nodes")
	{
		if (!diagram_has_room(rung->diagram, node->span, rung->report))
			return false;
		read_node(rung, node);
	}
	JSON_TREE_EACH(edge, json, "edges")
	{
		struct end source = end_of(rung, edge, "source", "sourceHandle"),
			   target = end_of(rung, edge, "target", "targetHandle");
		if (!(source.node && source.node->is_at_pin) && !(target.node && target.node->is_at_pin))
			connect_ends(rung, edge->span, source, target);
	}
	JSON_TREE_EACH(node, json, "nodes")
	connect_variable(rung, node);
	return true;
}

struct diagram *openplc_read_flow(struct import *import, const struct json_node *flow, enum diagram_language language,
				  const char *name)
{
	struct diagram *diagram = diagram_create(import->arena, language, name, flow->span);
	const char *key = language == DIAGRAM_LD ? "rungs" : "rung";
	struct rung rung = { diagram, import->report, "" };
	unsigned errors = import->report->errors;
	diagram->has_positions = diagram->has_sizes = diagram->runs_blocks_by_position = true;
	if (!json_tree_get(flow, key))
		report_error(import->report, flow->span, "the diagram of %s has no '%s'", name, key);
	else if (language == DIAGRAM_FBD)
		read_rung(&rung, json_tree_get(flow, key));
	JSON_TREE_EACH(json, language == DIAGRAM_LD ? flow : NULL, key)
	{
		const char *comment = text_of(&rung, json, "comment");
		int32_t top = diagram->networks.count ? rung.bottom + RUNG_GAP : 0;
		LIST_PUSH(import->arena, diagram->networks,
			  (struct diagram_network){ .comment = *comment ? comment : NULL });
		rung = (struct rung){ diagram, import->report,
				      arena_format(import->arena, "%u", diagram->networks.count), top, top };
		if (!read_rung(&rung, json))
			break;
	}
	return import->report->errors == errors && diagram_finish(diagram, import->report) ? diagram : NULL;
}

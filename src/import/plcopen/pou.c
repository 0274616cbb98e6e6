/* A POU or an interface, with its actions, transitions, methods and properties. */
#include <string.h>

#include "import/plcopen/reader.h"

static const struct {
	const char *type, *keyword;
} kinds[] = { { "program", "PROGRAM" }, { "functionBlock", "FUNCTION_BLOCK" }, { "function", "FUNCTION" } };

/* CODESYS puts a CFC beside an empty ST body. NULL if the body is empty. */
static const struct xml_node *content_of(const struct xml_node *body)
{
	XML_EACH(data, body, "addData/data")
	if (data->first && !is_addition(data, "objectid") && !is_addition(data, "sfcsettings") &&
	    (xml_is(data->first, "CFC") || !xml_text(body->first).length))
		return data->first;
	XML_CHILDREN(child, body)
	if (!xml_is(child, "addData") && !xml_is(child, "documentation"))
		return child;
	return NULL;
}

static bool is_text(const struct xml_node *content)
{
	return xml_is(content, "ST") || xml_is(content, "IL");
}

/* Without the white space around the XHTML element, so that lines count as in the editor. */
static struct span code_of(const struct xml_node *content)
{
	const struct xml_node *inner = content->first;
	return inner && xml_text(inner).length == xml_text(content).length ? inner->text : content->text;
}

/* `owner` has the settings of a chart, and may be NULL. */
static void compose_content(struct plcopen *reader, const struct xml_node *content, const struct xml_node *owner,
			    const char *name, bool is_transition)
{
	if (is_text(content)) {
		compose_code(&reader->text, code_of(content), name);
		compose(&reader->text, content->span, "%s", xml_is(content, "ST") ? ";\n" : "");
		return;
	}
	struct diagram *diagram = content ? read_diagram(reader, content, name) : NULL;
	if (!diagram)
		return;
	diagram->is_transition = is_transition;
	if (diagram->language == DIAGRAM_SFC)
		read_chart_settings(reader, diagram, owner);
	compose_diagram(&reader->text, content->span, diagram);
}

static void compose_body(struct plcopen *reader, const struct xml_node *owner, const char *name)
{
	XML_EACH(body, owner, "body")
	compose_content(reader, content_of(body), owner, name, false);
}

/* Editors write `:= condition;`, `name := condition;` or the condition alone. */
static const char *missing_start(const char *code, const char *name)
{
	if (!strncmp(code, ":=", 2))
		return "";
	for (const char *at = code; (at = strcasestr(at, name)); at++)
		if (!strncmp(at + strlen(name) + strspn(at + strlen(name), " \t\n"), ":=", 2))
			return NULL;
	const char *assignment = strstr(code, ":="), *comment_end = strstr(code, "*)");
	bool follows_comment = assignment && comment_end && comment_end < assignment &&
			       comment_end + 2 + strspn(comment_end + 2, " \t\n") == assignment;
	return follows_comment ? "" : " := ";
}

/* A transition is a property, since CODESYS lets any expression read it by its name. */
static void compose_transition(struct plcopen *reader, const struct xml_node *body, const char *name, struct span at)
{
	const struct xml_node *content = content_of(body);
	if (!content || (is_text(content) && !xml_text(content).length)) {
		report_error(reader->report, at, "the transition '%.100s' of %s has no condition", name,
			     reader->pou_name);
		return;
	}
	const char *start =
		xml_is(content, "ST") ? missing_start(span_text(reader->arena, xml_text(content)), name) : NULL;
	compose(&reader->text, at, "PROPERTY_GET %s : BOOL\n", name);
	if (start)
		compose(&reader->text, at, "%s%s", name, start);
	compose_content(reader, content, NULL, arena_format(reader->arena, "%s.%s", reader->pou_name, name), true);
	if (xml_is(content, "IL"))
		compose(&reader->text, at, "ST %s\n", name);
	compose(&reader->text, at, "END_PROPERTY\n");
}

static void compose_modifiers(struct plcopen *reader, const struct xml_node *node)
{
	static const char *const words[] = { "Public", "Protected", "Private", "Internal", "Abstract", "Final" };
	const struct xml_node *modifiers = addition(xml_child(node, "interface"), "accessmodifiers");
	modifiers = modifiers ? modifiers : addition(node, "accessmodifiers");
	for (size_t i = 0; i < COUNT_OF(words); i++)
		if (xml_flag(modifiers, words[i]))
			compose(&reader->text, modifiers->span, "%s ", words[i]);
}

static void compose_bases(struct plcopen *reader, const struct xml_node *inheritance, const char *clause)
{
	const char *before = arena_format(reader->arena, " %s ", clause);
	XML_EACH(base, inheritance, clause)
	{
		compose(&reader->text, base->span, "%s", before);
		compose_copy(&reader->text, xml_text(base));
		before = ", ";
	}
}

static void compose_sections(struct plcopen *reader, const struct xml_node *interface)
{
	XML_CHILDREN(list, interface)
	if (!compose_variables(reader, list) && !xml_is(list, "returnType") && !xml_is(list, "addData") &&
	    !xml_is(list, "documentation") && list->first)
		report_not_understood(reader, list->span, list);
}

static void compose_heading(struct plcopen *reader, const struct xml_node *node, const char *keyword)
{
	const struct xml_node *interface = xml_child(node, "interface");
	const struct xml_node *inheritance = addition(interface, "pouinheritance");
	inheritance = inheritance ? inheritance : xml_child(node, "Inheritance");
	if (compose_plain_text(reader, node))
		return;
	compose_pragmas(reader, interface);
	compose_pragmas(reader, node);
	compose(&reader->text, node->span, "%s ", keyword);
	compose_modifiers(reader, node);
	compose_attribute(reader, node, "name");
	if (xml_child(interface, "returnType")) {
		compose(&reader->text, interface->span, " : ");
		compose_type(reader, interface, "returnType");
	}
	compose_bases(reader, inheritance, "Extends");
	compose_bases(reader, inheritance, "Implements");
	compose(&reader->text, node->span, "\n");
	compose_sections(reader, interface);
}

static const char *member_name(struct plcopen *reader, const struct xml_node *member)
{
	return arena_format(reader->arena, "%s.%s", reader->pou_name,
			    span_text(reader->arena, xml_attribute(member, "name")));
}

static void compose_accessor(struct plcopen *reader, const struct xml_node *accessor, const char *keyword)
{
	if (!accessor)
		return;
	const char *name = arena_format(reader->arena, "%s.%s", reader->text.place->text, keyword);
	compose(&reader->text, accessor->span, "%s\n", keyword);
	if (!compose_plain_text(reader, accessor))
		compose_sections(reader, xml_child(accessor, "interface"));
	compose_body(reader, accessor, name);
	compose(&reader->text, accessor->span, "END_%s\n", keyword);
}

static void compose_member(struct plcopen *reader, const struct xml_node *member)
{
	bool is_property = xml_is(member, "Property");
	if (!is_property && !xml_is(member, "Method"))
		return;
	const struct source_place *outer = reader->text.place;
	const char *keyword = is_property ? "PROPERTY" : "METHOD";
	reader->text.place = place_named(reader->arena, member_name(reader, member));
	compose_heading(reader, member, keyword);
	compose_accessor(reader, xml_child(member, "GetAccessor"), "GET");
	compose_accessor(reader, xml_child(member, "SetAccessor"), "SET");
	compose_body(reader, member, reader->text.place->text);
	compose(&reader->text, member->span, "END_%s\n", keyword);
	reader->text.place = outer;
}

static void compose_members(struct plcopen *reader, const struct xml_node *pou)
{
	XML_EACH(action, pou, "actions/action")
	{
		compose(&reader->text, action->span, "ACTION ");
		compose_attribute(reader, action, "name");
		compose(&reader->text, action->span, ":\n");
		compose_body(reader, action, member_name(reader, action));
		compose(&reader->text, action->span, "END_ACTION\n");
	}
	XML_EACH(transition, pou, "transitions/transition")
	compose_transition(reader, xml_child(transition, "body"),
			   span_text(reader->arena, xml_attribute(transition, "name")), transition->span);
	XML_EACH(data, pou, "addData/data")
	compose_member(reader, data->first);
	XML_EACH(method, pou, "Methods/Method")
	compose_member(reader, method);
	XML_EACH(property, pou, "Properties/Property")
	compose_member(reader, property);
}

/* A chart among these adds to the list. */
static void compose_inline_bodies(struct plcopen *reader)
{
	for (uint32_t i = 0; i < reader->inline_bodies.count; i++) {
		struct inline_body own = reader->inline_bodies.items[i];
		const struct xml_node *content = content_of(own.body);
		if (own.is_transition) {
			compose_transition(reader, own.body, own.name, own.element->span);
			continue;
		}
		compose(&reader->text, own.element->span, "ACTION %s:\n", own.name);
		compose_content(reader, content, NULL,
				is_text(content) ? own.element->place.text
						 : arena_format(reader->arena, "%s.%s", reader->pou_name, own.name),
				false);
		compose(&reader->text, own.element->span, "END_ACTION\n");
	}
}

void read_pou(struct plcopen *reader, const struct xml_node *node)
{
	const char *keyword = xml_is(node, "Interface") ? "INTERFACE" : NULL;
	for (size_t i = 0; i < COUNT_OF(kinds); i++)
		if (span_is(xml_attribute(node, "pouType"), kinds[i].type))
			keyword = kinds[i].keyword;
	if (!keyword) {
		report_error(reader->report, node->span, "'pouType' must be program, functionBlock or function");
		return;
	}
	reader->pou_name = arena_format(reader->arena, "%.255s", span_text(reader->arena, xml_attribute(node, "name")));
	reader->inline_bodies.count = 0;
	reader->text.place = place_named(reader->arena, reader->pou_name);
	compose_heading(reader, node, keyword);
	compose_body(reader, node, reader->pou_name);
	compose_members(reader, node);
	compose_inline_bodies(reader);
	compose(&reader->text, node->span, "END_%s\n", keyword);
	import_add_source(reader->import, &reader->text);
}

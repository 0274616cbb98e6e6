/* Types, initial values and lists of variables. */
#include "import/plcopen/reader.h"

static const struct {
	const char *element, *keyword;
} sections[] = {
	{ "localVars", "VAR" },         { "tempVars", "VAR_TEMP" },    { "inputVars", "VAR_INPUT" },
	{ "outputVars", "VAR_OUTPUT" }, { "inOutVars", "VAR_IN_OUT" }, { "externalVars", "VAR_EXTERNAL" },
	{ "globalVars", "VAR_GLOBAL" },
};

void compose_pragmas(struct plcopen *reader, const struct xml_node *node)
{
	XML_EACH(attribute, addition(node, "attributes"), "Attribute")
	{
		struct span name = xml_attribute(attribute, "Name"), value = xml_attribute(attribute, "Value");
		compose(&reader->text, attribute->span, "{attribute '%s'%s%s%s}\n", span_text(reader->arena, name),
			value.length ? " := '" : "", span_text(reader->arena, value), value.length ? "'" : "");
	}
}

static void compose_value(struct plcopen *reader, const struct xml_node *holder);

static void compose_items(struct plcopen *reader, const struct xml_node *list, bool is_array)
{
	struct composer *text = &reader->text;
	compose(text, list->span, is_array ? "[" : "(");
	XML_EACH(item, list, "value")
	{
		struct span repeat = xml_attribute(item, "repetitionValue");
		bool repeats = is_array && repeat.length && !span_is(repeat, "1");
		if (repeats)
			compose_copy(text, repeat);
		else if (!is_array)
			compose_attribute(reader, item, "member");
		compose(text, item->span, "%s", repeats ? "(" : is_array ? "" : " := ");
		compose_value(reader, item);
		compose(text, item->span, "%s%s", repeats ? ")" : "", xml_next(item) ? ", " : "");
	}
	compose(text, list->span, is_array ? "]" : ")");
}

static void compose_value(struct plcopen *reader, const struct xml_node *holder)
{
	const struct xml_node *value = holder->first;
	if (xml_is(value, "simpleValue"))
		compose_copy(&reader->text, xml_attribute(value, "value"));
	else if (xml_is(value, "arrayValue") || xml_is(value, "structValue"))
		compose_items(reader, value, xml_is(value, "arrayValue"));
	else if (value)
		report_not_understood(reader, value->span, value);
}

/* Beremiz keeps the value of a string without its quotes. */
static bool compose_bare_string(struct plcopen *reader, const struct xml_node *type, struct span value)
{
	char quote = xml_is(type, "wstring") ? '"' : '\'';
	if (reader->is_codesys || !(xml_is(type, "string") || xml_is(type, "wstring")) || !value.length ||
	    value.source->text[value.offset] == quote)
		return false;
	compose(&reader->text, value, "%c%s%c", quote, span_text(reader->arena, value), quote);
	return true;
}

static void compose_initial(struct plcopen *reader, const struct xml_node *owner, const char *holder)
{
	const struct xml_node *initial = xml_child(owner, "initialValue"), *type = xml_child(owner, holder);
	struct span simple = xml_attribute(xml_child(initial, "simpleValue"), "value");
	if (!initial || !initial->first || (!simple.length && !initial->first->first))
		return;
	compose(&reader->text, initial->span, " := ");
	if (!compose_bare_string(reader, type ? type->first : NULL, simple))
		compose_value(reader, initial);
}

/* The arguments for FB_init. */
static void compose_construction(struct plcopen *reader, const struct xml_node *assignments)
{
	compose(&reader->text, assignments->span, "(");
	XML_EACH(assignment, assignments, "InputAssignment")
	{
		struct span name = xml_text(xml_child(assignment, "Name"));
		compose_copy(&reader->text, name);
		compose(&reader->text, assignment->span, "%s", name.length ? " := " : "");
		compose_copy(&reader->text, xml_text(xml_child(assignment, "Value")));
		compose(&reader->text, assignment->span, "%s", xml_next(assignment) ? ", " : "");
	}
	compose(&reader->text, assignments->span, ")");
}

static void compose_variable(struct plcopen *reader, const struct xml_node *variable)
{
	struct span address = xml_attribute(variable, "address");
	const struct xml_node *construction = addition(variable, "inputassignments");
	compose_pragmas(reader, variable);
	compose_attribute(reader, variable, "name");
	if (address.length) {
		compose(&reader->text, address, " AT ");
		compose_copy(&reader->text, address);
	}
	compose(&reader->text, variable->span, " : ");
	compose_type(reader, variable, "type");
	if (construction)
		compose_construction(reader, construction);
	compose_initial(reader, variable, "type");
	compose(&reader->text, variable->span, ";\n");
}

static void compose_fields(struct plcopen *reader, const struct xml_node *node, const char *keyword)
{
	compose(&reader->text, node->span, "%s\n", keyword);
	XML_EACH(field, node, "variable")
	compose_variable(reader, field);
	compose(&reader->text, node->span, "END_%s", keyword);
}

static void compose_range(struct plcopen *reader, const struct xml_node *range)
{
	compose_attribute(reader, range, "lower");
	if (span_is(xml_attribute(range, "lower"), "*"))
		return;
	compose(&reader->text, range->span, " .. ");
	compose_attribute(reader, range, "upper");
}

static void compose_array(struct plcopen *reader, const struct xml_node *array)
{
	compose(&reader->text, array->span, "ARRAY[");
	XML_EACH(dimension, array, "dimension")
	{
		compose_range(reader, dimension);
		compose(&reader->text, dimension->span, "%s", xml_next(dimension) ? ", " : "");
	}
	compose(&reader->text, array->span, "] OF ");
	compose_type(reader, array, "baseType");
}

static void compose_enumeration(struct plcopen *reader, const struct xml_node *enumeration)
{
	compose(&reader->text, enumeration->span, "(");
	XML_EACH(value, enumeration, "values/value")
	{
		struct span number = xml_attribute(value, "value");
		compose_attribute(reader, value, "name");
		compose(&reader->text, value->span, "%s", number.length ? " := " : "");
		compose_copy(&reader->text, number);
		compose(&reader->text, value->span, "%s", xml_next(value) ? ", " : "");
	}
	compose(&reader->text, enumeration->span, ") ");
	if (xml_child(enumeration, "baseType"))
		compose_type(reader, enumeration, "baseType");
}

void compose_type(struct plcopen *reader, const struct xml_node *owner, const char *holder)
{
	struct composer *text = &reader->text;
	const struct xml_node *outer = xml_child(owner, holder), *type = outer ? outer->first : NULL;
	if (!type) {
		report_error(reader->report, owner->span, "this <%s> has no type", owner->name);
	} else if (xml_is(type, "derived")) {
		compose_attribute(reader, type, "name");
	} else if (xml_is(type, "array")) {
		compose_array(reader, type);
	} else if (xml_is(type, "struct")) {
		compose_fields(reader, type, "STRUCT");
	} else if (xml_is(type, "enum")) {
		compose_enumeration(reader, type);
	} else if (xml_is(type, "pointer")) {
		compose(text, type->span, "POINTER TO ");
		compose_type(reader, type, "baseType");
	} else if (xml_child(type, "range")) {
		compose_type(reader, type, "baseType");
		compose(text, type->span, "(");
		compose_range(reader, xml_child(type, "range"));
		compose(text, type->span, ")");
	} else {
		struct span length = xml_attribute(type, "length");
		compose(text, type->span, "%s%s", type->name, length.length ? "(" : "");
		compose_copy(text, length);
		compose(text, type->span, "%s", length.length ? ")" : "");
	}
}

bool compose_variables(struct plcopen *reader, const struct xml_node *list)
{
	const char *keyword = NULL;
	for (size_t i = 0; i < COUNT_OF(sections); i++)
		if (xml_is(list, sections[i].element))
			keyword = sections[i].keyword;
	if (!keyword)
		return false;
	bool is_retained = xml_flag(list, "retain") || xml_flag(list, "persistent");
	compose(&reader->text, list->span, "%s%s%s%s%s\n", keyword, xml_flag(list, "constant") ? " CONSTANT" : "",
		xml_flag(list, "retain") ? " RETAIN" : "", xml_flag(list, "persistent") ? " PERSISTENT" : "",
		xml_flag(list, "nonretain") && !is_retained ? " NON_RETAIN" : "");
	XML_EACH(variable, list, "variable")
	compose_variable(reader, variable);
	compose(&reader->text, list->span, "END_VAR\n");
	return true;
}

bool compose_plain_text(struct plcopen *reader, const struct xml_node *node)
{
	const struct xml_node *plain = xml_child(node, "InterfaceAsPlainText");
	plain = plain ? plain : addition(node, "interfaceasplaintext");
	plain = plain ? plain : addition(xml_child(node, "interface"), "interfaceasplaintext");
	if (!xml_text(plain).length)
		return false;
	compose_code(&reader->text, plain->first ? plain->first->text : plain->text,
		     arena_format(reader->arena, "%s, declarations", reader->text.place->text));
	return true;
}

static void compose_data_type(struct plcopen *reader, const struct xml_node *node)
{
	struct span base = xml_text(xml_child(addition(node, "datatypeinheritance"), "Extends"));
	compose_pragmas(reader, node);
	compose(&reader->text, node->span, "TYPE ");
	compose_attribute(reader, node, "name");
	compose(&reader->text, node->span, "%s", base.length ? " EXTENDS " : "");
	compose_copy(&reader->text, base);
	compose(&reader->text, node->span, " : ");
	if (xml_is(node, "union"))
		compose_fields(reader, node, "UNION");
	else
		compose_type(reader, node, "baseType");
	compose_initial(reader, node, "baseType");
	compose(&reader->text, node->span, ";\nEND_TYPE\n");
}

void read_data_type(struct plcopen *reader, const struct xml_node *node)
{
	reader->text.place = place_named(reader->arena, span_text(reader->arena, xml_attribute(node, "name")));
	if (!compose_plain_text(reader, node))
		compose_data_type(reader, node);
	import_add_source(reader->import, &reader->text);
}

void read_globals(struct plcopen *reader, const struct xml_node *list)
{
	const char *name = span_text(reader->arena, xml_attribute(list, "name"));
	const struct xml_node *mixed = addition(list, "mixedattrsvarlist");
	reader->text.place = place_named(reader->arena, *name ? name : "global variables");
	reader->text.derivation.list_name = name;
	if (!compose_plain_text(reader, list)) {
		compose_pragmas(reader, list);
		XML_EACH(part, mixed, "globalVars")
		compose_variables(reader, part);
		if (!mixed)
			compose_variables(reader, list);
	}
	import_add_source(reader->import, &reader->text);
}

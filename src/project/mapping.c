#include "project/mapping.h"

#include <ctype.h>
#include <string.h>

#include "engine/value.h"
#include "project/field.h"
#include "project/mapping_layout.h"
#include "project/mapping_order.h"
#include "project/mapping_scaling.h"
#include "project/network_value.h"
#include "project/safety.h"
#include "project/type_name.h"

struct entry {
	struct mapping_end source, sink, enable; /* without a device if they could not be resolved */
	const struct tree *options;              /* the mapping's map; NULL in the short form */
	const struct tree *order, *type;         /* NULL if not given */
	bool has_enable;
};

static bool add_enable(struct plan *plan, const struct entry *entry)
{
	struct mapping_end enable = entry->enable;
	if (enable.device != entry->sink.device) {
		struct ir_module *types = ir_module_create();
		bool is_sent = network_value_add(plan, types, IR_BOOL, &enable, &entry->sink, true);
		ir_module_destroy(types);
		if (!is_sent)
			return false;
	}
	return safety_add_enable(plan, &enable, &entry->sink);
}

static const struct pss4k_area *area_of(const struct mapping_end *end)
{
	return section_area(end->device->sections.items[end->stored.owner], end->stored.area);
}

/* A program can ask VALID(), and an output that holds its last valid value would do so after a timeout too. */
static void warn_of_missing_timeout(struct report *report, const struct mapping_end *source,
				    const struct mapping_end *sink)
{
	if (mapping_end_is_variable(source) || mapping_end_is_variable(sink))
		return;
	const char *setting = source->place.missing_timeout;
	if (setting && area_of(sink)->substitute == PSS4K_SUBSTITUTE_ZERO)
		report_warning(
			report, source->span,
			"'%s' stays valid after its partner has gone, so the output '%s' would keep its last value; set '%s' in its section",
			source->stored.address, sink->stored.address, setting);
}

static bool add_mapping(struct plan *plan, const struct ir_module *module, uint32_t type, const struct entry *entry)
{
	struct plan_device *device = entry->sink.device;
	struct image_mapping mapping;
	struct mapping_end source = entry->source, sink = entry->sink;
	if (!mapping_scaling_read(plan, entry->options, module, type, &source, &sink))
		return false;
	warn_of_missing_timeout(plan->report, &entry->source, &entry->sink);
	if (source.device != device) {
		if (!network_value_add(plan, module, type, &source, &entry->sink,
				       safety_both_failsafe(&source, &entry->sink)))
			return false;
		if (mapping_end_is_variable(&entry->sink)) {
			module = mapping_end_resource(&entry->sink)->module;
			type = entry->sink.variable.type;
		}
	}
	if (!mapping_lay_out(plan, module, type, &source, &sink, &mapping))
		return false;
	field_text(plan->report, tree_get(entry->options, "comment"), &device->image->arena, &mapping.comment);
	mapping_order_check(plan->report, &mapping, &source);
	mapping_order_check(plan->report, &mapping, &sink);
	LIST_PUSH(&device->image->arena, device->image->mappings, mapping);
	LIST_PUSH(&plan->arena, device->sink_spans, entry->sink.span);
	return !entry->has_enable || add_enable(plan, entry);
}

static bool report_role(struct report *report, const struct mapping_end *end, bool is_source)
{
	const char *role = is_source ? "source" : "sink", *address = end->stored.address;
	if (!mapping_end_is_variable(end))
		return report_error(report, end->span, "'%s' cannot be a %s: the device %s this data", address, role,
				    is_source ? "sends" : "receives");
	if (mapping_end_can_be_source(end) || mapping_end_can_be_sink(end))
		return report_error(report, end->span,
				    "'%s' is an %s, so it cannot be a %s; that takes a variable AT %s", address,
				    is_source ? "input" : "output", role, is_source ? "%Q*" : "%I*");
	return report_error(report, end->span, "'%s' is not in the process image; declare it AT %s to make it a %s",
			    address, is_source ? "%Q*" : "%I*", role);
}

static bool check_direction(struct report *report, const struct mapping_end *source, const struct mapping_end *sink)
{
	bool is_source = mapping_end_can_be_source(source), is_sink = mapping_end_can_be_sink(sink);
	if (!(is_source && is_sink) && mapping_end_can_be_sink(source) && mapping_end_can_be_source(sink))
		return report_error(report, source->span, "the direction is wrong; did you mean '%s -> %s'?",
				    sink->stored.address, source->stored.address);
	if (!is_source)
		report_role(report, source, true);
	if (!is_sink)
		report_role(report, sink, false);
	return is_source && is_sink;
}

static bool check_ends(struct report *report, const struct entry *entry)
{
	if (!entry->source.device || !entry->sink.device || !check_direction(report, &entry->source, &entry->sink))
		return false;
	if (!entry->has_enable)
		return safety_check_mapping(report, &entry->source, &entry->sink);
	return entry->enable.device && check_direction(report, &entry->enable, &entry->sink) &&
	       safety_check_enable(report, &entry->source, &entry->enable, &entry->sink);
}

/* Arrays may differ in their bounds, and scalars in their subrange or enumerators. Structures are known by name. */
static bool have_same_shape(const struct ir_module *module, uint32_t one_type, const struct ir_module *other_module,
			    uint32_t other_type)
{
	const struct ir_type *one = &module->types.items[one_type], *other = &other_module->types.items[other_type];
	if (one == other)
		return true;
	if (one->kind != other->kind || one->size != other->size)
		return false;
	if (one->kind == IR_STRUCT)
		return module != other_module && one->name && other->name && names_equal(one->name, other->name);
	return one->kind != IR_ARRAY || have_same_shape(module, one->element, other_module, other->element);
}

static bool report_types(struct report *report, const struct ir_module *module, const struct entry *entry)
{
	struct text source = { 0 }, sink = { 0 };
	value_format_type(module, entry->source.variable.type, &source);
	value_format_type(mapping_end_resource(&entry->sink)->module, entry->sink.variable.type, &sink);
	report_error(report, entry->sink.span,
		     "the types differ: '%s' is %s, but '%s' is %s; a mapping does not convert",
		     entry->source.stored.address, source.bytes, entry->sink.stored.address, sink.bytes);
	text_release(&source);
	text_release(&sink);
	return false;
}

static bool add_with_variable(struct plan *plan, const struct entry *entry)
{
	const struct mapping_end *typed = mapping_end_is_variable(&entry->source) ? &entry->source : &entry->sink;
	const struct ir_module *module = mapping_end_resource(typed)->module;
	if (entry->type)
		return report_error(plan->report, entry->type->key_span,
				    "'type' is for a mapping between two addresses; here the variable '%s' gives it. "
				    "If the address holds another type, write 'raw_type'",
				    typed->stored.address);
	if (mapping_end_is_variable(&entry->sink) &&
	    !have_same_shape(module, typed->variable.type, mapping_end_resource(&entry->sink)->module,
			     entry->sink.variable.type))
		return report_types(plan->report, module, entry);
	return add_mapping(plan, module, typed->variable.type, entry);
}

/* Without a `type`, the value is one element, if the elements at both ends are equally wide. */
static uint32_t element_type(struct report *report, const struct entry *entry)
{
	uint32_t bits = entry->source.place.element_bits, sink_bits = entry->sink.place.element_bits;
	if (bits == sink_bits)
		return bits == 1    ? IR_BOOL
		       : bits == 8  ? IR_BYTE
		       : bits == 16 ? IR_WORD
		       : bits == 32 ? IR_DWORD
				    : IR_LWORD;
	report_error(report, entry->sink.span,
		     "the ends are %u and %u bits wide; say what to map, as in {from: ..., to: ..., type: INT}", bits,
		     sink_bits);
	return IR_NONE;
}

static bool add_between_addresses(struct plan *plan, const struct entry *entry)
{
	struct ir_module *types = ir_module_create();
	uint32_t type =
		entry->type ? type_name_read(plan->report, entry->type, types) : element_type(plan->report, entry);
	bool is_added = type != IR_NONE && add_mapping(plan, types, type, entry);
	ir_module_destroy(types);
	return is_added;
}

/* Between two addresses, it is the order at the sink. */
static bool apply_order(struct report *report, struct entry *entry)
{
	static const char *const orders[] = { [IMAGE_ORDER_ABCD] = "abcd",
					      [IMAGE_ORDER_CDAB] = "cdab",
					      [IMAGE_ORDER_BADC] = "badc",
					      [IMAGE_ORDER_DCBA] = "dcba",
					      NULL };
	struct mapping_end *end = mapping_end_is_variable(&entry->sink) ? &entry->source : &entry->sink;
	uint32_t order;
	if (!entry->order)
		return true;
	if (!field_choice(report, entry->order, orders, &order))
		return false;
	if (mapping_end_is_variable(end))
		return report_error(report, entry->order->key_span, "'order' has no meaning between two variables");
	end->stored.order = order;
	return true;
}

/* The text between `start` and `stop` lies in `node`. Its span is narrowed to it if the file spells it so. */
static void resolve_part(struct plan *plan, const struct tree *node, const char *start, const char *stop,
			 struct mapping_end *end)
{
	while (start < stop && isspace((unsigned char)*start))
		start++;
	while (start < stop && isspace((unsigned char)stop[-1]))
		stop--;
	if (start == stop) {
		report_error(plan->report, node->span, "an end of this mapping is missing; write SOURCE -> SINK");
		return;
	}
	struct span span = node->span;
	const char *written = span.source->text + span.offset,
		   *whole = memmem(written, span.length, node->text, strlen(node->text));
	if (whole)
		span = (struct span){ span.source, span.offset + (uint32_t)((whole - written) + (start - node->text)),
				      (uint32_t)(stop - start) };
	if (!mapping_end_resolve(plan, arena_copy(&plan->arena, start, stop - start), span, end))
		end->device = NULL;
}

static void read_short_form(struct plan *plan, const struct tree *node, struct entry *entry)
{
	static const char *const arrows[] = { "->", "\u2192", "\u2013>" }; /* as word processors correct it */
	for (size_t index = 0; index < COUNT_OF(arrows); index++) {
		const char *arrow = strstr(node->text, arrows[index]);
		if (!arrow)
			continue;
		const char *sink = arrow + strlen(arrows[index]);
		if (strstr(sink, arrows[index])) {
			report_error(plan->report, node->span,
				     "a mapping has one arrow; start each mapping on its own line with '- '");
			return;
		}
		resolve_part(plan, node, node->text, arrow, &entry->source);
		resolve_part(plan, node, sink, strchr(sink, '\0'), &entry->sink);
		return;
	}
	report_error(plan->report, node->span, "a mapping is 'SOURCE -> SINK', or a map with 'from' and 'to'");
}

static void read_end(struct plan *plan, const struct tree *node, struct mapping_end *end)
{
	const char *text;
	if (field_text(plan->report, node, &plan->arena, &text))
		resolve_part(plan, node, node->text, strchr(node->text, '\0'), end);
}

static void read_options(struct plan *plan, const struct tree *node, struct entry *entry)
{
	entry->options = node;
	entry->order = tree_get(node, "order");
	entry->type = tree_get(node, "type");
	entry->has_enable = tree_get(node, "enable");
	read_end(plan, tree_get(node, "enable"), &entry->enable);
}

static void read_long_form(struct plan *plan, const struct tree *node, struct entry *entry)
{
	static const char *const keys[] = { "from", "to",     "order",  "type",   "enable", "comment", "raw_type",
					    "raw",  "scaled", "factor", "offset", "valid",  NULL };
	field_has_keys(plan->report, node, keys);
	read_end(plan, field_require(plan->report, node, "from"), &entry->source);
	read_end(plan, field_require(plan->report, node, "to"), &entry->sink);
	read_options(plan, node, entry);
}

/* The variable's direction is the mapping's. One that has both or none follows its address. */
static bool direct_row(struct report *report, const struct mapping_end *variable, const struct mapping_end *address,
		       struct entry *entry)
{
	if (!mapping_end_is_variable(variable))
		return report_error(report, variable->span, "'%s' is an address, but this column is for variables",
				    variable->stored.address);
	bool is_input = mapping_end_can_be_sink(variable);
	if (is_input == mapping_end_can_be_source(variable))
		is_input = mapping_end_can_be_source(address);
	else if (!mapping_end_is_variable(address) && is_input != mapping_end_can_be_source(address))
		return report_error(report, address->span, "'%s' is an %s, but the device %s the data at '%s'",
				    variable->stored.address, is_input ? "input" : "output",
				    is_input ? "sends" : "receives", address->stored.address);
	entry->source = is_input ? *address : *variable;
	entry->sink = is_input ? *variable : *address;
	return true;
}

static void read_row(struct plan *plan, const struct tree *row, struct entry *entry)
{
	struct mapping_end variable = { 0 }, address = { 0 };
	read_end(plan, tree_get(row, "variable"), &variable);
	read_end(plan, tree_get(row, "address"), &address);
	read_options(plan, row, entry);
	if (variable.device && address.device)
		direct_row(plan->report, &variable, &address, entry);
}

static bool read_mapping(struct plan *plan, const struct tree *node, bool is_row)
{
	struct entry entry = { 0 };
	(is_row ? read_row : node->kind == TREE_MAP ? read_long_form : read_short_form)(plan, node, &entry);
	if (!check_ends(plan->report, &entry) || !apply_order(plan->report, &entry))
		return false;
	if (mapping_end_is_variable(&entry.source) || mapping_end_is_variable(&entry.sink))
		return add_with_variable(plan, &entry);
	return add_between_addresses(plan, &entry);
}

void mapping_read_all(struct plan *plan, const struct tree *list)
{
	const struct tree *items;
	uint32_t count = field_items(list, &items), failures = 0;
	/* Each failure searches for a suggestion, which is of no use past the messages that are shown. */
	for (uint32_t index = 0; index < count && failures <= REPORT_MOST_SHOWN; index++)
		failures += !read_mapping(plan, &items[index], false);
	for (uint32_t index = 0; index < plan->io_rows.count && failures <= REPORT_MOST_SHOWN; index++)
		failures += !read_mapping(plan, &plan->io_rows.items[index], true);
}

static bool map_fixed_address(struct plan *plan, struct plan_device *device, const struct ir_module *module,
			      const struct ir_field *field)
{
	bool is_offered = false;
	for (uint32_t section = 0; section < device->sections.count; section++) {
		struct entry entry = { 0 };
		struct error error;
		if (!device->sections.items[section] ||
		    !mapping_end_of_address(device, section, field->name, &entry.sink, &error) ||
		    !mapping_end_can_be_sink(&entry.sink) ||
		    !mapping_end_of_variable(device, arena_format(&plan->arena, "st:%s", field->name), &entry.source,
					     &error))
			continue;
		entry.source.span = entry.sink.span =
			plan_declaration(plan, module, field->file, field->line, field->name);
		add_mapping(plan, module, field->type, &entry);
		is_offered = true;
	}
	return is_offered;
}

void mapping_add_fixed(struct plan *plan, struct plan_device *device)
{
	const struct ir_module *module = NULL;
	LIST_EACH(resource, device->image->resources)
		if (resource->kind == IMAGE_RESOURCE_ST)
			module = resource->module;
	if (!module)
		return;
	const struct ir_type *root = &module->types.items[module->root];
	for (uint32_t index = 0; index < root->field_count; index++) {
		const struct ir_field *field = &root->fields[index];
		if (field->name[0] != '%' || field->flags & (IR_FIELD_HIDDEN | IR_FIELD_ALIAS))
			continue;
		if (!map_fixed_address(plan, device, module, field) && plan->options->serve_section &&
		    !plan->report->errors)
			report_warning(plan->report,
				       plan_declaration(plan, module, field->file, field->line, field->name),
				       "%s is not served: the section '%s' has no place for it", field->name,
				       plan->options->serve_section);
	}
}

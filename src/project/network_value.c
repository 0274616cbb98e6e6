#include "project/network_value.h"

#include <ctype.h>
#include <inttypes.h>

#include "base/bits.h"
#include "project/connections.h"
#include "project/mapping_layout.h"

/* As the `owner` of an area, it says that `area` is the index of a network value. */
#define UNSETTLED IR_NONE

static struct mapping_end provisional_end(struct plan_device *device, uint32_t index, enum ir_kind kind,
					  struct span span)
{
	return (struct mapping_end){
		device,
		span,
		{ IMAGE_END_AREA, "RTFN", UNSETTLED, IR_NONE, IR_NONE, index, IMAGE_ORDER_ABCD },
		.place = { .element_bits = kind == IR_BOOL ? 1 : 8, .room_bits = UINT32_MAX },
	};
}

static uint32_t index_of(const struct plan *plan, const struct plan_device *device)
{
	uint32_t index = 0;
	while (plan->devices.items[index] != device)
		index++;
	return index;
}

/* For a global variable, that of the resource's fastest task. */
static int64_t faster_cycle(int64_t cycle_ns, const struct mapping_end *end)
{
	for (uint32_t index = 0; mapping_end_is_variable(end) && index < mapping_end_resource(end)->tasks.count;
	     index++) {
		int64_t own_ns = mapping_end_resource(end)->tasks.items[index].cycle_ns;
		if (own_ns && (end->stored.task == index || end->stored.task == IR_NONE) &&
		    (!cycle_ns || own_ns < cycle_ns))
			cycle_ns = own_ns;
	}
	return cycle_ns;
}

/* With the names of members, so that two of one type cannot change places unnoticed. */
static void describe_type(const struct ir_module *module, uint32_t index, struct text *text)
{
	const struct ir_type *type = &module->types.items[index];
	if (!type->size)
		return;
	text_printf(text, "(%u %u", type->kind, type->kind == IR_STRUCT ? 0 : type->length);
	if (type->kind == IR_ARRAY)
		describe_type(module, type->element, text);
	for (uint32_t field = 0; !type->is_union && field < type->field_count; field++) {
		text_printf(text, " %s", type->fields[field].name);
		describe_type(module, type->fields[field].type, text);
	}
	text_append_char(text, ')');
}

static const char *describe(struct plan *plan, const struct ir_module *module, uint32_t type,
			    const struct network_value *value)
{
	const struct image_end *source = &value->source.stored;
	struct text text = { 0 };
	text_printf(&text, "%s %s %u %u %u",
		    mapping_end_is_variable(&value->source)
			    ? image_resource_name(mapping_end_resource(&value->source)->kind)
			    : "",
		    source->address, source->order, value->is_failsafe, value->bits);
	describe_type(module, type, &text);
	const struct image_scaling *scaling = source->scaling;
	if (scaling)
		text_printf(&text, " %u %a %a %a %a %a %a", scaling->raw_kind, scaling->raw_origin, scaling->raw_span,
			    scaling->scaled_origin, scaling->scaled_span, scaling->least, scaling->greatest);
	char *description = arena_copy_text(&plan->arena, text.bytes);
	text_release(&text);
	for (char *at = description; *at; at++)
		*at = (char)tolower((unsigned char)*at);
	return description;
}

static bool measure(struct plan *plan, const struct image_mapping *sending, enum ir_kind kind,
		    struct network_value *value)
{
	const struct image_run *last = &sending->runs.items[sending->runs.count - 1];
	uint64_t bytes = last->sink.offset + bytes_for_bits(last->sink.bit + image_end_bits(&sending->sink, last));
	value->bits = kind == IR_BOOL ? 1 : (uint32_t)bytes * 8;
	return bytes * 8 <= network_value_capacity_bits(value) ||
	       report_error(plan->report, value->source.span,
			    "'%s' takes %" PRIu64
			    " bytes, but an %s connection between devices carries %u, and a value "
			    "is never split; map its parts one by one",
			    value->source.stored.address, bytes, value->is_failsafe ? "FS" : "ST",
			    network_value_capacity_bits(value) / 8);
}

/* A value with several sinks on one device is sent once. */
static struct network_value *send_once(struct plan *plan, const struct network_value *wanted, const char *description,
				       const struct image_mapping *sending)
{
	const char *key = arena_format(&plan->arena, "%u %u %s", wanted->sender, wanted->receiver, description);
	struct network_value *value = name_map_get(&plan->network_value_keys, key);
	if (value)
		return value;
	value = arena_copy(&plan->arena, wanted, sizeof(*wanted));
	sha256(description, strlen(description), value->signature);
	name_map_put(&plan->network_value_keys, &plan->arena, key, value);
	LIST_PUSH(&plan->arena, plan->network_values, value);
	struct plan_device *sender = wanted->source.device;
	LIST_PUSH(&sender->image->arena, sender->image->mappings, *sending);
	LIST_PUSH(&plan->arena, sender->sink_spans, wanted->span);
	return value;
}

bool network_value_add(struct plan *plan, const struct ir_module *module, uint32_t type, struct mapping_end *source,
		       const struct mapping_end *sink, bool is_failsafe)
{
	enum ir_kind kind = module->types.items[type].kind;
	struct network_value wanted = {
		plan->network_values.count,   *source,    sink->span, index_of(plan, source->device),
		index_of(plan, sink->device), is_failsafe
	};
	struct mapping_end send = provisional_end(source->device, wanted.index, kind, source->span);
	struct image_mapping sending;
	if (!mapping_lay_out(plan, module, type, source, &send, &sending) || !measure(plan, &sending, kind, &wanted))
		return false;
	struct network_value *value = send_once(plan, &wanted, describe(plan, module, type, &wanted), &sending);
	value->cycle_ns = faster_cycle(faster_cycle(value->cycle_ns, source), sink);
	if (value->cycle_ns && plan->options->cycle_ns)
		value->cycle_ns = plan->options->cycle_ns;
	*source = provisional_end(sink->device, value->index, kind, source->span);
	return true;
}

static void place_end(struct plan *plan, struct image *image, struct image_mapping *mapping, bool sends)
{
	struct image_end *end = sends ? &mapping->sink : &mapping->source;
	if (end->kind != IMAGE_END_AREA || end->owner != UNSETTLED)
		return;
	const struct network_value *value = plan->network_values.items[end->area];
	const struct project_connection *facts = &value->connection->facts;
	uint32_t byte = value->bit_offset / 8, bit = value->bit_offset % 8;
	end->owner = sends ? facts->send_section : facts->receive_section;
	end->area = sends ? facts->send_area : facts->receive_area;
	end->address =
		arena_format(&image->arena, value->bits == 1 ? "%s.RTFN.%s.Byte[%u].%u" : "%s.RTFN.%s.Byte[%u]",
			     image->device, image->sections.items[end->owner].areas.items[end->area].name, byte, bit);
	LIST_EACH(run, mapping->runs) {
		struct image_position *position = sends ? &run->sink : &run->source;
		position->offset += byte;
		position->bit += bit;
	}
}

void network_values_place(struct plan *plan, struct plan_device *device)
{
	struct image *image = device->image;
	LIST_EACH(mapping, image->mappings) {
		place_end(plan, image, mapping, true);
		place_end(plan, image, mapping, false);
	}
	LIST_EACH(enable, image->enables)
		place_end(plan, image, &enable->signal, false);
}

#include "project/crossing.h"

#include <ctype.h>
#include <inttypes.h>

#include "base/bits.h"
#include "project/connections.h"
#include "project/runs.h"

/* As the `owner` of an area, it says that `area` is the index of a crossing. */
#define UNSETTLED IR_NONE

static struct end provisional_end(struct plan_device *device, uint32_t index, enum ir_kind kind, struct span span)
{
	return (struct end){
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
static int64_t faster_cycle(int64_t cycle_ns, const struct end *end)
{
	for (uint32_t index = 0; end_is_variable(end) && index < end_resource(end)->tasks.count; index++) {
		int64_t own_ns = end_resource(end)->tasks.items[index].cycle_ns;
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
			    const struct crossing *crossing)
{
	const struct image_end *source = &crossing->source.stored;
	struct text text = { 0 };
	text_printf(&text, "%s %s %u %u %u",
		    end_is_variable(&crossing->source) ? image_resource_name(end_resource(&crossing->source)->kind)
						       : "",
		    source->address, source->order, crossing->is_failsafe, crossing->bits);
	describe_type(module, type, &text);
	char *description = arena_copy_text(&plan->arena, text.bytes);
	text_release(&text);
	for (char *at = description; *at; at++)
		*at = (char)tolower((unsigned char)*at);
	return description;
}

static bool measure(struct plan *plan, const struct image_mapping *sending, enum ir_kind kind,
		    struct crossing *crossing)
{
	const struct image_run *last = &sending->runs.items[sending->runs.count - 1];
	uint64_t bytes = last->sink.offset + bytes_for_bits(last->sink.bit + image_run_bits(last, IMAGE_END_AREA));
	crossing->bits = kind == IR_BOOL ? 1 : (uint32_t)bytes * 8;
	return bytes * 8 <= crossing_capacity_bits(crossing) ||
	       report_error(plan->report, crossing->source.span,
			    "'%s' takes %" PRIu64
			    " bytes, but an %s connection between devices carries %u, and a value "
			    "is never split; map its parts one by one",
			    crossing->source.stored.address, bytes, crossing->is_failsafe ? "FS" : "ST",
			    crossing_capacity_bits(crossing) / 8);
}

/* A value with several sinks on one device is sent once. */
static struct crossing *send_once(struct plan *plan, const struct crossing *wanted, const char *description,
				  const struct image_mapping *sending)
{
	const char *key = arena_format(&plan->arena, "%u %u %s", wanted->sender, wanted->receiver, description);
	struct crossing *crossing = name_map_get(&plan->crossing_keys, key);
	if (crossing)
		return crossing;
	crossing = arena_copy(&plan->arena, wanted, sizeof(*wanted));
	sha256(description, strlen(description), crossing->signature);
	name_map_put(&plan->crossing_keys, &plan->arena, key, crossing);
	LIST_PUSH(&plan->arena, plan->crossings, crossing);
	struct plan_device *sender = wanted->source.device;
	LIST_PUSH(&sender->image->arena, sender->image->mappings, *sending);
	LIST_PUSH(&plan->arena, sender->sink_spans, wanted->span);
	return crossing;
}

bool crossing_add(struct plan *plan, const struct ir_module *module, uint32_t type, struct end *source,
		  const struct end *sink, bool is_failsafe)
{
	enum ir_kind kind = module->types.items[type].kind;
	struct crossing wanted = { plan->crossings.count,        *source,    sink->span, index_of(plan, source->device),
				   index_of(plan, sink->device), is_failsafe };
	struct end send = provisional_end(source->device, wanted.index, kind, source->span);
	struct image_mapping sending;
	if (!runs_lay_out(plan, module, type, source, &send, &sending) || !measure(plan, &sending, kind, &wanted))
		return false;
	struct crossing *crossing = send_once(plan, &wanted, describe(plan, module, type, &wanted), &sending);
	crossing->cycle_ns = faster_cycle(faster_cycle(crossing->cycle_ns, source), sink);
	if (crossing->cycle_ns && plan->options->cycle_ns)
		crossing->cycle_ns = plan->options->cycle_ns;
	*source = provisional_end(sink->device, crossing->index, kind, source->span);
	return true;
}

static void settle_end(struct plan *plan, struct image *image, struct image_mapping *mapping, bool sends)
{
	struct image_end *end = sends ? &mapping->sink : &mapping->source;
	if (end->kind != IMAGE_END_AREA || end->owner != UNSETTLED)
		return;
	const struct crossing *crossing = plan->crossings.items[end->area];
	const struct project_connection *facts = &crossing->connection->facts;
	uint32_t byte = crossing->bit_offset / 8, bit = crossing->bit_offset % 8;
	end->owner = sends ? facts->send_section : facts->receive_section;
	end->area = sends ? facts->send_area : facts->receive_area;
	end->address =
		arena_format(&image->arena, crossing->bits == 1 ? "%s.RTFN.%s.Byte[%u].%u" : "%s.RTFN.%s.Byte[%u]",
			     image->device, image->sections.items[end->owner].areas.items[end->area].name, byte, bit);
	LIST_EACH(run, mapping->runs) {
		struct image_position *position = sends ? &run->sink : &run->source;
		position->offset += byte;
		position->bit += bit;
	}
}

void crossing_settle(struct plan *plan, struct plan_device *device)
{
	struct image *image = device->image;
	LIST_EACH(mapping, image->mappings) {
		settle_end(plan, image, mapping, true);
		settle_end(plan, image, mapping, false);
	}
	LIST_EACH(enable, image->enables)
		settle_end(plan, image, &enable->signal, false);
}

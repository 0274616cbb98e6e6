#include "project/timing/flow_device.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/names.h"
#include "engine/usage.h"
#include "image/uses.h"

#define LONGEST_ST_BUS_CYCLE_NS MS(45)
#define LONGEST_FS_BUS_CYCLE_NS MS(30)

static const struct ir_type *root_of(const struct image_resource *resource)
{
	return &resource->module->types.items[resource->module->root];
}

static int compare_offsets(const void *one, const void *other)
{
	uint32_t first = (*(struct flow_field *const *)one)->offset,
		 second = (*(struct flow_field *const *)other)->offset;
	return (first > second) - (first < second);
}

/* Returns them beside the root's. */
static struct flow_field *add_fields(struct flow_resource *own, struct arena *arena,
				     const struct image_resource *resource, struct name_map *names)
{
	const struct ir_type *root = root_of(resource);
	struct flow_field *fields = ARENA_ARRAY(arena, struct flow_field, root->field_count);
	for (uint32_t index = 0; index < root->field_count; index++) {
		const struct ir_field *field = &root->fields[index];
		fields[index] = (struct flow_field){ field->name, field->offset,
						     resource->module->types.items[field->type].size };
		if (field->flags & IR_FIELD_PROGRAM)
			name_map_put(names, arena, field->name, &fields[index]);
		if (!(field->flags & IR_FIELD_ALIAS) && fields[index].size)
			LIST_PUSH(arena, own->fields, &fields[index]);
	}
	if (own->fields.count)
		qsort(own->fields.items, own->fields.count, sizeof(struct flow_field *), compare_offsets);
	return fields;
}

static void add_use(struct arena *arena, struct flow_program *program, struct flow_field *field, unsigned flags)
{
	if (flags & USAGE_READ)
		LIST_PUSH(arena, field->readers, program);
	if (flags & USAGE_WRITE) {
		LIST_PUSH(arena, field->writers, program);
		LIST_PUSH(arena, program->written, field);
	}
}

static void add_programs(struct flow_resource *own, struct flow *flow, const char *device,
			 const struct image_resource *resource)
{
	struct arena *arena = &flow->arena;
	struct name_map instances = { 0 };
	struct flow_field *fields = add_fields(own, arena, resource, &instances);
	struct usage *usage = usage_create(resource->module);
	for (uint32_t task = 0; task < resource->tasks.count; task++) {
		const struct image_task *planned = &resource->tasks.items[task];
		struct stage *stage = ARENA_NEW(arena, struct stage);
		*stage = (struct stage){ STAGE_TASK, device,
					 arena_format(arena, "%s.%s", image_resource_name(resource->kind),
						      planned->name),
					 planned->cycle_ns };
		for (uint32_t position = 0; position < planned->programs.count; position++) {
			struct flow_program *program = ARENA_NEW(arena, struct flow_program);
			*program =
				(struct flow_program){ flow->programs.count, planned->programs.items[position], stage };
			LIST_PUSH(arena, flow->programs, program);

			const struct field_uses *uses = usage_of_program(usage, task, position);
			struct flow_field *instance = name_map_get(&instances, program->name);
			LIST_EACH(use, uses->list)
				if (&fields[use->field] != instance)
					add_use(arena, program, &fields[use->field], use->flags);
			if (instance)
				add_use(arena, program, instance, USAGE_READ | USAGE_WRITE);
		}
	}
	usage_destroy(usage);
}

/* The build has given the sections' warnings already. */
bool flow_device_open(struct flow_device *flow_device, struct flow *flow, const struct image *image,
		      struct report *report)
{
	flow_device->image = image;
	for (uint32_t index = 0; index < image->resources.count; index++)
		add_programs(&flow_device->resources[index], flow, image->device, &image->resources.items[index]);
	LIST_EACH(planned, image->sections) {
		struct report again = { 0 };
		uint32_t index = (uint32_t)(planned - image->sections.items);
		struct section_origin origin = { planned->name, .device = image->device, .directory = image->directory,
						 .uses = image_section_uses(image, index, &flow->arena) };
		struct section *section = section_create(&origin, &planned->settings, &again);
		bool fits = section && section_area_count(section) == planned->areas.count;
		if (section)
			LIST_PUSH(&flow->arena, flow_device->sections, section);
		if (!section)
			report_append(report, &again);
		report_release(&again);
		if (!fits)
			return report_error(report, (struct span){ 0 },
					    "the section '%s' of '%s' is not as it was built; build the project again",
					    planned->name, image->device);
	}
	return true;
}

void flow_device_close(struct flow_device *flow_device)
{
	LIST_EACH(section, flow_device->sections)
		section_destroy(*section);
}

/* The manual's rule, unless the bus is set to be slower than that. */
static int64_t bus_cycle(const struct image *image, const struct pss4k_area *area)
{
	int64_t shortest_ns = 0;
	LIST_EACH(resource, image->resources)
		LIST_EACH(task, resource->tasks)
			if ((resource->kind == IMAGE_RESOURCE_FS) == area->failsafe && task->cycle_ns)
				shortest_ns = shortest_ns ? MIN(shortest_ns, task->cycle_ns) : task->cycle_ns;
	shortest_ns = MIN(shortest_ns, area->failsafe ? LONGEST_FS_BUS_CYCLE_NS : LONGEST_ST_BUS_CYCLE_NS);
	return MAX(shortest_ns, area->cycle_ns);
}

static int64_t module_delay(const struct section *section, uint32_t area, struct image_position position)
{
	uint64_t bit = 8ULL * position.offset + position.bit;
	for (uint32_t index = 0; index < section_address_count(section); index++) {
		const struct pss4k_address *row = section_address(section, index);
		if (row->area == area && bit >= row->bit_offset &&
		    bit < row->bit_offset + (uint64_t)row->count * row->element_bits)
			return row->delay_ns;
	}
	return 0;
}

struct stage flow_device_stage(const struct flow_device *flow_device, const struct image_end *end,
			       struct image_position position)
{
	const struct section *section = flow_device->sections.items[end->owner];
	const struct pss4k_area *area = section_area(section, end->area);
	if (!area->module_bus)
		return (struct stage){ STAGE_EXTERNAL, flow_device->image->device, end->address, area->cycle_ns };
	return (struct stage){ STAGE_MODULE_BUS, flow_device->image->device, end->address,
			       bus_cycle(flow_device->image, area), module_delay(section, end->area, position) };
}

static int compare_to_field(const void *offset, const void *item)
{
	const struct flow_field *field = *(struct flow_field *const *)item;
	uint32_t wanted = *(const uint32_t *)offset;
	return wanted < field->offset ? -1 : wanted - field->offset >= field->size;
}

const struct flow_field *flow_device_field(const struct flow_device *flow_device, const struct image_end *end,
					   struct image_position position)
{
	const struct flow_resource *own = &flow_device->resources[end->owner];
	struct flow_field *const *found = own->fields.count
						  ? bsearch(&position.offset, own->fields.items, own->fields.count,
							    sizeof(struct flow_field *), compare_to_field)
						  : NULL;
	return found ? *found : NULL;
}

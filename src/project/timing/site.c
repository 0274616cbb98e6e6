#include "project/timing/site.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/names.h"
#include "engine/usage.h"

#define LONGEST_ST_BUS_CYCLE_NS MS(45)
#define LONGEST_FS_BUS_CYCLE_NS MS(30)

static const struct ir_type *root_of(const struct image_resource *resource)
{
	return &resource->module->types.items[resource->module->root];
}

static struct flow_program *add_program(struct flow *flow, const struct image_resource *resource, uint32_t task,
					uint32_t position, const struct stage *stage)
{
	const struct ir_type *root = root_of(resource);
	struct flow_program *program = ARENA_NEW(&flow->arena, struct flow_program);
	uint8_t *usage = usage_of_program(resource->module, task, position);
	*program = (struct flow_program){ flow->programs.count, resource->tasks.items[task].programs.items[position],
					  stage };
	for (uint32_t field = 0; field < root->field_count; field++)
		if (names_equal(root->fields[field].name, program->name))
			usage[field] = USAGE_READ | USAGE_WRITE;
	program->usage = arena_copy(&flow->arena, usage, root->field_count);
	free(usage);
	LIST_PUSH(&flow->arena, flow->programs, program);
	return program;
}

static void add_programs(struct site *site, struct flow *flow, uint32_t index)
{
	const struct image_resource *resource = &site->image->resources.items[index];
	for (uint32_t task = 0; task < resource->tasks.count; task++) {
		const struct image_task *planned = &resource->tasks.items[task];
		struct stage *stage = ARENA_NEW(&flow->arena, struct stage);
		*stage = (struct stage){ STAGE_TASK, site->image->device,
					 arena_format(&flow->arena, "%s.%s", image_resource_name(resource->kind),
						      planned->name),
					 planned->cycle_ns };
		for (uint32_t position = 0; position < planned->programs.count; position++)
			LIST_PUSH(&flow->arena, site->resources[index].programs,
				  add_program(flow, resource, task, position, stage));
	}
}

/* The build has given the sections' warnings already. */
bool site_open(struct site *site, struct flow *flow, const struct image *image, struct report *report)
{
	site->image = image;
	for (uint32_t index = 0; index < image->resources.count; index++)
		add_programs(site, flow, index);
	LIST_EACH(planned, image->sections) {
		struct report again = { 0 };
		struct section *section =
			section_create(&(struct section_origin){ planned->name, .device = image->device,
								 .directory = image->directory },
				       &planned->settings, &again);
		bool fits = section && section_area_count(section) == planned->areas.count;
		if (section)
			LIST_PUSH(&flow->arena, site->sections, section);
		if (!section)
			text_append(&report->text, text_string(&again.text));
		report_release(&again);
		if (!fits)
			return report_error(report, (struct span){ 0 },
					    "the section '%s' of '%s' is not as it was built; build the project again",
					    planned->name, image->device);
	}
	return true;
}

void site_close(struct site *site)
{
	LIST_EACH(section, site->sections)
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

struct stage site_stage(const struct site *site, const struct image_end *end, struct image_position position)
{
	const struct section *section = site->sections.items[end->owner];
	const struct pss4k_area *area = section_area(section, end->area);
	if (!area->module_bus)
		return (struct stage){ STAGE_EXTERNAL, site->image->device, end->address, area->cycle_ns };
	return (struct stage){ STAGE_MODULE_BUS, site->image->device, end->address, bus_cycle(site->image, area),
			       module_delay(section, end->area, position) };
}

uint32_t site_field(const struct site *site, const struct image_end *end, struct image_position position)
{
	const struct image_resource *resource = &site->image->resources.items[end->owner];
	const struct ir_type *root = root_of(resource);
	for (uint32_t index = 0; index < root->field_count; index++) {
		const struct ir_field *field = &root->fields[index];
		if (!(field->flags & IR_FIELD_ALIAS) && position.offset >= field->offset &&
		    position.offset - field->offset < resource->module->types.items[field->type].size)
			return index;
	}
	return IR_NONE;
}

#include "runtime/mapping/range_check.h"

#include "engine/evaluate.h"
#include "engine/value.h"

struct check_builder {
	struct range_checks *checks;
	struct arena *arena;
	const struct ir_type *types;
	struct link link;
};

static void add_parts(const struct check_builder *builder, const struct ir_type *type, uint32_t offset)
{
	if (type->is_subrange || type->enumerator_count)
		LIST_PUSH(builder->arena, builder->checks->list, (struct range_check){ type, offset, builder->link });
	for (uint32_t index = 0; type->kind == IR_STRUCT && !type->is_union && index < type->field_count; index++)
		add_parts(builder, &builder->types[type->fields[index].type], offset + type->fields[index].offset);
	uint32_t before = builder->checks->list.count;
	for (uint32_t index = 0; type->kind == IR_ARRAY && index < type->length; index++) {
		const struct ir_type *element = &builder->types[type->element];
		add_parts(builder, element, offset + index * element->size);
		if (builder->checks->list.count == before)
			break;
	}
}

void range_checks_add(struct range_checks *checks, struct arena *arena, const struct ir_module *module,
		      const struct variable_index *variables, struct link link)
{
	const struct ir_type *types = module->types.items;
	const struct image_mapping *mapping = link.mapping;
	const struct image_end *end = mapping->sink.kind == IMAGE_END_VARIABLE ? &mapping->sink : &mapping->source;
	struct variable variable;
	if (variable_find(variables, end->address, &variable, NULL, NULL))
		add_parts(&(struct check_builder){ checks, arena, types, link }, &types[variable.type],
			  variable.offset);
}

void range_checks_apply(const struct range_checks *checks, uint8_t *memory)
{
	const struct image_mapping *rejected = NULL;
	LIST_EACH(check, checks->list) {
		if (check->link.mapping == rejected ||
		    value_is_admissible(check->type, ir_value_load(check->type->kind, memory + check->offset)))
			continue;
		rejected = check->link.mapping;
		link_fill(&check->link, memory, false);
		if (rejected->sink.valid_offset != IR_NONE)
			memory[rejected->sink.valid_offset] = false;
	}
}

void range_checks_filter_patch(const struct range_checks *checks, const uint8_t *memory, struct patch *patch)
{
	LIST_EACH(check, checks->list) {
		uint32_t at = check->offset - patch->offset, size = check->type->size;
		uint8_t bytes[sizeof(uint64_t)];
		if (at >= patch->size || size > patch->size - at)
			continue;
		memcpy(bytes, memory + check->offset, size);
		mask_blend(bytes, patch->bytes + at, patch->mask + at, size);
		if (!value_is_admissible(check->type, ir_value_load(check->type->kind, bytes)))
			memset(patch->mask + at, 0, size);
	}
}

#include "runtime/application/target.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/spare_memory.h"
#include "engine/value.h"

static const struct image_end variable_end = { .kind = IMAGE_END_VARIABLE };

static bool find_in(struct resource *resource, const char *path, struct arena *arena, struct target *target,
		    struct error *error)
{
	struct text spelling = { 0 };
	bool found = variable_find(resource->variables, path, &target->variable, &spelling, error);
	if (found && target->variable.flags & IR_FIELD_SEALED)
		found = error_set(error, "%s is internal to a sealed block", text_string(&spelling));
	if (found) {
		target->name = arena_copy_text(arena, text_string(&spelling));
		target->resource = resource;
		target->module = resource->module;
		target->type = target->variable.type;
		target->size = resource->module->types.items[target->type].size;
	}
	text_release(&spelling);
	return found;
}

static bool starts_with_program(const struct resource *resource, const char *name)
{
	size_t length = strcspn(name, ".");
	LIST_EACH(task, resource->image->tasks)
		LIST_EACH(program, task->programs)
			if (strlen(*program) == length && strncasecmp(*program, name, length) == 0)
				return true;
	return false;
}

/* Unless the name says whose it is, the ST resource is asked last, so that its variable wins and its error is shown. */
static bool find_variable(struct application *application, const char *name, struct arena *arena, struct target *target,
			  struct error *error)
{
	APPLICATION_EACH_RESOURCE(resource, application)
		if (strncasecmp(name, resource->name, 2) == 0 && name[2] == ':')
			return find_in(resource, name + 3, arena, target, error);
	APPLICATION_EACH_RESOURCE(resource, application)
		if (starts_with_program(resource, name))
			return find_in(resource, name, arena, target, error);
	bool found = false;
	error_set(error, "'%s' is no I/O address, and the device has no variables", name);
	for (int kind = IMAGE_RESOURCE_KIND_COUNT; kind--;) {
		struct resource *resource = application_resource(application, kind);
		struct target candidate = { 0 };
		if (resource && find_in(resource, name, arena, &candidate, error)) {
			*target = candidate;
			found = true;
		}
	}
	return found;
}

/* What follows `word` and a dot at the start of `name`, or NULL. */
static const char *after_word(const char *name, const char *word)
{
	size_t length = strlen(word);
	return strncasecmp(name, word, length) == 0 && name[length] == '.' ? name + length + 1 : NULL;
}

/* Sees the address as the variable at the mapping's other end. */
static bool adopt_mapping(struct application *application, const struct image_mapping *mapping, bool is_source,
			  struct arena *arena, struct target *target)
{
	const struct image_end *other = is_source ? &mapping->sink : &mapping->source;
	struct target variable = { 0 };
	if (other->kind != IMAGE_END_VARIABLE ||
	    !find_in(&application->resources[other->owner], other->address, arena, &variable, NULL))
		return false;
	typeof(target->runs) runs = { 0 };
	for (uint32_t index = 0; index < mapping->runs.count; index++) {
		const struct image_run *run = &mapping->runs.items[index];
		struct image_position inner = { (is_source ? run->sink : run->source).offset -
						variable.variable.offset };
		if (inner.offset > variable.size ||
		    transfer_extent(other, run, inner).count / 8 > variable.size - inner.offset)
			return false;
		LIST_PUSH(arena, runs,
			  (struct image_run){ run->kind, run->count, is_source ? run->source : run->sink, inner });
	}
	target->runs = runs;
	target->end = is_source ? mapping->source : mapping->sink;
	target->module = variable.module;
	target->type = variable.type;
	target->size = variable.size;
	target->mapped = arena_format(arena, "%s:%s", variable.resource->name, variable.name);
	return true;
}

/* A module that holds the scalar types, for addresses on a device that may have no resource. */
static const struct ir_module *scalar_module(struct arena *arena)
{
	struct ir_module *scalars = ir_module_create(), *copy = ARENA_NEW(arena, struct ir_module);
	copy->types.count = scalars->types.count;
	copy->types.items = ARENA_ARRAY(arena, struct ir_type, scalars->types.count);
	for (uint32_t kind = 0; kind < scalars->types.count; kind++)
		copy->types.items[kind] = (struct ir_type){ .kind = kind, .size = scalars->types.items[kind].size };
	ir_module_destroy(scalars);
	return copy;
}

static void see_as_scalar(struct target *target, enum ir_kind kind, enum image_order order,
			  struct image_position position, struct arena *arena)
{
	target->module = scalar_module(arena);
	target->type = kind;
	target->size = ir_kinds[kind].size;
	target->end = (struct image_end){ .kind = IMAGE_END_AREA, .order = order };
	LIST_PUSH(arena, target->runs, (struct image_run){ kind, 1, position });
}

/* The address of a scaled mapping shows the raw number, which is what a partner or a terminal has. */
static bool adopt_raw_number(const struct image_mapping *mapping, bool is_source, struct arena *arena,
			     struct target *target)
{
	const struct image_end *end = is_source ? &mapping->source : &mapping->sink;
	const struct image_run *run = mapping->runs.items;
	see_as_scalar(target, end->scaling->raw_kind, end->order, is_source ? run->source : run->sink, arena);
	target->scaled = (is_source ? &mapping->sink : &mapping->source)->address;
	return true;
}

static bool find_mapped(struct application *application, uint32_t section, struct section_place place,
			struct arena *arena, struct target *target)
{
	bool is_source = target->area->layout->direction == PSS4K_INPUT;
	for (uint32_t index = 0; index < application->image->mappings.count; index++) {
		const struct image_mapping *mapping = &application->image->mappings.items[index];
		const struct image_end *end = is_source ? &mapping->source : &mapping->sink;
		if (end->kind != IMAGE_END_AREA || end->owner != section || end->area != place.area)
			continue;
		const struct image_run *run = mapping->runs.items;
		/* A terminal stays one terminal, even if an array starts at it. */
		if (target->area->layout->module_bus && (mapping->runs.count > 1 || run->count > 1))
			continue;
		struct bits bits = transfer_extent(end, run, is_source ? run->source : run->sink);
		bool same_place = bits.first == place.bit_offset &&
				  (place.element_bits == 1 ? bits.count == 1 : bits.count >= place.element_bits);
		if ((same_place || names_equal(end->address, target->name)) &&
		    (end->scaling ? adopt_raw_number(mapping, is_source, arena, target)
				  : adopt_mapping(application, mapping, is_source, arena, target)))
			return true;
	}
	return false;
}

static bool find_address(struct application *application, uint32_t section, const char *address, struct arena *arena,
			 struct target *target, struct error *error)
{
	struct section_data *data = &application->sections[section];
	struct section_place place;
	if (!section_resolve(data->section, address, &place, error))
		return false;
	target->name = arena_format(arena, "%s.%s.%s", application->image->device, section_plugin(data->section)->name,
				    address);
	target->section = data;
	target->area = &data->areas[place.area];
	if (find_mapped(application, section, place, arena, target))
		return true;
	enum ir_kind kind = place.element_bits == 1
				    ? IR_BOOL
				    : (place.is_signed ? IR_SINT : IR_USINT) + __builtin_ctz(place.element_bits / 8);
	see_as_scalar(target, kind, (enum image_order)place.order,
		      (struct image_position){ place.bit_offset / 8, place.bit_offset % 8 }, arena);
	return true;
}

bool target_find(struct application *application, const char *name, struct arena *arena, struct target *target,
		 struct error *error)
{
	*target = (struct target){ 0 };
	if (find_variable(application, name, arena, target, error))
		return true;
	const char *local = after_word(name, application->image->device);
	struct suggestion suggestion = { .wanted = local ? arena_copy(arena, local, strcspn(local, ".")) : "" };
	for (uint32_t index = 0; index < application->section_count; index++) {
		const char *section = section_plugin(application->sections[index].section)->name;
		const char *address = after_word(local ? local : name, section);
		if (address)
			return find_address(application, index, address, arena, target, error);
		suggestion_offer(&suggestion, section);
	}
	char hint[SUGGESTION_TEXT_SIZE];
	if (local && suggestion.best)
		error_set(error, "the device has no section '%s'%s", suggestion.wanted,
			  suggestion_format(&suggestion, hint));
	return false;
}

struct task *target_home(const struct target *target)
{
	return &target->resource->tasks[ownership_home(&target->resource->ownership, target->variable.offset)];
}

bool target_read(const struct target *target, uint8_t *value)
{
	if (target->resource) {
		const uint8_t *memory = target_home(target)->memory;
		memcpy(value, memory + target->variable.offset, target->size);
		return target->variable.valid_offset == IR_NONE || memory[target->variable.valid_offset];
	}
	area_refresh(target->area);
	return target_read_address(target, target->area->data, target->area->valid, value);
}

uint64_t target_needed_tasks(const struct target *target)
{
	const struct ownership *ownership = &target->resource->ownership;
	if (target->variable.flags & IR_FIELD_CONSTANT)
		return 0;
	return task_bit(ownership_home(ownership, target->variable.offset)) |
	       ownership_writers(ownership, target->variable.offset);
}

bool target_read_address(const struct target *target, const uint8_t *data, const uint8_t *mask, uint8_t *value)
{
	bool valid = true;
	for (const struct image_run *run = target->runs.items; run < target->runs.items + target->runs.count; run++) {
		struct transfer transfer = transfer_of_run(&target->end, &variable_end, run);
		transfer_apply(&transfer, data, value);
		valid &= mask_is(mask, transfer_extent(&target->end, run, run->source), true);
	}
	return valid;
}

/* Parsing over zeros and over ones shows which bits the literal sets, without reading the running variable. */
bool target_parse(const struct target *target, const char *literal, struct arena *arena, struct patch *patch,
		  struct error *error)
{
	size_t needed = 4 * (size_t)target->size; /* with what the parser and a forcing keep of it */
	if (!spare_memory_check(needed, needed, error))
		return error_prefix(error, "%s", target->name);
	*patch = (struct patch){ target->variable.offset, target->size, arena_allocate(arena, target->size, 1),
				 arena_allocate(arena, target->size, 1) };
	if (target->variable.flags & IR_FIELD_CONSTANT)
		return error_set(error, "%s is a constant", target->name);
	memset(patch->mask, UINT8_MAX, patch->size);
	if (!value_parse(target->module, target->type, literal, patch->bytes, error) ||
	    !value_parse(target->module, target->type, literal, patch->mask, error))
		return error_prefix(error, "%s", target->name);
	for (uint32_t index = 0; index < patch->size; index++)
		patch->mask[index] = ~(patch->mask[index] ^ patch->bytes[index]);
	return true;
}

struct patch target_valid_patch(const struct target *target, bool valid, struct arena *arena)
{
	uint8_t *bytes = arena_copy(arena, (uint8_t[]){ valid, UINT8_MAX }, 2);
	return (struct patch){ target->variable.valid_offset, 1, bytes, bytes + 1 };
}

bool target_is_writable(const struct target *target, struct error *error)
{
	return target->resource || target->area->layout->direction == PSS4K_INPUT ||
	       error_set(error, "%s is an output, which follows its mapping; set or force the variable instead",
			 target->name);
}

void target_lay_out(const struct target *target, const struct patch *patch, uint8_t *data, uint8_t *mask)
{
	uint8_t *value = memory_allocate(1, target->size + 1);
	target_read(target, value);
	mask_blend(value, patch->bytes, patch->mask, patch->size);
	for (const struct image_run *run = target->runs.items; run < target->runs.items + target->runs.count; run++) {
		struct image_run back = { run->kind, run->count, run->sink, run->source };
		struct transfer transfer = transfer_of_run(&variable_end, &target->end, &back);
		transfer_apply(&transfer, value, data);
		mask_fill(mask, transfer_extent(&target->end, run, run->source), true);
	}
	free(value);
}

bool target_write_address(const struct target *target, const struct patch *patch, struct error *error)
{
	if (!target_is_writable(target, error))
		return false;
	target_lay_out(target, patch, target->area->data, target->area->valid);
	area_publish(target->area);
	return true;
}

const struct image_mapping *target_input_mapping(const struct application *application, const struct target *target)
{
	uint32_t offset = target->variable.offset;
	if (!target->resource || !ranges_overlap(&target->resource->mapped_inputs, offset, target->size))
		return NULL;
	for (uint32_t index = 0; index < application->image->mappings.count; index++) {
		const struct image_mapping *mapping = &application->image->mappings.items[index];
		if (mapping->sink.kind != IMAGE_END_VARIABLE ||
		    &application->resources[mapping->sink.owner] != target->resource)
			continue;
		for (const struct image_run *run = mapping->runs.items; run < mapping->runs.items + mapping->runs.count;
		     run++)
			if (run->sink.offset < offset + target->size &&
			    offset < run->sink.offset + transfer_extent(&mapping->sink, run, run->sink).count / 8)
				return mapping;
	}
	return NULL;
}

#include "runtime/ownership.h"

#include <stdlib.h>

#include "base/names.h"
#include "engine/usage.h"

static bool runs_program(const struct image_task *task, const struct ir_field *field)
{
	if (!(field->flags & IR_FIELD_PROGRAM))
		return false;
	for (uint32_t index = 0; index < task->programs.count; index++)
		if (names_equal(task->programs.items[index], field->name))
			return true;
	return false;
}

/* A program's home is the task that runs it. Another field's is its first writer, or else its first user. */
static struct holding hold_field(const struct image_resource *resource, uint8_t *const *usages, uint32_t index)
{
	const struct ir_module *module = resource->module;
	const struct ir_field *field = &module->types.items[module->root].fields[index];
	struct holding holding = { field->offset, module->types.items[field->type].size, field->type, .home = IR_NONE,
				   .is_scratch = field->name[0] == '$' };
	for (uint32_t task = 0; task < resource->tasks.count; task++) {
		if (usages[task][index])
			holding.users |= task_bit(task);
		if (usages[task][index] & USAGE_WRITE)
			holding.writers |= task_bit(task);
		if (runs_program(&resource->tasks.items[task], field))
			holding.home = task;
	}
	if (holding.home == IR_NONE)
		holding.home = holding.users ? __builtin_ctzll(holding.writers ? holding.writers : holding.users) : 0;
	holding.writers |= task_bit(holding.home);
	holding.users |= holding.writers;
	return holding;
}

static int compare_holdings(const void *one, const void *other)
{
	const struct holding *first = one, *second = other;
	return (first->offset > second->offset) - (first->offset < second->offset);
}

void ownership_find(struct ownership *ownership, struct arena *arena, const struct image_resource *resource)
{
	const struct ir_module *module = resource->module;
	const struct ir_type *root = &module->types.items[module->root];
	uint8_t *usages[IMAGE_MAX_TASKS];
	for (uint32_t task = 0; task < resource->tasks.count; task++)
		usages[task] = resource->tasks.count > 1 ? usage_of_entry(module, task)
							 : memory_allocate(root->field_count, 1);
	for (uint32_t index = 0; index < root->field_count; index++)
		if (!(root->fields[index].flags & IR_FIELD_ALIAS) && module->types.items[root->fields[index].type].size)
			LIST_PUSH(arena, ownership->holdings, hold_field(resource, usages, index));
	for (uint32_t task = 0; task < resource->tasks.count; task++)
		free(usages[task]);
	if (ownership->holdings.count)
		qsort(ownership->holdings.items, ownership->holdings.count, sizeof(struct holding), compare_holdings);
}

const struct holding *ownership_at(const struct ownership *ownership, uint32_t offset)
{
	uint32_t low = 0, high = ownership->holdings.count;
	while (low < high) {
		uint32_t middle = low + (high - low) / 2;
		if (ownership->holdings.items[middle].offset <= offset)
			low = middle + 1;
		else
			high = middle;
	}
	return low ? &ownership->holdings.items[low - 1] : NULL;
}

uint64_t ownership_users(const struct ownership *ownership, uint32_t offset)
{
	const struct holding *holding = ownership_at(ownership, offset);
	return holding ? holding->users : task_bit(0);
}

uint64_t ownership_writers(const struct ownership *ownership, uint32_t offset)
{
	const struct holding *holding = ownership_at(ownership, offset);
	return holding ? holding->writers : task_bit(0);
}

uint32_t ownership_home(const struct ownership *ownership, uint32_t offset)
{
	const struct holding *holding = ownership_at(ownership, offset);
	return holding ? holding->home : 0;
}

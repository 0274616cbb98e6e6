#include "runtime/mapping/ownership.h"

#include <stdlib.h>

#include "base/names.h"
#include "engine/usage.h"

/* Fills in the users and writers, for each field of the root. */
static void find_users(const struct image_resource *resource, struct owned_field *fields)
{
	struct usage *usage = usage_create(resource->module);
	for (uint32_t task = 0; task < resource->tasks.count; task++) {
		const struct field_uses *uses = usage_of_entry(usage, task);
		LIST_EACH(use, uses->list) {
			fields[use->field].users |= task_bit(task);
			if (use->flags & USAGE_WRITE)
				fields[use->field].writers |= task_bit(task);
		}
	}
	usage_destroy(usage);
}

/* A program's home is the task that runs it. Another field's is its first writer, or else its first user. */
static struct owned_field describe_field(const struct image_resource *resource, const struct ir_field *field,
					 const struct name_map *program_tasks, struct owned_field owned)
{
	const struct image_task *task =
		field->flags & IR_FIELD_PROGRAM ? name_map_get(program_tasks, field->name) : NULL;
	owned.offset = field->offset;
	owned.size = resource->module->types.items[field->type].size;
	owned.type = field->type;
	owned.is_scratch = field->name[0] == '$';
	if (task)
		owned.home = (uint32_t)(task - resource->tasks.items);
	else if (owned.users)
		owned.home = __builtin_ctzll(owned.writers ? owned.writers : owned.users);
	owned.writers |= task_bit(owned.home);
	owned.users |= owned.writers;
	return owned;
}

static int compare_fields(const void *one, const void *other)
{
	const struct owned_field *first = one, *second = other;
	return (first->offset > second->offset) - (first->offset < second->offset);
}

void ownership_find(struct ownership *ownership, struct arena *arena, const struct image_resource *resource)
{
	const struct ir_module *module = resource->module;
	const struct ir_type *root = &module->types.items[module->root];
	struct arena scratch = { 0 };
	struct name_map program_tasks = { 0 };
	struct owned_field *used = ARENA_ARRAY(&scratch, struct owned_field, root->field_count);
	LIST_EACH(task, resource->tasks)
		LIST_EACH(program, task->programs)
			name_map_put(&program_tasks, &scratch, *program, task);
	if (resource->tasks.count > 1)
		find_users(resource, used);
	for (uint32_t index = 0; index < root->field_count; index++)
		if (!(root->fields[index].flags & IR_FIELD_ALIAS) && module->types.items[root->fields[index].type].size)
			LIST_PUSH(arena, ownership->fields,
				  describe_field(resource, &root->fields[index], &program_tasks, used[index]));
	arena_release(&scratch);
	if (ownership->fields.count)
		qsort(ownership->fields.items, ownership->fields.count, sizeof(struct owned_field), compare_fields);
}

static const struct owned_field *ownership_at(const struct ownership *ownership, uint32_t offset)
{
	uint32_t low = 0, high = ownership->fields.count;
	while (low < high) {
		uint32_t middle = low + (high - low) / 2;
		if (ownership->fields.items[middle].offset <= offset)
			low = middle + 1;
		else
			high = middle;
	}
	return low ? &ownership->fields.items[low - 1] : NULL;
}

uint64_t ownership_users(const struct ownership *ownership, uint32_t offset)
{
	const struct owned_field *field = ownership_at(ownership, offset);
	return field ? field->users : task_bit(0);
}

uint64_t ownership_writers(const struct ownership *ownership, uint32_t offset)
{
	const struct owned_field *field = ownership_at(ownership, offset);
	return field ? field->writers : task_bit(0);
}

uint32_t ownership_home(const struct ownership *ownership, uint32_t offset)
{
	const struct owned_field *field = ownership_at(ownership, offset);
	return field ? field->home : 0;
}

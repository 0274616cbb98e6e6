/* The module under construction: its limits, files, root fields and functions still to come. */
#include "iec/lower/builder.h"

#include <stdio.h>

#include "iec/limits.h"

void lower_error(struct builder *builder, struct span span, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	if (!builder->has_failed)
		report_add(builder->report, SEVERITY_ERROR, span, format, arguments);
	va_end(arguments);
	builder->has_failed = true;
}

bool lower_enter(struct builder *builder)
{
	if (builder->depth == 4 * MAX_NODE_HEIGHT)
		lower_error(builder, builder->span,
			    "the depth of this code, with its default values, passes the limit of %d", MAX_NODE_HEIGHT);
	if (builder->arena.total + builder->module->arena.total > MAX_WORKING_MEMORY)
		lower_error(builder, builder->span, "the compiler's memory in MiB passes the limit of %d",
			    MAX_WORKING_MEMORY >> 20);
	if (++builder->steps > (uint64_t)MAX_EXPANSION * builder->unit->token_count)
		lower_error(builder, builder->span,
			    "the growth of this code by its default values passes the limit of %d times",
			    MAX_EXPANSION);
	builder->depth += !builder->has_failed;
	return !builder->has_failed;
}

void lower_leave(struct builder *builder)
{
	builder->depth--;
}

uint32_t file_index(struct builder *builder, const struct source *source)
{
	char key[32];
	source = source_file(source);
	snprintf(key, sizeof(key), "%p", (const void *)source);
	uint32_t *index = name_map_get(&builder->files, key);
	if (!index) {
		struct ir_module *module = builder->module;
		index = arena_copy(&builder->arena, &module->files.count, sizeof(*index));
		LIST_PUSH(&module->arena, module->files, arena_copy_text(&module->arena, source->path));
		name_map_put(&builder->files, &builder->arena, arena_copy_text(&builder->arena, key), index);
	}
	return *index;
}

static void claim_root_name(struct builder *builder, struct variable *variable)
{
	const struct variable *other = name_map_get(&builder->root_names, variable->path);
	if (other && !builder->has_failed) {
		lower_error(builder, variable->name.span,
			    "'%s' is already the name of a global variable or program instance", variable->path);
		report_note(builder->report, other->name.span, "the other declaration is here");
	}
	name_map_put(&builder->root_names, &builder->arena, variable->path, variable);
}

uint32_t root_index(struct builder *builder, struct variable *variable)
{
	struct variable_slot *slot = &builder->variables[variable->id];
	if (slot->is_ambiguous)
		lower_error(builder, variable->name.span,
			    "code uses the program %s by its name, but the tasks run more than one instance of it",
			    variable->path);
	if (slot->root)
		return slot->root - 1;
	if (variable->storage != STORAGE_LOCAL)
		claim_root_name(builder, variable);
	LIST_PUSH(&builder->arena, builder->roots, variable);
	slot->root = builder->roots.count;
	return slot->root - 1;
}

uint32_t schedule_job(struct builder *builder, uint32_t *slot, struct job job)
{
	if (!*slot) {
		job.function = reserve_function(builder);
		*slot = job.function + 1;
		LIST_PUSH(&builder->arena, builder->jobs, job);
	}
	return *slot - 1;
}

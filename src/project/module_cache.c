#include "project/module_cache.h"

#include "engine/engine.h"

/* The first module of its kind. Its device's image keeps it for as long as others are built. */
struct cached_module {
	struct ir_module *module;
	const struct iec_task *tasks;
	struct name_map fields; /* of its root; filled when first needed */
};

/* All that the code depends on. Of the FS resource, that is the names that it takes. */
static const char *cache_key(struct plan *plan, const struct iec_task *tasks, size_t count,
			     const struct ir_module *sibling)
{
	struct text key = { 0 };
	for (const struct iec_task *task = tasks; task < tasks + count; task++) {
		text_printf(&key, "task %d:", task->is_failsafe);
		for (const struct iec_instance *each = task->instances; each < task->instances + task->instance_count;
		     each++)
			text_printf(&key, "%s %p %p,", each->program.name, (const void *)each->declaration,
				    (const void *)each->name.span.source);
	}
	const struct ir_type *root = sibling ? &sibling->types.items[sibling->root] : NULL;
	for (uint32_t index = 0; root && index < root->field_count; index++)
		text_printf(&key, " %s", root->fields[index].name);
	const char *stored = arena_copy_text(&plan->arena, text_string(&key));
	text_release(&key);
	return stored;
}

static const struct ir_type *root_of(const struct ir_module *module)
{
	return &module->types.items[module->root];
}

/* False if the new name is taken, which is for the compiler to judge. */
static bool rename_instance(const struct cached_module *cached, struct ir_module *copy, const char *old,
			    const char *name)
{
	const struct ir_field *field = name_map_get(&cached->fields, old),
			      *existing = name_map_get(&cached->fields, name);
	if (!field || (existing && existing != field))
		return false;
	struct ir_field *own = (struct ir_field *)root_of(copy)->fields + (field - root_of(cached->module)->fields);
	own->name = arena_copy_text(&copy->arena, name);
	return true;
}

/* NULL if it has to be built after all. */
static struct ir_module *copy_cached(struct plan *plan, struct cached_module *cached, const struct iec_task *tasks,
				     size_t count)
{
	const struct ir_type *root = root_of(cached->module);
	for (uint32_t index = cached->fields.count ? root->field_count : 0; index < root->field_count; index++)
		name_map_put(&cached->fields, &plan->arena, root->fields[index].name, (void *)&root->fields[index]);
	struct ir_module *copy = ir_module_share(cached->module);
	bool fits = true;
	for (size_t task = 0; task < count; task++) {
		copy->functions.items[copy->entries.items[task]].name =
			arena_copy_text(&copy->arena, tasks[task].name.name);
		for (size_t index = 0; fits && index < tasks[task].instance_count; index++)
			fits = tasks[task].instances[index].declaration ||
			       rename_instance(cached, copy, cached->tasks[task].instances[index].name.name,
					       tasks[task].instances[index].name.name);
	}
	if (fits)
		return copy;
	ir_module_destroy(copy);
	return NULL;
}

/* Some limits show only in the finished code, and the device would refuse it for them. */
static struct ir_module *build(struct plan *plan, const struct iec_task *tasks, size_t count,
			       const struct ir_module *sibling, struct span span)
{
	struct error error;
	struct ir_module *module = iec_build(plan->unit, tasks, count, sibling, plan->report);
	if (!module || ir_verify(module, &error))
		return module;
	report_error(plan->report, span, "the programs cannot run: %s", error.message);
	ir_module_destroy(module);
	return NULL;
}

struct ir_module *module_cache_build(struct plan *plan, const struct iec_task *tasks, size_t count,
				     const struct ir_module *sibling, struct span span)
{
	const char *key = cache_key(plan, tasks, count, sibling);
	struct cached_module *cached = name_map_get(&plan->module_cache, key);
	struct ir_module *module = cached ? copy_cached(plan, cached, tasks, count) : NULL;
	if (!module)
		module = build(plan, tasks, count, sibling, span);
	if (module && !cached)
		name_map_put(&plan->module_cache, &plan->arena, key,
			     arena_copy(&plan->arena, &(struct cached_module){ module, tasks }, sizeof(*cached)));
	return module;
}

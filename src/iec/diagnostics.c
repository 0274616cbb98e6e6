/* The process messages that a resource's variables declare. */
#include "iec/check/check.h"
#include "iec/iec.h"

struct walk {
	struct text path;
	iec_diagnostic_visitor *visit;
	void *context;
};

static bool walk_type(struct walk *walk, const struct type *type);

static bool walk_elements(struct walk *walk, const struct type *array, bool is_first_dimension)
{
	size_t length = walk->path.length;
	bool goes_on = true;
	for (int64_t index = array->low; index <= array->high && goes_on; index++) {
		text_printf(&walk->path, "%s%lld%s", is_first_dimension ? "[" : ", ", (long long)index,
			    array->continues ? "" : "]");
		goes_on =
			array->continues ? walk_elements(walk, array->element, false) : walk_type(walk, array->element);
		text_cut(&walk->path, length);
	}
	return goes_on;
}

static bool walk_variable(struct walk *walk, const struct variable *variable)
{
	size_t length = walk->path.length;
	if (!(variable->field_flags & IR_FIELD_BASE))
		text_printf(&walk->path, "%s%s", length ? "." : "", variable->path);
	bool goes_on = variable->diagnostic ? walk->visit(walk->context, walk->path.bytes, length, variable->diagnostic)
					    : walk_type(walk, variable->stored_type);
	text_cut(&walk->path, length);
	return goes_on;
}

static bool walk_type(struct walk *walk, const struct type *type)
{
	if (!type->layout.holds_diagnostic)
		return true;
	if (type->form == FORM_ARRAY)
		return walk_elements(walk, type, true);
	LIST_EACH(field, type->record->fields)
		if (!walk_variable(walk, *field))
			return false;
	return true;
}

void iec_visit_diagnostics(const struct iec_unit *unit, const struct iec_task *tasks, size_t count,
			   const struct ir_module *module, iec_diagnostic_visitor *visit, void *context)
{
	struct arena arena = { 0 };
	struct name_map types = { 0 }, globals = { 0 };
	LIST_EACH(variable, unit->statics)
		name_map_put(&globals, &arena, (*variable)->path, *variable);
	LIST_EACH(pou, unit->pous)
		if ((*pou)->named_instance)
			name_map_put(&globals, &arena, (*pou)->name, (*pou)->named_instance);
	for (size_t i = 0; i < count; i++)
		for (const struct iec_instance *instance = tasks[i].instances;
		     instance < tasks[i].instances + tasks[i].instance_count; instance++)
			name_map_put(&types, &arena, instance->name.name,
				     find_program(unit, instance->program, NULL)->record->type);
	struct walk walk = { .visit = visit, .context = context };
	const struct ir_type *root = &module->types.items[module->root];
	bool goes_on = true;
	for (uint32_t i = 0; i < root->field_count && goes_on; i++) {
		struct variable instance = { .path = root->fields[i].name,
					     .stored_type = name_map_get(&types, root->fields[i].name) };
		const struct variable *variable =
			instance.stored_type ? &instance : name_map_get(&globals, instance.path);
		goes_on = !variable || walk_variable(&walk, variable);
	}
	text_release(&walk.path);
	arena_release(&arena);
}

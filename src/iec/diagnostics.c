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

void iec_visit_diagnostics(const struct iec_unit *unit, const struct ir_module *module, iec_diagnostic_visitor *visit,
			   void *context)
{
	struct arena arena = { 0 };
	struct name_map statics = { 0 };
	LIST_EACH(variable, unit->statics)
		name_map_put(&statics, &arena, (*variable)->path, *variable);
	struct walk walk = { .visit = visit, .context = context };
	const struct ir_type *root = &module->types.items[module->root];
	bool goes_on = true;
	for (const struct ir_field *field = root->fields; field && field < root->fields + root->field_count && goes_on;
	     field++) {
		struct iec_name type = { module->types.items[field->type].name };
		const struct pou *program = field->flags & IR_FIELD_PROGRAM ? find_program(unit, type, NULL) : NULL;
		struct variable instance = { .path = field->name,
					     .stored_type = program ? program->record->type : NULL };
		const struct variable *variable = program ? &instance : name_map_get(&statics, field->name);
		goes_on = !variable || walk_variable(&walk, variable);
	}
	text_release(&walk.path);
	arena_release(&arena);
}

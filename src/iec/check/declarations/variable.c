/* Where each variable is stored, what type it has, and which ones a call hands over. */
#include "iec/check/checker.h"

#define SECTION(word) (1U << (TOKEN_##word - TOKEN_FIRST_SECTION))
#define PARAMETERS (SECTION(VAR_INPUT) | SECTION(VAR_OUTPUT) | SECTION(VAR_IN_OUT))
#define OWN (SECTION(VAR) | SECTION(VAR_EXTERNAL) | SECTION(VAR_STAT))

static const unsigned allowed_sections[] = {
	[POU_FUNCTION] = PARAMETERS | OWN | SECTION(VAR_TEMP),
	[POU_FUNCTION_BLOCK] = PARAMETERS | OWN | SECTION(VAR_TEMP),
	[POU_PROGRAM] = PARAMETERS | OWN | SECTION(VAR_TEMP) | SECTION(VAR_GLOBAL) | SECTION(VAR_ACCESS),
	[POU_CLASS] = OWN,
	[POU_INTERFACE] = 0,
	[POU_METHOD] = PARAMETERS | OWN | SECTION(VAR_TEMP) | SECTION(VAR_INST),
	[POU_TEST] = OWN | SECTION(VAR_TEMP),
};

struct variable *variable_create(struct checker *checker, struct iec_name name, enum storage storage, struct type *type)
{
	struct variable *variable = ARENA_NEW(checker->arena, struct variable);
	*variable = (struct variable){ .id = checker->unit->variable_count++,
				       .name = name,
				       .path = name.name,
				       .section = TOKEN_VAR,
				       .storage = storage,
				       .type = type,
				       .stored_type = type };
	if (type) {
		variable->type_progress = variable->initial_progress = PROGRESS_DONE;
		variable->field_flags = IR_FIELD_HIDDEN;
	}
	return variable;
}

struct variable *variable_beside(struct checker *checker, struct variable *owner, const char *suffix, struct type *type)
{
	const char *name = arena_format(checker->arena, "%s$%s", owner->path, suffix);
	struct variable *variable =
		variable_create(checker, (struct iec_name){ name, owner->name.span }, owner->storage, type);
	variable->owner = owner->owner;
	variable->pou = owner->pou;
	if (owner->storage == STORAGE_FIELD)
		LIST_PUSH(checker->arena, owner->owner->fields, variable);
	else if (owner->storage == STORAGE_STATIC)
		LIST_PUSH(checker->arena, checker->unit->statics, variable);
	return variable;
}

static bool is_parameter(const struct variable *variable)
{
	return variable->section == TOKEN_VAR_INPUT || variable->section == TOKEN_VAR_OUTPUT ||
	       variable->section == TOKEN_VAR_IN_OUT;
}

/* A block's in-out is kept in the instance only where code other than its body may use it. */
static bool borrows(const struct variable *variable, const struct pou *pou)
{
	const struct type_syntax *type = variable->declaration->type;
	bool is_open = type->kind == TYPE_SYNTAX_ARRAY && !type->ranges.items[0].low;
	return variable->section == TOKEN_VAR_IN_OUT && !is_open &&
	       (!pou->record || (!pou->syntax->methods.count && !pou->record->is_polymorphic));
}

static void choose_storage(struct checker *checker, struct variable *variable)
{
	struct scope *scope = variable->scope;
	struct pou *pou = scope->pou;
	enum token_kind section = variable->section;
	bool is_routine = pou && !pou->record;
	if (section == TOKEN_VAR_GLOBAL) {
		variable->storage = STORAGE_STATIC;
		variable->path = qualify(checker, pou ? scope->parent : scope, variable->name.name);
		variable->is_library = is_in_library(checker, scope);
		if (variable->is_library) {
			variable->path = arena_format(checker->arena, "library$%s", variable->path);
			variable->field_flags |= IR_FIELD_HIDDEN;
		}
	} else if ((pou && section == TOKEN_VAR_STAT) ||
		   (is_routine && section == TOKEN_VAR && variable->is_constant)) {
		variable->storage = STORAGE_STATIC;
		variable->path = arena_format(checker->arena, "%s$%s", pou->name, variable->name.name);
		variable->field_flags |= IR_FIELD_HIDDEN;
	} else if (section == TOKEN_VAR_INST && is_routine && pou->self) {
		variable->storage = STORAGE_FIELD;
		variable->owner = pou->self;
		variable->path = arena_format(checker->arena, "%s$%s", pou->syntax->name.name, variable->name.name);
		variable->field_flags |= IR_FIELD_HIDDEN;
	} else if (is_routine || section == TOKEN_VAR_TEMP || section == TOKEN_VAR_EXTERNAL) {
		variable->storage = STORAGE_LOCAL;
		variable->pou = pou;
	} else {
		variable->storage = STORAGE_FIELD;
		variable->owner = scope->record;
	}
	/* An in-out joins the fields once its block is known to keep it. */
	if (variable->storage == STORAGE_FIELD && section != TOKEN_VAR_IN_OUT)
		LIST_PUSH(checker->arena, variable->owner->fields, variable);
}

static void check_qualifiers(struct checker *checker, const struct variable *variable)
{
	const struct declaration *declaration = variable->declaration;
	const struct pou *pou = variable->scope->pou;
	struct span span = variable->name.span;
	if (pou && !(allowed_sections[pou->kind] & 1U << (variable->section - TOKEN_FIRST_SECTION)))
		check_error(checker, span, "%s is not allowed in %s %s", token_spelling(variable->section),
			    pou->kind == POU_INTERFACE ? "an" : "a", pou_kind_keyword(pou->kind));
	else if (declaration->is_retained && variable->storage == STORAGE_LOCAL &&
		 variable->section != TOKEN_VAR_EXTERNAL)
		check_warning(checker, span, "RETAIN has no effect on '%s', which lasts for one call only",
			      variable->name.name);
	if (declaration->edge != EDGE_NONE &&
	    (variable->section != TOKEN_VAR_INPUT || variable->storage != STORAGE_FIELD))
		check_error(checker, span, "only an input of a function block or program can detect an edge");
	if (declaration->initial && (variable->section == TOKEN_VAR_IN_OUT || variable->section == TOKEN_VAR_EXTERNAL))
		check_warning(checker, declaration->initial->span, "an initial value has no effect in %s",
			      token_spelling(variable->section));
}

void declare_variable(struct checker *checker, struct scope *scope, const struct declaration *declaration)
{
	struct variable *variable = variable_create(checker, declaration->name, STORAGE_LOCAL, NULL);
	variable->declaration = declaration;
	variable->section = declaration->section;
	variable->scope = scope;
	if (declaration->path) {
		check_qualifiers(checker, variable);
		return;
	}
	variable->is_constant = declaration->is_constant;
	variable->field_flags = (declaration->is_retained ? IR_FIELD_RETAIN : 0) |
				(declaration->is_volatile ? IR_FIELD_VOLATILE : 0) |
				(declaration->is_constant && !is_parameter(variable) ? IR_FIELD_CONSTANT : 0);
	if (declaration->address.name && dialects[scope->dialect].locates_constants)
		variable->field_flags &= ~(uint32_t)IR_FIELD_CONSTANT;
	if (declaration->is_persistent && dialects[scope->dialect].keeps_persistent)
		variable->field_flags |= IR_FIELD_PERSISTENT;
	choose_storage(checker, variable);
	check_qualifiers(checker, variable);
	declare_inline_types(checker, scope, declaration->type, NULL);
	struct name_map *names =
		&(scope->pou && variable->section == TOKEN_VAR_GLOBAL ? scope->parent : scope)->members->variables;
	const struct variable *other = name_map_get(names, variable->name.name);
	if (other)
		report_duplicate(checker, variable->name, other->name.span);
	else
		name_map_put(names, checker->arena, variable->name.name, variable);
	if (scope->pou)
		LIST_PUSH(checker->arena, scope->pou->variables, variable);
	LIST_PUSH(checker->arena, checker->variables, variable);
}

static void resolve_external(struct checker *checker, struct variable *variable)
{
	struct scope *outside = variable->scope;
	while (outside->pou)
		outside = outside->parent;
	struct variable *global = find_name(checker, outside, variable->name, WANT_VARIABLE).variable;
	if (!global) {
		checker->context.scope = outside;
		struct expression name = { EXPRESSION_NAME, .span = variable->name.span, .name = variable->name.name };
		report_unknown(checker, &name, "global variable", WANT_VARIABLE);
		variable->type = checker->error_type;
	} else if (!types_equal(variable_type(checker, global), variable->type) &&
		   !is_same_stored_time(global->type, variable->type) &&
		   !(global->type->form == FORM_STRING && global->type->kind == variable->type->kind)) {
		check_error(checker, variable->declaration->type->span, "the global variable '%s' is %s, not %s",
			    global->name.name, type_name(checker, global->type), type_name(checker, variable->type));
	} else {
		variable->alias = global;
		variable->type = global->type;
	}
}

static void resolve_edge(struct checker *checker, struct variable *variable)
{
	if (!type_is(variable->type, IR_CLASS_BOOL)) {
		check_error(checker, variable->name.span, "only a BOOL can detect an edge");
		return;
	}
	variable->edge_memory = variable_beside(checker, variable, "last", variable->type);
	/* Methods and derived blocks see the edge too, so for them it is kept in the instance. */
	const struct record *owner = variable->owner;
	variable->edge_value = owner->is_polymorphic || (owner->pou && owner->pou->syntax->methods.count)
				       ? variable_beside(checker, variable, "edge", variable->type)
				       : variable_create(checker, variable->name, STORAGE_LOCAL, variable->type);
}

/* Instances have their identity, and safe data its rules, so these are never copied. */
static bool copies(struct checker *checker, const struct variable *variable, const struct pou *pou)
{
	struct type *element = without_arrays(variable->type);
	return dialects[variable->scope->dialect].copies_in_outs && pou->kind == POU_FUNCTION_BLOCK &&
	       !pou->is_library && !variable->is_constant && variable->type->form != FORM_OPEN_ARRAY &&
	       !type_block(element) && !element->is_safe && !layout_of(checker, variable->type)->holds_block;
}

static void resolve_in_out(struct checker *checker, struct variable *variable)
{
	struct pou *pou = variable->scope->pou;
	variable->is_copied = copies(checker, variable, pou);
	variable->is_borrowed = !variable->is_copied && borrows(variable, pou);
	if (variable->is_copied) {
		LIST_PUSH(checker->arena, variable->owner->fields, variable);
	} else if (variable->is_borrowed) {
		variable->storage = STORAGE_LOCAL;
		variable->pou = pou;
	} else if (variable->storage == STORAGE_FIELD) {
		if (variable->type->form != FORM_OPEN_ARRAY)
			variable->stored_type = type_reference(checker, variable->type, STYLE_REF_TO);
		variable->field_flags = IR_FIELD_HIDDEN | IR_FIELD_TRANSIENT;
		LIST_PUSH(checker->arena, variable->owner->fields, variable);
	}
}

static void resolve_open_array(struct checker *checker, struct variable *variable)
{
	if (variable->section != TOKEN_VAR_IN_OUT && variable->section != TOKEN_VAR_INPUT) {
		check_error(checker, variable->declaration->type->span,
			    "ARRAY[*] is allowed only in VAR_IN_OUT and VAR_INPUT");
		variable->type = variable->stored_type = checker->error_type;
		return;
	}
	for (uint32_t i = 0; i < 2 * variable->type->length; i++) {
		const char *suffix = arena_format(checker->arena, "%s%u", i % 2 ? "high" : "low", i / 2 + 1);
		LIST_PUSH(checker->arena, variable->bounds,
			  variable_beside(checker, variable, suffix, elementary(checker, IR_DINT)));
	}
}

static void check_instantiable(struct checker *checker, const struct variable *variable)
{
	const struct pou *block = type_block(without_arrays(variable->type)), *owner = variable->scope->pou;
	struct span span = variable->declaration->type->span;
	if (!block || variable->section == TOKEN_VAR_IN_OUT)
		return;
	if (block->syntax->is_abstract)
		check_error(checker, span, "%s is ABSTRACT, so it cannot have an instance", block->name);
	else if (block->kind == POU_PROGRAM && !(owner && owner->kind == POU_TEST))
		check_error(checker, span, "%s is a PROGRAM; only a task or a TEST can have an instance of it",
			    block->name);
}

/* Its process image stays open, since that must be mapped. The library's blocks count as sealed. */
static bool is_hidden_by_seal(const struct variable *variable)
{
	const struct pou *pou = variable->scope->pou;
	return pou && (pou->is_sealed || pou->is_library) && !is_parameter(variable) &&
	       variable->section != TOKEN_VAR_GLOBAL && !variable->declaration->address.name;
}

/* At a fixed address it is one input, whichever name it is forced by. */
static void mark_sealed_input(struct variable *variable)
{
	struct variable *stored = variable->alias ? variable->alias : variable;
	if (stored->valid && variable->scope->pou && variable->scope->pou->is_sealed)
		stored->field_flags |= IR_FIELD_SEALED_INPUT;
}

static void resolve_variable(struct checker *checker, struct variable *variable)
{
	variable->type = variable->stored_type = resolve_type(checker, variable->scope, variable->declaration->type);
	uint32_t length = dialects[variable->scope->dialect].constant_in_out_length;
	if (length && variable->section == TOKEN_VAR_IN_OUT && variable->is_constant &&
	    variable->type->form == FORM_STRING && variable->declaration->type->kind == TYPE_SYNTAX_NAMED &&
	    !variable->type->name)
		variable->type = variable->stored_type = type_string(checker, variable->type->kind, length);
	if (variable->type->form == FORM_OPEN_ARRAY)
		resolve_open_array(checker, variable);
	if (variable->section == TOKEN_VAR_EXTERNAL) {
		resolve_external(checker, variable);
		return;
	}
	if (variable->section == TOKEN_VAR_IN_OUT && variable->scope->pou)
		resolve_in_out(checker, variable);
	if (variable->declaration->edge != EDGE_NONE && variable->storage == STORAGE_FIELD)
		resolve_edge(checker, variable);
	if (variable->section == TOKEN_STRUCT && variable->owner->is_relative)
		resolve_offset(checker, variable);
	else if (variable->declaration->address.name)
		resolve_location(checker, variable);
	if (variable->type->is_instant)
		variable->field_flags |= IR_FIELD_INSTANT;

	if (is_hidden_by_seal(variable))
		variable->field_flags |= IR_FIELD_HIDDEN | IR_FIELD_SEALED;
	mark_sealed_input(variable);
	check_instantiable(checker, variable);
}

struct type *variable_type(struct checker *checker, struct variable *variable)
{
	if (variable->type_progress == PROGRESS_BUSY && !variable->type)
		check_error(checker, variable->name.span, "the type of '%s' depends on itself", variable->name.name);
	if (variable->type_progress == PROGRESS_WAITING && checker_enter(checker, variable->name.span)) {
		struct context outer = checker->context;
		variable->type_progress = PROGRESS_BUSY;
		resolve_variable(checker, variable);
		variable->type_progress = PROGRESS_DONE;
		checker->context = outer;
		checker_leave(checker);
	}
	if (!variable->type)
		variable->type = variable->stored_type = checker->error_type;
	return variable->type;
}

static void pass(struct checker *checker, struct pou *pou, struct variable *variable)
{
	variable->position = pou->passed.count;
	LIST_PUSH(checker->arena, pou->passed, variable);
}

static void add_parameter(struct checker *checker, struct pou *pou, struct variable *variable)
{
	if (variable != pou->enable_in && variable != pou->enable_out) {
		LIST_PUSH(checker->arena, pou->parameters, variable);
		pou->input_count += variable->section != TOKEN_VAR_OUTPUT;
		pou->in_out_count += variable->section == TOKEN_VAR_IN_OUT && !variable->is_copied;
	}
	if (variable->storage != STORAGE_LOCAL)
		return;
	pass(checker, pou, variable);
	LIST_EACH(bound, variable->bounds)
		pass(checker, pou, *bound);
}

void resolve_signature(struct checker *checker, struct pou *pou)
{
	if (pou->signature != PROGRESS_WAITING)
		return;
	pou->signature = PROGRESS_DONE;
	if (pou->record && pou->record->base) {
		struct pou *base = pou->record->base->pou;
		resolve_signature(checker, base);
		pou->enable_in = pou->enable_in ? pou->enable_in : base->enable_in;
		pou->enable_out = pou->enable_out ? pou->enable_out : base->enable_out;
		LIST_EACH(inherited, base->parameters)
			add_parameter(checker, pou, *inherited);
	}
	LIST_EACH(variable, pou->variables) {
		variable_type(checker, *variable);
		if (is_parameter(*variable))
			add_parameter(checker, pou, *variable);
	}
}

/*
 * The safety status of blocks. One that declares a variable of a SAFE type, or uses an FS block, is
 * an FS block. It has a mixed input interface if standard data can reach it too.
 */
#include "iec/check/check.h"
#include "iec/check/checker.h"

static bool comes_from_outside(const struct variable *variable)
{
	return !variable->is_constant &&
	       (variable->section == TOKEN_VAR_INPUT || variable->section == TOKEN_VAR_IN_OUT ||
		variable->section == TOKEN_VAR_GLOBAL || (variable->field_flags & IR_FIELD_INPUT));
}

/* An operand may have lost its SAFE type on the way into an operation, so its declaration counts. */
static bool is_declared_safe(const struct type *type)
{
	while (type->element)
		type = type->element;
	return type->is_safe;
}

/* Standard data may be a further condition, as in `safe AND start`, but no more than that. */
static const struct node *deciding_standard_data(const struct node *value, unsigned *budget)
{
	if (!value || !*budget || (value->flags & IS_CAST_TO_SAFE) || value->kind == NODE_CALL)
		return NULL;
	--*budget;
	if (is_place(value)) {
		for (const struct node *part = value; part && is_place(part); part = part->a) {
			if ((part->kind == NODE_VARIABLE || part->kind == NODE_FIELD)
				    ? is_declared_safe(part->variable->type)
				    : part->type->is_safe)
				return NULL;
			bool is_own =
				part->kind == NODE_VARIABLE || (part->kind == NODE_FIELD && part->a->kind == NODE_SELF);
			if (is_own && comes_from_outside(part->variable))
				return value;
		}
		return NULL;
	}
	const struct node *first = deciding_standard_data(value->a, budget),
			  *second = deciding_standard_data(value->b, budget);
	bool is_lazy_and = value->kind == NODE_CONDITIONAL && value->c && value->c->kind == NODE_CONSTANT &&
			   !value->c->value.unsigned_value;
	if ((value->kind == NODE_OPERATION && value->opcode == IR_AND) || is_lazy_and)
		return first && (second || value->b->kind == NODE_CONSTANT) ? first
		       : value->a->kind == NODE_CONSTANT                    ? second
									    : NULL;
	return first ? first : second ? second : deciding_standard_data(value->c, budget);
}

const struct node *standard_data_in(const struct node *value)
{
	unsigned budget = 10000; /* nodes; parts of an expression may be shared */
	return deciding_standard_data(value, &budget);
}

void check_safe_source(struct checker *checker, const struct node *value, const struct type *type)
{
	const struct node *source = is_in_test(checker) ? NULL : standard_data_in(value);
	if (source)
		check_warning(checker, source->span,
			      "standard data decides a %s here; combine it with SAFE data by AND, or write TO_SAFE%s()",
			      type_name(checker, type), ir_kinds[type->kind].name);
}

static void consider(struct pou *pou, const struct variable *variable, bool is_shared)
{
	const struct type *type = variable->type->form == FORM_OPEN_ARRAY ? variable->type->element : variable->type;
	if (type->layout.holds_safe && !type_block(without_arrays(type)) && !pou->safe_variable)
		pou->safe_variable = variable;
	if (is_shared && type->layout.holds_standard && !variable->is_constant && !pou->standard_source)
		pou->standard_source = variable;
}

static bool is_shared_input(const struct variable *variable)
{
	const struct variable *stored = variable->alias ? variable->alias : variable;
	return (variable->section == TOKEN_VAR_EXTERNAL && !stored->is_constant) ||
	       (stored->field_flags & IR_FIELD_INPUT);
}

static void add_use(struct checker *checker, pou_list *users, struct pou *user, const struct pou *used)
{
	if (used && used != user)
		LIST_PUSH(checker->arena, users[used->id], user);
}

static void classify_alone(struct checker *checker, struct pou *pou, pou_list *users)
{
	LIST_EACH(variable, pou->variables) {
		consider(pou, *variable, is_shared_input(*variable));
		add_use(checker, users, pou, type_block(without_arrays((*variable)->type)));
	}
	LIST_EACH(global, pou->globals)
		consider(pou, *global, true);
	LIST_EACH(callee, pou->callees)
		add_use(checker, users, pou, *callee);
	if (pou->record && pou->record->base)
		add_use(checker, users, pou, pou->record->base->pou);
	if (pou->kind == POU_METHOD && pou->self)
		add_use(checker, users, pou->self->pou, pou);
}

void classify_blocks(struct checker *checker)
{
	struct iec_unit *unit = checker->unit;
	if (checker->report->errors)
		return;
	pou_list *users = ARENA_ARRAY(checker->arena, pou_list, unit->pous.count), changed = { 0 };
	LIST_EACH(pou, unit->pous) {
		classify_alone(checker, *pou, users);
		LIST_PUSH(checker->arena, changed, *pou);
	}
	while (changed.count) {
		const struct pou *used = changed.items[--changed.count];
		LIST_EACH(each, users[used->id]) {
			struct pou *user = *each;
			if ((!user->safe_variable && used->safe_variable) ||
			    (!user->standard_source && used->standard_source))
				LIST_PUSH(checker->arena, changed, user);
			user->safe_variable = user->safe_variable ? user->safe_variable : used->safe_variable;
			user->standard_source = user->standard_source ? user->standard_source : used->standard_source;
		}
	}
	LIST_EACH(task, unit->tasks)
		for (size_t i = 0; i < task->instance_count; i++)
			task->is_failsafe |= task->instances[i].declaration->cycle->safe_variable != NULL;
}

static const struct variable *standard_parameter_of(const struct pou *pou)
{
	LIST_EACH(each, pou->parameters) {
		const struct variable *parameter = *each;
		const struct type *type =
			parameter->type->form == FORM_OPEN_ARRAY ? parameter->type->element : parameter->type;
		if (parameter->section != TOKEN_VAR_OUTPUT && type->layout.holds_standard)
			return parameter;
	}
	return pou->standard_source;
}

/* Whoever seals a block answers for its use of standard data, so a sealed one loses the mark. */
static void warn_of_mixed_blocks(const struct pou *program, bool *warned, struct report *report)
{
	struct arena arena = { 0 };
	LIST_OF(const struct pou *) waiting = { 0 };
	for (const struct pou *pou = program; pou; pou = waiting.count ? waiting.items[--waiting.count] : NULL) {
		if (warned[pou->id] || pou->is_sealed || (pou->is_library && !pou->is_dispatcher))
			continue;
		warned[pou->id] = true;
		const struct variable *source = pou->safe_variable ? standard_parameter_of(pou) : NULL;
		if (source) {
			report_warning(
				report, pou->span,
				"%s is an FS block with a mixed input interface: standard data must not be able to prevent its safety function",
				pou->name);
			report_note(report, source->name.span, "'%s' is standard data", source->name.name);
		}
		LIST_EACH(callee, pou->callees)
			LIST_PUSH(&arena, waiting, *callee);
	}
	arena_release(&arena);
}

bool check_placement(const struct pou *program, struct span span, bool is_failsafe, bool *warned, struct report *report)
{
	if (is_failsafe)
		warn_of_mixed_blocks(program, warned, report);
	if (is_failsafe || !program->safe_variable)
		return true;
	const struct variable *cause = program->safe_variable;
	report_error(report, span, "%s is an FS block, so only the FS resource can run it", program->name);
	if (cause->scope && cause->scope->pou && cause->scope->pou->is_library)
		report_note(report, program->span, "it uses %s", cause->scope->pou->name);
	else
		report_note(report, cause->name.span, "'%s' has a SAFE type", cause->name.name);
	return false;
}

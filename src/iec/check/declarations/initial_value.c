/* Initial values. They are code, so they may be any expression. */
#include "iec/check/checker.h"

static struct initial *whole_value(struct checker *checker, struct node *value)
{
	struct initial *initial = ARENA_NEW(checker->arena, struct initial);
	initial->value = value;
	return initial;
}

struct type *innermost_element(struct type *array, uint64_t *count)
{
	for (*count = array->length; array->continues && *count <= IR_MAX_MEMORY_SIZE; *count *= array->length)
		array = array->element;
	while (array->continues)
		array = array->element;
	return array->element;
}

/* N(0) repeats a value if N is a constant, and calls N if it is a function. */
static struct argument as_repetition(struct checker *checker, const struct argument *item)
{
	const struct expression *call = item->value;
	if (item->repeat || call->kind != EXPRESSION_CALL || call->left->kind != EXPRESSION_NAME ||
	    call->arguments.count > 1 || !find_variable(checker, call->left->name))
		return *item;
	return (struct argument){ .repeat = call->left,
				  .value = call->arguments.count ? call->arguments.items[0].value : NULL };
}

struct filling {
	struct initial *initial;
	struct type *element;
	uint64_t used, room;
};

static void add_part(struct checker *checker, struct filling *filling, uint64_t count, struct initial *initial)
{
	if (count && count <= filling->room && filling->used <= filling->room - count)
		LIST_PUSH(checker->arena, filling->initial->parts,
			  (struct initial_part){ NULL, (uint32_t)count, initial });
	filling->used += count > IR_MAX_MEMORY_SIZE ? IR_MAX_MEMORY_SIZE + 1ULL : count;
}

static void fill(struct checker *checker, struct filling *filling, const struct expression *list, struct type *array);

/* [[1, 2], [3, 4]] gives a row each, and 2(1, 2) repeats both values. */
static void fill_nested(struct checker *checker, struct filling *filling, const struct argument *item, int64_t count,
			struct type *array)
{
	uint64_t row = 0;
	bool is_row = array->continues && item->value->span.source->text[item->value->span.offset] == '[';
	if (is_row)
		innermost_element(array->element, &row);
	for (; count && filling->used <= filling->room && checker_enter(checker, item->value->span); count--) {
		uint64_t start = filling->used;
		unsigned errors = checker->report->errors;
		fill(checker, filling, item->value, is_row ? array->element : array);
		if (is_row && filling->used - start > row)
			check_error(checker, item->value->span, "too many initial values: a row has %llu elements",
				    (unsigned long long)row);
		else if (is_row)
			add_part(checker, filling, row - (filling->used - start), NULL);
		checker_leave(checker);
		if (errors != checker->report->errors || filling->used == start)
			return;
	}
}

static void fill(struct checker *checker, struct filling *filling, const struct expression *list, struct type *array)
{
	LIST_EACH(written, list->arguments) {
		struct argument item = as_repetition(checker, written);
		int64_t count = 1;
		if (item.repeat && check_constant_integer(checker, item.repeat, &count) && count < 0)
			check_error(checker, item.repeat->span, "a value cannot be repeated %lld times",
				    (long long)count);
		count = count < 0 ? 0 : count;
		if (item.value && item.value->kind == EXPRESSION_ARRAY && filling->element->form != FORM_ARRAY)
			fill_nested(checker, filling, &item, count, array);
		else
			add_part(checker, filling, (uint64_t)count,
				 item.value ? check_initial(checker, item.value, filling->element) : NULL);
	}
}

static struct initial *check_array(struct checker *checker, const struct expression *list, struct type *type)
{
	struct filling filling = { ARENA_NEW(checker->arena, struct initial) };
	filling.element = innermost_element(type, &filling.room);
	fill(checker, &filling, list, type);
	if (filling.used > filling.room)
		check_error(checker, list->span, "too many initial values: the array has %llu elements",
			    (unsigned long long)filling.room);
	return filling.initial;
}

/* A property is assigned after the fields have their values. */
static struct initial *check_property(struct checker *checker, const struct record *record, const struct symbol *symbol,
				      const struct argument *item)
{
	struct node *instance = node_temporary(checker, item->name.span, record->type);
	struct node *property = node_property(checker, item->name.span, instance, symbol);
	struct node *value = check_expression(checker, item->value, property->type);
	return initial_code(checker, instance, write_property(checker, item->name.span, property, value));
}

/* A bit shares its byte with others, so its value is written by a statement. */
static struct initial *check_initial_of(struct checker *checker, const struct expression *expression,
					const struct variable *variable)
{
	if (!variable->is_bit)
		return check_initial(checker, expression, variable->type);
	struct span span = expression->span;
	struct node *byte = node_temporary(checker, span, variable->stored_type);
	return initial_code(checker, byte,
			    checked_assignment(checker, span, node_part(checker, span, byte, IR_BOOL, variable->bit),
					       check_value(checker, expression, variable->type)));
}

static struct initial *check_record(struct checker *checker, const struct expression *list, const struct record *record)
{
	struct initial *initial = ARENA_NEW(checker->arena, struct initial);
	struct initial *last = initial;
	struct name_map seen = { 0 };
	LIST_EACH(item, list->arguments) {
		if (!item->name.name || item->is_output || !item->value) {
			check_error(checker, argument_span(item), "expected NAME := VALUE");
			continue;
		}
		struct found found = find_in_record(record, item->name.name, WANT_VARIABLE | WANT_SYMBOL);
		struct variable *field = found.variable;
		if (is_property(found.symbol)) {
			last = last->next = check_property(checker, record, found.symbol, item);
		} else if (!field) {
			report_unknown_member(checker, record, item->name);
		} else if (name_map_get(&seen, item->name.name)) {
			check_error(checker, item->name.span, "'%s' is given twice", item->name.name);
		} else if ((variable_type(checker, field) != field->stored_type && !field->is_bit) ||
			   field->storage != STORAGE_FIELD || field->alias ||
			   (field->field_flags & IR_FIELD_CONSTANT) || field->type->form == FORM_OPEN_ARRAY) {
			check_error(checker, item->name.span, "'%s' cannot be given an initial value here",
				    item->name.name);
		} else {
			name_map_put(&seen, checker->arena, item->name.name, field);
			LIST_PUSH(checker->arena, initial->parts,
				  (struct initial_part){ field, 1, check_initial_of(checker, item->value, field) });
		}
	}
	return initial;
}

struct initial *check_initial(struct checker *checker, const struct expression *expression, struct type *type)
{
	if (type->form == FORM_ERROR)
		return whole_value(checker, checker->error);
	if (expression->kind == EXPRESSION_ARRAY && type->form == FORM_ARRAY)
		return check_array(checker, expression, type);
	if (expression->kind == EXPRESSION_STRUCTURE && type->form == FORM_RECORD)
		return check_record(checker, expression, type->record);
	if (expression->kind == EXPRESSION_ARRAY || expression->kind == EXPRESSION_STRUCTURE)
		return whole_value(checker,
				   check_error(checker, expression->span, "this list of values does not suit %s",
					       type_name(checker, type)));
	if (is_implicit_reference(type))
		return whole_value(checker, bind_reference(checker, check_expression(checker, expression, NULL), type));
	struct node *value = check_as(checker, expression, type);
	if (value->kind == NODE_CONSTANT && type->form == FORM_STRING && value->type->length > type->length)
		check_warning(checker, expression->span, "this string is cut to %u characters", type->length);
	return whole_value(checker, value);
}

static struct initial *check_in(struct checker *checker, struct context context, const struct expression *expression,
				struct type *type)
{
	struct context outer = checker->context;
	checker->context = context;
	struct initial *initial = check_initial(checker, expression, type);
	checker->context = outer;
	return initial;
}

/* A default of an input is computed by the caller, so it sees no more than a global's initial value does. */
static struct context context_of(const struct variable *variable)
{
	bool runs_in_body = variable->storage == STORAGE_LOCAL && variable->section != TOKEN_VAR_INPUT;
	return (struct context){ variable->scope, runs_in_body ? variable->pou : NULL,
				 .sees_fields = runs_in_body ? variable->pou->self != NULL
							     : variable->storage == STORAGE_FIELD };
}

struct initial *variable_initial(struct checker *checker, struct variable *variable)
{
	variable_type(checker, variable);
	if (variable->initial_progress == PROGRESS_BUSY && !variable->initial)
		variable->initial =
			whole_value(checker, check_error(checker, variable->name.span,
							 "the value of '%s' depends on itself", variable->name.name));
	if (variable->initial_progress != PROGRESS_WAITING || !checker_enter(checker, variable->name.span))
		return variable->initial;
	variable->initial_progress = PROGRESS_BUSY;
	const struct expression *expression = variable->declaration->initial;
	if (variable->section != TOKEN_VAR_EXTERNAL && variable->section != TOKEN_VAR_IN_OUT) {
		struct context outer = checker->context;
		checker->context = context_of(variable);
		variable->initial = with_construction(
			checker, variable, expression ? check_initial_of(checker, expression, variable) : NULL);
		checker->context = outer;
	}
	variable->initial_progress = PROGRESS_DONE;
	if (variable->storage == STORAGE_STATIC)
		LIST_PUSH(checker->arena, checker->unit->statics, variable);
	checker_leave(checker);
	return variable->initial;
}

struct initial *symbol_initial(struct checker *checker, struct symbol *symbol)
{
	if (symbol->initial_progress == PROGRESS_WAITING && symbol->declaration->initial &&
	    symbol_type(checker, symbol)->form != FORM_ERROR) {
		symbol->initial_progress = PROGRESS_DONE;
		/* Checked against the type that it names, which is the one that is initialised first. */
		symbol->initial = check_in(checker, (struct context){ symbol->scope }, symbol->declaration->initial,
					   symbol->declaration->type->resolved);
	}
	return symbol->initial;
}

struct node *default_value(struct checker *checker, struct span span, struct type *type)
{
	const struct initial *initial = type->with_initial ? symbol_initial(checker, type->with_initial) : NULL;
	if (initial)
		return initial->value;
	if (type->form == FORM_STRING)
		return node_text(checker, span, type->kind, "");
	return node_constant(checker, span, type, first_value(type));
}

struct node *initialised_value(struct checker *checker, struct span span, struct type *type, struct initial *initial)
{
	if (initial && initial->value && !initial->next)
		return initial->value;
	if (type->form == FORM_ERROR)
		return checker->error;
	if (type->form != FORM_ARRAY && type->form != FORM_RECORD)
		return default_value(checker, span, type);
	struct node *temporary = node_temporary(checker, span, type);
	node_list statements = { 0 };
	LIST_PUSH(checker->arena, statements, node_initialise(checker, temporary, INITIALISE_AFRESH, initial));
	return node_block(checker, span, statements, temporary);
}

/* Finding a standard function by its name, and matching arguments to its parameters. */
#include "iec/check/standard/standard.h"

#include <stdlib.h>
#include <string.h>

#include "iec/limits.h"

static const struct standard_function *const tables[] = { numeric_functions, selection_functions, string_functions,
							  system_functions,  test_functions,      variable_functions };

/* IEC 61131-3, table 35. IR_KIND_COUNT stands for any number. */
static const struct time_function {
	const char *name, *generic;
	enum ir_kind first, second;
} time_functions[] = {
	{ "ADD_TOD_TIME", "ADD", IR_TOD, IR_TIME },    { "ADD_LTOD_LTIME", "ADD", IR_LTOD, IR_LTIME },
	{ "ADD_DT_TIME", "ADD", IR_DT, IR_TIME },      { "ADD_LDT_LTIME", "ADD", IR_LDT, IR_LTIME },
	{ "SUB_DATE_DATE", "SUB", IR_DATE, IR_DATE },  { "SUB_LDATE_LDATE", "SUB", IR_LDATE, IR_LDATE },
	{ "SUB_TOD_TIME", "SUB", IR_TOD, IR_TIME },    { "SUB_LTOD_LTIME", "SUB", IR_LTOD, IR_LTIME },
	{ "SUB_TOD_TOD", "SUB", IR_TOD, IR_TOD },      { "SUB_LTOD_LTOD", "SUB", IR_LTOD, IR_LTOD },
	{ "SUB_DT_TIME", "SUB", IR_DT, IR_TIME },      { "SUB_LDT_LTIME", "SUB", IR_LDT, IR_LTIME },
	{ "SUB_DT_DT", "SUB", IR_DT, IR_DT },          { "SUB_LDT_LDT", "SUB", IR_LDT, IR_LDT },
	{ "MUL_TIME", "MUL", IR_TIME, IR_KIND_COUNT }, { "MUL_LTIME", "MUL", IR_LTIME, IR_KIND_COUNT },
	{ "DIV_TIME", "DIV", IR_TIME, IR_KIND_COUNT }, { "DIV_LTIME", "DIV", IR_LTIME, IR_KIND_COUNT },
	{ "MULTIME", "MUL", IR_TIME, IR_KIND_COUNT },  { "DIVTIME", "DIV", IR_TIME, IR_KIND_COUNT },
};

void standard_functions_register(struct checker *checker)
{
	for (size_t i = 0; i < COUNT_OF(tables); i++)
		for (const struct standard_function *function = tables[i]; function->name; function++)
			name_map_put(&checker->standard_functions, checker->arena, function->name, (void *)function);
}

void standard_functions_offer(struct checker *checker, struct suggestion *suggestion)
{
	suggestion_offer_map(suggestion, &checker->standard_functions);
	for (size_t i = 0; i < COUNT_OF(time_functions); i++)
		suggestion_offer(suggestion, time_functions[i].name);
	for (enum ir_kind from = 0; from <= IR_WSTRING && strcasestr(suggestion->wanted, "TO"); from++)
		for (enum ir_kind to = 0; to <= IR_WSTRING; to++)
			suggestion_offer(suggestion, arena_format(checker->arena, "%s_TO_%s", ir_kinds[from].name,
								  ir_kinds[to].name));
}

static bool find_time_function(struct checker *checker, const char *name, struct standard_name *found)
{
	for (const struct time_function *row = time_functions; row < time_functions + COUNT_OF(time_functions); row++) {
		if (!names_equal(row->name, name))
			continue;
		found->function = name_map_get(&checker->standard_functions, row->generic);
		found->input_types[0] = elementary(checker, row->first);
		found->input_types[1] = row->second == IR_KIND_COUNT ? NULL : elementary(checker, row->second);
		return true;
	}
	return false;
}

/* ADD_INT, SQRT_REAL, SHL_WORD and so on. */
static bool find_typed(struct checker *checker, const char *name, struct standard_name *found)
{
	const char *suffix = strrchr(name, '_');
	enum ir_kind kind = suffix ? elementary_kind(suffix + 1, strlen(suffix + 1)) : IR_KIND_COUNT;
	if (kind == IR_KIND_COUNT)
		return false;
	found->function = name_map_get_bytes(&checker->standard_functions, name, (size_t)(suffix - name));
	found->input_types[0] = found->input_types[1] = elementary(checker, kind);
	return found->function != NULL;
}

/* Vendors' WLEN, WCONCAT and so on. */
static bool find_wide(const char *name, struct standard_name *found)
{
	for (const struct standard_function *row = string_functions; row->name && (*name | 0x20) == 'w'; row++)
		if (names_equal(row->name, name + 1))
			found->function = row;
	return found->function != NULL;
}

bool standard_find(struct checker *checker, const char *name, struct standard_name *found)
{
	*found = (struct standard_name){ name, name_map_get(&checker->standard_functions, name) };
	return found->function || standard_find_conversion(checker, name, found) ||
	       find_time_function(checker, name, found) || find_wide(name, found) || find_typed(checker, name, found);
}

enum {
	MOST_FIXED_PARAMETERS = 4
};

struct signature {
	struct parameter {
		const char *name;
		size_t length;
		bool is_exempt;
	} parameters[MOST_FIXED_PARAMETERS];
	size_t count;
	char ending; /* '?', '+' or none */
};

static struct signature read_signature(const char *text)
{
	struct signature signature = { 0 };
	while (*text) {
		struct parameter *parameter = &signature.parameters[signature.count++];
		*parameter = (struct parameter){ text, strcspn(text, " *?+") };
		text += parameter->length;
		parameter->is_exempt = *text == '*';
		text += parameter->is_exempt;
		signature.ending = *text;
		text += *text != '\0';
	}
	return signature;
}

/* Vendors name the parameters of the string functions differently. */
static const char *standard_parameter(const char *name)
{
	static const char *const spellings[][2] = {
		{ "STR", "IN" }, { "STR1", "IN1" }, { "STR2", "IN2" }, { "SIZE", "L" }, { "LEN", "L" }, { "POS", "P" },
	};
	for (size_t i = 0; i < COUNT_OF(spellings); i++)
		if (names_equal(name, spellings[i][0]))
			return spellings[i][1];
	return name;
}

/* SIZE_MAX if there is no such parameter. */
static size_t position_of(const struct signature *signature, const char *name)
{
	for (size_t i = 0; i < signature->count; i++)
		if (names_equal_bytes(name, signature->parameters[i].name, signature->parameters[i].length))
			return i;
	size_t digits = strncasecmp(name, "IN", 2) ? 0 : strspn(name + 2, "0123456789");
	if (signature->ending != '+' || !digits || digits > 6 || name[2 + digits])
		return SIZE_MAX;
	unsigned long number = strtoul(name + 2, NULL, 10),
		      last = strtoul(signature->parameters[signature->count - 1].name + 2, NULL, 10);
	return number > last ? signature->count - 1 + (number - last) : SIZE_MAX;
}

uint32_t standard_least_inputs(const struct standard_name *name)
{
	struct signature signature = read_signature(name->function->parameters);
	return (uint32_t)signature.count - (signature.ending == '?');
}

bool standard_is_extensible(const struct standard_name *name)
{
	return read_signature(name->function->parameters).ending == '+';
}

size_t standard_input_position(const struct standard_name *name, const char *input)
{
	struct signature signature = read_signature(name->function->parameters);
	return position_of(&signature, standard_parameter(input));
}

static bool check_count(struct standard_call *call, const struct signature *signature)
{
	size_t least = signature->count - (signature->ending == '?'),
	       most = signature->ending == '+' ? MAX_OPERATOR_CHAIN : signature->count;
	if (call->count >= least && call->count <= most)
		return true;
	size_t bound = call->count < least ? least : most;
	check_error(call->checker, call->span, "%s takes %s%zu argument%s, not %zu", call->name,
		    least == most         ? ""
		    : call->count < least ? "at least "
					  : "at most ",
		    bound, bound == 1 ? "" : "s", call->count);
	return false;
}

static bool bind_arguments(struct standard_call *call, const struct signature *signature, argument_list arguments)
{
	for (size_t i = 0; i < call->count; i++) {
		const struct argument *argument = &arguments.items[i];
		size_t position =
			argument->name.name ? position_of(signature, standard_parameter(argument->name.name)) : i;
		if (position < call->count && !call->inputs[position] && argument->value && !argument->is_output) {
			call->inputs[position] = argument->value;
			continue;
		}
		struct text names = { 0 };
		for (size_t n = 0; n < signature->count; n++)
			text_printf(&names, "%s%.*s", n ? ", " : "", (int)signature->parameters[n].length,
				    signature->parameters[n].name);
		check_error(call->checker, argument_span(argument), "%s takes one value each for %s%s", call->name,
			    text_string(&names), signature->ending == '+' ? " and so on" : "");
		text_release(&names);
		return false;
	}
	return true;
}

struct node *standard_call(struct checker *checker, struct span span, const struct standard_name *name,
			   argument_list arguments, struct type *hint)
{
	const struct standard_function *function = name->function;
	struct signature signature = read_signature(function->parameters);
	struct standard_call call = { checker,
				      span,
				      name->name,
				      function->detail,
				      name->from,
				      name->to,
				      hint && hint->form != FORM_ERROR ? hint : NULL,
				      ARENA_ARRAY(checker->arena, const struct expression *, arguments.count),
				      arguments.count };
	if (dialect_of(checker)->has_open_pins && !arguments.count && call.hint && names_equal(function->name, "MOVE"))
		return read_value(checker, initialised_value(checker, span, call.hint, NULL));
	if (!check_count(&call, &signature) || !bind_arguments(&call, &signature, arguments))
		return checker->error;
	for (size_t i = 0; i < call.count; i++) {
		struct type *type = name->input_types[i > 0];
		if (type && !(i < signature.count && signature.parameters[i].is_exempt))
			call.inputs[i] = as_expression(checker, check_as(checker, call.inputs[i], type));
	}
	return function->check(&call);
}

struct node *standard_input(struct standard_call *call, size_t index, struct type *hint)
{
	struct node *value = check_value(call->checker, call->inputs[index], hint);
	return dialect_of(call->checker)->promotion == PROMOTION_AS_IN_C ? unpromoted(value) : value;
}

struct node *standard_result_if(struct standard_call *call, node_list statements, struct node *succeeds,
				struct node *result)
{
	struct checker *checker = call->checker;
	if (failed(succeeds) || failed(result))
		return checker->error;
	checker->succeeded = hold_value(checker, &statements, succeeds);
	struct node *chosen = node_choice(checker, checker->succeeded, result,
					  initialised_value(checker, call->span, result->type, NULL));
	return node_block(checker, call->span, statements,
			  result->flags & IS_WIDENED ? mark_widened(checker, chosen) : chosen);
}

struct node *standard_input_of(struct standard_call *call, size_t index, struct type *hint, unsigned classes,
			       const char *what)
{
	struct node *value = type_literal(call->checker, standard_input(call, index, hint), hint);
	if (failed(value) || type_is(value->type, classes))
		return value;
	return check_error(call->checker, value->span, "type mismatch: %s needs %s here, but this is %s", call->name,
			   what, type_name(call->checker, value->type));
}

struct node *standard_count(struct standard_call *call, size_t index)
{
	return convert_kind(call->checker, standard_input_of(call, index, NULL, CLASS_INTEGRAL, "an integer"), IR_LINT);
}

struct node **standard_inputs(struct standard_call *call, size_t first, struct type *hint)
{
	struct node **values = ARENA_ARRAY(call->checker->arena, struct node *, call->count - first);
	for (size_t i = 0; first + i < call->count; i++) {
		values[i] = standard_input(call, first + i, hint);
		hint = !hint && values[i]->type->enumeration ? values[i]->type : hint;
	}
	return values;
}

struct node **standard_unified(struct standard_call *call, size_t first, struct type *hint)
{
	size_t count = call->count - first;
	struct node **values = standard_inputs(call, first, hint);
	struct type *type = unify(call->checker, values, count, hint);
	size_t odd = 1;
	while (!type && odd + 1 < count && values[odd]->type->kind == values[0]->type->kind)
		odd++;
	if (!type)
		operands_error(call->checker, call->span, call->name, values[0], values[odd]);
	return type && type->form != FORM_ERROR ? values : NULL;
}

struct node *standard_variable(struct standard_call *call, size_t index)
{
	struct node *variable =
		follow_implicit(call->checker, check_expression(call->checker, call->inputs[index], NULL));
	if (failed(variable) || is_place(variable))
		return variable;
	return check_error(call->checker, variable->span, "%s needs a variable here", call->name);
}

/* What a call reaches, and its execution control by EN and ENO. */
#include "iec/check/expressions/callee.h"

static bool has_body(const struct type *type)
{
	if (is_implicit_reference(type))
		type = type->element;
	const struct pou *pou = type_block(type);
	return pou && (pou->kind == POU_FUNCTION_BLOCK || pou->kind == POU_PROGRAM);
}

static bool call_instance(struct checker *checker, struct node *instance, struct callee *callee)
{
	if (failed(instance))
		return false;
	if (!has_body(instance->type)) {
		check_error(checker, instance->span, "this is %s, which cannot be called%s",
			    type_name(checker, instance->type),
			    instance->type->form == FORM_ARRAY ? "; an index goes in square brackets" : "");
		return false;
	}
	*callee = (struct callee){ type_pou(instance->type), instance };
	return true;
}

static bool call_method(struct checker *checker, struct node *instance, struct pou *method,
			const struct expression *name, struct callee *callee)
{
	*callee = (struct callee){ method, instance };
	return !failed(instance) && is_accessible(checker, method->self, method->syntax->access, last_name(name));
}

static bool call_symbol(struct checker *checker, struct symbol *symbol, const struct expression *name,
			struct callee *callee)
{
	struct pou *pou = symbol->pou;
	check_internal(checker, symbol, name->span);
	if (is_property(symbol))
		return call_instance(checker, check_owner(checker, name), callee);
	if (pou && pou->kind == POU_METHOD)
		return call_method(checker, own_instance(checker, name->span), pou, name, callee);
	if (pou && pou->kind == POU_PROGRAM) {
		pou->is_called_by_code |= !is_in_test(checker);
		return call_instance(checker, named_instance(checker, name->span, pou), callee);
	}
	*callee = (struct callee){ pou };
	if (pou && pou->kind == POU_FUNCTION_BLOCK)
		check_error(checker, name->span,
			    "%s is a function block; declare an instance, as in 'x : %s;', and call that", pou->name,
			    pou->name);
	else if (!pou || pou->kind != POU_FUNCTION)
		check_error(checker, name->span, "'%s' is a %s, which cannot be called", name->name,
			    symbol->members ? "namespace" : "type");
	return pou && pou->kind == POU_FUNCTION;
}

static bool resolve_name(struct checker *checker, const struct expression *name, struct callee *callee)
{
	struct scope *scope = checker->context.scope;
	struct found found = find_name(checker, scope, last_name(name), WANT_VARIABLE | WANT_SYMBOL);
	if (found.variable &&
	    (has_body(variable_type(checker, found.variable)) || found.variable->type->form == FORM_ERROR))
		return call_instance(checker, check_owner(checker, name), callee);
	struct symbol *symbol =
		found.variable ? find_name(checker, scope, last_name(name), WANT_SYMBOL).symbol : found.symbol;
	if ((!symbol || !symbol->pou) && standard_find(checker, name->name, &callee->standard))
		return true;
	if (symbol && (symbol->pou || !found.variable))
		return call_symbol(checker, symbol, name, callee);
	if (found.variable || names_equal(name->name, "SUPER") || names_equal(name->name, "THIS"))
		return call_instance(checker, check_owner(checker, name), callee);
	report_unknown(checker, name, "function or block instance", WANT_VARIABLE | WANT_SYMBOL);
	return false;
}

static bool resolve_member(struct checker *checker, const struct expression *name, struct callee *callee)
{
	const struct members *members = find_namespace(checker, name->left);
	if (members == checker->library->members && standard_find(checker, name->name, &callee->standard))
		return true;
	if (members) {
		struct found found = find_in_namespace(checker, members, name->name, WANT_VARIABLE | WANT_SYMBOL);
		if (!found.variable && !found.symbol)
			report_unknown(checker, name, "function or block instance", WANT_VARIABLE | WANT_SYMBOL);
		return found.symbol ? call_symbol(checker, found.symbol, name, callee)
				    : found.variable && call_instance(checker, check_owner(checker, name), callee);
	}
	struct node *owner = check_owner(checker, name->left);
	struct symbol *method =
		owner->type->record
			? find_in_record(owner->type->record, name->name, WANT_VARIABLE | WANT_SYMBOL).symbol
			: NULL;
	if (method && !is_property(method))
		return call_method(checker, owner, method->pou, name, callee);
	return call_instance(checker, follow_implicit(checker, member_of(checker, owner, name)), callee);
}

bool resolve_callee(struct checker *checker, const struct expression *name, struct callee *callee)
{
	if (name->kind == EXPRESSION_NAME)
		return resolve_name(checker, name, callee);
	if (name->kind == EXPRESSION_MEMBER)
		return resolve_member(checker, name, callee);
	return call_instance(checker, check_owner(checker, name), callee);
}

struct control {
	const struct argument *in, *out;
	argument_list others; /* with ENO among them if the callee has one */
};

static struct control split_control(struct checker *checker, const struct pou *pou, argument_list arguments)
{
	struct control control = { 0 };
	LIST_EACH(argument, arguments) {
		const char *name = argument->name.name && argument->value ? argument->name.name : "";
		bool is_in = !argument->is_output && names_equal(name, "EN"),
		     is_out = argument->is_output && names_equal(name, "ENO");
		const struct variable *own = pou && (is_in || is_out) ? find_in_pou(pou, name) : NULL;
		if (is_out && !control.out)
			control.out = argument;
		if (is_in && !control.in && (!own || own == pou->enable_in))
			control.in = argument;
		if (control.in != argument && (control.out != argument || own))
			LIST_PUSH(checker->arena, control.others, *argument);
	}
	return control;
}

static struct node *disabled_call(struct checker *checker, struct span span, const struct callee *callee,
				  const struct control *control, struct type *type)
{
	node_list statements = { 0 };
	struct node *no = node_integer(checker, span, IR_BOOL, 0);
	if (callee->pou && callee->pou->record && callee->pou->enable_out)
		LIST_PUSH(checker->arena, statements,
			  node_assign(checker, span,
				      node_field(checker, span, callee->instance, callee->pou->enable_out), no));
	if (control->out)
		LIST_PUSH(checker->arena, statements, assign_output(checker, control->out, no));
	return node_block(checker, span, statements,
			  type->form == FORM_VOID ? NULL : initialised_value(checker, span, type, NULL));
}

/* Arguments are checked even if the callee is unknown, since their errors are independent of that. */
static struct node *check_arguments_only(struct checker *checker, argument_list arguments)
{
	LIST_EACH(argument, arguments)
		if (argument->value && argument->value->kind != EXPRESSION_NAME)
			check_expression(checker, argument->value, checker->error_type);
	return checker->error;
}

static struct node *call_connected_block(struct checker *checker, struct span span, const struct callee *callee,
					 const struct control *control, struct node *enabled)
{
	node_list statements = { 0 };
	enabled = hold_value(checker, &statements, enabled);
	struct node *call = call_pou_if(checker, span, callee->pou, callee->instance, control->others, enabled);
	LIST_PUSH(checker->arena, statements, call);
	if (failed(call) || failed(enabled))
		return checker->error;
	if (control->out && !find_in_pou(callee->pou, "ENO"))
		LIST_PUSH(checker->arena, statements, assign_output(checker, control->out, enabled));
	return node_block(checker, span, statements, NULL);
}

struct node *check_call(struct checker *checker, const struct expression *call, struct type *hint)
{
	struct span span = call->span;
	struct callee callee = { 0 };
	if (!resolve_callee(checker, call->left, &callee))
		return check_arguments_only(checker, call->arguments);
	if (callee.pou)
		resolve_signature(checker, callee.pou);
	struct control control = split_control(checker, callee.pou, call->arguments);
	struct node *enabled = control.in ? check_as(checker, control.in->value, elementary(checker, IR_BOOL)) : NULL;
	if (enabled && callee.pou && callee.pou->record && dialect_of(checker)->disabled_block_is_connected)
		return call_connected_block(checker, span, &callee, &control, enabled);
	struct node *result = callee.pou ? call_pou(checker, span, callee.pou, callee.instance, control.others)
					 : standard_call(checker, span, &callee.standard, control.others, hint);
	struct node *succeeded = checker->succeeded ? checker->succeeded : node_integer(checker, span, IR_BOOL, 1);
	checker->succeeded = NULL;
	if (failed(result) || (!control.in && !control.out))
		return result;
	result = type_literal(checker, result, hint);
	if (control.out && !(callee.pou && find_in_pou(callee.pou, "ENO"))) {
		node_list statements = { 0 };
		if (result->type->form == FORM_VOID)
			LIST_PUSH(checker->arena, statements, result);
		result = result->type->form == FORM_VOID ? NULL : hold_value(checker, &statements, result);
		struct node *done = assign_output(checker, control.out, succeeded);
		if (failed(done))
			return done;
		LIST_PUSH(checker->arena, statements, done);
		result = node_block(checker, span, statements, result);
	}
	if (!enabled)
		return result;
	struct node *gated = node_conditional(checker, span, result->type, enabled, result,
					      disabled_call(checker, span, &callee, &control, result->type));
	if (!failed(gated))
		gated->flags |= IS_EN_CALL | (result->flags & IS_WIDENED);
	return gated;
}

struct node *call_library(struct checker *checker, struct span span, const char *name, struct node *const *values,
			  size_t count)
{
	argument_list arguments = { 0 };
	for (size_t i = 0; i < count; i++)
		LIST_PUSH(checker->arena, arguments, (struct argument){ .value = as_expression(checker, values[i]) });
	return call_pou(checker, span,
			find_in_namespace(checker, checker->library->members, name, WANT_SYMBOL).symbol->pou, NULL,
			arguments);
}

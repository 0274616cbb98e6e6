/* Calls of declared functions, methods and blocks: matching arguments to parameters, and handing them over. */
#include "iec/check/checker.h"

struct binding {
	struct variable *parameter;
	const struct argument *argument;
};

struct call {
	struct span span;
	struct pou *pou;        /* whose parameters the arguments are for */
	struct pou *code;       /* the same, unless it is an action of that block */
	struct pou *dispatcher; /* NULL for a direct call */
	struct node *instance;
	LIST_OF(struct binding) bindings;
	node_list before, after;
	struct node **passed;
	bool has_failed;
};

static struct variable *named_parameter(struct checker *checker, const struct call *call,
					const struct argument *argument)
{
	const struct pou *pou = call->pou;
	struct iec_name name = argument->name;
	struct variable *variable = find_in_pou(pou, name.name);
	/* Vendors let the call of an action set the inputs of its block, and take the outputs. */
	if (!variable && pou->kind == POU_METHOD && !pou->parameters.count && !pou->result &&
	    pou->self->type->form == FORM_RECORD && call->instance && call->instance->type->form == FORM_RECORD) {
		variable = find_in_record(pou->self, name.name, WANT_VARIABLE).variable;
		variable = variable && variable->section != TOKEN_VAR_IN_OUT ? variable : NULL;
	}
	enum token_kind section = variable ? variable->section : TOKEN_VAR;
	if (section == TOKEN_VAR_IN_OUT || section == (argument->is_output ? TOKEN_VAR_OUTPUT : TOKEN_VAR_INPUT))
		return variable;
	/* The library's functions have generic outputs, which other tools take as in-outs. */
	if (section == TOKEN_VAR_OUTPUT && pou->is_library && !pou->record)
		return variable;
	struct suggestion suggestion = { .wanted = name.name };
	for (uint32_t i = 0; i < pou->parameters.count && is_worth_suggesting(checker); i++)
		suggestion_offer(&suggestion, pou->parameters.items[i]->name.name);
	if (section == TOKEN_VAR_INPUT || section == TOKEN_VAR_OUTPUT)
		check_error(checker, name.span, "'%s' is an %s of %s; write '%s'", name.name,
			    argument->is_output ? "input" : "output", pou->name, argument->is_output ? ":=" : "=>");
	else if (!pou->syntax->has_syntax_error && !(pou->record && pou->record->has_syntax_error))
		check_error(checker, name.span, "%s has no parameter '%s'%s", pou->name, name.name,
			    suggestion_text(checker, &suggestion));
	return NULL;
}

static uint32_t count_unnamed(argument_list arguments)
{
	uint32_t count = 0;
	while (count < arguments.count && !arguments.items[count].name.name)
		count++;
	return count;
}

/* Vendors let a function or method be called without its last inputs, if these have initial values. */
static bool has_defaults_after(const struct pou *pou, uint32_t given)
{
	uint32_t seen = 0;
	LIST_EACH(each, pou->parameters) {
		const struct variable *parameter = *each;
		if (parameter->section != TOKEN_VAR_OUTPUT && ++seen > given &&
		    (parameter->section != TOKEN_VAR_INPUT || !parameter->declaration->initial))
			return false;
	}
	return !pou->record;
}

/* Without names, the arguments are all the inputs and in-outs in order, or all parameters. */
static bool check_count(struct checker *checker, const struct call *call, argument_list arguments, uint32_t unnamed)
{
	const struct pou *pou = call->pou;
	if (!unnamed || unnamed == pou->input_count || unnamed == pou->parameters.count ||
	    (unnamed < pou->input_count && (unnamed < arguments.count || has_defaults_after(pou, unnamed))))
		return true;
	if (!pou->syntax->has_syntax_error)
		check_error(checker, call->span, "%s takes %u argument%s, not %u%s", pou->name, pou->input_count,
			    pou->input_count == 1 ? "" : "s", unnamed,
			    unnamed < pou->input_count ? "; to leave some out, name the others" : "");
	return false;
}

static void bind_arguments(struct checker *checker, struct call *call, argument_list arguments)
{
	const struct pou *pou = call->pou;
	uint32_t unnamed = count_unnamed(arguments), next = 0, stamp = ++checker->call_count, in_outs = 0;
	call->has_failed = !check_count(checker, call, arguments, unnamed);
	for (uint32_t i = 0; i < arguments.count && (!call->has_failed || !unnamed); i++) {
		const struct argument *argument = &arguments.items[i];
		struct variable *parameter = NULL;
		if (i < unnamed) {
			do
				parameter = pou->parameters.items[next++];
			while (parameter->section == TOKEN_VAR_OUTPUT && unnamed != pou->parameters.count);
		} else if (argument->name.name) {
			parameter = named_parameter(checker, call, argument);
		} else if (dialect_of(checker)->mixes_named_arguments && i < pou->parameters.count) {
			parameter = pou->parameters.items[i];
		} else {
			check_error(checker, argument->value->span,
				    "after a named argument, every argument needs its name");
		}
		if (parameter && parameter->last_call == stamp) {
			check_error(checker, argument_span(argument), "'%s' is given twice", parameter->name.name);
			parameter = NULL;
		}
		call->has_failed |= !parameter;
		if (!parameter || !argument->value)
			continue;
		parameter->last_call = stamp;
		in_outs += parameter->section == TOKEN_VAR_IN_OUT && !parameter->is_copied;
		LIST_PUSH(checker->arena, call->bindings, (struct binding){ parameter, argument });
	}
	/* SUPER() works on the in-outs that its own call was given. */
	bool is_super = call->instance && call->instance->kind == NODE_FIELD &&
			(call->instance->variable->field_flags & IR_FIELD_BASE) && pou->record;
	for (uint32_t i = 0; in_outs < pou->in_out_count && !call->has_failed && !is_super && call->code == pou; i++) {
		const struct variable *parameter = pou->parameters.items[i];
		call->has_failed = parameter->section == TOKEN_VAR_IN_OUT && !parameter->is_copied &&
				   parameter->last_call != stamp;
		if (call->has_failed)
			check_error(checker, call->span, "the in-out '%s' of %s needs a variable in every call",
				    parameter->name.name, pou->name);
	}
}

static void add(struct checker *checker, struct call *call, node_list *statements, struct node *statement)
{
	call->has_failed |= failed(statement);
	LIST_PUSH(checker->arena, *statements, statement);
}

static void pass_argument(struct checker *checker, struct call *call, struct variable *parameter, struct node *value)
{
	call->has_failed |= failed(value);
	if (parameter->storage == STORAGE_LOCAL)
		call->passed[parameter->position] = value;
	else if (!failed(value) && layout_of(checker, parameter->stored_type)->holds_polymorphic)
		add(checker, call, &call->before,
		    copy_with_header(checker, value->span, node_field(checker, call->span, call->instance, parameter),
				     value));
	else
		add(checker, call, &call->before,
		    assign_with_validity(checker, value->span,
					 node_field(checker, call->span, call->instance, parameter), value));
}

/* The library's functions stand for generic ones, which take any integer without a warning. */
static struct node *as_generic(struct checker *checker, const struct call *call, struct node *value)
{
	return call->pou->is_library && !call->pou->record && type_is(value->type, CLASS_INTEGRAL)
		       ? mark_widened(checker, value)
		       : value;
}

struct node *assign_output(struct checker *checker, const struct argument *argument, struct node *output)
{
	struct span span = argument->value->span;
	if (failed(output))
		return output;
	output = node_copy(checker, output);
	output->span = span;
	if (argument->is_negated)
		output = unary_operation(checker, span, TOKEN_NOT, output, NULL);
	return checked_assignment(checker, span, check_target(checker, argument->value), output);
}

static void connect_output(struct checker *checker, struct call *call, struct variable *parameter,
			   const struct argument *argument)
{
	struct node *output;
	if (parameter->storage == STORAGE_LOCAL)
		output = call->passed[parameter->position] = node_temporary(checker, call->span, parameter->type);
	else
		output = variable_place(checker, call->span, call->instance, parameter);
	if (argument)
		add(checker, call, &call->after, assign_output(checker, argument, as_generic(checker, call, output)));
}

static bool suits_open_array(const struct type *given, const struct type *wanted)
{
	if (given->form == FORM_OPEN_ARRAY)
		return types_equal(given, wanted);
	for (uint32_t i = 1; i < wanted->length && given->continues; i++)
		given = given->element;
	return given->form == FORM_ARRAY && !given->continues && types_equal(given->element, wanted->element);
}

static struct node *unsuitable(struct checker *checker, const struct node *variable, const struct variable *parameter)
{
	if (failed(variable))
		return checker->error;
	return check_error(checker, variable->span, "type mismatch: '%s' needs a variable of type %s, but this is %s",
			   parameter->name.name, type_name(checker, parameter->type),
			   type_name(checker, variable->type));
}

static void connect_open_array(struct checker *checker, struct call *call, struct variable *parameter,
			       struct node *array)
{
	if (!suits_open_array(array->type, parameter->type) ||
	    !array_bound(checker, array, parameter->type->length - 1, false))
		array = unsuitable(checker, array, parameter);
	pass_argument(checker, call, parameter, reference_to(checker, array->span, array, STYLE_REF_TO));
	for (uint32_t i = 0; i < parameter->bounds.count && !failed(array); i++)
		pass_argument(checker, call, parameter->bounds.items[i], array_bound(checker, array, i / 2, i % 2));
}

/* A value that is too short, or is no variable of its own, is passed as a copy and copied back. */
static struct node *in_out_copy(struct checker *checker, struct call *call, const struct variable *parameter,
				struct node *variable)
{
	struct node *copy = node_temporary(checker, variable->span, parameter->type);
	if (checker->context.pou && variable->kind != NODE_CONSTANT)
		LIST_PUSH(checker->arena, checker->context.pou->in_out_copies,
			  (struct in_out_copy){ copy->variable, call->dispatcher ? call->dispatcher : call->pou });
	variable = is_place(variable) ? hold_place(checker, &call->before, variable) : variable;
	add(checker, call, &call->before,
	    node_assign(checker, variable->span, copy,
			coerce(checker, read_value(checker, variable), parameter->type)));
	if (!parameter->is_constant)
		add(checker, call, &call->after, checked_assignment(checker, variable->span, variable, copy));
	return copy;
}

bool is_same_integer(const struct checker *checker, const struct type *one, const struct type *other)
{
	return dialect_of(checker)->enumerations_are_integers && type_is(one, CLASS_INTEGRAL) &&
	       type_is(other, CLASS_INTEGRAL) && kind_bits(one->kind) == kind_bits(other->kind) &&
	       type_is(one, IR_CLASS_SIGNED) == type_is(other, IR_CLASS_SIGNED) &&
	       (!one->enumeration || !other->enumeration);
}

static struct node *in_out_variable(struct checker *checker, struct call *call, const struct variable *parameter,
				    struct node *variable)
{
	const struct type *given = variable->type, *wanted = parameter->type;
	bool is_string = given->form == FORM_STRING && given->kind == wanted->kind;
	bool is_derived = record_derives(given, wanted);
	bool suits = types_equal(given, wanted) || is_derived || (is_string && given->length >= wanted->length);
	if (is_string && given->length > wanted->length && !call->pou->is_library)
		check_warning(checker, variable->span, "'%s' sees only the first %u characters of this longer string",
			      parameter->name.name, wanted->length);
	if (suits && is_place(variable) && variable->kind != NODE_PART)
		return variable;
	if (is_place(variable) && variable->kind != NODE_PART && is_same_integer(checker, given, wanted))
		return node_create(checker, NODE_VIEW, variable->span, parameter->type, variable, NULL);
	return suits || is_string || is_same_stored_time(given, wanted) || parameter->is_constant
		       ? in_out_copy(checker, call, parameter, variable)
		       : unsuitable(checker, variable, parameter);
}

static void connect_in_out(struct checker *checker, struct call *call, struct variable *parameter,
			   const struct argument *argument)
{
	struct node *variable = check_expression(checker, argument->value, parameter->type);
	variable = variable->flags & IS_THIS && parameter->type->form == FORM_RECORD
			   ? variable->a
			   : follow_implicit(checker, variable);
	bool is_writable = parameter->section == TOKEN_VAR_IN_OUT && !parameter->is_constant;
	if (failed(variable) || (is_writable && !require_writable(checker, variable))) {
		call->has_failed = true;
		return;
	}
	if (is_writable)
		note_write(checker, variable);
	if (parameter->type->form == FORM_OPEN_ARRAY) {
		connect_open_array(checker, call, parameter, variable);
		return;
	}
	variable = in_out_variable(checker, call, parameter, variable);
	if (!parameter->is_borrowed)
		variable = reference_to(checker, variable->span, variable, STYLE_REF_TO);
	else if (call->dispatcher)
		mark_address_taken(checker, variable);
	else
		note_in_out_argument(checker, variable, parameter);
	if (parameter->is_borrowed && variable->type->form == FORM_RECORD)
		variable = node_upcast(checker, variable, parameter->type->record);
	pass_argument(checker, call, parameter, variable);
}

/* An instance that takes part in inheritance gets its header once it has been copied. */
static struct node *input_value(struct checker *checker, const struct call *call, struct node *value, struct type *type)
{
	if (dialect_of(checker)->copies_instances && dialect_at(call->pou->span)->copies_instances &&
	    layout_of(checker, type)->holds_polymorphic && record_derives(value->type, type))
		return node_upcast(checker, value, type->record);
	return coerce(checker, as_generic(checker, call, value), type);
}

static void connect_input(struct checker *checker, struct call *call, struct variable *parameter,
			  const struct argument *argument)
{
	struct type *type = parameter->type;
	struct node *value;
	if (is_implicit_reference(type))
		value = bind_reference(checker, check_expression(checker, argument->value, NULL), type);
	else if (type->generic_classes)
		value = describe_variable(
			checker, follow_implicit(checker, check_expression(checker, argument->value, NULL)), type);
	else
		value = input_value(checker, call, check_value(checker, argument->value, type), type);
	if (parameter->alias)
		add(checker, call, &call->before,
		    node_assign(checker, call->span, variable_place(checker, call->span, NULL, parameter), value));
	else
		pass_argument(checker, call, parameter, value);
}

static void connect_copied(struct checker *checker, struct call *call, struct variable *parameter,
			   const struct argument *argument)
{
	connect_input(checker, call, parameter, argument);
	if (!call->has_failed)
		connect_output(checker, call, parameter, argument);
}

static void connect_omitted(struct checker *checker, struct call *call, struct variable *parameter)
{
	if (parameter->section == TOKEN_VAR_OUTPUT)
		connect_output(checker, call, parameter, NULL);
	else if (parameter->type->form == FORM_OPEN_ARRAY)
		pass_argument(
			checker, call, parameter,
			check_error(checker, call->span, "the array '%s' cannot be left out", parameter->name.name));
	else
		pass_argument(
			checker, call, parameter,
			initialised_value(checker, call->span, parameter->type, variable_initial(checker, parameter)));
}

static void prepare_instance(struct checker *checker, struct call *call)
{
	struct pou *pou = call->code;
	if (!is_exact_instance(call->instance))
		call->dispatcher = dispatcher_for(checker, call->instance->type->record, pou);
	else if (pou->syntax->is_abstract && !pou->record)
		call->has_failed = failed(
			check_error(checker, call->span, "%s is ABSTRACT, so it has no code to call", pou->name));
	else if (pou->self->type->form == FORM_INTERFACE)
		call->has_failed = failed(check_error(checker, call->span, "no base implements %s", pou->name));
	if (call->instance->type->form == FORM_INTERFACE)
		return;
	call->instance = hold_place(checker, &call->before, call->instance);
	note_write(checker, call->instance);
	mark_address_taken(checker, call->instance);
}

static struct node *call_node(struct checker *checker, const struct call *call)
{
	struct pou *pou = call->code;
	struct node *self = call->instance;
	if (self && self->type->form == FORM_RECORD)
		self = call->dispatcher ? reference_to(checker, call->span, self, STYLE_REF_TO)
					: node_upcast(checker, self, pou->self);
	struct node *node =
		node_create(checker, NODE_CALL, call->span,
			    pou->result ? variable_type(checker, pou->result) : checker->void_type, self, NULL);
	node->pou = call->dispatcher ? call->dispatcher : pou;
	node->flags |= HAS_EFFECTS | MAY_FAULT;
	node->list = (node_list){ call->passed, pou->passed.count, pou->passed.count };
	LIST_EACH(value, node->list)
		node_adopt(checker, node, *value);
	if (checker->context.pou)
		LIST_PUSH(checker->arena, checker->context.pou->callees, node->pou);
	return node;
}

/* An action has no parameters of its own, and takes those of its block. */
static struct pou *signature_for(struct checker *checker, struct pou *pou, const struct node *instance)
{
	resolve_signature(checker, pou);
	struct pou *block =
		pou->syntax->is_action && !pou->parameters.count && instance ? type_block(instance->type) : NULL;
	if (block)
		resolve_signature(checker, block);
	return block && !block->passed.count ? block : pou;
}

struct node *call_pou(struct checker *checker, struct span span, struct pou *pou, struct node *instance,
		      argument_list arguments)
{
	return call_pou_if(checker, span, pou, instance, arguments, NULL);
}

struct node *call_pou_if(struct checker *checker, struct span span, struct pou *pou, struct node *instance,
			 argument_list arguments, struct node *enabled)
{
	struct call call = { span, signature_for(checker, pou, instance), pou, .instance = instance,
			     .passed = ARENA_ARRAY(checker->arena, struct node *, pou->passed.count) };
	bind_arguments(checker, &call, arguments);
	if (instance)
		prepare_instance(checker, &call);
	LIST_EACH(binding, call.bindings) {
		struct variable *parameter = binding->parameter;
		if (variable_type(checker, parameter)->form == FORM_ERROR)
			call.has_failed = true;
		else if (parameter->section == TOKEN_VAR_OUTPUT)
			connect_output(checker, &call, parameter, binding->argument);
		else if (parameter->is_copied)
			connect_copied(checker, &call, parameter, binding->argument);
		else if (parameter->section == TOKEN_VAR_IN_OUT || parameter->type->form == FORM_OPEN_ARRAY)
			connect_in_out(checker, &call, parameter, binding->argument);
		else
			connect_input(checker, &call, parameter, binding->argument);
	}
	for (uint32_t i = 0; i < pou->passed.count && !call.has_failed; i++)
		if (!call.passed[i])
			connect_omitted(checker, &call, pou->passed.items[i]);
	if (call.has_failed)
		return checker->error;
	struct node *result = call_node(checker, &call);
	if (enabled)
		result = node_conditional(
			checker, span, checker->void_type, enabled, result,
			pou->enable_out
				? node_assign(checker, span, node_field(checker, span, call.instance, pou->enable_out),
					      node_integer(checker, span, IR_BOOL, 0))
				: NULL);
	if (!pou->result)
		LIST_PUSH(checker->arena, call.before, result);
	else if (call.after.count)
		result = hold_value(checker, &call.before, result);
	LIST_EACH(statement, call.after)
		LIST_PUSH(checker->arena, call.before, *statement);
	return node_block(checker, span, call.before,
			  pou->result ? as_generic(checker, &call, widen_time(checker, result)) : NULL);
}

/*
 * Functions and calls. A function's parameters are the instance, if it has one; then its passed
 * variables; then room for its result, if that is an aggregate. Scalars and references go by
 * value. Everything else is borrowed: outputs and the result from a temporary of the caller.
 */
#include "engine/verify.h"
#include "iec/lower/builder.h"

uint32_t function_index(struct builder *builder, const struct pou *pou)
{
	return schedule_job(builder, &builder->functions[pou->id], (struct job){ .pou = pou });
}

static bool has_aggregate_result(const struct pou *pou)
{
	return pou->result && is_aggregate(pou->result->type);
}

static bool goes_by_value(const struct variable *parameter)
{
	return !parameter->is_borrowed && parameter->section != TOKEN_VAR_OUTPUT && !is_aggregate(parameter->type);
}

static uint32_t lower_argument(struct builder *builder, const struct variable *parameter, const struct node *value,
			       bool effects_follow)
{
	if (parameter->is_borrowed || parameter->section == TOKEN_VAR_OUTPUT)
		return lower_place(builder, value, effects_follow);
	if (goes_by_value(parameter))
		return lower_before(builder, value, effects_follow);
	if (!effects_follow && is_place(value) && value->type->length >= parameter->type->length)
		return lower_operand(builder, value);
	uint32_t copy = add_temporary(builder, lower_type(builder, parameter->type));
	lower_into(builder, copy, value);
	return copy;
}

void lower_call(struct builder *builder, uint32_t target, const struct node *call)
{
	const struct pou *pou = call->pou;
	uint32_t *arguments = ARENA_ARRAY(&builder->arena, uint32_t, call->list.count + 2), count = 0,
		 effects_until = 0;
	for (uint32_t i = 0; i < call->list.count; i++)
		effects_until = call->list.items[i]->flags & HAS_EFFECTS ? i + 1 : effects_until;
	if (call->a)
		arguments[count++] = lower_before(builder, call->a, pou->is_dispatcher && effects_until);
	for (uint32_t i = 0; i < call->list.count; i++)
		arguments[count++] =
			lower_argument(builder, pou->passed.items[i], call->list.items[i], i + 1 < effects_until);
	bool is_aggregate = has_aggregate_result(pou);
	if (is_aggregate)
		arguments[count++] = add_temporary(builder, lower_type(builder, pou->result->type));
	set_line(builder, call->span);
	emit_call(builder, function_index(builder, pou), is_aggregate ? IR_NONE : target, arguments, count);
	if (is_aggregate && target != IR_NONE)
		emit_move(builder, target, arguments[count - 1]);
}

static void declare_parameters(struct builder *builder, const struct pou *pou)
{
	struct ir_function *function = &builder->function;
	if (pou->is_dispatcher)
		builder->self = add_operand(builder, IR_LOCAL, lower_reference_type(builder));
	else if (pou->self)
		builder->self = add_operand(builder, IR_BORROWED, lower_type(builder, pou->self->type));
	LIST_EACH(parameter, pou->passed)
		add_operand(builder, goes_by_value(*parameter) ? IR_LOCAL : IR_BORROWED,
			    lower_type(builder, (*parameter)->type));
	if (has_aggregate_result(pou))
		add_operand(builder, IR_BORROWED, lower_type(builder, pou->result->type));
	else if (pou->result)
		function->result_type = lower_type(builder, pou->result->type);
	function->parameter_count = function->operands.count;
	if (function->parameter_count > VERIFY_MAX_PARAMETERS)
		lower_error(builder, pou->span, "this function has more than the limit of %d parameters",
			    VERIFY_MAX_PARAMETERS);
}

/* A borrowed input needs a copy only if the call could change it, or the variable behind it. */
static void receive(struct builder *builder, const struct pou *pou, struct variable *parameter, uint32_t operand)
{
	if (parameter->section == TOKEN_VAR_OUTPUT)
		return;
	bool needs_copy = parameter->is_address_taken ||
			  (is_aggregate(parameter->type) && (parameter->is_written || pou->writes_outside));
	if (parameter->is_borrowed || !needs_copy) {
		builder->variables[parameter->id].function = builder->index + 1;
		builder->variables[parameter->id].operand = operand;
		return;
	}
	if (parameter->is_address_taken && parameter->type->form == FORM_STRING)
		add_instruction(builder, IR_CLEAR, variable_operand(builder, parameter), IR_NONE, IR_NONE);
	emit_move(builder, variable_operand(builder, parameter), operand);
}

static void lower_body(struct builder *builder, const struct pou *pou)
{
	uint32_t first = pou->self != NULL;
	if (pou->recurs) {
		builder->call_depth = add_temporary(builder, IR_DINT);
		add_instruction(builder, IR_DEPTH, builder->call_depth, IR_NONE, IR_NONE);
	}
	for (uint32_t i = 0; i < pou->label_count; i++)
		make_label(builder);
	for (uint32_t i = 0; i < pou->passed.count; i++)
		receive(builder, pou, pou->passed.items[i], first + i);
	lower_statement(builder, pou->body);
	for (uint32_t i = 0; i < pou->passed.count; i++)
		if (pou->passed.items[i]->section == TOKEN_VAR_OUTPUT)
			emit_move(builder, first + i, variable_operand(builder, pou->passed.items[i]));
	uint32_t result = pou->result ? variable_operand(builder, pou->result) : IR_NONE;
	if (has_aggregate_result(pou))
		emit_move(builder, first + pou->passed.count, result);
	add_instruction(builder, IR_RETURN, IR_NONE, has_aggregate_result(pou) ? IR_NONE : result, IR_NONE);
}

/* An instance starts with the number of its class. Classes that share a method share a call. */
static void lower_dispatcher(struct builder *builder, const struct pou *pou)
{
	struct ir_function *function = &builder->function;
	uint32_t *arguments = ARENA_ARRAY(&builder->arena, uint32_t, function->parameter_count);
	for (uint32_t i = 0; i < function->parameter_count; i++)
		arguments[i] = i;
	uint32_t result = function->result_type == IR_NONE ? IR_NONE : add_temporary(builder, function->result_type),
		 unknown = make_label(builder);
	struct ir_instruction *choice = add_instruction(
		builder, IR_SWITCH, IR_NONE, path_operand(builder, IR_TARGET, IR_UDINT, builder->self, 0), IR_NONE);
	choice->extra = unknown;
	choice->count = pou->targets.count;
	uint32_t label = IR_NONE;
	for (uint32_t i = 0; i < pou->targets.count; i++) {
		const struct dispatch_target *target = &pou->targets.items[i];
		if (!i || target->pou != target[-1].pou) {
			place_label(builder, label = make_label(builder));
			arguments[0] = path_operand(builder, IR_TARGET, lower_type(builder, target->pou->self->type),
						    builder->self, 0);
			emit_call(builder, function_index(builder, target->pou), result, arguments,
				  function->parameter_count);
			add_instruction(builder, IR_RETURN, IR_NONE, result, IR_NONE);
		}
		union ir_value class = { .unsigned_value = target->class_id };
		LIST_PUSH(&builder->arena, function->cases, (struct ir_case){ class, class, label });
	}
	place_label(builder, unknown);
	add_instruction(builder, IR_FAIL, IR_NONE, IR_NONE, IR_NONE)->extra = IR_FAULT_REFERENCE_BOUNDS;
	add_instruction(builder, IR_RETURN, IR_NONE, result, IR_NONE);
}

void lower_pou(struct builder *builder, const struct job *job)
{
	const struct pou *pou = job->pou;
	begin_function(builder, job->function, pou->name, pou->span);
	builder->function.is_library = pou->is_library;
	builder->action = pou->place;
	declare_parameters(builder, pou);
	if (pou->is_dispatcher)
		lower_dispatcher(builder, pou);
	else
		lower_body(builder, pou);
	end_function(builder);
}

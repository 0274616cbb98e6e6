/* The functions that ask the running system. */
#include "iec/check/standard/standard.h"

static struct node *system_value(struct standard_call *call, enum ir_system_value which, enum ir_kind kind)
{
	return node_instruction(call->checker, call->span, IR_SYSTEM, elementary(call->checker, kind), which,
				(struct node *[4]){ 0 });
}

static struct node *check_now(struct standard_call *call)
{
	return wrap_time(call->checker, system_value(call, IR_SYSTEM_NOW, (enum ir_kind)call->detail));
}

static struct node *check_cycle_time(struct standard_call *call)
{
	return system_value(call, IR_SYSTEM_CYCLE_TIME, IR_TIME);
}

static struct node *check_wall_clock(struct standard_call *call)
{
	return system_value(call, IR_SYSTEM_WALL_CLOCK, IR_DT);
}

static struct node *check_first_cycle(struct standard_call *call)
{
	return convert_kind(call->checker, system_value(call, IR_SYSTEM_FIRST_CYCLE, IR_LINT), IR_BOOL);
}

static struct node *check_device_state(struct standard_call *call)
{
	struct checker *checker = call->checker;
	struct type *states =
		symbol_type(checker, find_in_members(checker->library->members, "DEVICE_STATES", WANT_TYPE).symbol);
	return node_retype(checker,
			   convert_kind(checker, system_value(call, IR_SYSTEM_DEVICE_STATE, IR_LINT), states->kind),
			   states);
}

static struct node *check_pou_name(struct standard_call *call)
{
	const struct scope *scope = call->checker->context.scope;
	return node_text(call->checker, call->span, IR_STRING, scope->members->name ? scope->members->name : "");
}

static struct node *check_position(struct standard_call *call)
{
	return node_text(call->checker, call->span, IR_STRING,
			 arena_format(call->checker->arena, "Line %u, Column %u (%s)", span_line(call->span),
				      span_column(call->span), call->checker->body ? "Impl" : "Decl"));
}

const struct standard_function system_functions[] = {
	{ "__POUNAME", "", check_pou_name },
	{ "__POSITION", "", check_position },
	{ "TIME", "", check_now, IR_TIME },
	{ "LTIME", "", check_now, IR_LTIME },
	{ "CURRENT_DT", "", check_wall_clock },
	{ "TASK_INTERVAL", "", check_cycle_time },
	{ "FIRST_CYCLE", "", check_first_cycle },
	{ "DEVICE_STATE", "", check_device_state },
	{ 0 },
};

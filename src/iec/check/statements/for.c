/*
 * FOR. By the standard, the end and the step are computed once, and afterwards the control variable holds the first
 * value past the end. In every dialect, the loop ends if the variable's type has no room for the next value.
 */
#include "engine/evaluate.h"
#include "iec/check/statements/body.h"

struct loop {
	struct span span;
	struct node *control;
	struct node *is_upward;
	struct node *stride; /* the step without its sign */
};

static struct node *check_integral(struct checker *checker, const struct expression *expression, struct type *hint)
{
	struct node *value = type_literal(checker, check_value(checker, expression, hint), hint);
	/* So that `TO count - 1` makes no pass for an unsigned count of 0. */
	if (value->flags & IS_PROMOTED)
		value = convert_kind(checker, convert_kind(checker, value, IR_DWORD), IR_DINT);
	if (failed(value) || type_is(value->type, CLASS_INTEGRAL))
		return emit_held(checker, value);
	return check_error(checker, value->span, "FOR counts in integers, but this is %s",
			   type_name(checker, value->type));
}

static struct node *operate(struct checker *checker, const struct loop *loop, enum token_kind symbol, struct node *left,
			    struct node *right)
{
	return binary_operation(checker, loop->span, symbol, left, right, NULL);
}

/* Builds only the operation that the direction needs, if that is known. */
static struct node *by_direction(struct checker *checker, const struct loop *loop, enum token_kind up,
				 enum token_kind down, struct node *left, struct node *right)
{
	if (loop->is_upward->kind == NODE_CONSTANT)
		return operate(checker, loop, loop->is_upward->value.unsigned_value ? up : down, left, right);
	return node_choice(checker, loop->is_upward, operate(checker, loop, up, left, right),
			   operate(checker, loop, down, left, right));
}

static struct node *type_limit(struct checker *checker, struct span span, const struct type *type, bool is_upper)
{
	if (type->is_subrange && dialect_of(checker)->subranges != SUBRANGE_UNCHECKED)
		return node_integer(checker, span, IR_LINT, is_upper ? type->high : type->low);
	return node_integer(checker, span, type->kind,
			    is_upper ? (int64_t)ir_kind_maximum(type->kind) : ir_kind_minimum(type->kind));
}

static bool check_step(struct checker *checker, struct loop *loop, const struct expression *expression)
{
	struct node *step =
		expression ? check_integral(checker, expression, NULL) : node_integer(checker, loop->span, IR_DINT, 1);
	if (step->kind == NODE_CONSTANT && !step->value.unsigned_value)
		step = check_error(checker, step->span, "with a step of zero this loop would never end");
	if (failed(step) || failed(loop->control))
		return false;
	loop->is_upward = node_integer(checker, loop->span, IR_BOOL, 1);
	if (type_is(step->type, IR_CLASS_SIGNED)) {
		step = convert_kind(checker, step, IR_LINT);
		loop->is_upward = emit_held(checker, operate(checker, loop, TOKEN_GREATER_EQUAL, step,
							     node_integer(checker, loop->span, IR_LINT, 0)));
		step = node_operation(checker, step->span, IR_ABSOLUTE, step->type, step, NULL);
	}
	loop->stride = emit_held(
		checker, coerce(checker, mark_widened(checker, step), elementary(checker, loop->control->type->kind)));
	return !failed(loop->stride);
}

static struct node *check_control(struct checker *checker, const struct expression *expression)
{
	struct node *control = follow_implicit(checker, check_expression(checker, expression, NULL));
	if (!require_writable(checker, control))
		return checker->error;
	if (!type_is(control->type, CLASS_INTEGRAL) || control->kind == NODE_PART)
		return check_error(checker, control->span, "FOR counts in an integer variable, but this is %s",
				   type_name(checker, control->type));
	note_write(checker, control);
	return hold_place(checker, &checker->body->code, control);
}

/* Goes to `done` if the variable has no room for another step. `end` is NULL if it may change. */
static void emit_increment(struct checker *checker, const struct loop *loop, struct node *end, uint32_t done)
{
	struct node *control = convert_kind(checker, loop->control, loop->control->type->kind);
	struct node *limit =
		node_choice(checker, loop->is_upward, type_limit(checker, loop->span, loop->control->type, true),
			    type_limit(checker, loop->span, loop->control->type, false));
	struct node *last_with_room = by_direction(checker, loop, TOKEN_MINUS, TOKEN_PLUS, limit, loop->stride);
	struct node *may_run_out =
		end ? by_direction(checker, loop, TOKEN_GREATER, TOKEN_LESS, end, last_with_room) : NULL;
	if (!may_run_out || may_run_out->kind != NODE_CONSTANT || may_run_out->value.unsigned_value)
		emit_branch(checker, by_direction(checker, loop, TOKEN_GREATER, TOKEN_LESS, control, last_with_room),
			    true, done);
	emit_statement(checker,
		       node_assign(checker, loop->span, loop->control,
				   by_direction(checker, loop, TOKEN_PLUS, TOKEN_MINUS, control, loop->stride)));
}

static void emit_step(struct checker *checker, const struct loop *loop, struct node *end, uint32_t top, uint32_t done)
{
	struct node *control = convert_kind(checker, loop->control, loop->control->type->kind);
	emit_increment(checker, loop, end, done);
	emit_branch(checker, by_direction(checker, loop, TOKEN_LESS_EQUAL, TOKEN_GREATER_EQUAL, control, end), true,
		    top);
}

/* The test comes first in each pass, and computes the end and the step anew. */
static void check_recomputing_for(struct checker *checker, const struct statement *statement, struct loop *loop)
{
	struct span span = loop->span;
	struct node *variable = loop->control, *control = convert_kind(checker, variable, variable->type->kind);
	uint32_t top = new_label(checker), past = new_label(checker), done = new_label(checker);
	struct node *start = emit_held(checker, check_as(checker, statement->value, variable->type));
	struct node *last =
		dialect_of(checker)->for_keeps_last_value ? node_temporary(checker, span, variable->type) : NULL;
	emit_statement(checker, node_assign(checker, span, variable, start));
	if (last)
		emit_statement(checker, node_assign(checker, span, last, start));
	emit_label(checker, top);
	struct node *end = check_integral(checker, statement->end, variable->type);
	bool is_sound = check_step(checker, loop, statement->step) && !failed(end);
	if (is_sound)
		emit_branch(checker, by_direction(checker, loop, TOKEN_GREATER, TOKEN_LESS, control, end), true, past);
	check_loop_body(checker, statement->body, done, new_label(checker));
	if (last)
		emit_statement(checker, node_assign(checker, span, last, variable));
	if (is_sound) {
		emit_increment(checker, loop, end->kind == NODE_CONSTANT ? end : NULL, done);
		emit_jump(checker, span, top);
	}
	emit_label(checker, past);
	if (last)
		emit_statement(checker, node_assign(checker, span, variable, last));
	emit_label(checker, done);
}

void check_for(struct checker *checker, const struct statement *statement)
{
	struct loop loop = { statement->span, check_control(checker, statement->control) };
	if (dialect_of(checker)->for_recomputes_end && !failed(loop.control)) {
		check_recomputing_for(checker, statement, &loop);
		return;
	}
	struct type *type = loop.control->type;
	uint32_t top = new_label(checker), done = new_label(checker);
	struct node *start = checker->error, *end = checker->error;
	if (statement->control->kind != EXPRESSION_ERROR) {
		start = emit_held(checker, check_as(checker, statement->value, type));
		end = check_integral(checker, statement->end, type);
	}
	bool is_sound = statement->control->kind != EXPRESSION_ERROR && check_step(checker, &loop, statement->step) &&
			!failed(start) && !failed(end);
	if (is_sound) {
		emit_statement(checker, node_assign(checker, loop.span, loop.control, start));
		struct node *is_empty = by_direction(checker, &loop, TOKEN_GREATER, TOKEN_LESS, start, end);
		emit_branch(checker, is_empty, true, done);
		/* The end must fit the variable only if the loop runs at all. */
		bool never_runs = is_empty->kind == NODE_CONSTANT && is_empty->value.unsigned_value;
		end = never_runs ? start : emit_held(checker, coerce(checker, mark_widened(checker, end), type));
	}
	emit_label(checker, top);
	check_loop_body(checker, statement->body, done, new_label(checker));
	if (is_sound && !failed(end))
		emit_step(checker, &loop, convert_kind(checker, end, type->kind), top, done);
	emit_label(checker, done);
}

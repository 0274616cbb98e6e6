/* A body of networks has two copies: one records its power flow, and runs only while the instance is watched. */
#include "iec/diagram/state.h"

static struct node *watch_value(struct diagram_state *state, enum watch value)
{
	return node_integer(state->checker, state->model->span, IR_USINT, value);
}

/* Goes to `plain` unless this call is to be recorded. */
static void test_watch(struct diagram_state *state, uint32_t plain)
{
	struct checker *checker = state->checker;
	struct span span = state->model->span;
	struct type *boolean = elementary(checker, IR_BOOL), *time = elementary(checker, IR_TIME);
	struct node *watch = state_place(state, span, state->watch);
	struct node *start = state_place(state, span, state->watch_start);
	emit_branch(checker, node_operation(checker, span, IR_EQUAL, boolean, watch, watch_value(state, WATCH_OFF)),
		    true, plain);
	struct node *now = emit_held(
		checker, node_instruction(checker, span, IR_SYSTEM, time, IR_SYSTEM_NOW, (struct node *[4]){ 0 }));
	uint32_t started = emit_if(checker, node_operation(checker, span, IR_NOT_EQUAL, boolean, watch,
							   watch_value(state, WATCH_RECORDING)));
	emit_assignment(checker, start, now);
	emit_assignment(checker, watch, watch_value(state, WATCH_RECORDING));
	emit_label(checker, started);
	struct node *elapsed = node_operation(checker, span, IR_SUBTRACT, time, now, start);
	uint32_t goes_on = emit_if(checker, node_operation(checker, span, IR_GREATER, boolean, elapsed,
							   node_integer(checker, span, IR_TIME, WATCH_DURATION_NS)));
	emit_assignment(checker, watch, watch_value(state, WATCH_OFF));
	emit_jump(checker, span, plain);
	emit_label(checker, goes_on);
}

void run_watched_networks(struct diagram_state *state)
{
	struct checker *checker = state->checker;
	struct body *body = checker->body;
	struct span span = state->model->span;
	uint32_t plain = new_label(checker);
	test_watch(state, plain);
	uint32_t start = body->code.count, first_label = body->label_count;
	run_networks(state);
	uint32_t end = body->code.count;
	emit_jump(checker, span, body->return_label);
	emit_label(checker, plain);
	if (!checker->report->errors)
		emit_plain_copy(state, start, end, first_label);
}

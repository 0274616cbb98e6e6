/* One cycle of a chart: its steps change once, and its actions run. */
#include "iec/diagram/chart.h"

static void emit_truth(struct checker *checker, struct node *place, bool value)
{
	if (place)
		emit_assignment(checker, place, truth(checker, place->span, value));
}

static struct node *flag_or(struct diagram_state *state, enum chart_flag flag, bool otherwise)
{
	struct node *place = state->chart->flags[flag];
	return place ? place : truth(state->checker, state->model->span, otherwise);
}

static void set_text_flag(struct diagram_state *state, enum chart_flag flag, const char *text)
{
	struct node *place = state->chart->flags[flag];
	if (place && text)
		emit_assignment(state->checker, place, node_text(state->checker, place->span, IR_STRING, text));
}

static void restart_time(struct diagram_state *state, const struct step *step)
{
	emit_assignment(state->checker, step->started, state->chart->now);
	emit_assignment(state->checker, step->time, node_integer(state->checker, step->time->span, IR_TIME, 0));
}

static void check_maximum_time(struct diagram_state *state, const struct step *step)
{
	struct checker *checker = state->checker;
	struct node *error = state->chart->flags[CHART_ERROR];
	if (!step->element->syntax->maximum_time || !error)
		return;
	struct node *limit = check_as(checker, step->element->syntax->maximum_time, step->time->type);
	struct node *is_late = node_operation(checker, limit->span, IR_GREATER, error->type, step->time, limit);
	uint32_t end =
		emit_if(checker,
			both(checker, both(checker, flag_or(state, CHART_ENABLE_LIMIT, true), negation(checker, error)),
			     is_late));
	emit_truth(checker, error, true);
	set_text_flag(state, CHART_ERROR_STEP, step->element->model->text.text);
	set_text_flag(state, CHART_ERROR_POU, state->pou->self->type->name);
	emit_label(checker, end);
}

/* Of a step that is active. */
static void update_time(struct diagram_state *state, const struct step *step)
{
	struct checker *checker = state->checker;
	emit_assignment(checker, step->time,
			node_operation(checker, step->time->span, IR_SUBTRACT, step->time->type, state->chart->now,
				       step->started));
	check_maximum_time(state, step);
	set_text_flag(state, CHART_CURRENT_STEP, step->element->model->text.text);
}

static void reset_on_request(struct diagram_state *state)
{
	struct checker *checker = state->checker;
	struct chart *chart = state->chart;
	if (!chart->flags[CHART_INIT] && !chart->flags[CHART_RESET])
		return;
	uint32_t end = emit_if(checker,
			       either(checker, flag_or(state, CHART_INIT, false), flag_or(state, CHART_RESET, false)));
	LIST_EACH(step, chart->steps) {
		emit_truth(checker, (*step)->active, false);
		emit_truth(checker, (*step)->next, false);
		emit_truth(checker, (*step)->was_active, false);
		restart_time(state, *step);
	}
	reset_actions(state);
	emit_truth(checker, chart->flags[CHART_ERROR], false);
	emit_truth(checker, state_place(state, state->model->span, chart->has_started), false);
	emit_label(checker, end);
}

static void activate_initial(struct diagram_state *state, const struct step *step)
{
	const struct dialect *dialect = state->dialect;
	emit_truth(state->checker, step->next, true);
	emit_truth(state->checker, step->active, !dialect->tests_transitions_last);
	emit_truth(state->checker, step->was_active, dialect->initial_step_starts_active);
	restart_time(state, step);
}

/* After a start or an online change, an initial step becomes active unless one of the steps after it is. */
static void start_chart(struct diagram_state *state)
{
	struct checker *checker = state->checker;
	struct chart *chart = state->chart;
	struct span span = state->model->span;
	struct node *has_started = state_place(state, span, chart->has_started);
	struct node **is_running = ARENA_ARRAY(checker->arena, struct node *, state->model->elements.count);
	uint32_t end = emit_if(checker, negation(checker, has_started));
	emit_truth(checker, has_started, true);
	LIST_EACH(each, chart->steps) {
		const struct step *step = *each;
		struct node **running =
			step->initial ? &is_running[step->initial->element->model->place.element] : NULL;
		struct node *own = state->dialect->tests_transitions_last ? step->next : step->active;
		if (running)
			*running = *running ? either(checker, *running, own) : own;
	}
	LIST_EACH(step, chart->steps) {
		if ((*step)->initial != *step)
			continue;
		uint32_t next = emit_if(checker, negation(checker, is_running[(*step)->element->model->place.element]));
		activate_initial(state, *step);
		emit_label(checker, next);
	}
	emit_label(checker, end);
}

/* The diagram of the named transition that a condition is; else NULL. */
static struct diagram_state *drawn_transition(struct diagram_state *state, const struct expression *condition)
{
	const struct symbol *symbol = condition && condition->kind == EXPRESSION_NAME
					      ? find_in_record(state->pou->self, condition->name, WANT_SYMBOL).symbol
					      : NULL;
	return symbol && is_property(symbol) ? symbol->pou->diagram : NULL;
}

/* `tip` is the rising edge of SFCTip, which moves the chart on by hand. */
static struct node *condition_of(struct diagram_state *state, struct element_state *transition, struct node *tip)
{
	struct checker *checker = state->checker;
	const struct diagram_element *model = transition->model;
	struct signal signal = { .constant = transition->syntax->operand };
	if (!signal.constant)
		signal = read_input(state, transition, 1);
	signal = apply_modifier(state, model->span, signal, model->modifier, &transition->edge);
	struct node *condition = signal_truth(checker, signal);
	bool is_drawn =
		drawn_transition(state, transition->syntax->operand) && !state->dialect->runs_condition_blocks_late;
	if ((condition->flags & HAS_EFFECTS) && (is_drawn || state->dialect->tests_all_transitions) &&
	    !state->model->tests_active_transitions)
		condition = emit_held(checker, condition);
	return either(checker, tip, both(checker, negation(checker, flag_or(state, CHART_TIP_MODE, false)), condition));
}

/*
 * A step is left only after its actions have run. One that an earlier transition leaves is not there for a later one,
 * so a selection takes one branch.
 */
static struct node *may_leave(struct checker *checker, const struct step *step)
{
	const struct expression *least = step->element->syntax->minimum_time;
	struct node *is_there = both(checker, step->was_active, step->next);
	if (!least)
		return is_there;
	return both(checker, is_there,
		    node_operation(checker, least->span, IR_GREATER_EQUAL, step->active->type, step->time,
				   check_as(checker, least, step->time->type)));
}

static void test_transition(struct diagram_state *state, struct element_state *transition, struct node *tip)
{
	struct checker *checker = state->checker;
	const struct diagram_element *model = transition->model;
	struct node *fired = state_place(state, model->span, state->chart->fired[model->place.element]);
	struct node *condition = condition_of(state, transition, tip);
	uint32_t end = new_label(checker);
	transition->live->active = probe_of(fired);
	emit_truth(checker, fired, false);
	struct node *is_enabled = NULL;
	for (uint32_t i = 0; i < model->from.count; i++) {
		struct node *own = may_leave(checker, state->chart->step_of[model->from.items[i]]);
		is_enabled = is_enabled ? either(checker, is_enabled, own) : own;
		if (i + 1 < model->from.count && model->branches.items[i + 1] == model->branches.items[i])
			continue;
		emit_branch(checker, is_enabled, false, end);
		is_enabled = NULL;
	}
	emit_branch(checker, condition, false, end);
	emit_truth(checker, fired, true);
	emit_truth(checker, state->chart->flags[CHART_TRANS], true);
	LIST_EACH(from, model->from)
		emit_truth(checker, state->chart->step_of[*from]->next, false);
	emit_label(checker, end);
}

static struct node *tip_edge(struct diagram_state *state)
{
	struct checker *checker = state->checker;
	struct node *tip = flag_or(state, CHART_TIP, false);
	if (!state->chart->tip_memory)
		return tip;
	struct node *memory = state_place(state, tip->span, state->chart->tip_memory);
	struct node *edge = emit_held(checker, both(checker, tip, negation(checker, memory)));
	emit_assignment(checker, memory, tip);
	return edge;
}

/* Sets each step's next state. */
static void test_transitions(struct diagram_state *state)
{
	struct checker *checker = state->checker;
	struct chart *chart = state->chart;
	struct node *tip = tip_edge(state);
	emit_truth(checker, chart->flags[CHART_TRANS], false);
	LIST_EACH(index, chart->transitions)
		test_transition(state, &state->elements[*index], tip);
	LIST_EACH(index, chart->transitions) {
		const struct diagram_element *transition = state->elements[*index].model;
		uint32_t end = emit_if(checker, state_place(state, transition->span, chart->fired[*index]));
		LIST_EACH(to, transition->to) {
			emit_truth(checker, chart->step_of[*to]->next, true);
			if (!state->dialect->tests_transitions_last)
				restart_time(state, chart->step_of[*to]);
		}
		emit_label(checker, end);
	}
}

/* The code of the blocks before the transitions, where that runs with the actions. */
static node_list take_late_blocks(struct diagram_state *state)
{
	struct checker *checker = state->checker;
	node_list code = checker->body->code;
	struct name_map called = { 0 };
	checker->body->code = (node_list){ 0 };
	if (state->runs_blocks_late) {
		run_networks(state);
		start_testing(state);
	}
	LIST_EACH(index, state->chart->transitions) {
		const struct expression *condition = state->elements[*index].syntax->operand;
		struct diagram_state *own = drawn_transition(state, condition);
		if (!own || !own->is_running_late || name_map_get(&called, condition->name))
			continue;
		name_map_put(&called, checker->arena, condition->name, own);
		struct node *is_late = state_place(state, condition->span, own->is_running_late);
		emit_truth(checker, is_late, true);
		emit_statement(checker, check_value(checker, condition, NULL));
		emit_truth(checker, is_late, false);
	}
	node_list late = checker->body->code;
	checker->body->code = code;
	return late;
}

/* Steps take their next state. All exit actions come before the first entry action. */
static void change_steps(struct diagram_state *state)
{
	struct checker *checker = state->checker;
	LIST_EACH(each, state->chart->steps) {
		const struct step *step = *each;
		uint32_t end = emit_if(checker, both(checker, step->active, negation(checker, step->next)));
		run_step_actions(state, step, QUALIFIER_EXIT);
		emit_truth(checker, step->active, false);
		emit_label(checker, end);
	}
	LIST_EACH(each, state->chart->steps) {
		const struct step *step = *each;
		uint32_t end = emit_if(checker, both(checker, step->next,
						     negation(checker, both(checker, step->active, step->was_active))));
		emit_truth(checker, step->active, true);
		restart_time(state, step);
		run_step_actions(state, step, QUALIFIER_ENTRY);
		emit_label(checker, end);
	}
}

static void run_active_steps(struct diagram_state *state, node_list late_blocks)
{
	struct checker *checker = state->checker;
	LIST_EACH(step, state->chart->steps) {
		uint32_t end = emit_if(checker, (*step)->active);
		update_time(state, *step);
		run_step_actions(state, *step, QUALIFIER_MAIN);
		emit_label(checker, end);
	}
	run_actions(state, late_blocks);
	LIST_EACH(step, state->chart->steps)
		emit_assignment(checker, (*step)->was_active, (*step)->active);
}

/* X is the state here, so a step that is set from outside is active. */
static void test_transitions_first(struct diagram_state *state)
{
	struct checker *checker = state->checker;
	LIST_EACH(each, state->chart->steps) {
		const struct step *step = *each;
		emit_assignment(checker, step->next, step->active);
		uint32_t end = emit_if(checker, both(checker, step->active, step->was_active));
		update_time(state, step);
		emit_label(checker, end);
	}
	run_networks(state);
	test_transitions(state);
}

static void pause_on_request(struct diagram_state *state)
{
	struct checker *checker = state->checker;
	struct node *quits = flag_or(state, CHART_QUIT_ERROR, false), *error = state->chart->flags[CHART_ERROR];
	if (error)
		emit_assignment(checker, error, both(checker, error, negation(checker, quits)));
	emit_branch(checker,
		    either(checker,
			   either(checker, flag_or(state, CHART_INIT, false), flag_or(state, CHART_PAUSE, false)),
			   quits),
		    true, checker->body->return_label);
}

void run_chart(struct diagram_state *state)
{
	struct checker *checker = state->checker;
	if (!prepare_chart(state))
		return;
	state->chart->now = emit_held(checker, node_instruction(checker, state->model->span, IR_SYSTEM,
								elementary(checker, IR_TIME), IR_SYSTEM_NOW,
								(struct node *[4]){ 0 }));
	node_list late_blocks = take_late_blocks(state);
	reset_on_request(state);
	start_chart(state);
	pause_on_request(state);
	if (!state->dialect->tests_transitions_last)
		test_transitions_first(state);
	change_steps(state);
	run_active_steps(state, late_blocks);
	if (state->dialect->tests_transitions_last) {
		run_networks(state);
		test_transitions(state);
	}
}

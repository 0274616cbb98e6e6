/* The standard's ACTION_CONTROL, with only the parts that an action's qualifiers use. */
#include "iec/diagram/chart.h"

/* Each is the OR over all steps that use the action. */
struct control {
	struct diagram_state *state;
	struct node *level; /* N, P, L, D, SL */
	struct node *pulse; /* P1 and P0, which have no final scan */
	struct node *set, *reset;
	struct node *releases; /* a variable that is written only on occasion becomes FALSE, unless it is held */
};

static void add(struct control *control, struct node **sum, struct node *value)
{
	*sum = either(control->state->checker, *sum, value);
}

static struct node *has_elapsed(struct checker *checker, struct node *time, const struct association *association)
{
	struct node *duration = check_as(checker, association->syntax->duration, time->type);
	return failed(duration) ? duration
				: node_operation(checker, duration->span, IR_GREATER_EQUAL,
						 elementary(checker, IR_BOOL), time, duration);
}

/* SD and SL. Returns whether the time runs out now. */
static struct node *run_timer(struct control *control, const struct association *association, struct node *enters)
{
	struct diagram_state *state = control->state;
	struct checker *checker = state->checker;
	struct span span = association->step->active->span;
	struct node *is_timing = state_place(state, span, association->is_timing);
	struct node *start = state_place(state, span, association->start), *now = state->chart->now;
	uint32_t end = emit_if(checker, state->dialect->restarts_action_timers
						? enters
						: both(checker, enters, negation(checker, is_timing)));
	emit_assignment(checker, is_timing, truth(checker, span, true));
	emit_assignment(checker, start, now);
	emit_label(checker, end);
	struct node *time = node_operation(checker, span, IR_SUBTRACT, now->type, now, start);
	struct node *expires = emit_held(checker, both(checker, is_timing, has_elapsed(checker, time, association)));
	emit_assignment(checker, is_timing,
			both(checker, is_timing, negation(checker, either(checker, expires, control->reset))));
	return expires;
}

static void add_association(struct control *control, const struct association *association)
{
	struct diagram_state *state = control->state;
	struct checker *checker = state->checker;
	const struct step *step = association->step;
	struct node *active = step->active, *enters = both(checker, active, negation(checker, step->was_active));
	struct node *leaves = both(checker, step->was_active, negation(checker, active));
	enum qualifier qualifier = association->model->qualifier;
	switch (qualifier) {
	case QUALIFIER_N:
	case QUALIFIER_D:
		add(control, &control->level,
		    qualifier == QUALIFIER_N ? active
					     : both(checker, active, has_elapsed(checker, step->time, association)));
		add(control, &control->releases, leaves);
		break;
	case QUALIFIER_L:
		add(control, &control->level,
		    both(checker, active, negation(checker, has_elapsed(checker, step->time, association))));
		add(control, &control->releases, either(checker, active, leaves));
		break;
	case QUALIFIER_P:
	case QUALIFIER_P1:
	case QUALIFIER_P0:
		add(control, qualifier == QUALIFIER_P ? &control->level : &control->pulse,
		    qualifier == QUALIFIER_P0 ? leaves : enters);
		control->releases = truth(checker, active->span, true);
		break;
	case QUALIFIER_S:
		add(control, &control->set, active);
		break;
	case QUALIFIER_DS:
		add(control, &control->set,
		    both(checker, state->dialect->restarts_action_timers ? either(checker, active, leaves) : active,
			 has_elapsed(checker, step->time, association)));
		break;
	case QUALIFIER_SD:
		add(control, &control->set, run_timer(control, association, enters));
		break;
	case QUALIFIER_SL:
		add(control, &control->releases, run_timer(control, association, enters));
		add(control, &control->level, state_place(state, active->span, association->is_timing));
		break;
	default:
		break;
	}
}

static void write_variable(struct control *control, const struct action *action)
{
	struct checker *checker = control->state->checker;
	struct span span = action->variable->span;
	struct node *is_written = truth(checker, span, true), *value = action->runs;
	if (control->state->dialect->writes_action_variables_on_occasion) {
		struct node *holds = emit_held(
			checker, either(checker, either(checker, control->level, control->pulse), control->set));
		is_written = either(checker, either(checker, holds, control->reset), control->releases);
		value = both(checker, holds, negation(checker, control->reset));
	}
	uint32_t end = emit_if(checker, is_written);
	emit_statement(checker, checked_assignment(checker, span, action->variable, value));
	emit_label(checker, end);
}

void control_action(struct diagram_state *state, struct action *action)
{
	struct checker *checker = state->checker;
	struct span span = action->associations.items[0]->syntax->name->span;
	struct node *never = truth(checker, span, false), *output = state_place(state, span, action->output);
	struct control control = { state, never, never, never, never, never };
	LIST_EACH(association, action->associations) {
		*(*association)->probe = probe_of(output);
		if ((*association)->model->qualifier == QUALIFIER_R)
			add(&control, &control.reset, (*association)->step->active);
	}
	control.reset = emit_held(checker, control.reset);
	LIST_EACH(association, action->associations)
		add_association(&control, *association);
	struct node *level = control.level, *is_free = negation(checker, control.reset);
	if (action->stored) {
		struct node *stored = state_place(state, span, action->stored);
		emit_assignment(checker, stored, both(checker, either(checker, stored, control.set), is_free));
		level = either(checker, level, stored);
	}
	struct node *was_on =
		state->dialect->gives_actions_a_final_scan && action->call ? emit_held(checker, output) : NULL;
	emit_assignment(checker, output, both(checker, level, is_free));
	action->runs = control.pulse == never ? output : emit_held(checker, either(checker, output, control.pulse));
	if (was_on)
		action->ends = emit_held(checker, both(checker, was_on, negation(checker, action->runs)));
	if (action->variable && !failed(action->variable))
		write_variable(&control, action);
}

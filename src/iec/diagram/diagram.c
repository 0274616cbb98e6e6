/* The body of a POU that is a diagram. */
#include "iec/diagram/state.h"

/* Its chart calls it once more in each cycle, for its blocks. */
static void run_late_transition(struct diagram_state *state)
{
	struct checker *checker = state->checker;
	uint32_t test = emit_if(checker, state_place(state, state->model->span, state->is_running_late));
	run_networks(state);
	emit_jump(checker, state->model->span, checker->body->return_label);
	emit_label(checker, test);
	start_testing(state);
	run_networks(state);
}

static void check_result_is_written(struct diagram_state *state)
{
	const struct variable *result = state->pou->result;
	if (result && !result->is_written && !state->checker->report->errors)
		check_error(state->checker, state->model->span,
			    "%s needs a coil or an output variable with the transition's name, '%s'",
			    state->model->name, result->name.name);
}

void diagram_check(struct diagram_state *state)
{
	trace_wires(state);
	if (state->chart)
		run_chart(state);
	else if (state->is_running_late)
		run_late_transition(state);
	else if (state->watch)
		run_watched_networks(state);
	else
		run_networks(state);
	if (state->model->is_transition)
		check_result_is_written(state);
	warn_of_networks(state);
	for (uint32_t i = 0; i < state->model->elements.count; i++) {
		struct wire_end origin = state->elements[i].origin;
		if (origin.element != i)
			state->elements[i].live->outputs[0] =
				state->elements[origin.element].live->outputs[origin.output];
	}
}

size_t iec_diagrams(const struct iec_unit *unit, const struct iec_diagram *const **diagrams)
{
	*diagrams = unit->diagrams.items;
	return unit->diagrams.count;
}

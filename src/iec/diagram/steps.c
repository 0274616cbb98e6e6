/* The steps, transitions and flags of a chart, and the checks of its shape. */
#include <stdlib.h>

#include "iec/diagram/chart.h"

static struct variable *declare_named(struct checker *checker, struct scope *scope, struct iec_name name,
				      enum token_kind section, const char *type)
{
	struct declaration *declaration = ARENA_NEW(checker->arena, struct declaration);
	struct expression type_name = { EXPRESSION_NAME, .span = name.span, .name = type };
	*declaration =
		(struct declaration){ name, .section = section, .type = ARENA_NEW(checker->arena, struct type_syntax) };
	*declaration->type = (struct type_syntax){ TYPE_SYNTAX_NAMED, name.span,
						   arena_copy(checker->arena, &type_name, sizeof(type_name)) };
	declare_variable(checker, scope, declaration);
	return scope->pou->variables.items[scope->pou->variables.count - 1];
}

/* The steps of a chart that is an action belong to its block too, where their names are free. */
static void declare_step(struct diagram_state *state, uint32_t index)
{
	struct checker *checker = state->checker;
	struct element_state *element = &state->elements[index];
	const struct diagram_element *model = element->model;
	struct iec_name name = { model->text.text ? model->text.text : "?", model->span };
	struct scope *block = state->pou->self->scope;
	bool is_local = !state->pou->record && (state->dialect->keeps_steps_in_their_action ||
						find_in_record(state->pou->self, name.name, WANT_VARIABLE).variable);
	struct step *step = state->chart->step_of[index] = ARENA_NEW(checker->arena, struct step);
	*step = (struct step){ element,
			       declare_named(checker, is_local ? state->pou->scope : block, name,
					     is_local ? TOKEN_VAR_INST : TOKEN_VAR, "__STEP"),
			       declare_state(state, IR_BOOL, "was %.255s", name.name),
			       declare_state(state, IR_TIME, "start %.255s", name.name) };
	LIST_PUSH(checker->arena, state->chart->steps, step);
	declare_associations(state, step, element);
	LIST_EACH(holder, model->action_blocks)
		declare_associations(state, step, &state->elements[*holder]);
}

static void declare_flags(struct diagram_state *state)
{
	struct record *block = state->pou->self;
	for (enum chart_flag flag = 0; flag < CHART_FLAG_COUNT; flag++)
		if ((state->model->flags & 1U << flag) &&
		    !find_in_record(block, chart_flag_names[flag], WANT_VARIABLE).variable)
			declare_named(state->checker, block->scope,
				      (struct iec_name){ chart_flag_names[flag], state->model->span },
				      flag <= CHART_QUIT_ERROR ? TOKEN_VAR_INPUT : TOKEN_VAR_OUTPUT,
				      flag >= CHART_CURRENT_STEP ? "STRING" : "BOOL");
	if (state->model->flags & 1U << CHART_TIP)
		state->chart->tip_memory = declare_state(state, IR_BOOL, "tip");
}

void declare_chart(struct diagram_state *state)
{
	struct arena *arena = state->checker->arena;
	uint32_t count = state->model->elements.count;
	struct chart *chart = state->chart = ARENA_NEW(arena, struct chart);
	chart->step_of = ARENA_ARRAY(arena, struct step *, count);
	chart->fired = ARENA_ARRAY(arena, struct variable *, count);
	chart->has_started = declare_record_of(state, IR_BOOL);
	declare_flags(state);
	for (uint32_t i = 0; i < count; i++) {
		const struct diagram_element *element = state->elements[i].model;
		if (element->kind == ELEMENT_STEP)
			declare_step(state, i);
		if (element->kind != ELEMENT_TRANSITION || element->is_unused)
			continue;
		chart->fired[i] = declare_record_of(state, IR_BOOL);
		LIST_PUSH(arena, chart->transitions, i);
	}
}

/* By priority, then from the left, then as written. */
static int compare_transitions(const void *one, const void *other, void *diagram)
{
	struct diagram_element *const *elements = ((const struct diagram *)diagram)->elements.items;
	const struct diagram_element *a = elements[*(const uint32_t *)one], *b = elements[*(const uint32_t *)other];
	if (a->order != b->order)
		return a->order - 1 < b->order - 1 ? -1 : 1;
	if (a->position.x != b->position.x)
		return a->position.x < b->position.x ? -1 : 1;
	return (a->place.element > b->place.element) - (a->place.element < b->place.element);
}

static uint32_t count_branches(const struct diagram_element *transition)
{
	uint32_t count = 0;
	for (uint32_t i = 0; i < transition->branches.count; i++)
		count += !i || transition->branches.items[i] != transition->branches.items[i - 1];
	return count;
}

/* A transition can fire only once a step has been reached in each of its branches. */
static void find_reached_steps(struct diagram_state *state)
{
	struct arena *arena = state->checker->arena;
	struct chart *chart = state->chart;
	uint32_t *arrivals = ARENA_ARRAY(arena, uint32_t, state->model->elements.count);
	uint32_t *needed = ARENA_ARRAY(arena, uint32_t, state->model->elements.count);
	LIST_OF(struct step *) reached = { 0 };
	LIST_EACH(step, chart->steps) {
		if ((*step)->element->model->is_initial) {
			(*step)->initial = *step;
			LIST_PUSH(arena, reached, *step);
		}
	}
	for (uint32_t i = 0; i < reached.count; i++) {
		const struct step *step = reached.items[i];
		LIST_EACH(index, step->transitions) {
			const struct diagram_element *transition = state->elements[*index].model;
			needed[*index] = needed[*index] ? needed[*index] : count_branches(transition);
			if (++arrivals[*index] != needed[*index])
				continue;
			LIST_EACH(target, transition->to) {
				struct step *next = chart->step_of[*target];
				if (!next->initial)
					LIST_PUSH(arena, reached, next);
				next->initial = next->initial ? next->initial : step->initial;
			}
		}
	}
}

static void check_shape(struct diagram_state *state)
{
	struct checker *checker = state->checker;
	struct chart *chart = state->chart;
	bool has_initial = false;
	LIST_EACH(step, chart->steps)
		has_initial |= (*step)->element->model->is_initial;
	if (!has_initial && chart->steps.count)
		check_error(checker, chart->steps.items[0]->element->model->span, "this chart has no initial step");
	LIST_EACH(step, chart->steps)
		if (has_initial && !(*step)->initial)
			check_warning(checker, (*step)->element->model->span,
				      "this step is unreachable: no way leads to it from an initial step");
	LIST_EACH(each, state->model->elements) {
		const struct diagram_element *element = *each;
		if (element->kind == ELEMENT_TRANSITION && element->from.count && !element->to.count)
			check_error(checker, element->span, "no step follows this transition");
		else if (element->is_unused &&
			 (element->kind == ELEMENT_TRANSITION || element->kind == ELEMENT_ACTION_BLOCK))
			check_warning(checker, element->span, "this has no effect, since it is connected to no step");
	}
}

static bool find_step(struct diagram_state *state, struct step *step)
{
	struct checker *checker = state->checker;
	struct span span = step->element->model->span;
	struct node *flags = variable_place(checker, span, NULL, step->flags);
	if (failed(flags) || !flags->type->record)
		return false;
	const char *const names[] = { "X", "_X", "T" };
	struct node **places[] = { &step->active, &step->next, &step->time };
	for (size_t i = 0; i < COUNT_OF(names); i++) {
		struct variable *field = find_in_record(flags->type->record, names[i], WANT_VARIABLE).variable;
		if (!field)
			return !failed(check_error(checker, span, "the name __STEP is the compiler's own"));
		*places[i] = node_field(checker, span, flags, field);
	}
	step->was_active = state_place(state, span, step->was);
	step->started = state_place(state, span, step->start);
	step->element->live->active = probe_of(step->active);
	step->element->live->time = probe_of(step->time);
	return true;
}

static struct node *find_flag(struct diagram_state *state, enum chart_flag flag)
{
	struct checker *checker = state->checker;
	struct variable *variable = find_in_record(state->pou->self, chart_flag_names[flag], WANT_VARIABLE).variable;
	struct node *place = variable_place(checker, state->model->span, NULL, variable);
	enum ir_kind kind = flag >= CHART_CURRENT_STEP ? IR_STRING : IR_BOOL;
	if (failed(place) || (place->type->kind == kind && place->kind != NODE_PART && is_place(place)))
		return place;
	return check_error(checker, variable->name.span, "the flag '%s' of a chart must be a variable of type %s",
			   variable->name.name, ir_kinds[kind].name);
}

bool prepare_chart(struct diagram_state *state)
{
	struct chart *chart = state->chart;
	LIST_EACH(index, chart->transitions)
		LIST_EACH(from, state->elements[*index].model->from)
			LIST_PUSH(state->checker->arena, chart->step_of[*from]->transitions, *index);
	if (chart->transitions.count)
		qsort_r(chart->transitions.items, chart->transitions.count, sizeof(uint32_t), compare_transitions,
			(void *)state->model);
	find_reached_steps(state);
	check_shape(state);
	for (enum chart_flag flag = 0; flag < CHART_FLAG_COUNT; flag++)
		if (state->model->flags & 1U << flag)
			chart->flags[flag] = find_flag(state, flag);
	LIST_EACH(step, chart->steps)
		if (!find_step(state, *step))
			return false;
	return true;
}

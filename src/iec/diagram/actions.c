/* The actions of a chart: what their names stand for, and the order in which they run. */
#include <stdlib.h>
#include <strings.h>

#include "iec/diagram/chart.h"

static struct action *action_named(struct diagram_state *state, const char *name)
{
	struct arena *arena = state->checker->arena;
	struct action *action = name_map_get(&state->chart->action_names, name);
	if (!action) {
		action = ARENA_NEW(arena, struct action);
		*action = (struct action){ name, .output = declare_state(state, IR_BOOL, "action %.255s", name) };
		name_map_put(&state->chart->action_names, arena, name, action);
		LIST_PUSH(arena, state->chart->actions, action);
	}
	return action;
}

void declare_associations(struct diagram_state *state, struct step *step, struct element_state *holder)
{
	struct arena *arena = state->checker->arena;
	for (uint32_t i = 0; i < holder->model->actions.count; i++) {
		const struct diagram_action *model = &holder->model->actions.items[i];
		enum qualifier qualifier = model->qualifier;
		if (holder->syntax->actions[i].name->kind == EXPRESSION_ERROR)
			continue;
		struct association *own = ARENA_NEW(arena, struct association);
		*own = (struct association){ step, NULL, model, &holder->syntax->actions[i],
					     &holder->live->actions[i] };
		LIST_PUSH(arena, step->associations, own);
		if (qualifier >= QUALIFIER_ENTRY)
			continue;
		struct action *action = own->action = action_named(state, model->name.text);
		LIST_PUSH(arena, action->associations, own);
		if (!action->stored &&
		    (qualifier == QUALIFIER_S || qualifier == QUALIFIER_SD || qualifier == QUALIFIER_DS))
			action->stored = declare_state(state, IR_BOOL, "stored %.255s", action->name);
		if (qualifier == QUALIFIER_SD || qualifier == QUALIFIER_SL) {
			own->is_timing = declare_state(state, IR_BOOL, "timing %.255s %.255s", action->name,
						       step->flags->name.name);
			own->start = declare_state(state, IR_TIME, "timer %.255s %.255s", action->name,
						   step->flags->name.name);
		}
	}
}

/* The action or program that a name stands for; NULL if it is something else. An action hides a step of its name. */
static struct pou *routine_named(struct diagram_state *state, const struct expression *name, bool *has_failed)
{
	struct checker *checker = state->checker;
	const struct symbol *symbol = NULL;
	if (name->kind == EXPRESSION_NAME)
		symbol = find_in_record(state->pou->self, name->name, WANT_SYMBOL).symbol;
	if (!symbol)
		symbol = find_symbol(checker, name, WANT_VARIABLE | WANT_SYMBOL);
	if (!symbol && name->kind == EXPRESSION_MEMBER && !find_namespace(checker, name->left)) {
		const struct node *owner = check_owner(checker, name->left);
		*has_failed = failed(owner);
		symbol = owner->type->record ? find_in_record(owner->type->record, name->name, WANT_SYMBOL).symbol
					     : NULL;
	}
	if (!symbol && name->kind == EXPRESSION_NAME && !find_variable(checker, name->name))
		*has_failed = failed(report_unknown(checker, name, "action or variable", WANT_VARIABLE | WANT_SYMBOL));
	return symbol && !is_property(symbol) ? symbol->pou : NULL;
}

/* A fault in an action's code names the step, if only one uses it. */
static void name_routine(struct diagram_state *state, struct pou *routine, const struct association *association)
{
	struct arena *arena = state->checker->arena;
	const char *step = association->step->element->model->place.text;
	if (routine->self != state->pou->self || routine->kind != POU_METHOD)
		return;
	const char *own = association->model->inline_text
				  ? arena_format(arena, "%s, action block", step)
				  : arena_format(arena, "%s, action '%s'", step, routine->syntax->name.name);
	routine->place =
		!routine->place || names_equal(routine->place, own)
			? own
			: arena_format(arena, "%s, action '%s'", routine->self->type->name, routine->syntax->name.name);
}

static void resolve_action(struct diagram_state *state, struct action *action)
{
	struct checker *checker = state->checker;
	struct expression *name = action->associations.items[0]->syntax->name;
	bool has_failed = false;
	struct pou *routine = routine_named(state, name, &has_failed);
	if (routine || name->kind == EXPRESSION_CALL) {
		struct expression call = { EXPRESSION_CALL, .span = name->span, .left = name };
		action->call = check_expression(checker, routine ? &call : name, NULL);
		for (uint32_t i = 0; routine && i < action->associations.count; i++)
			name_routine(state, routine, action->associations.items[i]);
		return;
	}
	action->variable = has_failed ? checker->error : follow_implicit(checker, check_target(checker, name));
	if (!failed(action->variable) && !type_is(action->variable->type, IR_CLASS_BOOL))
		action->variable =
			check_error(checker, name->span, "'%.100s' is %s, and not an action or a BOOL variable",
				    action->name, type_name(checker, action->variable->type));
}

void run_step_actions(struct diagram_state *state, const struct step *step, enum qualifier qualifier)
{
	LIST_EACH(association, step->associations) {
		if ((*association)->model->qualifier != qualifier)
			continue;
		struct action action = { (*association)->model->name.text, { association, 1, 1 } };
		resolve_action(state, &action);
		if (action.variable && !failed(action.variable))
			check_error(state->checker, action.variable->span, "a step's %s action cannot be a variable",
				    qualifier_names[qualifier]);
		else if (action.call)
			emit_statement(state->checker, action.call);
	}
}

void reset_actions(struct diagram_state *state)
{
	struct checker *checker = state->checker;
	struct span span = state->model->span;
	LIST_EACH(action, state->chart->actions) {
		if ((*action)->stored)
			emit_assignment(checker, state_place(state, span, (*action)->stored),
					truth(checker, span, false));
		LIST_EACH(association, (*action)->associations)
			if ((*association)->is_timing)
				emit_assignment(checker, state_place(state, span, (*association)->is_timing),
						truth(checker, span, false));
	}
}

static int compare_names(const void *one, const void *other)
{
	return strcasecmp((*(struct action *const *)one)->name, (*(struct action *const *)other)->name);
}

static void list_action(struct arena *arena, action_list *list, struct action *action)
{
	if (action && !action->is_listed) {
		action->is_listed = true;
		LIST_PUSH(arena, *list, action);
	}
}

/* Depth first from each initial step. Returns how many of them the first initial step has. */
static uint32_t list_along_chart(struct diagram_state *state, action_list *list)
{
	struct arena *arena = state->checker->arena;
	struct chart *chart = state->chart;
	bool *is_seen = ARENA_ARRAY(arena, bool, state->model->elements.count);
	element_list waiting = { 0 };
	uint32_t first = DIAGRAM_NONE;
	for (uint32_t i = chart->steps.count; i--;)
		if (chart->steps.items[i]->element->model->is_initial)
			LIST_PUSH(arena, waiting, chart->steps.items[i]->element->model->place.element);
	while (waiting.count) {
		uint32_t index = waiting.items[--waiting.count];
		const struct step *step = chart->step_of[index];
		if (is_seen[index])
			continue;
		is_seen[index] = true;
		element_list after = step ? step->transitions : state->elements[index].model->to;
		for (uint32_t i = 0; step && i < step->associations.count; i++)
			list_action(arena, list, step->associations.items[i]->action);
		first = first == DIAGRAM_NONE ? list->count : first;
		for (uint32_t i = after.count; i--;)
			LIST_PUSH(arena, waiting, after.items[i]);
	}
	return first == DIAGRAM_NONE ? 0 : first;
}

/* A text declares its actions in an order, and a drawing does not. `late_at` gets the turn of the late blocks. */
static action_list order_actions(struct diagram_state *state, uint32_t *late_at)
{
	struct arena *arena = state->checker->arena;
	action_list list = { 0 };
	*late_at = 0;
	if (state->model->is_textual) {
		LIST_EACH(method, state->pou->self->pou->syntax->methods)
			list_action(arena, &list, name_map_get(&state->chart->action_names, (*method)->name.name));
	} else {
		*late_at = list_along_chart(state, &list);
	}
	LIST_EACH(action, state->chart->actions)
		list_action(arena, &list, *action);
	if (state->dialect->sorts_actions_by_name && list.count)
		qsort(list.items, list.count, sizeof(void *), compare_names);
	return list;
}

static void call_if(struct checker *checker, const struct action *action, struct node *condition)
{
	if (!action->call || !condition)
		return;
	uint32_t end = emit_if(checker, condition);
	emit_statement(checker, action->call);
	emit_label(checker, end);
}

void run_actions(struct diagram_state *state, node_list late_blocks)
{
	struct checker *checker = state->checker;
	uint32_t late_at;
	action_list list = order_actions(state, &late_at);
	LIST_EACH(action, list) {
		resolve_action(state, *action);
		control_action(state, *action);
	}
	LIST_EACH(action, list)
		call_if(checker, *action, (*action)->ends);
	for (uint32_t i = 0; i <= list.count; i++) {
		for (uint32_t n = 0; i == late_at && n < late_blocks.count; n++)
			emit_statement(checker, late_blocks.items[n]);
		if (i < list.count)
			call_if(checker, list.items[i], list.items[i]->runs);
	}
}

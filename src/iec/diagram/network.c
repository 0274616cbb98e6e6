/* The networks of LD, FBD and CFC. Each element is evaluated once, after its inputs, and without recursion. */
#include "iec/diagram/state.h"

static struct signal power_at(struct diagram_state *state, struct element_state *element)
{
	const struct diagram_element *model = element->model;
	if (model->inputs.items[0].wires.count)
		return read_input(state, element, 0);
	return (struct signal){ check_error(state->checker, model->span,
					    model->kind == ELEMENT_CONTINUATION
						    ? "there is no connector of this name"
						    : "nothing is connected to its input") };
}

static void run_contact(struct diagram_state *state, struct element_state *contact)
{
	struct checker *checker = state->checker;
	const struct diagram_element *model = contact->model;
	struct signal power = power_at(state, contact);
	if (!contact->operand)
		contact->operand = check_as(checker, contact->syntax->operand, elementary(checker, IR_BOOL));
	struct signal own = { contact->operand, .standard_data = standard_data_in(contact->operand),
			      .formula = formula_of(checker, contact->operand) };
	own = apply_modifier(state, model->span, own, model->modifier, &contact->edge);
	struct node *left = signal_truth(checker, power);
	bool is_decided = left->kind == NODE_CONSTANT || power.standard_data;
	set_output(state, contact, 0,
		   (struct signal){ both(checker, left, own.value),
				    .standard_data = is_decided ? own.standard_data : NULL });
	/* Any other variable may have changed by the time that the formula is computed. */
	struct signal *output = &contact->outputs[0].signal;
	output->formula = joint_formula(checker, IR_AND, (struct signal){ left, .formula = power.formula },
					own.formula ? own : *output);
}

static void pass_on(struct diagram_state *state, struct element_state *element, struct signal signal)
{
	const struct diagram_pin *input = &element->model->inputs.items[0];
	if (input->wires.count > 1) {
		set_output(state, element, 0, signal);
		return;
	}
	element->outputs[0].signal = signal;
	if (input->wires.count) {
		struct wire_end origin = origin_of(state, input->wires.items);
		element->live->outputs[0] = state->elements[origin.element].live->outputs[origin.output];
	}
}

/* A variable that is wired straight to a block keeps its value while that is disabled. NULL if it is always written. */
static struct node *guard_of(struct diagram_state *state, const struct diagram_element *element)
{
	const struct diagram_pin *input = &element->inputs.items[0];
	if (element->kind == ELEMENT_COIL || input->wires.count != 1)
		return NULL;
	struct wire_end origin = origin_of(state, input->wires.items);
	const struct element_state *source = &state->elements[origin.element];
	return names_equal(source->model->outputs.items[origin.output].name, "ENO") ? NULL : source->enabled;
}

static void run_write(struct diagram_state *state, struct element_state *element)
{
	struct checker *checker = state->checker;
	const struct diagram_element *model = element->model;
	struct signal signal = read_input(state, element, 0);
	if (model->kind == ELEMENT_COIL)
		signal = (struct signal){ signal_truth(checker, signal), .standard_data = signal.standard_data,
					  .formula = signal.formula };
	if (model->kind != ELEMENT_IN_OUT_VARIABLE) {
		pass_on(state, element, signal);
		signal = element->outputs[0].signal;
	}
	struct node *target = operand_of(state, element), *guard = guard_of(state, model);
	uint32_t end = guard ? emit_if(checker, guard) : IR_NONE;
	signal = apply_modifier(state, model->span, signal, model->modifier, &element->edge);
	if (target->type->is_safe && signal.standard_data && !(model->modifier & MODIFIER_RESET))
		check_safe_source(checker, signal.standard_data, target->type);
	if (model->modifier & (MODIFIER_SET | MODIFIER_RESET))
		emit_statement(checker, latch(checker, model->span, target, signal_truth(checker, signal),
					      model->modifier & MODIFIER_SET));
	else
		emit_statement(checker, checked_assignment(checker, model->span, target,
							   signal_value(checker, signal, target->type)));
	if (guard)
		emit_label(checker, end);
}

static void run_jump(struct diagram_state *state, struct element_state *jump)
{
	struct checker *checker = state->checker;
	const struct diagram_element *model = jump->model;
	const struct expression *name = jump->syntax->operand;
	struct signal signal = { truth(checker, model->span, true) };
	if (model->inputs.items[0].wires.count)
		signal = apply_modifier(state, model->span, read_input(state, jump, 0), model->modifier, &jump->edge);
	struct node *condition = node_copy(checker, signal_truth(checker, signal));
	condition->span = model->span;
	if (!name || name->kind == EXPRESSION_NAME)
		emit_branch(checker, condition, true,
			    name ? named_label(checker, name)->number : checker->body->return_label);
}

/* What the next block of a rung reads by name must be there when it runs. */
static void store_results(struct diagram_state *state, const struct element_state *block)
{
	bool is_chained =
		state->model->language == DIAGRAM_LD || (block->enabled && state->model->language == DIAGRAM_FBD);
	LIST_EACH(index, block->stores) {
		struct element_state *variable = &state->elements[*index];
		if (variable->progress != PROGRESS_WAITING ||
		    !(variable->model->is_attached || (is_chained && !variable->model->order)))
			continue;
		variable->progress = PROGRESS_DONE;
		run_write(state, variable);
	}
}

static void run_element(struct diagram_state *state, struct element_state *element)
{
	switch (element->model->kind) {
	case ELEMENT_CONTACT:
		run_contact(state, element);
		break;
	case ELEMENT_COIL:
	case ELEMENT_OUT_VARIABLE:
	case ELEMENT_IN_OUT_VARIABLE:
		if (element->model->inputs.items[0].wires.count)
			run_write(state, element);
		else
			pass_on(state, element, power_at(state, element));
		break;
	case ELEMENT_BLOCK:
		run_block(state, element);
		break;
	case ELEMENT_CODE:
		run_code(state, element);
		break;
	case ELEMENT_CONNECTOR:
	case ELEMENT_CONTINUATION:
	case ELEMENT_JUNCTION:
		pass_on(state, element, power_at(state, element));
		break;
	case ELEMENT_LABEL:
		if (element->syntax->operand->kind == EXPRESSION_NAME)
			define_label(state->checker, element->syntax->operand);
		break;
	case ELEMENT_JUMP:
	case ELEMENT_RETURN:
		run_jump(state, element);
		break;
	default:
		break;
	}
	element->progress = PROGRESS_DONE;
	store_results(state, element);
}

/* Where an order is stated, a block whose turn comes later gives what it gave last. A function has no such memory. */
static bool must_run_first(const struct diagram_state *state, const struct element_state *source)
{
	const struct diagram_element *root = state->root->model;
	enum element_kind kind = source->model->kind;
	if (source->progress != PROGRESS_WAITING || is_chart_element(source->model) || kind == ELEMENT_LEFT_RAIL ||
	    kind == ELEMENT_IN_VARIABLE || kind == ELEMENT_IN_OUT_VARIABLE)
		return false;
	return !is_box(source->model) || !root->order || is_chart_element(root) || !state->pou->self ||
	       !(is_box(root) || state->model->language == DIAGRAM_CFC);
}

static uint32_t emit_short_circuit(struct diagram_state *state, struct element_state *junction, uint32_t branches)
{
	struct checker *checker = state->checker;
	struct node *conducts = truth(checker, junction->model->span, false);
	for (uint32_t i = 0; i < branches; i++)
		conducts = either(checker, conducts,
				  signal_truth(checker, read_wire(state, junction,
								  &junction->model->inputs.items[0].wires.items[i])));
	return emit_if(checker, negation(checker, conducts));
}

/* NULL once all inputs are ready. */
static struct element_state *next_source(struct diagram_state *state, struct visit *visit)
{
	const struct diagram_element *model = visit->element->model;
	for (; visit->input < model->inputs.count; visit->input++, visit->wire = 0) {
		const struct diagram_pin *pin = &model->inputs.items[visit->input];
		while (visit->wire < pin->wires.count) {
			const struct diagram_wire *wire = &pin->wires.items[visit->wire];
			struct element_state *source = &state->elements[origin_of(state, wire).element];
			if (wire->may_be_skipped && visit->skip == IR_NONE && !visit->input)
				visit->skip = emit_short_circuit(state, visit->element, visit->wire);
			visit->wire++;
			if (must_run_first(state, source))
				return source;
		}
	}
	return NULL;
}

void evaluate(struct diagram_state *state, struct element_state *root)
{
	struct checker *checker = state->checker;
	state->root = root;
	state->visits.count = 0;
	for (struct element_state *next = root->progress == PROGRESS_WAITING ? root : NULL;
	     next || state->visits.count;) {
		if (next) {
			next->progress = PROGRESS_BUSY;
			LIST_PUSH(checker->arena, state->visits, (struct visit){ next, .skip = IR_NONE });
		}
		struct visit *visit = &state->visits.items[state->visits.count - 1];
		if ((next = next_source(state, visit)))
			continue;
		if (visit->skip != IR_NONE)
			emit_label(checker, visit->skip);
		run_element(state, visit->element);
		state->visits.count--;
	}
}

static void record_network(struct diagram_state *state, uint32_t network, bool has_run)
{
	struct span span = state->model->span;
	struct node *place = state_place(state, span, state->networks_run[network]);
	emit_assignment(state->checker, place, truth(state->checker, span, has_run));
	state->live.networks[network] = probe_of(place);
}

void run_networks(struct diagram_state *state)
{
	element_list order = find_order(state);
	uint32_t network = DIAGRAM_NONE;
	for (uint32_t i = 0; i < state->model->networks.count && state->has_jumps; i++)
		record_network(state, i, false);
	LIST_EACH(index, order) {
		struct element_state *root = &state->elements[*index];
		if (state->has_jumps && root->model->kind != ELEMENT_LABEL && root->model->network != network &&
		    root->model->network != DIAGRAM_NONE)
			record_network(state, network = root->model->network, true);
		evaluate(state, root);
	}
}

void start_testing(struct diagram_state *state)
{
	state->is_testing = true;
	for (uint32_t i = 0; i < state->model->elements.count; i++) {
		struct element_state *element = &state->elements[i];
		enum element_kind kind = element->model->kind;
		bool is_result = is_write(element->model) && state->model->is_transition;
		if (element->origin.element != i || is_box(element->model) || kind == ELEMENT_LABEL ||
		    (is_write(element->model) && !is_result))
			continue;
		element->progress = PROGRESS_WAITING;
		element->outputs[0].signal = (struct signal){ 0 };
	}
}

/* Blocks: a call with its pins as the arguments. And boxes of Structured Text. */
#include "iec/check/expressions/callee.h"
#include "iec/diagram/state.h"
#include "iec/limits.h"

struct block_call {
	struct diagram_state *state;
	struct element_state *block;
	const struct callee *callee;
	struct expression call;
	struct signal *inputs; /* beside the block's */
	struct node **outputs; /* likewise: where the call leaves each, if it is passed as an argument */
	bool is_controlled;    /* there is a wire on EN */
};

static void add_argument(struct block_call *call, const char *name, const struct expression *value, bool is_output)
{
	LIST_PUSH(call->state->checker->arena, call->call.arguments,
		  (struct argument){ { name, call->block->model->span }, (struct expression *)value, NULL, is_output });
}

static bool works_on_variable(const struct callee *callee)
{
	for (const struct standard_function *row = variable_functions; row->name; row++)
		if (row == callee->standard.function)
			return true;
	return false;
}

/* See rules/input_validity.c. */
static bool takes_validity(struct checker *checker, const struct variable *input)
{
	const struct pou *block = input->owner ? input->owner->pou : NULL;
	return block && block->is_library &&
	       find_in_pou(block, arena_format(checker->arena, "__INVALID_%s", input->name.name));
}

static const struct expression *argument_for(struct block_call *call, uint32_t input)
{
	struct checker *checker = call->state->checker;
	struct signal *signal = &call->inputs[input];
	struct variable *parameter = parameter_of(call->callee, &call->block->model->inputs.items[input]);
	struct type *type = parameter ? variable_type(checker, parameter) : NULL;
	bool is_in_out = parameter && parameter->section == TOKEN_VAR_IN_OUT;
	/* An in-out must not change another block's output, so it gets a copy of one. */
	if (is_in_out && !signal->place && !signal->constant)
		signal->place = emit_held(checker, signal->value);
	bool wants_variable = is_in_out || (type ? type->form != FORM_SCALAR : works_on_variable(call->callee));
	if (signal->formula && parameter && !wants_variable && takes_validity(checker, parameter))
		return as_expression(checker, signal->formula);
	if (type && type->is_safe && signal->standard_data && is_place(signal->value) &&
	    !standard_data_in(signal->value))
		check_safe_source(checker, signal->standard_data, type);
	return signal->constant
		       ? signal->constant
		       : as_expression(checker, wants_variable && signal->place ? signal->place : signal->value);
}

/* A standard function has no initial values for its inputs. */
static const struct expression *open_input(struct block_call *call, const char *name)
{
	struct checker *checker = call->state->checker;
	struct span span = call->block->model->span;
	struct type *type = call->callee->standard.from;
	for (uint32_t i = 0; i < call->block->model->outputs.count && !type; i++)
		if (names_equal(call->callee->standard.name, "MOVE") &&
		    !names_equal(call->block->model->outputs.items[i].name, "ENO"))
			type = wanted_type(call->state, &call->block->outputs[i]);
	check_warning(checker, span, "the input '%.100s' is open, and so counts as zero", name);
	struct node *zero =
		type ? initialised_value(checker, span, type, NULL) : node_integer(checker, span, IR_LINT, 0);
	zero->flags |= type ? 0 : IS_UNTYPED;
	return as_expression(checker, zero);
}

/* Inputs go by their names if all are the function's, and else by their order. */
static void pass_standard_inputs(struct block_call *call)
{
	const struct diagram_element *model = call->block->model;
	const struct standard_name *function = &call->callee->standard;
	uint32_t least = standard_least_inputs(function), count = model->inputs.count + least;
	uint32_t *pins = ARENA_ARRAY(call->state->checker->arena, uint32_t, count), next = 0;
	bool has_names = !model->has_unnamed_pins;
	LIST_EACH(pin, model->inputs)
		has_names &= names_equal(pin->name, "EN") || standard_input_position(function, pin->name) < count;
	for (uint32_t i = 0; i < model->inputs.count; i++) {
		const char *name = model->inputs.items[i].name;
		size_t position = names_equal(name, "EN") ? count
				  : has_names             ? standard_input_position(function, name)
							  : next++;
		if (position < count && pins[position])
			check_error(call->state->checker, model->span, "the input '%.100s' is drawn twice", name);
		if (position < count)
			pins[position] = i + 1;
	}
	uint32_t wired = 0, passed = 0;
	for (uint32_t position = 0; position < count; position++)
		wired += pins[position] && model->inputs.items[pins[position] - 1].wires.count;
	/* An open input of ADD and its kin is left out. Those of MUX count by their numbers. */
	bool drops =
		standard_is_extensible(function) && !names_equal(function->function->name, "MUX") && wired >= least;
	for (uint32_t position = 0; position < count; position++) {
		const struct diagram_pin *pin = pins[position] ? &model->inputs.items[pins[position] - 1] : NULL;
		if (pin && pin->wires.count)
			add_argument(call, NULL, argument_for(call, pins[position] - 1), false);
		else if (!drops && (position < least || passed < wired))
			add_argument(call, NULL, open_input(call, pin ? pin->name : "IN"), false);
		passed += pin && pin->wires.count;
	}
}

/* False if it is a function with nothing at its inputs, which editors leave out. */
static bool pass_inputs(struct block_call *call)
{
	const struct diagram_element *model = call->block->model;
	const struct pou *pou = call->callee->pou;
	bool has_wire = false;
	for (uint32_t i = 0; i < model->inputs.count; i++) {
		if (model->inputs.items[i].wires.count)
			call->inputs[i] = read_input(call->state, call->block, i);
		has_wire |= model->inputs.items[i].wires.count > 0;
	}
	bool is_needed = has_wire || pou || !model->inputs.count;
	for (uint32_t i = 0; i < model->outputs.count; i++)
		is_needed |= call->block->outputs[i].uses > 0;
	if (!pou && is_needed)
		pass_standard_inputs(call);
	for (uint32_t i = 0; i < model->inputs.count; i++) {
		const struct diagram_pin *pin = &model->inputs.items[i];
		bool is_enable = names_equal(pin->name, "EN");
		call->is_controlled |= is_enable && pin->wires.count;
		if (pin->wires.count && (pou || is_enable))
			add_argument(call, pin->name, argument_for(call, i), false);
	}
	return is_needed;
}

static void pass_outputs(struct block_call *call)
{
	struct checker *checker = call->state->checker;
	struct element_state *block = call->block;
	struct type *boolean = elementary(checker, IR_BOOL);
	struct node *enabled = NULL;
	for (uint32_t i = 0; i < block->model->outputs.count; i++) {
		const struct diagram_pin *pin = &block->model->outputs.items[i];
		struct variable *parameter = parameter_of(call->callee, pin);
		if (names_equal(pin->name, "ENO")) {
			enabled = call->outputs[i] = pin->modifier
							     ? node_temporary(checker, block->model->span, boolean)
							     : output_place(call->state, block, i, boolean);
		} else if (parameter && parameter->section == TOKEN_VAR_OUTPUT && !call->callee->pou->record) {
			call->outputs[i] = output_place(call->state, block, i, variable_type(checker, parameter));
			add_argument(call, pin->name, as_expression(checker, call->outputs[i]), true);
		}
	}
	if (!enabled && call->is_controlled && block->stores.count)
		enabled = node_temporary(checker, block->model->span, boolean);
	if (enabled)
		add_argument(call, "ENO", as_expression(checker, enabled), true);
	block->enabled = call->is_controlled ? enabled : NULL;
}

/* DIAGRAM_NONE if no pin is left for it. */
static uint32_t result_pin(const struct block_call *call)
{
	const struct diagram_element *model = call->block->model;
	for (uint32_t i = 0; i < model->outputs.count && !(call->callee->pou && !call->callee->pou->result); i++)
		if (!names_equal(model->outputs.items[i].name, "ENO") &&
		    !parameter_of(call->callee, &model->outputs.items[i]))
			return i;
	return DIAGRAM_NONE;
}

/* `is_kept` if the value stays where it is for the rest of the diagram, and so needs no copy. */
static void give_output(struct diagram_state *state, struct element_state *block, uint32_t index, struct signal signal,
			bool is_kept)
{
	struct checker *checker = state->checker;
	struct output_state *output = &block->outputs[index];
	uint8_t modifier = block->model->outputs.items[index].modifier & (MODIFIER_NEGATED | MODIFIER_EDGES);
	signal = apply_modifier(state, block->model->span, signal, modifier, &output->edge);
	if (is_kept && !modifier) {
		output->signal = signal;
		block->live->outputs[index] = probe_of(signal.value);
		return;
	}
	if (output->early_type && signal.value)
		signal.value = coerce(checker, signal.value, output->early_type);
	set_output(state, block, index, signal);
}

/* Of an AND, standard data decides only if it does so at every input. */
static const struct node *standard_data_of(const struct block_call *call)
{
	const struct diagram_element *model = call->block->model;
	const struct standard_name *function = &call->callee->standard;
	if (call->callee->pou || (function->to && function->to->is_safe))
		return NULL;
	const struct node *found = NULL;
	for (uint32_t i = 0; i < model->inputs.count; i++) {
		const struct signal *input = &call->inputs[i];
		if (input->value && !input->standard_data && input->value->kind != NODE_CONSTANT &&
		    names_equal(function->name, "AND"))
			return NULL;
		found = found ? found : input->standard_data;
	}
	return found;
}

/* Of AND, OR and NOT, and of the conversions between BOOL and SAFEBOOL. */
static struct node *formula_of_result(const struct block_call *call, const struct node *result)
{
	struct checker *checker = call->state->checker;
	const struct standard_name *function = &call->callee->standard;
	uint32_t count = call->block->model->inputs.count;
	if (call->callee->pou || call->is_controlled || !count || !type_is(result->type, IR_CLASS_BOOL))
		return NULL;
	struct signal joint = call->inputs[0];
	bool is_or = names_equal(function->name, "OR");
	if (count == 1 && joint.formula && names_equal(function->name, "NOT"))
		return negation(checker, joint.formula);
	if (count == 1 && joint.formula && (function->to || names_equal(function->name, "MOVE"))) {
		struct node *cast = node_copy(checker, joint.formula);
		cast->flags |= result->flags & IS_CAST_TO_SAFE;
		return cast;
	}
	if (!is_or && !names_equal(function->name, "AND"))
		return NULL;
	for (uint32_t i = 1; i < count; i++) {
		struct signal next = call->inputs[i];
		if (!call->block->model->inputs.items[i].wires.count)
			continue;
		if (!joint.value || !next.value || !type_is(joint.value->type, IR_CLASS_BOOL) ||
		    !type_is(next.value->type, IR_CLASS_BOOL) || joint.value->height > MAX_NESTING / 4 ||
		    (joint.value->flags | next.value->flags) & HAS_EFFECTS)
			return NULL;
		joint.formula = joint_formula(checker, is_or ? IR_OR : IR_AND, joint, next);
		joint.value = (is_or ? either : both)(checker, joint.value, next.value);
	}
	return joint.formula;
}

static struct signal in_out_signal(const struct block_call *call, const struct variable *parameter)
{
	struct checker *checker = call->state->checker;
	for (uint32_t i = 0; i < call->block->model->inputs.count; i++) {
		struct signal signal = call->inputs[i];
		if (signal.place && parameter_of(call->callee, &call->block->model->inputs.items[i]) == parameter)
			return (struct signal){ read_value(checker, signal.place), signal.place };
	}
	return (struct signal){ check_error(checker, call->block->model->span, "the in-out '%s' needs a variable",
					    parameter->name.name) };
}

static void take_output(struct block_call *call, uint32_t index)
{
	struct diagram_state *state = call->state;
	struct checker *checker = state->checker;
	struct element_state *block = call->block;
	const struct diagram_pin *pin = &block->model->outputs.items[index];
	struct variable *parameter = parameter_of(call->callee, pin);
	bool is_used = block->outputs[index].uses;
	if (call->outputs[index]) {
		give_output(state, block, index, (struct signal){ read_value(checker, call->outputs[index]) }, true);
	} else if (parameter && parameter->section == TOKEN_VAR_IN_OUT) {
		if (is_used)
			give_output(state, block, index, in_out_signal(call, parameter), false);
	} else if (parameter && parameter->section == TOKEN_VAR_OUTPUT) {
		struct node *value = read_value(
			checker, variable_place(checker, block->model->span, call->callee->instance, parameter));
		bool is_only_call = *(uint32_t *)name_map_get(&state->instances, block->model->text.text) == 1;
		bool is_kept = is_only_call && probe_of(value).kind == IEC_PROBE_FIELD;
		if (is_used || (value->type->form == FORM_SCALAR && !(value->flags & MAY_FAULT)))
			give_output(state, block, index, (struct signal){ value }, is_kept);
	} else if (is_used) {
		block->outputs[index].signal.value = check_error(
			checker, block->model->span, "%s has no output '%.100s'",
			call->callee->pou ? call->callee->pou->name : call->callee->standard.name, pin->name);
	}
}

static void give_errors(struct diagram_state *state, struct element_state *block)
{
	for (uint32_t i = 0; i < block->model->outputs.count; i++)
		block->outputs[i].signal = (struct signal){ state->checker->error };
}

void run_block(struct diagram_state *state, struct element_state *block)
{
	struct checker *checker = state->checker;
	const struct diagram_element *model = block->model;
	struct block_call call = { state,
				   block,
				   callee_of(state, block),
				   { EXPRESSION_CALL, .span = model->span, .left = block->syntax->operand },
				   ARENA_ARRAY(checker->arena, struct signal, model->inputs.count),
				   ARENA_ARRAY(checker->arena, struct node *, model->outputs.count) };
	if (!call.callee) {
		give_errors(state, block);
		return;
	}
	if (!pass_inputs(&call)) {
		check_warning(checker, model->span, "nothing is connected to this block, so it is left out");
		return;
	}
	pass_outputs(&call);
	uint32_t pin = result_pin(&call);
	struct output_state *output = pin == DIAGRAM_NONE ? NULL : &block->outputs[pin];
	struct node *result = check_expression(
		checker, &call.call, output && output->early_type ? output->early_type : wanted_type(state, output));
	if (failed(result)) {
		give_errors(state, block);
		return;
	}
	if (output && result->type->form != FORM_VOID)
		give_output(state, block, pin,
			    (struct signal){ result, .standard_data = standard_data_of(&call),
					     .formula = formula_of_result(&call, result) },
			    false);
	else
		emit_statement(checker, result);
	for (uint32_t i = 0; i < model->outputs.count; i++)
		if (i != pin || result->type->form == FORM_VOID)
			take_output(&call, i);
}

void run_code(struct diagram_state *state, struct element_state *box)
{
	struct checker *checker = state->checker;
	const struct diagram_element *model = box->model;
	struct signal enabled = { truth(checker, model->span, true) };
	if (model->inputs.count && model->inputs.items[0].wires.count)
		enabled.value = emit_held(checker, signal_truth(checker, read_input(state, box, 0)));
	for (uint32_t i = 0; i < model->outputs.count; i++)
		give_output(state, box, i, enabled, false);
	uint32_t end = emit_if(checker, enabled.value);
	check_statements(checker, box->syntax->statements);
	emit_label(checker, end);
}

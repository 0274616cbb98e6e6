/* What a block calls, and the types at its pins before it has been checked. */
#include "iec/check/expressions/callee.h"
#include "iec/diagram/state.h"

enum {
	FARTHEST_LOOK = 8 /* blocks, along the wires */
};

struct callee *callee_of(struct diagram_state *state, struct element_state *block)
{
	struct callee callee = { 0 };
	if (!block->is_resolved && block->model->kind == ELEMENT_BLOCK &&
	    resolve_callee(state->checker, block->syntax->operand, &callee)) {
		block->callee = arena_copy(state->checker->arena, &callee, sizeof(callee));
		if (callee.pou)
			resolve_signature(state->checker, callee.pou);
	}
	block->is_resolved = true;
	return block->callee;
}

struct variable *parameter_of(const struct callee *callee, const struct diagram_pin *pin)
{
	struct variable *variable = callee->pou ? find_in_pou(callee->pou, pin->name) : NULL;
	return variable && variable != callee->pou->result ? variable : NULL;
}

static bool is_named(const struct callee *callee, const char *const *names)
{
	for (; *names; names++)
		if (callee->standard.function->name && names_equal(callee->standard.function->name, *names))
			return true;
	return false;
}

static bool is_comparison(const struct callee *callee)
{
	return is_named(callee, (const char *const[]){ "GT", "GE", "EQ", "LE", "LT", "NE", NULL });
}

/* Whether an input of a standard function has the type of its result. */
static bool has_type_of_result(const struct element_state *block, uint32_t input)
{
	static const char *const all[] = { "MOVE", "ADD", "SUB", "MUL", "DIV", "MOD",  "MIN",   "MAX",
					   "ABS",  "AND", "OR",  "XOR", "NOT", "SQRT", "LIMIT", NULL };
	const struct diagram_pin *pins = block->model->inputs.items;
	uint32_t first = names_equal(pins[0].name, "EN");
	if (names_equal(pins[input].name, "EN"))
		return false;
	if (is_named(block->callee, (const char *const[]){ "SEL", "MUX", NULL }))
		return input > first;
	if (is_named(block->callee, (const char *const[]){ "SHL", "SHR", "ROL", "ROR", "EXPT", NULL }))
		return input == first;
	return is_named(block->callee, all);
}

static const struct output_state *result_of(const struct element_state *block)
{
	for (uint32_t i = 0; i < block->model->outputs.count; i++)
		if (!names_equal(block->model->outputs.items[i].name, "ENO"))
			return &block->outputs[i];
	return NULL;
}

struct type *wanted_type(struct diagram_state *state, const struct output_state *output)
{
	struct checker *checker = state->checker;
	for (unsigned step = 0; output && output->uses && step < FARTHEST_LOOK; step++) {
		struct element_state *user = &state->elements[output->user];
		const struct diagram_pin *pin = &user->model->inputs.items[output->user_input];
		if (user->model->kind == ELEMENT_OUT_VARIABLE || user->model->kind == ELEMENT_IN_OUT_VARIABLE) {
			struct type *type = operand_of(state, user)->type;
			return is_implicit_reference(type) ? type->element : type->form == FORM_ERROR ? NULL : type;
		}
		if (user->model->kind != ELEMENT_BLOCK || names_equal(pin->name, "EN"))
			return elementary(checker, IR_BOOL);
		const struct callee *callee = callee_of(state, user);
		if (!callee || callee->pou)
			return callee && parameter_of(callee, pin) ? variable_type(checker, parameter_of(callee, pin))
								   : NULL;
		if (callee->standard.from || !has_type_of_result(user, output->user_input))
			return callee->standard.from;
		output = result_of(user);
	}
	return NULL;
}

static struct type *given_type(struct diagram_state *state, struct wire_end end, unsigned *budget);

static struct type *result_type(struct diagram_state *state, struct element_state *block, unsigned *budget)
{
	const struct callee *callee = block->callee;
	if (callee->pou)
		return callee->pou->result ? variable_type(state->checker, callee->pou->result) : NULL;
	if (callee->standard.to || is_comparison(callee))
		return callee->standard.to ? callee->standard.to : elementary(state->checker, IR_BOOL);
	struct type *type = NULL;
	for (uint32_t i = 0; i < block->model->inputs.count && !type; i++) {
		const struct diagram_pin *pin = &block->model->inputs.items[i];
		if (pin->wires.count && has_type_of_result(block, i))
			type = given_type(state, origin_of(state, pin->wires.items), budget);
	}
	return type;
}

/* NULL if it cannot be told. */
static struct type *given_type(struct diagram_state *state, struct wire_end end, unsigned *budget)
{
	struct checker *checker = state->checker;
	struct element_state *source = &state->elements[end.element];
	const struct diagram_pin *pin = &source->model->outputs.items[end.output];
	const struct node *value = source->outputs[end.output].signal.value;
	enum element_kind kind = source->model->kind;
	if (!value && (kind == ELEMENT_IN_VARIABLE || kind == ELEMENT_IN_OUT_VARIABLE)) {
		if (is_typed_by_use(checker, source->syntax->operand))
			return NULL;
		value = operand_of(state, source);
	}
	if (value)
		return value->flags & IS_UNTYPED ? NULL : value->type;
	if (kind != ELEMENT_BLOCK || names_equal(pin->name, "ENO"))
		return elementary(checker, IR_BOOL);
	if (source->outputs[end.output].early_type || !*budget || !callee_of(state, source))
		return source->outputs[end.output].early_type;
	--*budget;
	struct variable *parameter = parameter_of(source->callee, pin);
	return parameter ? variable_type(checker, parameter) : result_type(state, source, budget);
}

struct signal earlier_output(struct diagram_state *state, struct element_state *block, uint32_t index)
{
	struct checker *checker = state->checker;
	struct output_state *output = &block->outputs[index];
	const struct diagram_pin *pin = &block->model->outputs.items[index];
	struct span span = block->model->span;
	const struct callee *callee = callee_of(state, block);
	if (block->model->kind == ELEMENT_BLOCK && !callee)
		return (struct signal){ checker->error };
	struct variable *parameter = callee ? parameter_of(callee, pin) : NULL;
	if (parameter && callee->pou->record && parameter->section == TOKEN_VAR_OUTPUT && !pin->modifier)
		return (struct signal){ read_value(checker,
						   variable_place(checker, span, callee->instance, parameter)) };
	unsigned budget = 4 * FARTHEST_LOOK;
	struct type *type = given_type(state, (struct wire_end){ block->model->place.element, index }, &budget);
	type = type ? type : wanted_type(state, output);
	if (type && type->form == FORM_ERROR)
		return (struct signal){ checker->error };
	if (!type || type->form != FORM_SCALAR)
		return (struct signal){ check_error(
			checker, span, "its output '%.100s' is read before it runs; put a variable into that wire",
			pin->name) };
	output->early_type = type;
	return (struct signal){ read_value(checker, output_place(state, block, index, type)) };
}

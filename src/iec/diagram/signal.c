/* What wires carry: reading inputs, and keeping outputs. */
#include "iec/diagram/state.h"

static bool passes_one_wire_on(const struct diagram_element *element)
{
	return (element->kind == ELEMENT_CONNECTOR || element->kind == ELEMENT_CONTINUATION ||
		element->kind == ELEMENT_JUNCTION) &&
	       element->inputs.items[0].wires.count == 1 && !element->is_unused;
}

struct wire_end origin_of(const struct diagram_state *state, const struct diagram_wire *wire)
{
	struct wire_end origin = state->elements[wire->source].origin;
	return origin.element == wire->source ? (struct wire_end){ wire->source, wire->output } : origin;
}

/* An element's origin is DIAGRAM_NONE until it is known. */
static void find_origin(struct diagram_state *state, uint32_t index, element_list *path)
{
	struct wire_end end = { index };
	for (path->count = 0; state->elements[end.element].origin.element == DIAGRAM_NONE;) {
		struct element_state *element = &state->elements[end.element];
		const struct diagram_wire *wire = element->model->inputs.items[0].wires.items;
		element->origin.element = end.element;
		element->progress = PROGRESS_BUSY;
		LIST_PUSH(state->checker->arena, *path, end.element);
		end = (struct wire_end){ wire->source, wire->output };
	}
	struct element_state *last = &state->elements[end.element];
	if (last->progress == PROGRESS_BUSY)
		last->outputs[0].signal.value =
			check_error(state->checker, last->model->span, "this is connected only to itself");
	else if (last->origin.element != end.element)
		end = last->origin;
	LIST_EACH(each, *path) {
		state->elements[*each].origin = end;
		state->elements[*each].progress = PROGRESS_DONE;
	}
}

static void note_use(struct diagram_state *state, uint32_t user, uint32_t input, const struct diagram_wire *wire)
{
	const struct diagram_element *model = state->elements[user].model;
	struct wire_end origin = origin_of(state, wire);
	struct element_state *source = &state->elements[origin.element];
	struct output_state *output = &source->outputs[origin.output];
	if (!output->uses++) {
		output->user = user;
		output->user_input = input;
	}
	if (is_box(source->model) && model->kind == ELEMENT_OUT_VARIABLE && model->inputs.items[0].wires.count == 1)
		LIST_PUSH(state->checker->arena, source->stores, user);
}

static void count_call(struct diagram_state *state, const char *instance)
{
	struct arena *arena = state->checker->arena;
	uint32_t *count = name_map_get(&state->instances, instance);
	if (!count)
		name_map_put(&state->instances, arena, instance, count = ARENA_NEW(arena, uint32_t));
	++*count;
}

void trace_wires(struct diagram_state *state)
{
	uint32_t count = state->model->elements.count;
	element_list path = { 0 };
	for (uint32_t i = 0; i < count; i++)
		state->elements[i].origin.element = passes_one_wire_on(state->elements[i].model) ? DIAGRAM_NONE : i;
	for (uint32_t i = 0; i < count; i++)
		if (state->elements[i].origin.element == DIAGRAM_NONE)
			find_origin(state, i, &path);
	for (uint32_t i = 0; i < count; i++) {
		const struct diagram_element *model = state->elements[i].model;
		if (model->is_unused || passes_one_wire_on(model))
			continue;
		if (model->kind == ELEMENT_BLOCK && model->text.text)
			count_call(state, model->text.text);
		for (uint32_t input = 0; input < model->inputs.count; input++)
			LIST_EACH(wire, model->inputs.items[input].wires)
				note_use(state, i, input, wire);
	}
}

struct node *output_place(struct diagram_state *state, struct element_state *element, uint32_t output,
			  struct type *type)
{
	struct span span = element->model->span;
	struct variable *record = element->outputs[output].record;
	if (!record || type->form != FORM_SCALAR)
		return node_temporary(state->checker, span, type);
	struct node *place = state_place(state, span, record);
	if (record->storage == STORAGE_LOCAL && record->type != type)
		return node_temporary(state->checker, span, type);
	return place->type == type ? place : node_create(state->checker, NODE_VIEW, span, type, place, NULL);
}

void set_output(struct diagram_state *state, struct element_state *element, uint32_t output, struct signal signal)
{
	struct checker *checker = state->checker;
	struct node *value = signal.value;
	if (value && !failed(value) && (value->type->form == FORM_SCALAR || !is_place(value))) {
		struct node *typed = type_literal(checker, value, NULL);
		struct node *place = output_place(state, element, output, typed->type);
		emit_assignment(checker, place, typed);
		element->live->outputs[output] = probe_of(place);
		place->flags |= value->flags & IS_WIDENED;
		signal.value = value->kind == NODE_CONSTANT ? value : read_value(checker, place);
	}
	element->outputs[output].signal = signal;
}

struct node *signal_value(struct checker *checker, struct signal signal, struct type *hint)
{
	return signal.constant ? check_value(checker, signal.constant, hint) : signal.value;
}

struct node *signal_truth(struct checker *checker, struct signal signal)
{
	struct type *type = elementary(checker, IR_BOOL);
	return coerce(checker, signal_value(checker, signal, type), type);
}

enum {
	LARGEST_FORMULA = 10 /* its height; it is computed again, and may share parts */
};

static bool reads_input(struct checker *checker, struct node *value, unsigned depth)
{
	if (!value || depth > LARGEST_FORMULA || failed(value))
		return false;
	if (is_place(value))
		return valid_bit_of(checker, value->span, value);
	return value->kind == NODE_OPERATION &&
	       (reads_input(checker, value->a, depth + 1) || reads_input(checker, value->b, depth + 1));
}

struct node *formula_of(struct checker *checker, struct node *value)
{
	return type_is(value->type, IR_CLASS_BOOL) && !(value->flags & HAS_EFFECTS) && reads_input(checker, value, 0)
		       ? value
		       : NULL;
}

struct node *joint_formula(struct checker *checker, enum ir_opcode opcode, struct signal one, struct signal other)
{
	struct node *left = one.formula ? one.formula : one.value, *right = other.formula ? other.formula : other.value;
	if ((!one.formula && !other.formula) || !left || !right || !type_is(left->type, IR_CLASS_BOOL) ||
	    !type_is(right->type, IR_CLASS_BOOL))
		return NULL;
	if (left->height > 4 * LARGEST_FORMULA || right->height > 4 * LARGEST_FORMULA ||
	    (opcode == IR_OR && left->height + right->height > 2 * LARGEST_FORMULA))
		return NULL;
	return (opcode == IR_OR ? either : both)(checker, left, right);
}

/* The memory of a falling edge holds NOT CLK where the first FALSE counts as one, and else CLK. */
static struct node *detect_edge(struct diagram_state *state, struct span span, struct node *level, bool is_rising,
				const struct edge_state *edge)
{
	struct checker *checker = state->checker;
	struct node *pulse = edge->pulse ? state_place(state, span, edge->pulse)
					 : node_temporary(checker, span, elementary(checker, IR_BOOL));
	if (state->is_testing)
		return pulse;
	struct node *memory = state_place(state, span, edge->memory);
	bool keeps_level = !is_rising && state->dialect->contacts_need_true_before_falling;
	level = emit_held(checker, is_rising || keeps_level ? level : negation(checker, level));
	emit_assignment(checker, pulse,
			keeps_level ? both(checker, memory, negation(checker, level))
				    : both(checker, level, negation(checker, memory)));
	emit_assignment(checker, memory, level);
	return pulse;
}

struct signal apply_modifier(struct diagram_state *state, struct span span, struct signal signal, uint8_t modifier,
			     const struct edge_state *edge)
{
	struct checker *checker = state->checker;
	if (!(modifier & (MODIFIER_NEGATED | MODIFIER_EDGES)))
		return signal;
	bool has_edge = (modifier & MODIFIER_EDGES) && edge->memory &&
			!((modifier & MODIFIER_NEGATED) && state->dialect->negation_hides_edge);
	struct node *value =
		has_edge ? detect_edge(state, span, signal_truth(checker, signal), modifier & MODIFIER_RISING, edge)
			 : signal_value(checker, signal, elementary(checker, IR_BOOL));
	if (modifier & MODIFIER_NEGATED)
		value = unary_operation(
			checker, span, TOKEN_NOT,
			is_bit_literal(value) ? coerce(checker, value, elementary(checker, IR_BOOL)) : value, NULL);
	return (struct signal){ value, .standard_data = signal.standard_data,
				.formula = signal.formula && !has_edge ? negation(checker, signal.formula) : NULL };
}

bool is_typed_by_use(struct checker *checker, const struct expression *expression)
{
	if (expression->kind == EXPRESSION_NAME)
		return find_name(checker, checker->context.scope, (struct iec_name){ expression->name },
				 WANT_VARIABLE | WANT_ENUMERATOR)
			.enumerator;
	return expression->kind == EXPRESSION_LITERAL || expression->kind == EXPRESSION_STRING ||
	       expression->kind == EXPRESSION_ARRAY || expression->kind == EXPRESSION_STRUCTURE;
}

struct node *operand_of(struct diagram_state *state, struct element_state *element)
{
	struct checker *checker = state->checker;
	if (!element->operand && is_write(element->model))
		element->operand = check_target(checker, element->syntax->operand);
	else if (!element->operand)
		element->operand =
			check_expression(checker, element->syntax->operand, wanted_type(state, &element->outputs[0]));
	return element->operand;
}

/*
 * A variable is read when it is first needed. In a CFC, and after an element that writes it, it is read for each use.
 * What could fault is left to the one block that uses it, since its EN may guard it.
 */
static struct signal read_variable(struct diagram_state *state, struct element_state *element,
				   const struct element_state *reader)
{
	struct checker *checker = state->checker;
	const struct diagram_element *model = element->model;
	struct output_state *output = &element->outputs[0];
	bool is_input = model->kind == ELEMENT_IN_VARIABLE;
	uint8_t modifier = is_input ? model->modifier : model->outputs.items[0].modifier;
	bool is_kept = (is_input && state->model->language != DIAGRAM_CFC) || (modifier & MODIFIER_EDGES);
	if (is_kept && (output->signal.value || output->signal.constant))
		return output->signal;
	struct signal signal = { .constant = element->syntax->operand };
	if (!is_typed_by_use(checker, signal.constant)) {
		struct node *operand = operand_of(state, element);
		signal = (struct signal){ read_value(checker, operand), is_place(operand) ? operand : NULL };
		signal.standard_data = standard_data_in(signal.value);
		signal.formula = formula_of(checker, signal.value);
	}
	signal = apply_modifier(state, model->span, signal, modifier, is_input ? &element->edge : &output->edge);
	if (signal.constant || signal.value->kind == NODE_CONSTANT ||
	    (output->uses == 1 && is_box(reader->model) && (signal.value->flags & (MAY_FAULT | HAS_EFFECTS))))
		return output->signal = signal;
	set_output(state, element, 0, signal);
	return output->signal;
}

struct signal read_wire(struct diagram_state *state, const struct element_state *reader,
			const struct diagram_wire *wire)
{
	struct wire_end origin = origin_of(state, wire);
	struct element_state *source = &state->elements[origin.element];
	const struct output_state *output = &source->outputs[origin.output];
	enum element_kind kind = source->model->kind;
	if (kind == ELEMENT_LEFT_RAIL)
		return (struct signal){ truth(state->checker, reader->model->span, true) };
	if (kind == ELEMENT_IN_VARIABLE || kind == ELEMENT_IN_OUT_VARIABLE)
		return read_variable(state, source, reader);
	if (source->progress == PROGRESS_DONE && (output->signal.value || output->signal.constant))
		return output->signal;
	if (is_box(source->model))
		return earlier_output(state, source, origin.output);
	if (output->record)
		return (struct signal){ state_place(state, reader->model->span, output->record) };
	return (struct signal){ check_error(state->checker, reader->model->span,
					    "a wire comes from an element that gives no value here") };
}

/* Messages about a value that was kept are about the element that takes it. */
static struct signal as_seen_by(struct checker *checker, const struct element_state *reader, struct signal signal)
{
	if (signal.value && !failed(signal.value) && is_place(signal.value) && !(signal.value->flags & MAY_FAULT)) {
		signal.value = node_copy(checker, signal.value);
		signal.value->span = reader->model->span;
	}
	return signal;
}

static struct signal join_wires(struct diagram_state *state, struct element_state *element,
				const struct diagram_pin *pin)
{
	struct checker *checker = state->checker;
	struct signal joined = { truth(checker, element->model->span, false) };
	LIST_EACH(wire, pin->wires) {
		struct signal signal = read_wire(state, element, wire);
		struct node *value = signal_value(checker, signal, joined.value->type);
		if (!failed(value) && !type_is(value->type, IR_CLASS_BOOL) && !is_bit_literal(value))
			return (struct signal){ check_error(
				checker, element->model->span,
				"%u wires end on one input, which only BOOL may; one carries %s", pin->wires.count,
				type_name(checker, value->type)) };
		joined.formula = joint_formula(checker, IR_OR, joined, signal);
		joined.value = either(checker, joined.value, signal_truth(checker, (struct signal){ value }));
		joined.standard_data = joined.standard_data ? joined.standard_data : signal.standard_data;
	}
	return joined;
}

struct signal read_input(struct diagram_state *state, struct element_state *element, uint32_t input)
{
	const struct diagram_pin *pin = &element->model->inputs.items[input];
	struct signal signal =
		pin->wires.count == 1 ? as_seen_by(state->checker, element, read_wire(state, element, pin->wires.items))
				      : join_wires(state, element, pin);
	return apply_modifier(state, element->model->span, signal, pin->modifier, &element->input_edges[input]);
}

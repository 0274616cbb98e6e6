/* The variables in which a diagram keeps its state and records its power flow. */
#include "iec/diagram/state.h"

#include <ctype.h>

static struct variable *create_variable(struct diagram_state *state, const char *name, enum ir_kind kind)
{
	struct checker *checker = state->checker;
	struct record *owner = state->pou->self;
	struct variable *variable = variable_create(checker, (struct iec_name){ name, state->model->span },
						    owner ? STORAGE_FIELD : STORAGE_LOCAL, elementary(checker, kind));
	variable->owner = owner;
	if (owner)
		LIST_PUSH(checker->arena, owner->fields, variable);
	return variable;
}

struct variable *declare_state(struct diagram_state *state, enum ir_kind kind, const char *format, ...)
{
	struct arena *arena = state->checker->arena;
	struct text text = { 0 };
	va_list arguments;
	va_start(arguments, format);
	text_printf(&text, "%s$", state->pou->name);
	text_vprintf(&text, format, arguments);
	va_end(arguments);
	for (char *at = text.bytes; *at; at++)
		if (!isalnum((unsigned char)*at) && !(*at & 0x80) && *at != '_')
			*at = '$';
	uint32_t *count = name_map_get(&state->names, text.bytes);
	if (!count)
		name_map_put(&state->names, arena, arena_copy_text(arena, text.bytes),
			     count = ARENA_NEW(arena, uint32_t));
	struct variable *variable = create_variable(state, arena_format(arena, "%s$%u", text.bytes, ++*count), kind);
	text_release(&text);
	variable->field_flags |= kind == IR_TIME ? IR_FIELD_INSTANT : 0;
	return variable;
}

struct variable *declare_record_of(struct diagram_state *state, enum ir_kind kind)
{
	const struct record *owner = state->pou->self;
	struct variable *variable = create_variable(
		state, arena_format(state->checker->arena, "$flow%u", owner ? owner->fields.count : 0), kind);
	variable->field_flags |= IR_FIELD_TRANSIENT;
	return variable;
}

struct node *state_place(struct diagram_state *state, struct span span, struct variable *variable)
{
	struct checker *checker = state->checker;
	return variable->storage == STORAGE_LOCAL ? node_variable(checker, span, variable)
						  : node_field(checker, span, own_instance(checker, span), variable);
}

struct iec_probe probe_of(const struct node *place)
{
	const struct type *type = place->type;
	struct iec_probe probe = { IEC_PROBE_FIELD, type->kind, 0, UINT8_MAX, type->enumeration ? type->name : NULL };
	for (; place->kind == NODE_FIELD || place->kind == NODE_VIEW; place = place->a)
		probe.offset += place->kind == NODE_FIELD ? place->variable->offset : 0;
	return place->kind == NODE_SELF && type->form == FORM_SCALAR ? probe : (struct iec_probe){ 0 };
}

/* Editors renumber their elements, so the memory of an edge is named after the variable. */
static struct edge_state declare_edge(struct diagram_state *state, const struct diagram_element *element,
				      uint8_t modifier, const char *pin)
{
	if (!(modifier & MODIFIER_EDGES))
		return (struct edge_state){ 0 };
	const char *text = element->text.text ? element->text.text : "";
	const char *edge = modifier & MODIFIER_RISING ? "rising" : "falling";
	return (struct edge_state){ declare_state(state, IR_BOOL, "%s %.100s %.100s", edge, text, pin),
				    state->runs_blocks_late
					    ? declare_state(state, IR_BOOL, "pulse %.100s %.100s", text, pin)
					    : NULL };
}

/* A block's output may be read before it is written, through a feedback, so it outlasts an online change. */
static struct variable *declare_output(struct diagram_state *state, const struct diagram_element *element,
				       const struct diagram_pin *pin)
{
	if (is_box(element))
		return declare_state(state, IR_LWORD, "%.40s %.100s %.100s", element->id ? element->id : "",
				     element->type_name ? element->type_name : "", pin->name);
	if (element->kind == ELEMENT_IN_VARIABLE || element->kind == ELEMENT_IN_OUT_VARIABLE)
		return declare_record_of(state, IR_LWORD);
	bool joins = element->inputs.items[0].wires.count > 1 && !is_chart_element(element);
	return element->kind == ELEMENT_CONTACT || joins ? declare_record_of(state, IR_BOOL) : NULL;
}

static void declare_element(struct diagram_state *state, struct element_state *element)
{
	struct arena *arena = state->checker->arena;
	const struct diagram_element *model = element->model;
	element->outputs = ARENA_ARRAY(arena, struct output_state, model->outputs.count);
	element->input_edges = ARENA_ARRAY(arena, struct edge_state, model->inputs.count);
	element->live->outputs = ARENA_ARRAY(arena, struct iec_probe, model->outputs.count);
	element->live->actions = ARENA_ARRAY(arena, struct iec_probe, model->actions.count);
	for (uint32_t i = 0; model->kind == ELEMENT_LEFT_RAIL && i < model->outputs.count; i++)
		element->live->outputs[i] = (struct iec_probe){ IEC_PROBE_TRUE, IR_BOOL };
	if (model->is_unused)
		return;
	state->has_jumps |= model->kind == ELEMENT_JUMP || model->kind == ELEMENT_RETURN;
	element->edge = declare_edge(state, model, model->modifier, "");
	for (uint32_t i = 0; i < model->inputs.count; i++)
		element->input_edges[i] =
			declare_edge(state, model, model->inputs.items[i].modifier, model->inputs.items[i].name);
	for (uint32_t i = 0; i < model->outputs.count; i++) {
		const struct diagram_pin *pin = &model->outputs.items[i];
		element->outputs[i].record = declare_output(state, model, pin);
		element->outputs[i].edge = declare_edge(state, model, pin->modifier, pin->name);
	}
}

static bool has_memory(const struct diagram *model)
{
	LIST_EACH(element, model->elements)
		if (!(*element)->is_unused && (is_box(*element) || ((*element)->modifier & MODIFIER_EDGES)))
			return true;
	return false;
}

static void declare_watch(struct diagram_state *state)
{
	state->watch = create_variable(
		state, arena_format(state->checker->arena, WATCH_FIELD_PREFIX "%s", state->model->name), IR_USINT);
	state->watch->field_flags |= IR_FIELD_TRANSIENT;
	state->watch_start = declare_record_of(state, IR_TIME);
}

void diagram_declare(struct checker *checker, struct pou *pou)
{
	const struct diagram_syntax *syntax = pou->syntax->diagram;
	const struct diagram *model = syntax->model;
	struct arena *arena = checker->arena;
	bool is_chart = model->language == DIAGRAM_SFC;
	if ((is_chart && !pou->self) || (pou->self && pou->self->type->form == FORM_INTERFACE) ||
	    pou->kind == POU_CLASS) {
		check_error(checker, model->span, "only a program, a function block or an action can have this body");
		return;
	}
	struct diagram_state *state = pou->diagram = ARENA_NEW(arena, struct diagram_state);
	*state = (struct diagram_state){ checker, pou, model, &dialects[pou->scope->dialect] };
	state->live = (struct iec_diagram){ model, pou->self ? pou->self->type->name : NULL,
					    ARENA_ARRAY(arena, struct iec_element_state, model->elements.count),
					    ARENA_ARRAY(arena, struct iec_probe, model->networks.count) };
	LIST_PUSH(arena, checker->unit->diagrams, &state->live);
	state->runs_blocks_late =
		state->dialect->runs_condition_blocks_late && (is_chart || model->is_transition) && has_memory(model);
	if (state->runs_blocks_late && model->is_transition)
		state->is_running_late = declare_record_of(state, IR_BOOL);
	state->first_variable = checker->unit->variable_count;
	state->elements = ARENA_ARRAY(arena, struct element_state, model->elements.count);
	for (uint32_t i = 0; i < model->elements.count; i++) {
		state->elements[i] = (struct element_state){ model->elements.items[i], &syntax->elements[i],
							     &state->live.elements[i] };
		declare_element(state, &state->elements[i]);
	}
	state->networks_run = ARENA_ARRAY(arena, struct variable *, model->networks.count);
	for (uint32_t i = 0; i < model->networks.count && state->has_jumps; i++)
		state->networks_run[i] = declare_record_of(state, IR_BOOL);
	if (is_chart)
		declare_chart(state);
	else if (pou->self && !model->is_transition)
		declare_watch(state);
}

/*
 * Lays out rungs and networks that have no coordinates. An element's column is the length of its longest chain of
 * inputs. It is level with its first source if there is room, and reserves its row up to its farthest consumer.
 */
#include <sys/param.h>

#include "drawing/geometry.h"

enum {
	LEAD = 16, /* of a wire between a variable and its block */
	LANE = 6,  /* between vertical wires */
	VALUE_ROOM = 28,
	SYMBOL_WIDTH = 20,
	SYMBOL_HEIGHT = 16,
	VARIABLE_HEIGHT = 18,
	BLOCK_HEADING = 48,
	NETWORK_GAP = 14
};

/* An element with the room around it. */
struct cell {
	int32_t left, top, width, height; /* the first two are the margins of its shape */
	uint32_t column, first_column, last_column, consumers;
	uint32_t next_pin, next_wire;
	bool is_entered, is_ordered;
	bool is_on_pin; /* a variable that is written beside a block's input */
};

struct column {
	int32_t x, width, gap, bottom;
};

struct placer {
	struct layout *layout;
	const struct diagram *diagram;
	struct cell *cells;
	element_list order; /* of one network, sources first */
	struct column *columns;
	uint32_t column_count;
	int32_t first_wire_y; /* leaves room for the heading of a block, so that a wire to it is straight */
};

#define EACH_WIRE(pin, wire, element)     \
	LIST_EACH(pin, (element)->inputs) \
		LIST_EACH(wire, (pin)->wires)

static bool is_placed_in_column(const struct diagram_element *element)
{
	return !element->is_unused || (element->kind != ELEMENT_IN_VARIABLE && element->kind != ELEMENT_OUT_VARIABLE);
}

static bool is_rail(const struct placer *placer, uint32_t element)
{
	return placer->diagram->elements.items[element]->kind <= ELEMENT_RIGHT_RAIL;
}

static bool is_drawn(const struct placer *placer, const struct diagram_wire *wire)
{
	const struct diagram_element *source = placer->diagram->elements.items[wire->source];
	return !wire->is_implied && !is_chart_element(source) && wire->output < source->outputs.count;
}

static void measure_block(const struct diagram_element *element, struct shape *shape, struct cell *cell)
{
	int32_t widest_input = 0, widest_output = 0,
		lines = element->kind == ELEMENT_CODE ? text_line_count(element->text.text, INT32_MAX) : 0;
	LIST_EACH(pin, element->inputs)
		widest_input = MAX(widest_input, text_width(pin->name));
	LIST_EACH(pin, element->outputs)
		widest_output = MAX(widest_output, text_width(pin->name));
	int32_t title = text_width(element->kind == ELEMENT_CODE ? element->text.text : element->type_name);
	shape->width =
		MAX(MAX(title, text_width(element->instance_name) - VALUE_ROOM), widest_input + widest_output + 8) + 20;
	shape->height =
		PIN_PITCH * (int32_t)(1 + MAX(element->inputs.count, element->outputs.count)) + lines * LINE_HEIGHT + 4;
	for (uint32_t pin = 0; pin < element->inputs.count; pin++)
		shape->inputs[pin] = (struct diagram_point){ 0, 30 + PIN_PITCH * (int32_t)pin };
	for (uint32_t pin = 0; pin < element->outputs.count; pin++)
		shape->outputs[pin] = (struct diagram_point){ shape->width, 30 + PIN_PITCH * (int32_t)pin };
	cell->top = element->instance_name ? 18 : 4;
	cell->width = shape->width + VALUE_ROOM;
	cell->height = cell->top + shape->height + 8;
}

static void measure(const struct diagram_element *element, struct shape *shape, struct cell *cell)
{
	if (element->kind == ELEMENT_BLOCK || element->kind == ELEMENT_CODE) {
		measure_block(element, shape, cell);
		return;
	}
	int32_t text = text_width(element->kind == ELEMENT_RETURN ? "RETURN" : element->text.text);
	if (element->kind == ELEMENT_CONTACT || element->kind == ELEMENT_COIL) {
		*cell = (struct cell){ MAX(text - SYMBOL_WIDTH, 8) / 2, 18, MAX(text, SYMBOL_WIDTH + 8), 42 };
		shape->width = SYMBOL_WIDTH;
		shape->height = SYMBOL_HEIGHT;
	} else if (element->kind == ELEMENT_JUNCTION) {
		*cell = (struct cell){ 0, 4, 0, 8 };
	} else {
		shape->width = text + (element->kind >= ELEMENT_CONNECTOR ? 26 : 12);
		shape->height = VARIABLE_HEIGHT;
		*cell = (struct cell){ 0, 1, shape->width, PIN_PITCH };
	}
	for (uint32_t pin = 0; pin < element->inputs.count; pin++)
		shape->inputs[pin] = (struct diagram_point){ 0, shape->height / 2 };
	for (uint32_t pin = 0; pin < element->outputs.count; pin++)
		shape->outputs[pin] = (struct diagram_point){ shape->width, shape->height / 2 };
}

static void attach_variables(struct placer *placer, uint32_t block)
{
	struct cell *cell = &placer->cells[block];
	int32_t room = 0;
	EACH_WIRE(pin, wire, placer->diagram->elements.items[block])
	{
		struct cell *source = &placer->cells[wire->source];
		if (pin->wires.count > 1 || source->consumers > 1 ||
		    placer->diagram->elements.items[wire->source]->kind != ELEMENT_IN_VARIABLE)
			continue;
		source->is_on_pin = true;
		room = MAX(room, source->width + LEAD + VALUE_ROOM);
	}
	cell->left += room;
	cell->width += room;
}

static void measure_all(struct placer *placer)
{
	const struct diagram *diagram = placer->diagram;
	for (uint32_t index = 0; index < diagram->elements.count; index++)
		if (!is_chart_element(diagram->elements.items[index]))
			measure(diagram->elements.items[index], &placer->layout->shapes[index], &placer->cells[index]);
	for (uint32_t index = 0; index < diagram->elements.count; index++)
		EACH_WIRE(pin, wire, diagram->elements.items[index])
	placer->cells[wire->source].consumers += !is_rail(placer, index) && !wire->is_implied;
	for (uint32_t index = 0; index < diagram->elements.count; index++)
		if (diagram->elements.items[index]->kind == ELEMENT_BLOCK)
			attach_variables(placer, index);
}

static bool needs_cell(const struct placer *placer, uint32_t index)
{
	const struct diagram_element *element = placer->diagram->elements.items[index];
	return !is_rail(placer, index) && !placer->cells[index].is_on_pin && !is_chart_element(element) &&
	       element->kind != ELEMENT_LABEL && element->kind != ELEMENT_COMMENT && is_placed_in_column(element);
}

/* The next source of an element that has not been looked at, or DIAGRAM_NONE. */
static uint32_t next_source(struct placer *placer, uint32_t index)
{
	const struct diagram_element *element = placer->diagram->elements.items[index];
	struct cell *cell = &placer->cells[index];
	for (; cell->next_pin < element->inputs.count; cell->next_pin++, cell->next_wire = 0)
		while (cell->next_wire < element->inputs.items[cell->next_pin].wires.count) {
			const struct diagram_wire *wire =
				&element->inputs.items[cell->next_pin].wires.items[cell->next_wire++];
			if (is_drawn(placer, wire) && needs_cell(placer, wire->source) &&
			    !placer->cells[wire->source].is_entered)
				return wire->source;
		}
	return DIAGRAM_NONE;
}

/* A source that is not ordered yet is one that this element feeds back to. */
static void take_column(struct placer *placer, uint32_t index)
{
	struct cell *cell = &placer->cells[index];
	EACH_WIRE(pin, wire, placer->diagram->elements.items[index])
	if (is_drawn(placer, wire) && placer->cells[wire->source].is_ordered)
		cell->column = MAX(cell->column, placer->cells[wire->source].column + 1);
	cell->is_ordered = true;
	placer->column_count = MAX(placer->column_count, cell->column + 1);
	LIST_PUSH(&placer->layout->arena, placer->order, index);
}

static void order_from(struct placer *placer, uint32_t root, element_list *stack)
{
	if (!needs_cell(placer, root) || placer->cells[root].is_entered)
		return;
	LIST_PUSH(&placer->layout->arena, *stack, root);
	while (stack->count) {
		uint32_t top = stack->items[stack->count - 1];
		placer->cells[top].is_entered = true;
		uint32_t source = next_source(placer, top);
		if (source != DIAGRAM_NONE)
			LIST_PUSH(&placer->layout->arena, *stack, source);
		else
			take_column(placer, stack->items[--stack->count]);
	}
}

static void size_columns(struct placer *placer, int32_t top)
{
	placer->columns = ARENA_ARRAY(&placer->layout->arena, struct column, placer->column_count + 1);
	LIST_EACH(index, placer->order) {
		const struct diagram_element *element = placer->diagram->elements.items[*index];
		struct cell *cell = &placer->cells[*index];
		if (element->kind == ELEMENT_COIL && !cell->consumers)
			cell->column = placer->column_count - 1;
		cell->first_column = cell->last_column = cell->column;
		struct column *column = &placer->columns[cell->column];
		column->width = MAX(column->width, cell->width);
		column->gap = MAX(column->gap, 2 * LANE + LANE * (int32_t)(element->inputs.count + 1));
	}
	LIST_EACH(index, placer->order) {
		struct cell *cell = &placer->cells[*index];
		EACH_WIRE(pin, wire, placer->diagram->elements.items[*index])
		{
			struct cell *source = &placer->cells[wire->source];
			if (is_rail(placer, wire->source))
				cell->first_column = 0;
			else if (is_drawn(placer, wire) && source->column < cell->column)
				source->last_column = MAX(source->last_column, cell->column - 1);
		}
	}
	int32_t x = 0;
	for (struct column *column = placer->columns; column < placer->columns + placer->column_count; column++) {
		column->x = x + column->gap;
		column->bottom = top;
		x = column->x + column->width;
	}
}

/* Where its cell would start if it were level with its first source. */
static int32_t level_top(const struct placer *placer, uint32_t index)
{
	const struct diagram_element *element = placer->diagram->elements.items[index];
	const struct shape *shapes = placer->layout->shapes;
	EACH_WIRE(pin, wire, element)
	if (is_drawn(placer, wire) && needs_cell(placer, wire->source) && shapes[wire->source].is_shown)
		return shapes[wire->source].outputs[wire->output].y -
		       shapes[index].inputs[pin - element->inputs.items].y - placer->cells[index].top;
	return 0;
}

static void place(struct placer *placer, uint32_t index)
{
	const struct diagram_element *element = placer->diagram->elements.items[index];
	const struct cell *cell = &placer->cells[index];
	struct layout *layout = placer->layout;
	int32_t y = MAX(level_top(placer, index), placer->first_wire_y - cell->top - layout->shapes[index].inputs[0].y);
	for (uint32_t column = cell->first_column; column <= cell->last_column; column++)
		y = MAX(y, placer->columns[column].bottom);
	for (uint32_t column = cell->first_column; column <= cell->last_column; column++)
		placer->columns[column].bottom = y + cell->height;
	layout_move(layout, index, placer->columns[cell->column].x + cell->left, y + cell->top);
	EACH_WIRE(pin, wire, element)
	{
		struct diagram_point at = layout->shapes[index].inputs[pin - element->inputs.items];
		if (placer->cells[wire->source].is_on_pin && !wire->is_implied)
			layout_move(layout, wire->source, at.x - LEAD - VALUE_ROOM - layout->shapes[wire->source].width,
				    at.y - VARIABLE_HEIGHT / 2);
	}
}

/* Feedback runs below the network, which it makes longer. */
static struct line *route(struct placer *placer, uint32_t index, uint32_t pin, const struct diagram_wire *wire,
			  int32_t *bottom)
{
	struct layout *layout = placer->layout;
	const struct cell *cell = &placer->cells[index], *source = &placer->cells[wire->source];
	const struct column *column = &placer->columns[cell->column];
	struct diagram_point to = layout->shapes[index].inputs[pin],
			     from = layout->shapes[wire->source].outputs[wire->output];
	int32_t lane = column->x - column->gap + LANE * (int32_t)(pin + 2);
	if (is_rail(placer, wire->source))
		return LAYOUT_LINE(layout, LINE_WIRE, 0, to.y, to.x, to.y);
	if (source->is_on_pin || source->column < cell->column)
		return LAYOUT_LINE(layout, LINE_WIRE, from.x, from.y, MAX(lane, from.x), from.y, MAX(lane, from.x),
				   to.y, to.x, to.y);
	int32_t turn = placer->columns[source->column].x + placer->columns[source->column].width + LANE / 2;
	*bottom += LANE;
	return LAYOUT_LINE(layout, LINE_WIRE, from.x, from.y, turn, from.y, turn, *bottom, lane, *bottom, lane, to.y,
			   to.x, to.y);
}

static int32_t add_wires(struct placer *placer, int32_t top)
{
	int32_t bottom = top;
	bool has_rail = false;
	for (uint32_t column = 0; column < placer->column_count; column++)
		bottom = MAX(bottom, placer->columns[column].bottom);
	LIST_EACH(index, placer->order) {
		const struct diagram_element *element = placer->diagram->elements.items[*index];
		EACH_WIRE(pin, wire, element)
		{
			has_rail |= is_rail(placer, wire->source);
			if (is_drawn(placer, wire) &&
			    (is_rail(placer, wire->source) || placer->layout->shapes[wire->source].is_shown))
				line_carry(
					route(placer, *index, (uint32_t)(pin - element->inputs.items), wire, &bottom),
					wire);
		}
	}
	if (has_rail)
		LAYOUT_LINE(placer->layout, LINE_RAIL, 0, top, 0, bottom);
	return bottom;
}

static int32_t add_note(struct layout *layout, enum note_style style, const char *text, int32_t top)
{
	if (!text || !*text)
		return top;
	LIST_PUSH(&layout->arena, layout->notes, (struct note){ style, { 0, top + 12 }, text });
	return top + LINE_HEIGHT * text_line_count(text, COMMENT_COLUMNS) + 3;
}

static int32_t add_label_or_comment(struct layout *layout, const struct diagram_element *element, int32_t top)
{
	if (element->kind == ELEMENT_LABEL && element->text.text)
		return add_note(layout, NOTE_TITLE, arena_format(&layout->arena, "%s:", element->text.text), top);
	return element->kind == ELEMENT_COMMENT ? add_note(layout, NOTE_COMMENT, element->text.text, top) : top;
}

static int32_t place_network(struct placer *placer, const struct diagram_network *network, int32_t top)
{
	element_list stack = { 0 };
	bool has_block = false;
	placer->order.count = placer->column_count = 0;
	LIST_EACH(index, network->elements) {
		top = add_label_or_comment(placer->layout, placer->diagram->elements.items[*index], top);
		has_block |= placer->diagram->elements.items[*index]->kind == ELEMENT_BLOCK;
		if (!placer->cells[*index].consumers)
			order_from(placer, *index, &stack);
	}
	LIST_EACH(index, network->elements)
		order_from(placer, *index, &stack);
	size_columns(placer, top);
	placer->first_wire_y = top + (has_block ? BLOCK_HEADING : 0);
	LIST_EACH(index, placer->order)
		place(placer, *index);
	return add_wires(placer, top);
}

/* Those that belong to no network, up to this element. */
static int32_t add_loose_notes(struct layout *layout, uint32_t *next, uint32_t end, int32_t top)
{
	for (; *next < end; ++*next)
		if (layout->diagram->elements.items[*next]->network == DIAGRAM_NONE)
			top = add_label_or_comment(layout, layout->diagram->elements.items[*next], top);
	return top;
}

static bool has_anything_to_show(const struct placer *placer, const struct diagram_network *network)
{
	LIST_EACH(index, network->elements)
		if (is_placed_in_column(placer->diagram->elements.items[*index]) && !is_rail(placer, *index))
			return true;
	return network->title || network->comment;
}

int32_t layout_networks(struct layout *layout, int32_t top)
{
	const struct diagram *diagram = layout->diagram;
	struct placer placer = { layout, diagram, ARENA_ARRAY(&layout->arena, struct cell, diagram->elements.count) };
	uint32_t next = 0;
	measure_all(&placer);
	LIST_EACH(network, diagram->networks) {
		if (!has_anything_to_show(&placer, network))
			continue;
		if (top)
			LAYOUT_LINE(layout, LINE_SEPARATOR, 0, top - NETWORK_GAP / 2, 0, top - NETWORK_GAP / 2);
		top = add_note(layout, NOTE_TITLE,
			       arena_format(&layout->arena, "Network %td%s%s", network - diagram->networks.items + 1,
					    network->title ? ": " : "", network->title ? network->title : ""),
			       top);
		top = add_note(layout, NOTE_COMMENT, network->comment, top);
		top = add_loose_notes(layout, &next, network->elements.count ? network->elements.items[0] : 0, top);
		top = place_network(&placer, network, top) + NETWORK_GAP;
	}
	return add_loose_notes(layout, &next, diagram->elements.count, top);
}

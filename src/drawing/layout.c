#include "drawing/layout.h"

#include <sys/param.h>

#include "drawing/geometry.h"

enum {
	FARTHEST = 1 << 24, /* so that no sum of a file's coordinates overflows */
	STUB = 10
};

static struct diagram_point bounded(struct diagram_point point)
{
	return (struct diagram_point){ MAX(MIN(point.x, FARTHEST), -FARTHEST), MAX(MIN(point.y, FARTHEST), -FARTHEST) };
}

static void copy_shape(struct layout *layout, uint32_t index)
{
	const struct diagram_element *element = layout->diagram->elements.items[index];
	struct shape *shape = &layout->shapes[index];
	shape->width = MAX(bounded(element->size).x, 0);
	shape->height = MAX(bounded(element->size).y, 0);
	for (uint32_t pin = 0; pin < element->inputs.count; pin++)
		shape->inputs[pin] = bounded(element->inputs.items[pin].position);
	for (uint32_t pin = 0; pin < element->outputs.count; pin++)
		shape->outputs[pin] = bounded(element->outputs.items[pin].position);
	layout_move(layout, index, bounded(element->position).x, bounded(element->position).y);
}

/* For a wire whose path the editor has not stored. */
static struct line *route(struct layout *layout, const struct diagram_wire *wire, struct diagram_point to,
			  bool is_vertical)
{
	struct diagram_point from = layout->shapes[wire->source].outputs[wire->output];
	if (is_vertical)
		return LAYOUT_LINE(layout, LINE_WIRE, from.x, from.y, from.x, to.y - STUB, to.x, to.y - STUB, to.x,
				   to.y);
	return LAYOUT_LINE(layout, LINE_WIRE, from.x, from.y, to.x - STUB, from.y, to.x - STUB, to.y, to.x, to.y);
}

static void copy_wires(struct layout *layout, uint32_t index)
{
	const struct diagram_element *element = layout->diagram->elements.items[index];
	for (uint32_t pin = 0; pin < element->inputs.count; pin++)
		LIST_EACH(wire, element->inputs.items[pin].wires) {
			const struct diagram_element *source = layout->diagram->elements.items[wire->source];
			if (wire->is_implied || wire->output >= source->outputs.count)
				continue;
			bool is_vertical = is_chart_element(source) && element->kind != ELEMENT_ACTION_BLOCK;
			struct line *line =
				wire->path.count ? layout_add_line(layout, LINE_WIRE, NULL, 0)
						 : route(layout, wire, layout->shapes[index].inputs[pin], is_vertical);
			LIST_EACH(point, wire->path)
				LIST_PUSH(&layout->arena, line->points, bounded(*point));
			if (!is_chart_element(source))
				line_carry(line, wire);
		}
}

void layout_create(struct layout *layout, const struct diagram *diagram)
{
	*layout = (struct layout){ .diagram = diagram };
	layout->shapes = ARENA_ARRAY(&layout->arena, struct shape, diagram->elements.count);
	for (uint32_t index = 0; index < diagram->elements.count; index++) {
		const struct diagram_element *element = diagram->elements.items[index];
		layout->shapes[index].inputs =
			ARENA_ARRAY(&layout->arena, struct diagram_point, element->inputs.count + 1);
		layout->shapes[index].outputs =
			ARENA_ARRAY(&layout->arena, struct diagram_point, element->outputs.count + 1);
	}
	if (!diagram->has_positions || !diagram->has_sizes) {
		layout_networks(layout, diagram->language == DIAGRAM_SFC ? layout_chart(layout, 0) : 0);
		return;
	}
	for (uint32_t index = 0; index < diagram->elements.count; index++)
		copy_shape(layout, index);
	for (uint32_t index = 0; index < diagram->elements.count; index++)
		copy_wires(layout, index);
}

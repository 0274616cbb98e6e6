#include "drawing/symbols.h"

#include <sys/param.h>

#include "drawing/geometry.h"

static int32_t middle_x(const struct shape *shape)
{
	return shape->x + shape->width / 2;
}

static int32_t middle_y(const struct shape *shape)
{
	return shape->y + shape->height / 2;
}

static void draw_box(struct svg *svg, const char *style, const struct shape *shape)
{
	svg_rectangle(svg, style, shape->x, shape->y, shape->width, shape->height);
}

static const char *modifier_letter(uint8_t modifier)
{
	return modifier & MODIFIER_SET       ? "S"
	       : modifier & MODIFIER_RESET   ? "R"
	       : modifier & MODIFIER_RISING  ? "P"
	       : modifier & MODIFIER_FALLING ? "N"
					     : NULL;
}

/* The filled middle is shown only while power flows out of it. */
static void draw_contact_or_coil(struct svg *svg, const struct diagram_element *element, const struct shape *shape)
{
	int32_t height = MIN(shape->height, 18), half = MIN(shape->width / 2, 10), top = middle_y(shape) - height / 2,
		x = middle_x(shape);
	svg_rectangle(svg, "flow", x - half + 4, top + 1, 2 * half - 8, height - 2);
	svg_path(svg, "symbol", shape->x, middle_y(shape), "H%dM%d %dH%d", x - half, x + half, middle_y(shape),
		 shape->x + shape->width);
	if (element->kind == ELEMENT_CONTACT)
		svg_path(svg, "symbol bold", x - half, top, "v%dM%d %dv%d", height, x + half, top, height);
	else
		svg_path(svg, "symbol bold", x - half + 4, top, "q-8 %d 0 %dM%d %dq8 %d 0 %d", height / 2, height,
			 x + half - 4, top, height / 2, height);
	if (element->modifier & MODIFIER_NEGATED)
		svg_path(svg, "symbol", x - 5, top + height - 1, "l10 %d", 2 - height);
	svg_text(svg, "mark", ANCHOR_MIDDLE, x, middle_y(shape) + 4, modifier_letter(element->modifier));
	svg_text(svg, "name", ANCHOR_MIDDLE, x, top - 4, element->text.text);
}

/* `side` is -1 for an input and 1 for an output. */
static void draw_modifier(struct svg *svg, uint8_t modifier, struct diagram_point pin, int32_t side)
{
	if (modifier & MODIFIER_NEGATED)
		svg_path(svg, "box", pin.x, pin.y, "a3 3 0 1 0 %d 0a3 3 0 1 0 %d 0", 6 * side, -6 * side);
	svg_text(svg, "mark", ANCHOR_MIDDLE, pin.x + 6 * side, pin.y - 4, modifier_letter(modifier));
}

static void draw_block(struct svg *svg, const struct diagram_element *element, const struct shape *shape)
{
	bool is_code = element->kind == ELEMENT_CODE;
	draw_box(svg, "box", shape);
	svg_text(svg, "name", ANCHOR_MIDDLE, middle_x(shape), shape->y - 5, element->instance_name);
	svg_text(svg, "title", ANCHOR_MIDDLE, middle_x(shape), shape->y + 15, is_code ? "ST" : element->type_name);
	for (uint32_t pin = 0; pin < element->inputs.count; pin++) {
		draw_modifier(svg, element->inputs.items[pin].modifier, shape->inputs[pin], -1);
		svg_text(svg, "pin", ANCHOR_START, shape->x + 4, shape->inputs[pin].y + 4,
			 element->has_unnamed_pins ? NULL : element->inputs.items[pin].name);
	}
	for (uint32_t pin = 0; pin < element->outputs.count; pin++) {
		draw_modifier(svg, element->outputs.items[pin].modifier, shape->outputs[pin], 1);
		svg_text(svg, "pin", ANCHOR_END, shape->x + shape->width - 4, shape->outputs[pin].y + 4,
			 element->outputs.items[pin].name);
	}
	if (is_code)
		svg_text(svg, "code", ANCHOR_START, shape->x + 8,
			 shape->y + PIN_PITCH * (int32_t)(1 + element->inputs.count) + 12, element->text.text);
}

static void draw_variable(struct svg *svg, const struct diagram_element *element, const struct shape *shape)
{
	bool is_read = element->kind == ELEMENT_IN_VARIABLE;
	draw_box(svg, "box variable", shape);
	svg_text(svg, "name", ANCHOR_MIDDLE, middle_x(shape), middle_y(shape) + 4, element->text.text);
	draw_modifier(svg, element->modifier,
		      (struct diagram_point){ shape->x + (is_read ? shape->width : 0), middle_y(shape) },
		      is_read ? 1 : -1);
}

/* A connector, continuation, jump or return: a box that points to the right. */
static void draw_pointer(struct svg *svg, const struct diagram_element *element, const struct shape *shape)
{
	int32_t half = shape->height / 2;
	svg_include(svg, shape->x + shape->width, shape->y + shape->height);
	svg_path(svg, "box", shape->x, shape->y, "h%dl8 %dl-8 %dH%dz", shape->width - 8, half, half, shape->x);
	svg_text(svg, element->kind >= ELEMENT_JUMP ? "title" : "name", ANCHOR_MIDDLE, middle_x(shape) - 3,
		 middle_y(shape) + 4, element->kind == ELEMENT_RETURN ? "RETURN" : element->text.text);
	draw_modifier(svg, element->modifier, (struct diagram_point){ shape->x, middle_y(shape) }, -1);
}

static void draw_step(struct svg *svg, const struct diagram_element *element, const struct shape *shape)
{
	draw_box(svg, "box step", shape);
	if (element->is_initial)
		svg_rectangle(svg, "symbol", shape->x + 3, shape->y + 3, shape->width - 6, shape->height - 6);
	svg_path(svg, "flow token", shape->x - 12, middle_y(shape), "a4 4 0 1 0 8 0a4 4 0 1 0 -8 0");
	svg_text(svg, "title", ANCHOR_MIDDLE, middle_x(shape), middle_y(shape) + 4, element->text.text);
}

static void draw_transition(struct svg *svg, const struct diagram_element *element, const struct shape *shape)
{
	svg_path(svg, "symbol", middle_x(shape), shape->y, "v%d", shape->height);
	svg_rectangle(svg, "bar", shape->x, middle_y(shape) - 1, shape->width, 3);
	svg_text(svg, "name", ANCHOR_START, shape->x + shape->width + 6, middle_y(shape) + 4, element->text.text);
	if (element->modifier & MODIFIER_NEGATED)
		svg_text(svg, "mark", ANCHOR_END, shape->x - 3, middle_y(shape) - 3, "NOT");
}

void symbol_draw_jump(struct svg *svg, struct diagram_point tip, const char *step)
{
	svg_path(svg, "bar", tip.x, tip.y, "l-5 -9h10z");
	svg_text(svg, "name", ANCHOR_START, tip.x + 9, tip.y - 1, step);
}

static void draw_rail(struct svg *svg, const struct diagram_element *element, const struct shape *shape)
{
	svg_include(svg, shape->x, shape->y + shape->height);
	svg_path(svg, "rail", element->kind == ELEMENT_LEFT_RAIL ? shape->x + shape->width : shape->x, shape->y, "v%d",
		 shape->height);
}

void symbol_draw(struct svg *svg, const struct diagram_element *element, const struct shape *shape)
{
	switch (element->kind) {
	case ELEMENT_LEFT_RAIL:
	case ELEMENT_RIGHT_RAIL:
		draw_rail(svg, element, shape);
		break;
	case ELEMENT_CONTACT:
	case ELEMENT_COIL:
		draw_contact_or_coil(svg, element, shape);
		break;
	case ELEMENT_BLOCK:
	case ELEMENT_CODE:
		draw_block(svg, element, shape);
		break;
	case ELEMENT_IN_VARIABLE:
	case ELEMENT_OUT_VARIABLE:
	case ELEMENT_IN_OUT_VARIABLE:
		draw_variable(svg, element, shape);
		break;
	case ELEMENT_CONNECTOR:
	case ELEMENT_CONTINUATION:
	case ELEMENT_JUMP:
	case ELEMENT_RETURN:
		draw_pointer(svg, element, shape);
		break;
	case ELEMENT_JUNCTION:
		svg_path(svg, "symbol", shape->inputs[0].x, shape->inputs[0].y, "L%d %d", shape->outputs[0].x,
			 shape->outputs[0].y);
		break;
	case ELEMENT_LABEL:
		svg_text(svg, "title", ANCHOR_START, shape->x, middle_y(shape) + 4, element->text.text);
		break;
	case ELEMENT_COMMENT:
		svg_lines(svg, "comment", ANCHOR_START, shape->x + 6, shape->y + LINE_HEIGHT, element->text.text,
			  MAX((shape->width - 12) / (CHARACTER_WIDTH - 1), 8));
		break;
	case ELEMENT_STEP:
		draw_step(svg, element, shape);
		break;
	case ELEMENT_TRANSITION:
		draw_transition(svg, element, shape);
		break;
	case ELEMENT_JUMP_STEP:
		svg_path(svg, "symbol", middle_x(shape), shape->y, "v%d", shape->height);
		symbol_draw_jump(svg, (struct diagram_point){ middle_x(shape), shape->y + shape->height },
				 element->text.text);
		break;
	case ELEMENT_SIMULTANEOUS_DIVERGENCE:
	case ELEMENT_SIMULTANEOUS_CONVERGENCE:
		svg_path(svg, "symbol", shape->x - 8, shape->y, "h%dm0 3H%d", shape->width + 16, shape->x - 8);
		break;
	case ELEMENT_SELECTION_DIVERGENCE:
	case ELEMENT_SELECTION_CONVERGENCE:
		svg_path(svg, "symbol", shape->x, shape->y, "h%d", shape->width);
		break;
	default:
		break;
	}
}

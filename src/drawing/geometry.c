#include "drawing/geometry.h"

#include <string.h>
#include <sys/param.h>

static bool starts_character(char byte)
{
	return ((unsigned char)byte & 0xC0) != 0x80;
}

int32_t text_width(const char *text)
{
	int32_t widest = 0, count = 0;
	for (; text && *text; text++) {
		count = *text == '\n' ? 0 : count + starts_character(*text);
		widest = MAX(widest, count);
	}
	return MIN(widest, 1000) * CHARACTER_WIDTH;
}

size_t text_first_line(const char *text, int32_t columns, const char **rest)
{
	size_t length = 0, space = 0;
	for (int32_t count = 0; text[length] && text[length] != '\n'; length++) {
		count += starts_character(text[length]);
		space = text[length] == ' ' ? length : space;
		if (count > columns && space) {
			*rest = text + space + 1;
			return space;
		}
	}
	*rest = text[length] && text[length + 1] ? text + length + 1 : NULL;
	return length;
}

int32_t text_line_count(const char *text, int32_t columns)
{
	int32_t count = 0;
	for (; text; count++)
		text_first_line(text, columns, &text);
	return count;
}

const char *action_qualifier_text(struct arena *arena, const struct diagram_action *action)
{
	static const char *const own[] = { "entry", "main", "exit" };
	if (action->qualifier >= QUALIFIER_ENTRY)
		return own[action->qualifier - QUALIFIER_ENTRY];
	return action->duration.text
		       ? arena_format(arena, "%s %s", qualifier_names[action->qualifier], action->duration.text)
		       : qualifier_names[action->qualifier];
}

const char *action_name_text(const struct diagram_action *action)
{
	return action->inline_text ? action->inline_text : action->name.text ? action->name.text : "";
}

struct line *layout_add_line(struct layout *layout, enum line_style style, const int32_t *points, size_t count)
{
	struct line *line = LIST_APPEND(&layout->arena, layout->lines);
	*line = (struct line){ style, DIAGRAM_NONE };
	for (size_t index = 0; index + 1 < count; index += 2)
		LIST_PUSH(&layout->arena, line->points, (struct diagram_point){ points[index], points[index + 1] });
	return line;
}

void line_carry(struct line *line, const struct diagram_wire *wire)
{
	line->source = wire->source;
	line->output = wire->output;
}

static void move_pins(struct diagram_point *pins, uint32_t count, struct diagram_point by)
{
	for (uint32_t index = 0; index < count; index++)
		pins[index] = (struct diagram_point){ pins[index].x + by.x, pins[index].y + by.y };
}

void layout_move(struct layout *layout, uint32_t element, int32_t x, int32_t y)
{
	struct shape *shape = &layout->shapes[element];
	struct diagram_point by = { x - shape->x, y - shape->y };
	move_pins(shape->inputs, layout->diagram->elements.items[element]->inputs.count, by);
	move_pins(shape->outputs, layout->diagram->elements.items[element]->outputs.count, by);
	shape->x = x;
	shape->y = y;
	shape->is_shown = true;
}

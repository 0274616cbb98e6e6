/* What the ways of laying out share. */
#pragma once

#include "drawing/layout.h"

/* Of the longest line. */
int32_t text_width(const char *text);

/* The length in bytes of the first line, when the text is wrapped at `columns`; `*rest` is NULL after the last. */
size_t text_first_line(const char *text, int32_t columns, const char **rest);
int32_t text_line_count(const char *text, int32_t columns);

/* As an action block shows it: "N", "D T#2s" or "entry". */
const char *action_qualifier_text(struct arena *arena, const struct diagram_action *action);
const char *action_name_text(const struct diagram_action *action);

/* `points` is a row of x and y. */
struct line *layout_add_line(struct layout *layout, enum line_style style, const int32_t *points, size_t count);
#define LAYOUT_LINE(layout, style, ...)                                  \
	layout_add_line(layout, style, (const int32_t[]){ __VA_ARGS__ }, \
			sizeof((const int32_t[]){ __VA_ARGS__ }) / sizeof(int32_t))

/* The line shows the state of that wire. */
void line_carry(struct line *line, const struct diagram_wire *wire);

/* Moves a shape with its pins, and shows it. */
void layout_move(struct layout *layout, uint32_t element, int32_t x, int32_t y);

/* Each lays out its part from `top` down, and returns where that ends. */
int32_t layout_chart(struct layout *layout, int32_t top);
int32_t layout_networks(struct layout *layout, int32_t top);

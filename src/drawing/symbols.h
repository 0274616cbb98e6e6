/* The symbols of IEC 61131-3 for the elements of a diagram. */
#pragma once

#include "drawing/layout.h"
#include "drawing/svg.h"

/* All but its actions. */
void symbol_draw(struct svg *svg, const struct diagram_element *element, const struct shape *shape);

/* The arrow of a jump in a chart, with its tip at the point. */
void symbol_draw_jump(struct svg *svg, struct diagram_point tip, const char *step);

/* Writes SVG, and keeps track of how far the picture reaches. */
#pragma once

#include "base/text.h"
#include "import/diagram.h"

struct svg {
	struct text text;
	bool has_bounds;
	struct diagram_point least, most;
};

enum anchor {
	ANCHOR_START,
	ANCHOR_MIDDLE,
	ANCHOR_END
};

void svg_include(struct svg *svg, int32_t x, int32_t y);

/* Appends text as the content of an element or attribute. What XML cannot hold becomes a space. */
void svg_escape(struct svg *svg, const char *text, size_t length);

void svg_rectangle(struct svg *svg, const char *style, int32_t x, int32_t y, int32_t width, int32_t height);

/* `steps` is a path that goes on from the point. */
PRINTF_LIKE(5) void svg_path(struct svg *svg, const char *style, int32_t x, int32_t y, const char *steps, ...);

/* `y` is the base of the first line. It is wrapped at `columns`. The text may be NULL. */
void svg_lines(struct svg *svg, const char *style, enum anchor anchor, int32_t x, int32_t y, const char *text,
	       int32_t columns);

static inline void svg_text(struct svg *svg, const char *style, enum anchor anchor, int32_t x, int32_t y,
			    const char *text)
{
	svg_lines(svg, style, anchor, x, y, text, INT32_MAX);
}

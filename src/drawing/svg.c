#include "drawing/svg.h"

#include <string.h>
#include <sys/param.h>

#include "base/encoding.h"
#include "drawing/geometry.h"

void svg_include(struct svg *svg, int32_t x, int32_t y)
{
	if (!svg->has_bounds)
		svg->least = svg->most = (struct diagram_point){ x, y };
	svg->has_bounds = true;
	svg->least = (struct diagram_point){ MIN(svg->least.x, x), MIN(svg->least.y, y) };
	svg->most = (struct diagram_point){ MAX(svg->most.x, x), MAX(svg->most.y, y) };
}

void svg_escape(struct svg *svg, const char *text, size_t length)
{
	for (const char *end = text + length; text < end;) {
		uint32_t code = utf8_next(&text);
		if (code < ' ' || code == 0xFFFE || code == 0xFFFF)
			text_append_char(&svg->text, ' ');
		else if (code < 0x80 && strchr("<>&\"'", (int)code))
			text_printf(&svg->text, "&#%u;", code);
		else
			utf8_append(&svg->text, code);
	}
}

void svg_rectangle(struct svg *svg, const char *style, int32_t x, int32_t y, int32_t width, int32_t height)
{
	svg_include(svg, x, y);
	svg_include(svg, x + width, y + height);
	text_printf(&svg->text, "<rect class=\"%s\" x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\"/>", style, x, y,
		    MAX(width, 0), MAX(height, 0));
}

void svg_path(struct svg *svg, const char *style, int32_t x, int32_t y, const char *steps, ...)
{
	va_list arguments;
	va_start(arguments, steps);
	svg_include(svg, x, y);
	text_printf(&svg->text, "<path class=\"%s\" d=\"M%d %d", style, x, y);
	text_vprintf(&svg->text, steps, arguments);
	text_append(&svg->text, "\"/>");
	va_end(arguments);
}

void svg_lines(struct svg *svg, const char *style, enum anchor anchor, int32_t x, int32_t y, const char *text,
	       int32_t columns)
{
	static const char *const anchors[] = { "", " middle", " end" };
	for (const char *rest; text && *text; text = rest, y += LINE_HEIGHT) {
		size_t length = text_first_line(text, columns, &rest);
		int32_t width = (int32_t)MIN(length, 1000) * CHARACTER_WIDTH, left = x - width * (int32_t)anchor / 2;
		svg_include(svg, left, y - 12);
		svg_include(svg, left + width, y + 4);
		text_printf(&svg->text, "<text class=\"%s%s\" x=\"%d\" y=\"%d\">", style, anchors[anchor], x, y);
		svg_escape(svg, text, length);
		text_append(&svg->text, "</text>");
	}
}

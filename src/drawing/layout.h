/* Where the parts of a diagram lie on the page. Units are pixels, for text of 12 pixels. */
#pragma once

#include "import/diagram.h"

enum {
	CHARACTER_WIDTH = 7,
	LINE_HEIGHT = 15,
	PIN_PITCH = 20,
	COMMENT_COLUMNS = 110
};

struct shape {
	bool is_shown;
	int32_t x, y, width, height;
	struct diagram_point *inputs, *outputs; /* on the page */
};

enum line_style {
	LINE_WIRE,
	LINE_RAIL,
	LINE_SEPARATOR /* between networks */
};

struct line {
	enum line_style style;
	uint32_t source, output; /* what it carries; the source is DIAGRAM_NONE if nothing */
	LIST_OF(struct diagram_point) points;
};

enum note_style {
	NOTE_TITLE,
	NOTE_COMMENT,
	NOTE_JUMP /* an arrow at the point, and the name of a step */
};

/* Text that is no element. */
struct note {
	enum note_style style;
	struct diagram_point at;
	const char *text;
};

struct layout {
	struct arena arena;
	const struct diagram *diagram;
	struct shape *shapes; /* beside the elements */
	LIST_OF(struct line) lines;
	LIST_OF(struct note) notes;
};

/* Takes the editor's coordinates if it has stored all of them. Release the arena. */
void layout_create(struct layout *layout, const struct diagram *diagram);

#include "drawing/drawing.h"

#include <string.h>
#include <sys/param.h>

#include "drawing/geometry.h"
#include "drawing/symbols.h"
#include "iec/live.h"
#include "image/sealed_text.h"

enum {
	MARGIN = 16,
	VALUE_WIDTH = 60
};

struct painter {
	struct svg svg;
	struct layout layout;
	const struct iec_diagram *diagram;
	struct image *image;
	struct image_drawing *drawing;
	uint32_t **output_probes; /* by element and output: the probe's number plus 1, once it has one */
};

static bool is_recorded(const struct iec_probe *probe)
{
	return probe && probe->kind == IEC_PROBE_FIELD;
}

static uint32_t add_probe(struct painter *painter, const struct iec_probe *probe)
{
	struct arena *arena = &painter->image->arena;
	LIST_PUSH(
		arena, painter->drawing->probes,
		(struct image_drawing_probe){ probe->type, probe->offset, probe->mask,
					      probe->enumeration ? arena_copy_text(arena, probe->enumeration) : NULL });
	return painter->drawing->probes.count - 1;
}

/* NULL if there is none. */
static const struct iec_probe *output_of(const struct painter *painter, uint32_t element, uint32_t output)
{
	const struct iec_probe *outputs = painter->diagram->elements[element].outputs;
	return outputs && output < painter->layout.diagram->elements.items[element]->outputs.count ? &outputs[output]
												   : NULL;
}

static uint32_t output_probe(struct painter *painter, uint32_t element, uint32_t output)
{
	uint32_t *number = &painter->output_probes[element][output];
	if (!*number)
		*number = add_probe(painter, output_of(painter, element, output)) + 1;
	return *number - 1;
}

static void write_state(struct painter *painter, const struct iec_probe *probe)
{
	if (is_recorded(probe) && probe->type == IR_BOOL)
		text_printf(&painter->svg.text, " data-on=\"%u\"", add_probe(painter, probe));
}

static void write_power_flow(struct painter *painter, uint32_t element, uint32_t output)
{
	const struct iec_probe *probe = output_of(painter, element, output);
	if (!probe)
		return;
	if (probe->kind == IEC_PROBE_TRUE)
		text_append(&painter->svg.text, " data-on=\"always\"");
	else if (is_recorded(probe) && probe->type == IR_BOOL)
		text_printf(&painter->svg.text, " data-on=\"%u\"", output_probe(painter, element, output));
}

/* What a network that was jumped over has recorded is old. */
static void write_network(struct painter *painter, uint32_t element)
{
	uint32_t network = painter->layout.diagram->elements.items[element]->network;
	if (network != DIAGRAM_NONE && painter->diagram->networks && is_recorded(&painter->diagram->networks[network]))
		text_printf(&painter->svg.text, " data-ran=\"%u\"",
			    add_probe(painter, &painter->diagram->networks[network]));
}

static void write_value(struct painter *painter, uint32_t probe, int32_t x, int32_t y)
{
	svg_include(&painter->svg, x + VALUE_WIDTH, y);
	text_printf(&painter->svg.text, "<text class=\"value\" x=\"%d\" y=\"%d\" data-value=\"%u\"/>", x, y, probe);
}

static void write_line(struct painter *painter, const struct line *line)
{
	struct text *text = &painter->svg.text;
	text_printf(text, "<path class=\"%s\" d=\"", line->style == LINE_RAIL ? "rail" : "wire");
	LIST_EACH(point, line->points) {
		svg_include(&painter->svg, point->x, point->y);
		text_printf(text, "%c%d %d", point == line->points.items ? 'M' : 'L', point->x, point->y);
	}
	text_append_char(text, '"');
	if (line->source != DIAGRAM_NONE) {
		write_power_flow(painter, line->source, line->output);
		write_network(painter, line->source);
	}
	text_append(text, "/>\n");
}

/* An inline action shows as much of its first line as fits. */
static const char *shortened(struct arena *arena, const char *text, int32_t width)
{
	const char *rest;
	size_t length = text_first_line(text, MAX(width / (CHARACTER_WIDTH - 1), 8), &rest);
	return rest ? arena_format(arena, "%.*s …", (int)length, text) : text;
}

/* A step's own actions stand beside it. */
static void write_actions(struct painter *painter, uint32_t index)
{
	const struct diagram_element *element = painter->layout.diagram->elements.items[index];
	const struct iec_probe *probes = painter->diagram->elements[index].actions;
	struct svg *svg = &painter->svg;
	struct arena *arena = &painter->layout.arena;
	struct shape box = painter->layout.shapes[index];
	int32_t qualifier_width = 0, name_width = 0, count = (int32_t)element->actions.count;
	LIST_EACH(action, element->actions) {
		qualifier_width = MAX(qualifier_width, text_width(action_qualifier_text(arena, action)) + 12);
		name_width = MAX(name_width, MIN(text_width(action_name_text(action)), 50 * CHARACTER_WIDTH) + 22);
	}
	if (element->kind == ELEMENT_STEP) {
		svg_path(svg, "symbol", box.x + box.width, box.y + PIN_PITCH / 2, "h12");
		box = (struct shape){ .x = box.x + box.width + 12,
				      .y = box.y,
				      .width = qualifier_width + name_width,
				      .height = PIN_PITCH * count };
	}
	for (int32_t row = 0, height = box.height / count; row < count; row++) {
		const struct diagram_action *action = &element->actions.items[row];
		int32_t y = box.y + row * height;
		text_append(&svg->text, "<g class=\"action\"");
		write_state(painter, probes && action->qualifier < QUALIFIER_ENTRY ? &probes[row] : NULL);
		text_append_char(&svg->text, '>');
		svg_rectangle(svg, "box", box.x, y, box.width, height);
		svg_path(svg, "symbol", box.x + qualifier_width, y, "v%d", height);
		svg_text(svg, "name", ANCHOR_START, box.x + 6, y + height / 2 + 4,
			 action_qualifier_text(arena, action));
		svg_text(svg, "name", ANCHOR_START, box.x + qualifier_width + 6, y + height / 2 + 4,
			 shortened(arena, action_name_text(action), box.width - qualifier_width - 10));
		text_append(&svg->text, "</g>");
	}
}

static void write_values(struct painter *painter, uint32_t index)
{
	const struct diagram_element *element = painter->layout.diagram->elements.items[index];
	const struct shape *shape = &painter->layout.shapes[index];
	const struct iec_probe *time = &painter->diagram->elements[index].time;
	for (uint32_t output = 0; output < element->outputs.count; output++) {
		const struct iec_probe *probe = output_of(painter, index, output);
		if (is_recorded(probe) && probe->type != IR_BOOL && element->kind != ELEMENT_JUNCTION)
			write_value(painter, output_probe(painter, index, output), shape->outputs[output].x + 4,
				    shape->outputs[output].y - 4);
	}
	if (element->kind == ELEMENT_STEP && is_recorded(time))
		write_value(painter, add_probe(painter, time), shape->x + shape->width / 2 + 5,
			    shape->y + shape->height + 11);
}

static bool names_variable(const struct diagram_element *element)
{
	return element->text.text &&
	       (element->kind == ELEMENT_CONTACT || element->kind == ELEMENT_COIL ||
		(element->kind >= ELEMENT_IN_VARIABLE && element->kind <= ELEMENT_IN_OUT_VARIABLE));
}

static void write_element(struct painter *painter, uint32_t index)
{
	const struct diagram_element *element = painter->layout.diagram->elements.items[index];
	const struct shape *shape = &painter->layout.shapes[index];
	struct svg *svg = &painter->svg;
	text_printf(&svg->text, "<g class=\"element\" data-element=\"%u\"", index);
	if (element->kind == ELEMENT_CONTACT || element->kind == ELEMENT_COIL)
		write_power_flow(painter, index, 0);
	else if (is_chart_element(element))
		write_state(painter, &painter->diagram->elements[index].active);
	write_network(painter, index);
	if (names_variable(element)) {
		text_append(&svg->text, " data-variable=\"");
		svg_escape(svg, element->text.text, strlen(element->text.text));
		text_append_char(&svg->text, '"');
	}
	text_append_char(&svg->text, '>');
	svg_rectangle(svg, "outline", shape->x - 3, shape->y - 3, shape->width + 6, shape->height + 6);
	symbol_draw(svg, element, shape);
	if (element->actions.count)
		write_actions(painter, index);
	write_values(painter, index);
	text_append(&svg->text, "</g>\n");
}

static void write_parts(struct painter *painter)
{
	const struct layout *layout = &painter->layout;
	LIST_EACH(line, layout->lines)
		if (line->style != LINE_SEPARATOR)
			write_line(painter, line);
	for (uint32_t index = 0; index < layout->diagram->elements.count; index++)
		if (layout->shapes[index].is_shown)
			write_element(painter, index);
	LIST_EACH(note, layout->notes) {
		if (note->style == NOTE_JUMP)
			symbol_draw_jump(&painter->svg, note->at, note->text);
		else
			svg_lines(&painter->svg, note->style == NOTE_TITLE ? "heading" : "comment", ANCHOR_START,
				  note->at.x, note->at.y, note->text, COMMENT_COLUMNS);
	}
	LIST_EACH(line, layout->lines)
		if (line->style == LINE_SEPARATOR)
			svg_path(&painter->svg, "separator", 0, line->points.items[0].y, "H%d", painter->svg.most.x);
}

static void draw(struct image *image, const struct iec_diagram *diagram)
{
	static const char *const languages[] = { "LD", "FBD", "CFC", "SFC" };
	const struct diagram *model = diagram->model;
	struct painter painter = { .diagram = diagram,
				   .image = image,
				   .drawing = LIST_APPEND(&image->arena, image->drawings) };
	layout_create(&painter.layout, model);
	painter.output_probes = ARENA_ARRAY(&painter.layout.arena, uint32_t *, model->elements.count);
	for (uint32_t index = 0; index < model->elements.count; index++)
		painter.output_probes[index] =
			ARENA_ARRAY(&painter.layout.arena, uint32_t, model->elements.items[index]->outputs.count);
	write_parts(&painter);

	const struct svg *svg = &painter.svg;
	int32_t width = svg->most.x - svg->least.x + 2 * MARGIN, height = svg->most.y - svg->least.y + 2 * MARGIN;
	painter.drawing->name = arena_copy_text(&image->arena, model->name);
	painter.drawing->language = languages[model->language];
	painter.drawing->owner = diagram->owner ? arena_copy_text(&image->arena, diagram->owner) : NULL;
	painter.drawing->svg = arena_format(
		&image->arena,
		"<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"diagram\" width=\"%d\" height=\"%d\" viewBox=\"%d %d %d %d\">\n%s</svg>\n",
		width, height, svg->least.x - MARGIN, svg->least.y - MARGIN, width, height, text_string(&svg->text));
	text_release(&painter.svg.text);
	arena_release(&painter.layout.arena);
}

/* Only a chart in the standard's text can stand in a sealed block. */
static bool may_be_sealed(const struct diagram *model)
{
	struct text shown = { 0 };
	bool has_seal = model->is_textual && model->span.source && sealed_text_hide(model->span.source->text, &shown);
	text_release(&shown);
	return has_seal;
}

void drawings_add(struct image *image, const struct iec_unit *unit)
{
	const struct iec_diagram *const *diagrams;
	size_t count = iec_diagrams(unit, &diagrams);
	for (size_t index = 0; index < count; index++)
		if (!may_be_sealed(diagrams[index]->model))
			draw(image, diagrams[index]);
}

/* The page has the same rules in diagram.css, with its own colours and those for live states. */
static const char file_style[] =
	"<style>\n"
	"svg { background: #fff; }\n"
	"text { font: 12px 'Liberation Sans', Arial, sans-serif; fill: #1c2530; white-space: pre; }\n"
	".middle { text-anchor: middle; } .end { text-anchor: end; } .title, .heading, .mark { font-weight: bold; }\n"
	".pin, .mark { font-size: 11px; } .comment, .heading { fill: #5b6877; } .code { font-family: monospace; }\n"
	".wire, .symbol, .rail, .separator { fill: none; stroke: #1c2530; } .separator { stroke: #d9dee4; }\n"
	".bold { stroke-width: 2; } .rail { stroke-width: 3; } .bar { fill: #1c2530; }\n"
	".box { fill: #fff; stroke: #1c2530; } .variable { stroke: #98a5b4; } .flow, .outline { fill: none; }\n"
	".wire, rect { shape-rendering: crispEdges; }\n"
	"</style>\n";

void drawing_write_file(const struct image_drawing *drawing, struct text *file)
{
	size_t head = strcspn(drawing->svg, "\n");
	text_append_bytes(file, drawing->svg, head);
	text_append(file, file_style);
	text_append(file, drawing->svg + head);
}

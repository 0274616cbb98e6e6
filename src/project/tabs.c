#include "project/tabs.h"

#include <stdlib.h>
#include <string.h>
#include <yaml.h>

#include "project/document.h"

/* The indentation includes the dashes of lists. A line that holds nothing else becomes empty. */
static void expand_line(const char *line, size_t length, unsigned width, struct text *text)
{
	size_t at = strspn(line, " \t"), start = text->length;
	if (at == length)
		return;
	for (at = 0;
	     line[at] == ' ' || line[at] == '\t' || (line[at] == '-' && (line[at + 1] == ' ' || line[at + 1] == '\t'));
	     at++) {
		text_append_char(text, (char)(line[at] == '\t' ? ' ' : line[at]));
		while (line[at] == '\t' && (text->length - start) % width)
			text_append_char(text, ' ');
	}
	text_append_bytes(text, line + at, length - at);
}

static void expand(const struct text *yaml, unsigned width, struct text *text)
{
	for (const char *line = yaml->bytes; *line;) {
		size_t length = strcspn(line, "\n");
		expand_line(line, length, width, text);
		line += length;
		if (*line)
			text_append_char(text, *line++);
	}
}

/*
 * Appends a byte for each event, which tells how the items nest. Returns the line of the first error, or SIZE_MAX. It
 * gives up beyond the limits of a document, as deep nesting makes libyaml slow.
 */
static size_t outline(const struct text *yaml, struct text *events)
{
	yaml_parser_t parser;
	yaml_event_t event;
	if (!yaml_parser_initialize(&parser))
		abort();
	yaml_parser_set_encoding(&parser, YAML_UTF8_ENCODING);
	yaml_parser_set_input_string(&parser, (const unsigned char *)text_string(yaml), yaml->length);
	int depth = 0;
	bool is_valid = true;
	for (yaml_event_type_t type = YAML_NO_EVENT;
	     is_valid && type != YAML_STREAM_END_EVENT && depth <= TREE_MAX_DEPTH;) {
		is_valid = yaml_parser_parse(&parser, &event);
		type = event.type;
		depth += (type == YAML_MAPPING_START_EVENT || type == YAML_SEQUENCE_START_EVENT) -
			 (type == YAML_MAPPING_END_EVENT || type == YAML_SEQUENCE_END_EVENT);
		text_append_char(events, (char)('a' + type));
		yaml_event_delete(&event);
	}
	size_t line = is_valid ? SIZE_MAX : parser.problem_mark.line;
	yaml_parser_delete(&parser);
	return line;
}

struct reading {
	struct text yaml, events;
	size_t error_line;
};

static void reading_release(struct reading *reading)
{
	text_release(&reading->yaml);
	text_release(&reading->events);
}

/* An editor that mixes the two writes spaces for what is less than a tab, so its tabs are wider than those. */
static bool has_half_tabs(const char *yaml)
{
	return strstr(yaml, "\n  ") && !strstr(yaml, "\n   ");
}

/* If no width gives valid YAML, the one that gets furthest shows the file's real error. */
void tabs_expand(struct text *yaml)
{
	static const unsigned widths[] = { 2, 4, 8 };
	if (!strchr(text_string(yaml), '\t'))
		return;
	struct reading best = { 0 };
	best.error_line = outline(yaml, &best.events);
	bool is_ambiguous = false, needs_expanding = best.error_line != SIZE_MAX;
	for (size_t index = has_half_tabs(yaml->bytes) ? 1 : 0; needs_expanding && index < COUNT_OF(widths); index++) {
		struct reading reading = { 0 };
		expand(yaml, widths[index], &reading.yaml);
		reading.error_line = outline(&reading.yaml, &reading.events);
		is_ambiguous |= reading.error_line == SIZE_MAX && best.error_line == SIZE_MAX &&
				strcmp(text_string(&reading.events), text_string(&best.events)) != 0;
		bool is_better = reading.error_line > best.error_line;
		reading_release(is_better ? &best : &reading);
		best = is_better ? reading : best;
	}
	if (best.yaml.bytes && !is_ambiguous) {
		text_cut(yaml, 0);
		text_append_bytes(yaml, best.yaml.bytes, best.yaml.length);
	}
	reading_release(&best);
}

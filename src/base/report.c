#include "base/report.h"

#include <stdlib.h>
#include <string.h>

#include "base/derivation.h"

/* A longer line is shown as a window around the caret. */
enum {
	SHOWN_BEFORE = 120,
	SHOWN_AFTER = 100
};

struct report_mark {
	struct span span; /* a note has that of its message, so that the two stay together */
	size_t start;     /* in the text */
	enum severity severity;
	uint32_t line, column;
	size_t path_length, text_start, text_length; /* from `start` */
	/* Only while sorting. */
	size_t end;
	uint64_t rank;
};

const struct source *source_create(struct arena *arena, const char *path, const char *text, size_t length)
{
	struct source *source = ARENA_NEW(arena, struct source);
	source->path = arena_copy_text(arena, path);
	source->text = arena_copy(arena, text, length);
	source->length = (uint32_t)length;
	uint32_t lines = 1;
	for (size_t at = 0; at < length; at++)
		lines += text[at] == '\n';
	source->line_starts.items = ARENA_ARRAY(arena, uint32_t, lines);
	source->line_starts.capacity = lines;
	source->line_starts.count = 1;
	for (uint32_t at = 0; at < length; at++)
		if (text[at] == '\n')
			source->line_starts.items[source->line_starts.count++] = at + 1;
	return source;
}

static bool continues_character(char byte)
{
	return (byte & 0xC0) == 0x80;
}

uint32_t span_line(struct span span)
{
	span = span_origin(span);
	uint32_t low = 0, high = span.source->line_starts.count;
	while (high - low > 1) {
		uint32_t middle = low + (high - low) / 2;
		*(span.source->line_starts.items[middle] <= span.offset ? &low : &high) = middle;
	}
	return low + 1;
}

uint32_t span_column(struct span span)
{
	span = span_origin(span);
	uint32_t column = 1;
	for (uint32_t at = span.source->line_starts.items[span_line(span) - 1]; at < span.offset; at++)
		column += !continues_character(span.source->text[at]);
	return column;
}

struct span span_at(const struct source *source, uint32_t line, uint32_t column)
{
	if (line > source->line_starts.count)
		return (struct span){ source, source->length, 1 };
	uint32_t at = source->line_starts.items[line ? line - 1 : 0];
	for (; column > 1 && at < source->length && source->text[at] != '\n'; column--)
		do
			at++;
		while (continues_character(source->text[at]));
	return (struct span){ source, at, 1 };
}

void report_release(struct report *report)
{
	text_release(&report->text);
	free(report->marks);
	*report = (struct report){ 0 };
}

struct report_message report_message(const struct report *report, size_t index, struct arena *arena)
{
	const struct report_mark *mark = &report->marks[index];
	const char *start = report->text.bytes + mark->start;
	return (struct report_message){ mark->severity, mark->line ? arena_copy(arena, start, mark->path_length) : NULL,
					mark->line, mark->column,
					arena_copy(arena, start + mark->text_start, mark->text_length) };
}

bool report_explain(const struct report *report, struct error *error)
{
	for (size_t index = 0; index < report->mark_count; index++) {
		const struct report_mark *mark = &report->marks[index];
		const char *start = report->text.bytes + mark->start;
		size_t skipped = mark->line ? 0 : mark->text_start;
		if (mark->severity == SEVERITY_ERROR)
			return error_set(error, "%.*s", (int)(mark->text_start + mark->text_length - skipped),
					 start + skipped);
	}
	return true;
}

/* Keeps a file's control characters away from the terminal. */
static void make_printable(struct text *text, size_t from)
{
	for (size_t at = from; at < text->length; at++)
		if (((unsigned char)text->bytes[at] < ' ' && text->bytes[at] != '\t') || text->bytes[at] == 0x7F)
			text->bytes[at] = '?';
}

static void show_line(struct text *text, struct span span)
{
	const char *bytes = span.source->text;
	uint32_t line = span_line(span), start = span.source->line_starts.items[line - 1], end = span.offset;
	if (span.offset - start > SHOWN_BEFORE)
		for (start = span.offset - SHOWN_BEFORE; continues_character(bytes[start]);)
			start++;
	while (end < span.source->length && bytes[end] != '\n' &&
	       (end - span.offset < SHOWN_AFTER || continues_character(bytes[end])))
		end++;
	size_t from = text->length;
	text_printf(text, "%5u | %.*s", line, (int)(end - start), bytes + start);
	make_printable(text, from);
	text_printf(text, "\n%*s | ", line > 99999 ? 6 + (line > 999999) : 5, "");
	for (uint32_t at = start; at < span.offset; at++)
		if (!continues_character(bytes[at]))
			text_append_char(text, bytes[at] == '\t' ? '\t' : ' ');
	text_append_char(text, '^');
	for (uint32_t at = span.offset + 1; at < end && at - span.offset < span.length; at++)
		if (!continues_character(bytes[at]))
			text_append_char(text, '~');
	text_append_char(text, '\n');
}

static void add_mark(struct report *report, struct report_mark mark)
{
	report->marks = memory_resize(report->marks, report->mark_count + 1, sizeof(*report->marks));
	report->marks[report->mark_count++] = mark;
}

void report_append(struct report *report, const struct report *other)
{
	for (size_t index = 0; index < other->mark_count; index++) {
		struct report_mark mark = other->marks[index];
		mark.start += report->text.length;
		add_mark(report, mark);
	}
	text_append(&report->text, text_string(&other->text));
	report->errors += other->errors;
	report->warnings += other->warnings;
}

const char *report_severity_name(enum severity severity)
{
	static const char *const names[] = { "error", "warning", "note" };
	return names[severity];
}

/* As spreadsheets name them: A to Z, then AA. */
static void append_column_letters(struct text *text, uint32_t column)
{
	const uint32_t letters = 'Z' - 'A' + 1;
	if (column >= letters)
		append_column_letters(text, column / letters - 1);
	text_append_char(text, (char)('A' + column % letters));
}

static void append_cell_name(struct text *text, struct span span)
{
	for (uint32_t index = span.source ? span.source->cells.count : 0; index--;) {
		const struct source_cell *cell = &span.source->cells.items[index];
		if (span.offset == cell->offset || span.offset - cell->offset < cell->length) {
			text_printf(text, "row %u, column ", cell->row);
			append_column_letters(text, cell->column);
			text_append(text, ": ");
			return;
		}
	}
}

static void append_place_name(struct text *text, struct span span)
{
	uint32_t line;
	const struct source_place *place = span_place(span, &line);
	if (place && line)
		text_printf(text, "%s, line %u: ", place->text, line);
	else if (place && *place->text)
		text_printf(text, "%s: ", place->text);
}

static void append_message(struct report *report, enum severity severity, struct span derived, const char *words)
{
	struct span span = span_origin(derived);
	struct text *text = &report->text;
	bool follows = severity == SEVERITY_NOTE && report->mark_count && !report->hiding;
	struct report_mark mark = { follows ? report->marks[report->mark_count - 1].span : span, text->length,
				    severity };
	if (span.source) {
		mark.line = span_line(span);
		mark.column = span_column(span);
		mark.path_length = strlen(span.source->path);
		text_printf(text, "%s:%u:%u: ", span.source->path, mark.line, mark.column);
	}
	text_printf(text, "%s: ", report_severity_name(severity));
	mark.text_start = text->length - mark.start;
	append_cell_name(text, span);
	append_place_name(text, derived);
	text_append(text, words);
	mark.text_length = text->length - mark.start - mark.text_start;
	make_printable(text, mark.start);
	text_append_char(text, '\n');
	if (span.source)
		show_line(text, span);
	add_mark(report, mark);
}

void report_add(struct report *report, enum severity severity, struct span span, const char *format, va_list arguments)
{
	if (severity != SEVERITY_NOTE) {
		unsigned count = severity == SEVERITY_ERROR ? ++report->errors : ++report->warnings;
		report->hiding = count > REPORT_MOST_SHOWN && !report->divert;
		if (count == REPORT_MOST_SHOWN + 1 && !report->divert)
			append_message(report, SEVERITY_NOTE, (struct span){ 0 },
				       severity == SEVERITY_ERROR ? "further errors are not shown"
								  : "further warnings are not shown");
	}
	if (report->hiding)
		return;
	struct text words = { 0 };
	text_vprintf(&words, format, arguments);
	(report->divert ? report->divert : append_message)(report, severity, span, text_string(&words));
	text_release(&words);
}

bool report_error(struct report *report, struct span span, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	report_add(report, SEVERITY_ERROR, span, format, arguments);
	va_end(arguments);
	return false;
}

void report_warning(struct report *report, struct span span, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	report_add(report, SEVERITY_WARNING, span, format, arguments);
	va_end(arguments);
}

void report_note(struct report *report, struct span span, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	report_add(report, SEVERITY_NOTE, span, format, arguments);
	va_end(arguments);
}

static int compare_marks(const void *one, const void *other)
{
	const struct report_mark *first = one, *second = other;
	if (first->rank != second->rank)
		return first->rank < second->rank ? -1 : 1;
	return (first->start > second->start) - (first->start < second->start);
}

/* What is in none of the sources comes last. */
static uint64_t rank_of(struct span span, const struct source *const *sources, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (source_file(sources[i]) == span.source)
			return (uint64_t)i << 32 | span.offset;
	return UINT64_MAX;
}

void report_sort(struct report *report, size_t from, const struct source *const *sources, size_t count)
{
	size_t first = report->mark_count;
	for (size_t end = report->text.length; first && report->marks[first - 1].start >= from;) {
		struct report_mark *mark = &report->marks[--first];
		mark->rank = rank_of(mark->span, sources, count);
		mark->end = end;
		end = mark->start;
	}
	if (first == report->mark_count)
		return;
	char *unsorted = memory_copy(report->text.bytes, report->text.length);
	text_cut(&report->text, report->marks[first].start);
	qsort(report->marks + first, report->mark_count - first, sizeof(*report->marks), compare_marks);
	for (struct report_mark *mark = report->marks + first; mark < report->marks + report->mark_count; mark++) {
		size_t start = report->text.length;
		text_append_bytes(&report->text, unsorted + mark->start, mark->end - mark->start);
		mark->start = start;
	}
	free(unsorted);
}

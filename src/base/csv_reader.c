#include "base/csv_reader.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/encoding.h"

enum {
	LONGEST_NUMBER = 64,
	GROUP_DIGITS = 3,
	MINUS_SIGN = 0x2212,
	RIGHT_QUOTE = 0x2019
};

static struct span place_cell(struct csv_reader *reader, uint32_t column, uint32_t offset, uint32_t length)
{
	LIST_PUSH(reader->arena, reader->source->cells,
		  (struct source_cell){ offset, length, reader->row.number, column });
	return (struct span){ reader->source, offset, length ? length : 1 };
}

/* About the cell that is being read. There is no report while a separator is only tried. */
static bool fail(struct csv_reader *reader, uint32_t offset, const char *message)
{
	reader->has_failed = true;
	return reader->report &&
	       report_error(reader->report, place_cell(reader, reader->row.cells.count, offset, 1), "%s", message);
}

/* The bytes of the padding character at `at`; 0 for any other. */
static size_t space_size(const char *at, char separator)
{
	const char *next = at;
	if (!*at || *at == separator)
		return 0;
	uint32_t code = utf8_next(&next);
	return code == ' ' || code == '\t' || is_unusual_space(code) ? (size_t)(next - at) : 0;
}

static const char *skip_spaces(const char *at, char separator)
{
	for (size_t size; (size = space_size(at, separator));)
		at += size;
	return at;
}

/* Where the text ends without the padding and line breaks at its end. */
static const char *trimmed_end(const char *at, const char *stop)
{
	const char *end = at;
	while (at < stop) {
		size_t size = *at == '\n' ? 1 : space_size(at, 0);
		at += size ? size : 1;
		end = size ? end : at;
	}
	return end;
}

static const char *clean(char *text)
{
	text[trimmed_end(text, strchr(text, '\0')) - text] = '\0';
	const char *start = skip_spaces(text, 0);
	const char *guarded = *start == '\'' ? start + 1 + strspn(start + 1, " ") : "";
	return *guarded && strchr("=+-@\t\n", *guarded) ? start + 1 : start;
}

/* NULL if there is none. */
static const char *closing_quote(const char *opening)
{
	const char *at = strchr(opening + 1, '"');
	while (at && at[1] == '"')
		at = strchr(at + 2, '"');
	return at;
}

static char *unquote(struct arena *arena, const char *opening, const char *closing)
{
	char *text = arena_allocate(arena, (size_t)(closing - opening), 1), *end = text;
	for (const char *at = opening + 1; at < closing; at += *at == '"' ? 2 : 1)
		*end++ = *at;
	return text;
}

/* Stops at the separator or the end of the line. A cell such as `"A" side` is taken as it is typed. */
static bool read_cell(struct csv_reader *reader)
{
	const char *text = reader->source->text, *start = skip_spaces(text + reader->offset, reader->separator);
	const char *closing = *start == '"' ? closing_quote(start) : NULL, *rest = closing ? closing + 1 : start;
	const char *stop = rest + strcspn(rest, (char[]){ reader->separator, '\n', '\0' });
	const char *end = trimmed_end(rest, stop);
	bool is_quoted = closing && end == rest;
	if (*start == '"' && !is_quoted && (!closing || memchr(start, '\n', (size_t)(closing - start))))
		return fail(reader, (uint32_t)(start - text),
			    "this quote is not closed; within quotes, write a quote twice, as in \"2\"\" valve\"");
	if (reader->row.cells.count == CSV_MAX_COLUMNS)
		return fail(reader, (uint32_t)(start - text), "a table has at most 16384 columns");
	const char *content = start == end ? ""
			      : is_quoted  ? clean(unquote(&reader->row_arena, start, closing))
					   : clean(arena_copy(&reader->row_arena, start, (size_t)(end - start)));
	LIST_PUSH(&reader->row_arena, reader->row.cells,
		  (struct csv_cell){ content, (uint32_t)(start - text), (uint32_t)(end - start) });
	reader->offset = (uint32_t)(stop - text);
	return true;
}

static bool read_line(struct csv_reader *reader)
{
	reader->row.number++;
	reader->row.cells.count = 0;
	for (char after = reader->separator; after == reader->separator;) {
		if (!read_cell(reader))
			return false;
		after = reader->source->text[reader->offset];
		reader->offset++;
	}
	return true;
}

static bool is_empty(const struct csv_row *row)
{
	LIST_EACH(cell, row->cells)
		if (*cell->text)
			return false;
	return true;
}

bool csv_read_row(struct csv_reader *reader)
{
	arena_release(&reader->row_arena);
	reader->row = (struct csv_row){ reader->row.number };
	while (!reader->has_failed && reader->offset < reader->source->length && read_line(reader))
		if (!is_empty(&reader->row))
			return true;
	return false;
}

/* Spreadsheets do not show a first line like "sep=;" as a row. */
static uint32_t first_row_offset(const char *text)
{
	bool is_quoted = *text == '"';
	size_t length = strcspn(text, "\n");
	return strncasecmp(text + is_quoted, "sep=", strlen("sep=")) == 0 ? (uint32_t)length + 1 : 0;
}

static bool find_header(struct csv_reader *reader, csv_header_test *is_header, void *context)
{
	reader->offset = first_row_offset(reader->source->text);
	reader->row.number = 0;
	for (int titles = 0; titles <= CSV_MAX_TITLE_ROWS; titles++) {
		reader->has_failed = false;
		if (csv_read_row(reader) && is_header(&reader->row, context))
			return true;
		if (reader->has_failed) /* a title need not be well formed */
			reader->offset += (uint32_t)strcspn(reader->source->text + reader->offset, "\n") + 1;
	}
	return false;
}

bool csv_open(struct csv_reader *reader, struct arena *arena, const char *path, const struct text *text,
	      csv_header_test *is_header, void *context, struct report *report)
{
	*reader = (struct csv_reader){
		.arena = arena, .source = (struct source *)source_create(arena, path, text_string(text), text->length)
	};
	for (const char *separator = ",;\t|"; *separator; separator++) {
		reader->separator = *separator;
		if (find_header(reader, is_header, context)) {
			reader->report = report;
			return true;
		}
	}
	return false;
}

void csv_close(struct csv_reader *reader)
{
	arena_release(&reader->row_arena);
}

const char *csv_cell(const struct csv_row *row, uint32_t column)
{
	return column < row->cells.count ? row->cells.items[column].text : "";
}

struct span csv_cell_span(struct csv_reader *reader, uint32_t column)
{
	const struct csv_row *row = &reader->row;
	if (column < row->cells.count)
		return place_cell(reader, column, row->cells.items[column].offset, row->cells.items[column].length);
	return place_cell(reader, column, reader->offset - 1, 0);
}

static const char *skip_punctuation(const char *at)
{
	for (size_t size; (size = *at && strchr("\n_-.:*", *at) ? 1 : space_size(at, 0));)
		at += size;
	return at;
}

bool csv_is_named(const char *cell, const char *name)
{
	for (;; cell++, name++) {
		cell = skip_punctuation(cell + (*cell == '#'));
		name = skip_punctuation(name);
		if (!*cell || tolower((unsigned char)*cell) != tolower((unsigned char)*name))
			return !*cell && !*name;
	}
}

/* In ASCII, with an apostrophe for each space that groups digits. False if it cannot be a number. */
static bool spell_plainly(const char *cell, char plain[LONGEST_NUMBER])
{
	size_t length = 0;
	while (*cell && length < LONGEST_NUMBER - 1) {
		uint32_t code = utf8_next(&cell);
		if (code == ' ' || code == RIGHT_QUOTE || is_unusual_space(code))
			code = '\'';
		code = code == MINUS_SIGN ? '-' : code;
		if (code >= 0x80 || !strchr("0123456789+-.,'eE", (int)code))
			return false;
		plain[length++] = (char)code;
	}
	plain[length] = '\0';
	return length && !*cell;
}

static size_t count_digits(const char *at)
{
	return strspn(at, "0123456789");
}

/* The last point or comma, unless that one is repeated. */
static const char *decimal_mark(const char *plain)
{
	const char *last = NULL;
	for (const char *at = plain; (at = strpbrk(at, ".,")); at++)
		last = at;
	return last && strchr(plain, *last) == last ? last : NULL;
}

static bool may_group_thousands(const char *plain, const char *mark)
{
	const char *whole = plain + strspn(plain, "+-");
	size_t digits = count_digits(whole);
	return whole + digits == mark && digits && digits <= GROUP_DIGITS && *whole != '0' &&
	       count_digits(mark + 1) == GROUP_DIGITS && !mark[1 + GROUP_DIGITS];
}

static bool convert(const char *plain, const char *mark, double *value)
{
	char digits[LONGEST_NUMBER] = "", *end = digits;
	for (const char *at = plain; *at; at++) {
		if (at == mark || !strchr(".,'", *at))
			*end++ = (char)(at == mark ? '.' : *at);
		else if (at == plain || !isdigit((unsigned char)at[-1]) || count_digits(at + 1) != GROUP_DIGITS)
			return false;
	}
	*value = strtod(digits, &end);
	return !*end && isfinite(*value);
}

bool csv_parse_number(const char *cell, char separator, double *value, struct error *error)
{
	char plain[LONGEST_NUMBER] = "";
	if (!spell_plainly(cell, plain) || !convert(plain, decimal_mark(plain), value))
		return error_set(error, "'%.60s' is not a number such as 80 or -2.5", cell);
	const char *mark = decimal_mark(plain);
	bool is_usual = mark && separator == (*mark == '.' ? ',' : ';');
	if (!mark || is_usual || !may_group_thousands(plain, mark))
		return true;
	return error_set(error, "'%s' can be read in two ways; write %.*s%s, or %s0 if it has decimals", plain,
			 (int)(mark - plain), plain, mark + 1, plain);
}

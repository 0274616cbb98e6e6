/* Reads a table as spreadsheets save it: any usual separator, a title above the header, padding and empty rows. */
#pragma once

#include "base/report.h"

enum {
	CSV_MAX_COLUMNS = 16384, /* as in spreadsheets */
	CSV_MAX_TITLE_ROWS = 100 /* that are not empty, above the header */
};

struct csv_cell {
	const char *text;        /* without its quotes, the spaces around it and the apostrophe of csv_append_cell() */
	uint32_t offset, length; /* in the source */
};

/* It lasts until the reader's next row. */
struct csv_row {
	uint32_t number; /* from 1, as a spreadsheet shows it */
	LIST_OF(struct csv_cell) cells;
};

struct csv_reader {
	struct csv_row row; /* the current one */
	char separator;
	bool has_failed;
	/* Private. */
	struct arena *arena, row_arena;
	struct report *report;
	struct source *source;
	uint32_t offset;
};

typedef bool csv_header_test(const struct csv_row *row, void *context);

/*
 * `text` is decoded UTF-8, and is copied into `arena`, where spans point. Finds the separator with which a row passes
 * the test, and makes that row the current one. False without a message if there is none. Close it in either case.
 */
bool csv_open(struct csv_reader *reader, struct arena *arena, const char *path, const struct text *text,
	      csv_header_test *is_header, void *context, struct report *report);
void csv_close(struct csv_reader *reader);

/* Moves to the next row that is not empty. False at the end, and after an error, which sets `has_failed`. */
bool csv_read_row(struct csv_reader *reader);

/* Columns count from 0. "" past the row's end. */
const char *csv_cell(const struct csv_row *row, uint32_t column);

/* Of a cell of the current row. A message about it, or a part of it, starts with "row 5, column B". */
struct span csv_cell_span(struct csv_reader *reader, uint32_t column);

/* Whether a header's cell has this name, ignoring letter case, spaces and punctuation. */
bool csv_is_named(const char *cell, const char *name);

/*
 * A finite number with a decimal point or comma, and any grouping of thousands. Refuses one like 1,500 or 1.500 unless
 * its mark is the decimal one of the spreadsheets that save with this separator.
 */
bool csv_parse_number(const char *cell, char separator, double *value, struct error *error);

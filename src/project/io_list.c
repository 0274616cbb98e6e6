#include "project/io_list.h"

#include <string.h>

#include "base/csv_reader.h"
#include "base/number.h"
#include "base/path.h"
#include "project/field.h"
#include "project/file_pattern.h"
#include "project/input_file.h"

#define ABSENT UINT32_MAX

enum column {
	COLUMN_VARIABLE,
	COLUMN_ADDRESS,
	COLUMN_ORDER,
	COLUMN_ENABLE,
	COLUMN_COMMENT,
	COLUMN_RAW_TYPE,
	COLUMN_FACTOR, /* the first of the numbers */
	COLUMN_OFFSET,
	COLUMN_RAW_MIN, /* the first of the ranges */
	COLUMN_RAW_MAX,
	COLUMN_SCALED_MIN,
	COLUMN_SCALED_MAX,
	COLUMN_VALID_MIN,
	COLUMN_VALID_MAX,
	COLUMN_COUNT
};

static const struct {
	const char *name;
	const char *other_name; /* counts if no column has the first */
	const char *range;      /* the key that this column and the next one make */
} columns[COLUMN_COUNT] = {
	[COLUMN_VARIABLE] = { "variable" },
	[COLUMN_ADDRESS] = { "address" },
	[COLUMN_ORDER] = { "order", "byte_order" },
	[COLUMN_ENABLE] = { "enable" },
	[COLUMN_COMMENT] = { "comment", "description" },
	[COLUMN_RAW_TYPE] = { "raw_type" },
	[COLUMN_FACTOR] = { "factor" },
	[COLUMN_OFFSET] = { "offset" },
	[COLUMN_RAW_MIN] = { "raw_min", .range = "raw" },
	[COLUMN_RAW_MAX] = { "raw_max" },
	[COLUMN_SCALED_MIN] = { "scaled_min", .range = "scaled" },
	[COLUMN_SCALED_MAX] = { "scaled_max" },
	[COLUMN_VALID_MIN] = { "valid_min", .range = "valid" },
	[COLUMN_VALID_MAX] = { "valid_max" },
};

struct table {
	struct plan *plan;
	struct csv_reader csv;
	uint32_t places[COLUMN_COUNT]; /* in a row */
	uint32_t width;                /* of the header */
	bool has_numbers;
	struct tree cells[COLUMN_COUNT], items[COLUMN_COUNT]; /* of the row being read */
};

static uint32_t find_column(const struct csv_row *row, const char *name, uint32_t from)
{
	for (uint32_t place = from; name && place < row->cells.count; place++)
		if (csv_is_named(csv_cell(row, place), name))
			return place;
	return ABSENT;
}

static bool is_header(const struct csv_row *row, UNUSED void *context)
{
	return find_column(row, "variable", 0) != ABSENT && find_column(row, "address", 0) != ABSENT;
}

static bool is_half_a_header(const struct csv_row *row, UNUSED void *context)
{
	return row->cells.count > 1 &&
	       (find_column(row, "variable", 0) != ABSENT || find_column(row, "address", 0) != ABSENT);
}

/* Other columns are passed over, so a slip in a name would silently drop a byte order or a range. */
static void warn_of_misspelt_column(struct table *table, uint32_t place)
{
	struct suggestion suggestion = { .wanted = csv_cell(&table->csv.row, place) };
	for (enum column column = 0; column < COLUMN_COUNT; column++) {
		if (table->places[column] == place)
			return;
		if (table->places[column] == ABSENT && column != COLUMN_COMMENT && column != COLUMN_ENABLE &&
		    column != COLUMN_OFFSET)
			suggestion_offer(&suggestion, columns[column].name);
	}
	if (suggestion.best && suggestion.distance == 1)
		report_warning(table->plan->report, csv_cell_span(&table->csv, place),
			       "the column '%s' is ignored; did you mean '%s'?", suggestion.wanted, suggestion.best);
}

static bool read_header(struct table *table)
{
	const struct csv_row *row = &table->csv.row;
	for (enum column column = 0; column < COLUMN_COUNT; column++) {
		uint32_t place = find_column(row, columns[column].name, 0);
		/* On its own, a column of this name is more likely to hold a register's offset. */
		if (column == COLUMN_OFFSET && table->places[COLUMN_FACTOR] == ABSENT)
			place = ABSENT;
		uint32_t second = place == ABSENT ? ABSENT : find_column(row, columns[column].name, place + 1);
		if (second != ABSENT && column != COLUMN_COMMENT)
			return report_error(table->plan->report, csv_cell_span(&table->csv, second),
					    "there are two columns '%s'; rename one", columns[column].name);
		table->places[column] = place == ABSENT ? find_column(row, columns[column].other_name, 0) : place;
		table->has_numbers |= column >= COLUMN_FACTOR && place != ABSENT;
	}
	table->width = row->cells.count;
	for (uint32_t place = 0; place < table->width; place++)
		warn_of_misspelt_column(table, place);
	return true;
}

/* A dash stands for nothing. */
static const char *text_at(const struct table *table, enum column column)
{
	const char *text = csv_cell(&table->csv.row, table->places[column]);
	return strcmp(text, "-") == 0 || strcmp(text, "\u2013") == 0 ? "" : text;
}

/* Numbers are handed on as a project file spells them. */
static bool read_cell(struct table *table, enum column column, struct tree *node)
{
	struct plan *plan = table->plan;
	const char *text = text_at(table, column);
	struct span span = *text ? csv_cell_span(&table->csv, table->places[column]) : NOWHERE;
	*node = (struct tree){ TREE_TEXT, columns[column].name, "", .span = span, .key_span = span };
	if (!*text)
		return true;
	if (column < COLUMN_FACTOR) {
		node->text = arena_copy_text(&plan->arena, text);
		return true;
	}
	double value;
	struct error error;
	if (!csv_parse_number(text, table->csv.separator, &value, &error))
		return report_error(plan->report, span, "%s", error.message);
	struct text number = { 0 };
	number_append(&number, value, false);
	node->text = arena_copy_text(&plan->arena, number.bytes);
	text_release(&number);
	return true;
}

/* `ends` are the cells of its least and its greatest value. */
static struct tree range_of(struct plan *plan, const char *key, const struct tree *ends)
{
	struct span span = ends[!*ends->text].span;
	return (struct tree){ TREE_LIST, key, "", arena_copy(&plan->arena, ends, 2 * sizeof(*ends)), 2, span, span };
}

static void add_row(struct table *table)
{
	struct plan *plan = table->plan;
	struct tree *cells = table->cells, *items = table->items;
	uint32_t count = 0;
	bool is_read = true;
	for (enum column column = 0; column < COLUMN_COUNT; column++)
		is_read &= read_cell(table, column, &cells[column]);
	if (!is_read)
		return;
	for (enum column column = 0; column < COLUMN_COUNT; column++)
		if (columns[column].range && (*cells[column].text || *cells[column + 1].text))
			items[count++] = range_of(plan, columns[column].range, &cells[column]);
		else if (column < COLUMN_RAW_MIN && *cells[column].text)
			items[count++] = cells[column];
	LIST_PUSH(&plan->arena, plan->io_rows,
		  (struct tree){ TREE_MAP, NULL, "", arena_copy(&plan->arena, items, count * sizeof(*items)), count,
				 cells[COLUMN_VARIABLE].span });
}

/* A spreadsheet pads its header, so a longer row was typed, with a separator in a value that shifts those after it. */
static bool check_width(struct table *table)
{
	const struct csv_row *row = &table->csv.row;
	uint32_t place = table->width;
	while (place < row->cells.count && !*csv_cell(row, place))
		place++;
	if (place >= row->cells.count)
		return true;
	char message[] = "this row has more cells than the header; put a value that contains '?' in quotes";
	*strchr(message, '?') = table->csv.separator;
	if (table->has_numbers)
		return report_error(table->plan->report, csv_cell_span(&table->csv, place), "%s", message);
	report_warning(table->plan->report, csv_cell_span(&table->csv, place), "%s", message);
	return true;
}

static bool says_spare(const char *text)
{
	return strncasecmp(text, "spare", strlen("spare")) == 0 || strncasecmp(text, "reserve", strlen("reserve")) == 0;
}

static bool is_spare(const struct table *table)
{
	LIST_EACH(cell, table->csv.row.cells)
		if (says_spare(cell->text))
			return true;
	return *csv_cell(&table->csv.row, table->places[COLUMN_VARIABLE]);
}

/* Such as "Cabinet 2", which divides the table. The path of a variable has a dot, a '%' or a '_', and no space. */
static bool is_heading(const char *variable)
{
	return strchr(variable, ' ') || !strpbrk(variable, "._%");
}

static void read_row(struct table *table)
{
	struct report *report = table->plan->report;
	const char *variable = text_at(table, COLUMN_VARIABLE), *address = text_at(table, COLUMN_ADDRESS);
	bool is_comment =
		*variable == '#' || (*csv_cell(&table->csv.row, 0) == '#' && table->places[COLUMN_ADDRESS] == 0);
	if (is_comment || is_header(&table->csv.row, NULL) || csv_is_named(variable, "spare") ||
	    csv_is_named(variable, "reserve"))
		return;
	if (*variable && *address) {
		if (check_width(table))
			add_row(table);
	} else if (*variable && !is_heading(variable)) {
		report_error(report, csv_cell_span(&table->csv, table->places[COLUMN_ADDRESS]),
			     "the address of '%.100s' is missing", variable);
	} else if (*address && !is_heading(address) && !is_spare(table)) {
		report_warning(report, csv_cell_span(&table->csv, table->places[COLUMN_VARIABLE]),
			       "'%.100s' has no variable; write 'spare' if it needs none", address);
	}
}

static void read_rows(struct table *table)
{
	struct plan *plan = table->plan;
	unsigned errors = plan->report->errors;
	for (uint32_t rows = 0; plan->report->errors - errors <= REPORT_MOST_SHOWN && csv_read_row(&table->csv);
	     rows++) {
		if (rows == IO_LIST_MAX_ROWS || plan->io_rows.count == IO_LIST_MAX_ROWS) {
			report_error(plan->report, csv_cell_span(&table->csv, 0),
				     "the I/O lists of a project have at most %d rows", IO_LIST_MAX_ROWS);
			plan->io_rows.count = 0;
			return;
		}
		read_row(table);
	}
}

static void report_no_header(struct plan *plan, const char *path, const struct text *text, struct span named_at)
{
	struct csv_reader csv;
	if (csv_open(&csv, &plan->arena, path, text, is_half_a_header, NULL, plan->report)) {
		const char *missing = find_column(&csv.row, "address", 0) == ABSENT ? "address" : "variable";
		struct suggestion suggestion = { .wanted = missing };
		LIST_EACH(cell, csv.row.cells)
			suggestion_offer(&suggestion, cell->text);
		uint32_t place = suggestion.best ? find_column(&csv.row, suggestion.best, 0) : 0;
		report_error(plan->report, csv_cell_span(&csv, place), "the header has no column '%s'%s", missing,
			     suggestion.best ? "; is this one misspelt?" : "");
	} else {
		report_error(plan->report, named_at,
			     "%s has no header: a row with the columns 'variable' and 'address'", path);
	}
	csv_close(&csv);
}

void io_list_take_text(struct plan *plan, const char *path, const struct text *text, struct span named_at)
{
	struct table table = { plan };
	if (!csv_open(&table.csv, &plan->arena, path, text, is_header, NULL, plan->report))
		report_no_header(plan, path, text, named_at);
	else if (read_header(&table))
		read_rows(&table);
	csv_close(&table.csv);
}

static void read_file(struct plan *plan, const char *stored_path, struct span named_at)
{
	static const char *const workbooks[] = { "xlsx", "xlsm", "xls", "ods", "numbers" };
	const char *path = input_file_path(plan, stored_path);
	for (size_t index = 0; index < COUNT_OF(workbooks); index++)
		if (path_has_extension(path, workbooks[index])) {
			report_error(plan->report, named_at, "%s is a workbook; save its sheet as CSV", path);
			return;
		}
	struct text text = { 0 };
	struct error error;
	if (input_file_read_text(plan, path, stored_path, IO_LIST_MAX_SIZE, &text, &error))
		io_list_take_text(plan, path, &text, named_at);
	else
		report_error(plan->report, named_at, "%s", error.message);
	text_release(&text);
}

static void report_no_match(struct plan *plan, const char *pattern, struct span span)
{
	char hint[SUGGESTION_TEXT_SIZE];
	report_error(plan->report, span, "there is no I/O list '%s'%s",
		     path_join(&plan->arena, plan->directory, pattern),
		     input_file_suggest(plan, pattern, "*.csv", hint));
}

/* `seen` holds the files that were read, as two patterns may match the same one. */
static void read_matches(struct plan *plan, const struct tree *node, struct name_map *seen)
{
	const char *pattern;
	struct path_list found = { 0 };
	struct error error;
	if (!field_text(plan->report, node, &plan->arena, &pattern))
		return;
	if (!input_file_find(plan, pattern, &found, &error))
		report_error(plan->report, node->span, "%s", error.message);
	else if (!found.paths.count)
		report_no_match(plan, pattern, node->span);
	LIST_EACH(path, found.paths) {
		const char *earlier = name_map_get(seen, *path);
		if (plan->report->errors <= REPORT_MOST_SHOWN && (!earlier || strcmp(earlier, *path) != 0))
			read_file(plan, *path, node->span);
		name_map_put(seen, &plan->arena, *path, (void *)*path);
	}
}

void io_list_read(struct plan *plan)
{
	const struct tree *items;
	struct name_map seen = { 0 };
	uint32_t count = field_items(tree_get(plan->root, "io_list"), &items);
	for (uint32_t index = 0; index < count && plan->report->errors <= REPORT_MOST_SHOWN; index++)
		read_matches(plan, &items[index], &seen);
}

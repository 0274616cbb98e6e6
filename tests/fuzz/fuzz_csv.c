/* The CSV reader: as an I/O list, and as cells that must survive being written and read again. */
#include <stdlib.h>
#include <string.h>

#include "base/csv.h"
#include "base/csv_reader.h"
#include "base/encoding.h"
#include "fuzz.h"
#include "project/io_list.h"

static bool is_any_row(UNUSED const struct csv_row *row, UNUSED void *context)
{
	return true;
}

static bool has_two_cells(const struct csv_row *row, UNUSED void *context)
{
	return row->cells.count > 1;
}

/* A cell that starts with an apostrophe or with padding has no spelling of its own. */
static void check_round_trip(const char *cell)
{
	struct arena arena = { 0 };
	struct text row = { 0 };
	struct csv_reader reader;
	text_append(&row, "first,");
	csv_append_cell(&row, cell);
	if (!csv_open(&reader, &arena, "row.csv", &row, is_any_row, NULL, NULL) || reader.row.cells.count != 2 ||
	    (*cell != '\'' && strcmp(csv_cell(&reader.row, 1), cell) != 0))
		abort();
	csv_close(&reader);
	text_release(&row);
	arena_release(&arena);
}

static void read_cells(struct plan *plan, const struct text *text)
{
	struct csv_reader reader;
	bool has_row = csv_open(&reader, &plan->arena, "table.csv", text, has_two_cells, NULL, plan->report);
	for (; has_row; has_row = csv_read_row(&reader))
		for (uint32_t column = 0; column <= reader.row.cells.count; column++) {
			double value;
			struct error error;
			struct span span = csv_cell_span(&reader, column);
			if (span.offset > text->length)
				abort();
			check_round_trip(csv_cell(&reader.row, column));
			if (!csv_parse_number(csv_cell(&reader.row, column), reader.separator, &value, &error))
				report_warning(plan->report, span, "%s", error.message);
		}
	csv_close(&reader);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct report report = { 0 };
	struct text text = { 0 };
	struct error error;
	struct plan plan = { .report = &report };
	if (encoding_decode(data, size, &text, &error)) {
		io_list_take_text(&plan, "list.csv", &text, NOWHERE);
		read_cells(&plan, &text);
	}
	plan_release(&plan);
	text_release(&text);
	report_release(&report);
	return 0;
}

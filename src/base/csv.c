#include "base/csv.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

static bool is_negative_number(const char *cell)
{
	char *end = NULL;
	if (cell[0] == '-' && isdigit((unsigned char)cell[1]))
		(void)strtod(cell, &end);
	return end && !*end;
}

void csv_append_cell(struct text *row, const char *cell)
{
	char first = cell[strspn(cell, " ")];
	bool needs_quotes = strpbrk(cell, ",;\"\t\r\n");
	if (needs_quotes)
		text_append_char(row, '"');
	if (first && strchr("=+-@\t\r\n", first) && !is_negative_number(cell))
		text_append_char(row, '\'');
	for (; *cell; cell++) {
		if (*cell == '"')
			text_append_char(row, '"');
		text_append_char(row, *cell);
	}
	if (needs_quotes)
		text_append_char(row, '"');
}

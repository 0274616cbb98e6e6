/* Comma-separated values (RFC 4180) that a spreadsheet never takes for a formula. */
#pragma once

#include "base/text.h"

/* Appends one cell, without a separator. Text that would start a formula gets an apostrophe before it. */
void csv_append_cell(struct text *row, const char *cell);

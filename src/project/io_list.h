/* I/O lists: mappings as the rows of CSV files. */
#pragma once

#include "project/plan.h"

enum {
	IO_LIST_MAX_SIZE = 16 << 20, /* bytes of one file */
	IO_LIST_MAX_ROWS = 100000    /* of all files */
};

/*
 * Reads the files that `io_list` names into the plan's `io_rows`. Each row becomes a map like that of a mapping, with
 * the keys `variable` and `address` in place of `from` and `to`.
 */
void io_list_read(struct plan *plan);

/* The same for one file's decoded text. */
void io_list_take_text(struct plan *plan, const char *path, const struct text *text, struct span named_at);

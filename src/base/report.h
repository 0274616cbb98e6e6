/* Messages about a user's files, as "FILE:LINE:COLUMN: error: ..." with the source line and a caret. */
#pragma once

#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>

#include "base/arena.h"
#include "base/error.h"
#include "base/text.h"

/* Where a cell of a table lies in its file. Rows count from 1, and columns from 0. */
struct source_cell {
	uint32_t offset, length, row, column;
};

/* A decoded file. */
struct source {
	const char *path;
	const char *text; /* UTF-8 with LF line ends, followed by a zero byte */
	uint32_t length;
	LIST_OF(uint32_t) line_starts;
	uint8_t dialect; /* of the code in it, as the compiler numbers them; 0 is the standard */
	uint8_t dialect_options;
	LIST_OF(struct source_cell) cells;   /* of a table: those that messages may be about */
	const struct derivation *derivation; /* NULL for a file; see base/derivation.h */
};

/* Copies the path and the text. */
const struct source *source_create(struct arena *arena, const char *path, const char *text, size_t length);

/* A run of bytes in a source. A zeroed span is nowhere. */
struct span {
	const struct source *source;
	uint32_t offset, length;
};

/* Lines and columns count from 1, and columns count characters. */
uint32_t span_line(struct span span);
uint32_t span_column(struct span span);
/* A span of one byte. A place past the end of its line or file gives that end. */
struct span span_at(const struct source *source, uint32_t line, uint32_t column);

enum severity {
	SEVERITY_ERROR,
	SEVERITY_WARNING,
	SEVERITY_NOTE
};

/* Further errors and warnings are counted but not shown. */
enum {
	REPORT_MOST_SHOWN = 100
};

/* A zeroed struct is an empty report. */
struct report {
	struct text text; /* ready for log_verbatim() */
	unsigned errors, warnings;
	bool hiding;               /* the last message was not shown, so its notes are not either */
	struct report_mark *marks; /* one for each message and each note in the text */
	size_t mark_count;
	/* If set, messages are counted and go here in place of the text. */
	void (*divert)(struct report *report, enum severity severity, struct span span, const char *words);
};

void report_release(struct report *report);
/* Orders the messages after the first `from` bytes of the text as these sources, and by their place in each. */
void report_sort(struct report *report, size_t from, const struct source *const *sources, size_t count);

void report_append(struct report *report, const struct report *other);

struct report_message {
	enum severity severity;
	const char *path; /* NULL if it is about no place */
	uint32_t line, column;
	const char *text;
};

/* One of the `mark_count` messages that are shown. The sources need not exist any more. */
struct report_message report_message(const struct report *report, size_t index, struct arena *arena);
const char *report_severity_name(enum severity severity);
/* True if it has no error; else gives the first, with its place if it has one. */
bool report_explain(const struct report *report, struct error *error);

/* Returns false, so that a caller can write `return report_error(...)`. */
PRINTF_LIKE(3) bool report_error(struct report *report, struct span span, const char *format, ...);
PRINTF_LIKE(3) void report_warning(struct report *report, struct span span, const char *format, ...);
/* Adds to the message before it. */
PRINTF_LIKE(3) void report_note(struct report *report, struct span span, const char *format, ...);
void report_add(struct report *report, enum severity severity, struct span span, const char *format, va_list arguments);

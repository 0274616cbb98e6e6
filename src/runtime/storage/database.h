/* What the SQLite files of the log and of the events share. Each function returns a status of SQLite's. */
#pragma once

#include <sqlite3.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

/* Creates a file that is not there. Close the database even after a failure. */
int database_open(const char *path, sqlite3 **database);
int database_execute(sqlite3 *database, const char *statements);

typedef void database_visitor(sqlite3_stmt *row, void *context);
int database_each_row(sqlite3 *database, const char *query, database_visitor *visit, void *context);
/* Of a query that gives one; NULL reads as 0. */
int database_number(sqlite3 *database, const char *query, int64_t *number);

/* Runs a statement that gives no rows, and leaves it ready for the next time. */
int database_run(sqlite3_stmt *statement);
/* The same with these as its parameters: first the numbers, then the texts. */
int database_run_with(sqlite3_stmt *statement, const int64_t *numbers, size_t number_count, const char *const *texts,
		      size_t text_count);

static inline const char *database_text(sqlite3_stmt *row, int column)
{
	return (const char *)sqlite3_column_text(row, column) ?: "";
}

static inline bool database_is_damaged(int status)
{
	return status == SQLITE_CORRUPT || status == SQLITE_NOTADB;
}

/* These two return whether they succeeded. The first reads all of a file, to see whether it is whole. */
bool database_check(const char *path, struct error *error);
/*
 * Copies a database that may be in use into an empty file, and checks the copy. That file loses its name at once, so
 * the caller has it open.
 */
bool database_copy(const char *path, const char *copy, struct error *error);

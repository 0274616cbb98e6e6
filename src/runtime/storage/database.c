#include "runtime/storage/database.h"

enum {
	BUSY_TIMEOUT_MS = 1000
};

int database_open(const char *path, sqlite3 **database)
{
	return sqlite3_open_v2(path, database, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, NULL)
		       ?: sqlite3_busy_timeout(*database, BUSY_TIMEOUT_MS);
}

int database_execute(sqlite3 *database, const char *statements)
{
	return sqlite3_exec(database, statements, NULL, NULL, NULL);
}

int database_each_row(sqlite3 *database, const char *query, database_visitor *visit, void *context)
{
	sqlite3_stmt *rows;
	int status = sqlite3_prepare_v2(database, query, -1, &rows, NULL);
	if (status)
		return status;
	while (sqlite3_step(rows) == SQLITE_ROW)
		visit(rows, context);
	return sqlite3_finalize(rows);
}

static void take_number(sqlite3_stmt *row, void *number)
{
	*(int64_t *)number = sqlite3_column_int64(row, 0);
}

int database_number(sqlite3 *database, const char *query, int64_t *number)
{
	return database_each_row(database, query, take_number, number);
}

int database_run(sqlite3_stmt *statement)
{
	sqlite3_step(statement);
	return sqlite3_reset(statement);
}

int database_run_with(sqlite3_stmt *statement, const int64_t *numbers, size_t number_count, const char *const *texts,
		      size_t text_count)
{
	int column = 1;
	for (size_t index = 0; index < number_count; index++)
		sqlite3_bind_int64(statement, column++, numbers[index]);
	for (size_t index = 0; index < text_count; index++)
		sqlite3_bind_text(statement, column++, texts[index], -1, SQLITE_STATIC);
	return database_run(statement);
}

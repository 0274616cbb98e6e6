#include "runtime/storage/database.h"

#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

enum {
	BUSY_TIMEOUT_MS = 1000,
	BUSY_PAUSE_MS = 10,
	COPY_TIMEOUT_MS = 60000
};

static atomic_uint copies_under_way;

/* A writer waits for as long as database_copy() holds it up, since that is no failure of the disk. */
static int wait_if_busy(UNUSED void *context, int attempts)
{
	static _Thread_local int waited_ms;
	waited_ms = attempts && !atomic_load(&copies_under_way) ? waited_ms + BUSY_PAUSE_MS : 0;
	sqlite3_sleep(BUSY_PAUSE_MS);
	return waited_ms < BUSY_TIMEOUT_MS;
}

int database_open(const char *path, sqlite3 **database)
{
	return sqlite3_open_v2(path, database, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, NULL)
		       ?: sqlite3_busy_handler(*database, wait_if_busy, NULL);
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

static void take_verdict(sqlite3_stmt *row, void *is_whole)
{
	*(bool *)is_whole = strcmp(database_text(row, 0), "ok") == 0;
}

static int check(sqlite3 *database)
{
	bool is_whole = false;
	return database_each_row(database, "PRAGMA quick_check(1)", take_verdict, &is_whole)
		       ?: is_whole ? SQLITE_OK
				   : SQLITE_CORRUPT;
}

bool database_check(const char *path, struct error *error)
{
	sqlite3 *database;
	int status = sqlite3_open_v2(path, &database, SQLITE_OPEN_READWRITE, NULL) ?: check(database);
	sqlite3_close(database);
	return !status || error_set(error, "%s", sqlite3_errstr(status));
}

static int copy_pages(sqlite3 *source, sqlite3 *target)
{
	sqlite3_backup *backup = sqlite3_backup_init(target, "main", source, "main");
	if (!backup)
		return sqlite3_errcode(target);
	atomic_fetch_add(&copies_under_way, 1);
	int status = sqlite3_backup_step(backup, -1);
	sqlite3_backup_finish(backup);
	atomic_fetch_sub(&copies_under_way, 1);
	return status == SQLITE_DONE ? SQLITE_OK : status;
}

bool database_copy(const char *path, const char *copy, struct error *error)
{
	sqlite3 *source = NULL, *target = NULL;
	int status = database_open(copy, &target)
			     ?: database_execute(target, "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF");
	unlink(copy);
	status = status ?: sqlite3_open_v2(path, &source, SQLITE_OPEN_READWRITE, NULL);
	status = status ?: sqlite3_busy_timeout(source, COPY_TIMEOUT_MS);
	status = status ?: copy_pages(source, target);
	status = status ?: check(target);
	sqlite3_close(source);
	sqlite3_close(target);
	return !status || error_set(error, "%s", sqlite3_errstr(status));
}

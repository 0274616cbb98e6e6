#include "runtime/storage/event_file.h"

#include <stdio.h>
#include <sys/stat.h>

#include "runtime/storage/database.h"
#include "runtime/storage/state_files.h"

enum {
	FORMAT = 1,
	NEWER_FORMAT = -1 /* beside SQLite's statuses */
};

/* A later format raises user_version and migrates. */
static const char schema[] =
	"BEGIN; CREATE TABLE events (sequence INTEGER PRIMARY KEY, time_ns INTEGER NOT NULL, kind INTEGER NOT NULL,"
	" priority INTEGER NOT NULL, needs_ack INTEGER NOT NULL, name TEXT NOT NULL, text TEXT NOT NULL,"
	" value TEXT NOT NULL, user TEXT NOT NULL);"
	"CREATE TABLE alarms (name TEXT PRIMARY KEY COLLATE NOCASE, sequence INTEGER NOT NULL,"
	" time_ns INTEGER NOT NULL, condition INTEGER NOT NULL, value TEXT NOT NULL, pending_sequence INTEGER NOT NULL,"
	" pending_time_ns INTEGER NOT NULL, pending_condition INTEGER NOT NULL, pending_value TEXT NOT NULL)"
	" WITHOUT ROWID;"
	"CREATE TABLE webhooks (name TEXT PRIMARY KEY COLLATE NOCASE, sequence INTEGER NOT NULL) WITHOUT ROWID;"
	"PRAGMA user_version = 1; COMMIT";

void event_file_close(struct event_file *file)
{
	sqlite3_close(file->database);
	file->database = NULL;
}

static int open_database(struct event_file *file)
{
	if (file->database)
		return SQLITE_OK;
	int64_t format = 0;
	int status = database_open(file->path, &file->database);
	sqlite3 *database = file->database;
	status = status ?: database_number(database, "PRAGMA user_version", &format);
	status = status ?: format > FORMAT ? NEWER_FORMAT : SQLITE_OK;
	status = status ?: database_execute(database, "PRAGMA journal_mode = TRUNCATE; PRAGMA cache_size = -256");
	status = status ?: format ? SQLITE_OK : database_execute(database, schema);
	file->was_missing |= !status && !format && file->has_existed;
	file->has_existed |= !status;
	if (status)
		event_file_close(file);
	return status;
}

/* After a failure. Returns whether the file was damaged, and is now out of the way. */
static bool give_up(struct event_file *file, int status, struct error *error)
{
	error_set(error, "cannot use %s: %s", file->path,
		  status == NEWER_FORMAT ? "a later version of pss4k has written it" : sqlite3_errstr(status));
	event_file_close(file);
	if (!database_is_damaged(status))
		return false;
	if (!store_set_aside(file->path, NULL))
		return false;
	file->has_existed = false;
	return file->was_damaged = true;
}

static struct alarm_entry column_entry(sqlite3_stmt *row, int column)
{
	uint32_t condition = sqlite3_column_int(row, column + 2);
	struct alarm_entry entry = { sqlite3_column_int64(row, column), sqlite3_column_int64(row, column + 1),
				     condition < ALARM_CONDITION_COUNT ? condition : ALARM_NORMAL };
	snprintf(entry.value, sizeof(entry.value), "%s", database_text(row, column + 3));
	return entry;
}

static void take_state(sqlite3_stmt *row, void *batch)
{
	record_batch_put_state(
		batch, &(struct alarm_state){ database_text(row, 0), column_entry(row, 1), column_entry(row, 5) });
}

static void take_position(sqlite3_stmt *row, void *batch)
{
	record_batch_put_position(batch, &(struct position){ database_text(row, 0), sqlite3_column_int64(row, 1) });
}

bool event_file_load(struct event_file *file, struct record_batch *stored, int64_t *sequence, uint32_t *count,
		     struct error *error)
{
	int64_t rows = 0;
	int status = open_database(file);
	sqlite3 *database = file->database;
	status = status ?: database_number(database, "SELECT max(sequence) FROM events", sequence);
	status = status ?: database_number(database, "SELECT count(*) FROM events", &rows);
	status = status ?: database_each_row(database, "SELECT * FROM alarms", take_state, stored);
	status = status ?: database_each_row(database, "SELECT * FROM webhooks", take_position, stored);
	*count = status ? 0 : (uint32_t)rows;
	if (status)
		record_batch_release(stored);
	return !status || give_up(file, status, error);
}

static int insert_record(sqlite3_stmt *insert, const struct record *record)
{
	const int64_t numbers[] = { record->sequence, record->wall_ns, record->kind, record->priority,
				    record->needs_ack };
	const char *texts[] = { record->name, record->text, record->value, record->user };
	return database_run_with(insert, numbers, COUNT_OF(numbers), texts, COUNT_OF(texts));
}

static void bind_entry(sqlite3_stmt *statement, int column, const struct alarm_entry *entry)
{
	sqlite3_bind_int64(statement, column, entry->sequence);
	sqlite3_bind_int64(statement, column + 1, entry->wall_ns);
	sqlite3_bind_int(statement, column + 2, (int)entry->condition);
	sqlite3_bind_text(statement, column + 3, entry->value, -1, SQLITE_STATIC);
}

enum statement {
	INSERT_EVENT,
	DROP_EVENTS,
	PUT_ALARM,
	FORGET_ALARM,
	PUT_WEBHOOK,
	FORGET_WEBHOOK,
	STATEMENT_COUNT
};

static const char *const statement_texts[STATEMENT_COUNT] = {
	[INSERT_EVENT] = "INSERT OR REPLACE INTO events VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
	[DROP_EVENTS] = "DELETE FROM events WHERE sequence IN (SELECT sequence FROM events ORDER BY sequence LIMIT ?)",
	[PUT_ALARM] = "INSERT OR REPLACE INTO alarms VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
	[FORGET_ALARM] = "DELETE FROM alarms WHERE name = ?",
	[PUT_WEBHOOK] = "INSERT OR REPLACE INTO webhooks VALUES (?, ?)",
	[FORGET_WEBHOOK] = "DELETE FROM webhooks WHERE name = ?",
};

static int put_state(sqlite3_stmt **statements, const struct alarm_state *state)
{
	sqlite3_stmt *statement = statements[alarm_stands(state) ? PUT_ALARM : FORGET_ALARM];
	sqlite3_bind_text(statement, 1, state->name, -1, SQLITE_STATIC);
	if (alarm_stands(state)) {
		bind_entry(statement, 2, &state->current);
		bind_entry(statement, 6, &state->pending);
	}
	return database_run(statement);
}

static int put_position(sqlite3_stmt **statements, const struct position *position)
{
	sqlite3_stmt *statement = statements[position->sequence >= 0 ? PUT_WEBHOOK : FORGET_WEBHOOK];
	sqlite3_bind_text(statement, 1, position->name, -1, SQLITE_STATIC);
	if (position->sequence >= 0)
		sqlite3_bind_int64(statement, 2, position->sequence);
	return database_run(statement);
}

static int write_batch(struct event_file *file, const struct record_batch *batch)
{
	sqlite3_stmt *statements[STATEMENT_COUNT] = { 0 };
	int status = open_database(file);
	sqlite3 *database = file->database;
	for (int index = 0; index < STATEMENT_COUNT; index++)
		status = status ?: sqlite3_prepare_v2(database, statement_texts[index], -1, &statements[index], NULL);
	status = status ?: database_execute(database, "BEGIN");
	LIST_EACH(record, batch->records)
		status = status ?: insert_record(statements[INSERT_EVENT], record);
	LIST_EACH(state, batch->states)
		status = status ?: put_state(statements, *state);
	LIST_EACH(position, batch->positions)
		status = status ?: put_position(statements, position);
	status = status ?: sqlite3_bind_int64(statements[DROP_EVENTS], 1, batch->dropped);
	status = status ?: database_run(statements[DROP_EVENTS]);
	status = status ?: database_execute(database, "COMMIT");
	for (int index = 0; index < STATEMENT_COUNT; index++)
		sqlite3_finalize(statements[index]);
	return status;
}

bool event_file_write(struct event_file *file, const struct record_batch *batch, struct error *error)
{
	int status = write_batch(file, batch);
	if (status && give_up(file, status, error)) {
		status = write_batch(file, batch);
		if (status)
			give_up(file, status, error);
	}
	return !status;
}

/* Returns whether there is room for more. */
static bool offer(struct record_batch *found, const struct record *record, const struct record_filter *filter)
{
	if (found->records.count < filter->limit && record_passes(record, filter))
		record_batch_add(found, record);
	return found->records.count < filter->limit;
}

static int read_rows(struct event_file *file, const struct record_filter *filter, struct record_batch *found)
{
	const char *query = filter->after < 0 ? "SELECT * FROM events WHERE sequence > ? ORDER BY sequence DESC"
					      : "SELECT * FROM events WHERE sequence > ? ORDER BY sequence";
	sqlite3_stmt *row;
	int status = open_database(file);
	status = status ?: sqlite3_prepare_v2(file->database, query, -1, &row, NULL);
	if (status)
		return status;
	sqlite3_bind_int64(row, 1, filter->after);
	for (bool more = true; more && sqlite3_step(row) == SQLITE_ROW;)
		more = offer(found,
			     &(struct record){ sqlite3_column_int64(row, 0), sqlite3_column_int64(row, 1),
					       sqlite3_column_int(row, 2), sqlite3_column_int(row, 3),
					       sqlite3_column_int(row, 4), database_text(row, 5), database_text(row, 6),
					       database_text(row, 7), database_text(row, 8) },
			     filter);
	return sqlite3_finalize(row);
}

/* A file of a later format is reported for good, and must not hide the new events meanwhile. */
static bool read_stored(struct event_file *file, int64_t stored_last, const struct record_filter *filter,
			struct record_batch *found, struct error *error)
{
	struct stat status;
	if (filter->after >= stored_last || found->records.count == filter->limit ||
	    (stat(file->path, &status) ? !store_has(file->path) : !S_ISREG(status.st_mode)))
		return true;
	int outcome = read_rows(file, filter, found);
	if (outcome)
		give_up(file, outcome, error);
	return !outcome || outcome == NEWER_FORMAT;
}

bool event_file_read(struct event_file *file, int64_t stored_last, const struct record_batch *unwritten,
		     const struct record_filter *filter, struct record_batch *found, struct error *error)
{
	if (filter->after >= 0) {
		if (!read_stored(file, stored_last, filter, found, error))
			return false;
		LIST_EACH(record, unwritten->records)
			offer(found, record, filter);
		return true;
	}
	for (uint32_t index = unwritten->records.count; index--;)
		offer(found, &unwritten->records.items[index], filter);
	if (!read_stored(file, stored_last, filter, found, error))
		return false;
	struct record *records = found->records.items;
	for (uint32_t low = 0, high = found->records.count; low + 1 < high; low++, high--) {
		struct record swapped = records[low];
		records[low] = records[high - 1];
		records[high - 1] = swapped;
	}
	return true;
}

#include "runtime/storage/log_file.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "base/clock.h"
#include "runtime/storage/database.h"
#include "runtime/storage/sequence_mark.h"
#include "runtime/storage/state_files.h"

/* A later format raises user_version and migrates. */
static const char schema[] =
	"PRAGMA journal_mode = TRUNCATE; PRAGMA cache_size = -256;"
	"CREATE TABLE IF NOT EXISTS entries (sequence INTEGER PRIMARY KEY, time_ns INTEGER NOT NULL,"
	" change INTEGER NOT NULL, priority INTEGER NOT NULL, id TEXT NOT NULL, text TEXT NOT NULL,"
	" address TEXT NOT NULL, location TEXT NOT NULL, equipment TEXT NOT NULL);";
static const char create[] =
	"BEGIN; CREATE INDEX IF NOT EXISTS by_area ON entries (change = 0, sequence); PRAGMA user_version = 1; COMMIT";
static const char insert[] = "INSERT INTO entries VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)";
static const char trim[] = "DELETE FROM entries WHERE (change = 0) = ?1 AND sequence <= (SELECT sequence FROM entries"
			   " WHERE (change = 0) = ?1 ORDER BY sequence DESC LIMIT 1 OFFSET ?2)";

void log_entries_add(struct log_entries *entries, const struct log_entry *entry)
{
	struct log_entry copy = *entry;
	const char **texts[] = { &copy.id, &copy.text, &copy.address, &copy.location, &copy.equipment };
	for (size_t index = 0; index < COUNT_OF(texts); index++)
		*texts[index] = arena_copy_text(&entries->arena, *texts[index] ? *texts[index] : "");
	LIST_PUSH(&entries->arena, entries->list, copy);
}

static void keep_last(struct log_entries *entries, uint32_t count)
{
	struct log_entries kept = { 0 };
	for (uint32_t index = entries->list.count - count; index < entries->list.count; index++)
		log_entries_add(&kept, &entries->list.items[index]);
	arena_release(&entries->arena);
	*entries = kept;
}

static void add_unwritten(struct log_file *file, struct log_entry entry)
{
	entry.sequence = ++file->sequence;
	log_entries_add(&file->unwritten, &entry);
	if (file->unwritten.list.count <= DIAGNOSTIC_LOG_CAPACITY + DIAGNOSTIC_LOG_CAPACITY / 2)
		return;
	file->lost += file->unwritten.list.count - DIAGNOSTIC_LOG_CAPACITY;
	keep_last(&file->unwritten, DIAGNOSTIC_LOG_CAPACITY);
}

PRINTF_LIKE(2) static void record_loss(struct log_file *file, const char *format, ...)
{
	char text[256];
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	add_unwritten(file, log_loss_entry(text));
}

static int open_database(struct log_file *file)
{
	int64_t version = 0, last = 0;
	int status = database_open(file->path, &file->database);
	status = status ?: database_execute(file->database, schema);
	status = status ?: database_number(file->database, "PRAGMA user_version", &version);
	if (!version)
		status = status ?: database_execute(file->database, create);
	status = status ?: database_number(file->database, "SELECT max(sequence) FROM entries", &last);
	if (status)
		return status;
	if (file->marked > last)
		record_loss(file, "the log entries %" PRId64 " to %" PRId64 " are lost: %s", last + 1, file->marked,
			    last ? "the daemon ended before they were stored, or log.db was replaced"
				 : "log.db was missing or empty");
	file->marked = 0;
	if (!file->unwritten.list.count || file->unwritten.list.items[0].sequence > last)
		return status;
	/* These were numbered while the file could not be read. */
	file->sequence = last;
	LIST_EACH(entry, file->unwritten.list)
		entry->sequence = ++file->sequence;
	return SQLITE_OK;
}

static int insert_entry(sqlite3_stmt *statement, const struct log_entry *entry)
{
	const int64_t numbers[] = { entry->sequence, entry->wall_ns, entry->change, entry->priority };
	const char *texts[] = { entry->id, entry->text, entry->address, entry->location, entry->equipment };
	return database_run_with(statement, numbers, COUNT_OF(numbers), texts, COUNT_OF(texts));
}

static int write_entries(sqlite3 *database, const struct log_entries *entries, uint64_t *overwritten)
{
	sqlite3_stmt *inserting = NULL, *trimming = NULL;
	int status = sqlite3_prepare_v2(database, insert, -1, &inserting, NULL);
	status = status ?: sqlite3_prepare_v2(database, trim, -1, &trimming, NULL);
	status = status ?: database_execute(database, "BEGIN");
	LIST_EACH(entry, entries->list)
		status = status ?: insert_entry(inserting, entry);
	int changes = sqlite3_total_changes(database);
	for (int is_operational = 0; is_operational <= 1; is_operational++)
		status = status
				 ?: database_run_with(trimming,
						      (const int64_t[]){ is_operational, DIAGNOSTIC_LOG_CAPACITY }, 2,
						      NULL, 0);
	int trimmed = sqlite3_total_changes(database) - changes;
	status = status ?: database_execute(database, "COMMIT");
	*overwritten += status ? 0 : (uint64_t)trimmed;
	sqlite3_finalize(inserting);
	sqlite3_finalize(trimming);
	return status;
}

static int write_unwritten(struct log_file *file, struct error *error)
{
	int status = file->database ? SQLITE_OK : open_database(file);
	sequence_mark_write(file->path, (struct sequence_mark){ file->sequence, file->sequence }, false);
	status = status ?: write_entries(file->database, &file->unwritten, &file->overwritten);
	if (!status) {
		keep_last(&file->unwritten, 0);
		file->marked = file->sequence;
		return status;
	}
	error_set(error, "cannot write %s: %s", file->path, sqlite3_errstr(status));
	sqlite3_close(file->database);
	file->database = NULL;
	return status;
}

bool log_file_write(struct log_file *file, const struct log_entries *entries, struct error *error)
{
	if (!file->has_read_mark)
		file->sequence = file->marked = sequence_mark_read(file->path).last;
	file->has_read_mark = true;
	for (uint32_t index = 0; index < entries->list.count; index++)
		add_unwritten(file, entries->list.items[index]);
	if (!file->unwritten.list.count)
		return true;
	int status = write_unwritten(file, error);
	if (database_is_damaged(status) && store_set_aside(file->path, NULL)) {
		file->marked = 0;
		record_loss(file, "the log was damaged and has been begun anew; the old one is kept as log.db.damaged");
		status = write_unwritten(file, error);
	}
	if (status || !file->lost)
		return !status;
	record_loss(file, "%" PRIu64 " log entries are lost, as the disk did not take them", file->lost);
	file->lost = 0;
	return !write_unwritten(file, error);
}

static int read_rows(sqlite3 *database, int64_t after, uint32_t limit, struct log_entries *entries)
{
	const char *query =
		after < 0
			? "SELECT * FROM (SELECT * FROM entries WHERE sequence > ? ORDER BY sequence DESC LIMIT ?) ORDER BY sequence"
			: "SELECT * FROM entries WHERE sequence > ? ORDER BY sequence LIMIT ?";
	sqlite3_stmt *rows;
	int status = sqlite3_prepare_v2(database, query, -1, &rows, NULL);
	if (status)
		return status;
	sqlite3_bind_int64(rows, 1, after);
	sqlite3_bind_int64(rows, 2, limit);
	while (sqlite3_step(rows) == SQLITE_ROW) {
		const char *texts[5];
		for (int index = 0; index < 5; index++)
			texts[index] = database_text(rows, 4 + index);
		log_entries_add(entries,
				&(struct log_entry){ sqlite3_column_int64(rows, 0), sqlite3_column_int64(rows, 1),
						     sqlite3_column_int(rows, 2), sqlite3_column_int(rows, 3), texts[0],
						     texts[1], texts[2], texts[3], texts[4] });
	}
	return sqlite3_finalize(rows);
}

static int read_stored(struct log_file *file, int64_t after, uint32_t limit, struct log_entries *entries)
{
	struct stat status;
	sqlite3 *database = file->database;
	if (database)
		return read_rows(database, after, limit, entries);
	if (stat(file->path, &status) || !S_ISREG(status.st_mode) || !status.st_size)
		return SQLITE_OK;
	int outcome = sqlite3_open_v2(file->path, &database, SQLITE_OPEN_READONLY, NULL);
	outcome = outcome ?: read_rows(database, after, limit, entries);
	sqlite3_close(database);
	return outcome;
}

void log_file_read(struct log_file *file, int64_t after, uint32_t limit, struct log_entries *entries)
{
	int status = read_stored(file, after, limit, entries);
	bool is_in_memory = file->unwritten.list.count && after >= file->unwritten.list.items[0].sequence - 1;
	*file->read_failure.message = '\0';
	if (status && !is_in_memory)
		error_set(&file->read_failure, "cannot read %s: %s", file->path, sqlite3_errstr(status));
	LIST_EACH(entry, file->unwritten.list)
		if (entry->sequence > after && (after < 0 || entries->list.count < limit))
			log_entries_add(entries, entry);
	if (entries->list.count > limit)
		keep_last(entries, limit);
}

void log_file_close(struct log_file *file)
{
	sqlite3_close(file->database);
	arena_release(&file->unwritten.arena);
}

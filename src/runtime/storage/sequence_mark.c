#include "runtime/storage/sequence_mark.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"

#define EXTENSION ".db"
#define HIGHEST_NUMBER (INT64_C(1) << 62)

enum {
	DIGITS = 19,
	FILE_SIZE = 2 * (DIGITS + 1)
};

/* False for a database that is no file of the state directory. */
static bool name_file(const char *database, struct text *path)
{
	const char *extension = strrchr(database, '.');
	if (!extension || strcmp(extension, EXTENSION) != 0)
		return false;
	text_printf(path, "%.*s.last", (int)(extension - database), database);
	return true;
}

struct sequence_mark sequence_mark_read(const char *database)
{
	struct text path = { 0 }, line = { 0 };
	struct sequence_mark mark = { 0 };
	if (name_file(database, &path) && file_read(path.bytes, FILE_SIZE, &line, NULL) && line.length == FILE_SIZE)
		mark = (struct sequence_mark){ strtoll(line.bytes, NULL, 10), strtoll(line.bytes + DIGITS, NULL, 10) };
	text_release(&path);
	text_release(&line);
	return mark.last >= 0 && mark.last <= mark.limit && mark.limit < HIGHEST_NUMBER ? mark
											: (struct sequence_mark){ 0 };
}

bool sequence_mark_write(const char *database, struct sequence_mark mark, bool syncs)
{
	struct text path = { 0 }, line = { 0 };
	text_printf(&line, "%0*" PRId64 " %0*" PRId64 "\n", DIGITS, mark.last, DIGITS, mark.limit);
	int descriptor = name_file(database, &path) ? open(path.bytes, O_WRONLY | O_CREAT | O_CLOEXEC, 0600) : -1;
	bool done = descriptor >= 0 && file_write_all(descriptor, line.bytes, line.length) &&
		    !ftruncate(descriptor, FILE_SIZE) && (!syncs || !fsync(descriptor));
	if (descriptor >= 0)
		close(descriptor);
	text_release(&path);
	text_release(&line);
	return done;
}
